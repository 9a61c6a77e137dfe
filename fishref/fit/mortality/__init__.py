"""Natural, fishing and total mortality."""
