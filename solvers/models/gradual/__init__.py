"""Cover that fades with the response time."""
