"""A stock's status: at the F that is given, or in each year of an assessment's history."""
