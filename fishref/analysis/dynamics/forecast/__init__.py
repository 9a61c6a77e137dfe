"""Catch options for the advice year."""

from fishref.analysis.dynamics.forecast import layouts as layouts
