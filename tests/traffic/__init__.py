"""Random traffic on the harsh plant. `python -m tests.traffic` makes the long run."""
