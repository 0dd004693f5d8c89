"""A railway round the real logic, for proving that no train has an accident.

It is written from the track graph and docs/safety.md. Only `witnesses`, `helpers` and `focus` know
how the logic is built. A mistake in the last two can lose a proof but never make one.
"""
