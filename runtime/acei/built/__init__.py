"""Built stations: one file that holds the logic that was proved, and what changes between two."""
