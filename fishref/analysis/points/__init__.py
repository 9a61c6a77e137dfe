"""Reference points, the equilibrium stock, and status against a point."""

# Pickles of release 1.0.0 look for these here.
from fishref.analysis.points.reference import ReferencePoint, ReferencePoints

__all__ = ["ReferencePoint", "ReferencePoints"]

# Importing the layouts registers them.
from fishref.analysis.points import layouts as layouts
