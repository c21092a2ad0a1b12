"""The share of calls reached in time, by hypercube model and by simulation."""
