"""Figures from a service's records, and the fit to them."""
