"""Length frequencies, and what can be estimated from lengths alone."""

from fishref.fit.lengths import layouts  # noqa: F401
