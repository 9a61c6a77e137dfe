"""A stock, its fleets, and the models that step them through time and size."""

from fishref.models.age import AgeModel, Ages
from fishref.models.base import Model
from fishref.models.beverton_holt import BevertonHoltModel
from fishref.models.mixed import Component, MixedModel
from fishref.models.monthly import MonthlyModel
from fishref.models.parts import Fleet, Spawning, Stock, Units
from fishref.models.per_recruit import PerRecruit
from fishref.models.size import SizeClasses, SizeModel
from fishref.models.variation import vary

__all__ = [
    "AgeModel",
    "Ages",
    "BevertonHoltModel",
    "Component",
    "Fleet",
    "MixedModel",
    "Model",
    "MonthlyModel",
    "PerRecruit",
    "SizeClasses",
    "SizeModel",
    "Spawning",
    "Stock",
    "Units",
    "vary",
]
