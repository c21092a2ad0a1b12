"""A log of past calls, as a dispatch system exports it: demand, its pattern in time, and the responses."""
