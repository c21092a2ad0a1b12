"""What a service asks of its plans: which to take, who loses, and what a vehicle or a station is worth."""
