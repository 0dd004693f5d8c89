"""How vehicles move: steadily, as stored scenarios expect, or as harshly as a railway can."""
