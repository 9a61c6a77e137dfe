"""Natural, fishing and total mortality."""

from fishref.fit.mortality import layouts  # noqa: F401
