"""The proportion mature at age or size."""

from fishref.fit.ogives import layouts  # noqa: F401
