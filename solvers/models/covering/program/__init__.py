"""A covering problem as arrays, made smaller, and as a program."""
