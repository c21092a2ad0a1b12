"""What is given: the problem, its limits, the distribution of response times, and the settings."""
