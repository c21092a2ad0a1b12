"""Covering plans over a set of scenarios, and their regret."""
