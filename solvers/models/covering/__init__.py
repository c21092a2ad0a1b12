"""The most weight with enough vehicles in reach."""
