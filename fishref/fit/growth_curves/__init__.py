"""Length at age, and weight at length."""

from fishref.fit.growth_curves import layouts  # noqa: F401
