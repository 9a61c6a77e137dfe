"""The statistics that fits on every topic share."""
