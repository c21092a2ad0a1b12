"""The fewest sites or vehicles that cover every point."""
