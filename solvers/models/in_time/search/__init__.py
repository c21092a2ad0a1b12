"""The search for the deployment that does best on the yardstick."""
