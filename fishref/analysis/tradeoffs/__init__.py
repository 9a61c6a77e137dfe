"""What other ways of fishing would give: frontiers, scenarios, paths and isopleths."""

# Importing this registers how each result is shown.
from fishref.analysis.tradeoffs import layouts  # noqa: F401
