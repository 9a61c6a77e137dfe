"""An assessment's estimates by year and age, and the rates that follow from them."""

from fishref.analysis.dynamics.history import layouts as layouts

# Release 1.1.0 pickled a history under this package's name.
from fishref.analysis.dynamics.history.history import History as History
