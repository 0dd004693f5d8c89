"""Helper invariants, which tie the logic's relays to where the trains really are.

Nothing here is trusted: each guess is proved or dropped.
"""
