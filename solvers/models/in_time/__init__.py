"""The models that are solved on the yardstick itself."""
