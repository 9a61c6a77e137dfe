"""From samples of lengths to a status: `assess`, its methods, and its checks."""

# Importing the layouts registers them.
from fishref.workflows.lengths import layouts as layouts
