"""The hypercube queueing model: the share of calls in time, calculated."""
