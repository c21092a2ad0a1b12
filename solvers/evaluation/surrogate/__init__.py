"""Quick estimates of the share in time, for every site at once, and bounds on it."""
