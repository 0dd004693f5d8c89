"""From a claim that is not proved to an accident: a run, its story and its scenario."""
