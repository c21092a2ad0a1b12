"""How far a figure would move with another log of the same service."""
