"""Search and Lagrangian bounds, for the covering problems that are too large to prove outright."""
