"""Cover that counts by the chance of a free vehicle."""
