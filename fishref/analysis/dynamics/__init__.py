"""A stock through the years."""
