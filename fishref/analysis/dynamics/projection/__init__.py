"""A model's years after a change of rule."""

from fishref.analysis.dynamics.projection import layouts as layouts
