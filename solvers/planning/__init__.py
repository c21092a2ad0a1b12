"""What a model is, and what all share: choosing a method, checking, ties, spare vehicles and status."""
