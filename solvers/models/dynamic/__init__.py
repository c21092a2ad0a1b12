"""Deployments that change: by period, or with the number of free vehicles."""
