"""Questions asked of a model. Each works on anything that has `per_recruit`, where it can."""

from fishref.analysis.points import ReferencePoint, ReferencePoints, reference_points

__all__ = ["ReferencePoint", "ReferencePoints", "reference_points"]
