"""Mixed-integer programs, and the solvers that run them. Knows no model."""
