"""A stock, its fleets, and the models that step them through time and size."""

from fishref.models import _age_steps as _age_steps  # It registers how an age model compiles.
from fishref.models import _cautions as _cautions  # It registers its search.
from fishref.models import _layouts as _layouts  # It registers how values per recruit are shown.
from fishref.models.age import AgeModel, Ages, Seasons
from fishref.models.base import Model
from fishref.models.beverton_holt import BevertonHoltModel
from fishref.models.mixed import Component, MixedModel
from fishref.models.monthly import MonthlyModel
from fishref.models.parts import Fleet, ReportedF, Spawning, Stock, Units
from fishref.models.per_recruit import PerRecruit
from fishref.models.size import SizeClasses, SizeModel
from fishref.models.uncertainty import (
    Beta,
    Correlation,
    Lognormal,
    Normal,
    Triangular,
    Uncertainty,
    Uniform,
)
from fishref.models.variation import vary

__all__ = [
    "AgeModel",
    "Ages",
    "Beta",
    "BevertonHoltModel",
    "Component",
    "Correlation",
    "Fleet",
    "Lognormal",
    "MixedModel",
    "Model",
    "MonthlyModel",
    "Normal",
    "PerRecruit",
    "ReportedF",
    "Seasons",
    "SizeClasses",
    "SizeModel",
    "Spawning",
    "Stock",
    "Triangular",
    "Uncertainty",
    "Uniform",
    "Units",
    "vary",
]
