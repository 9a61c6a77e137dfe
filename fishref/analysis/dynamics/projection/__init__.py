"""A model's years after a change of rule."""
