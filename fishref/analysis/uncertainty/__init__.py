"""How far results can be trusted: intervals, risk and elasticities."""

# Importing this registers how each result is shown.
from fishref.analysis.uncertainty import layouts  # noqa: F401
