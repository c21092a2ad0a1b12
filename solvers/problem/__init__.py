"""What is given: the problem, its limits, the law of response times, and the settings."""
