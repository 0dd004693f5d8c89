"""Puts what acei says into Italian, at the edge: the logic and the journal know only English."""
