"""The proportion mature at age or size."""
