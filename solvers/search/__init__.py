"""Local search over deployments. Knows no model."""
