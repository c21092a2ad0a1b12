"""The shortest mean trip and the shortest longest trip, with their own exact solvers."""
