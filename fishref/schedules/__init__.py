"""Curves, growth and size transitions: the parts from which a stock and its fleets are declared."""

from fishref.schedules.curves import (
    Cloglog,
    Curve,
    DoubleNormalDome,
    HarvestSlot,
    KnifeEdge,
    Linear,
    Logistic,
    NormalDome,
    Power,
    Probit,
    ProtectedSlot,
    Table,
)
from fishref.schedules.growth import (
    Gompertz,
    Growth,
    Richards,
    SeasonalVonBertalanffy,
    VonBertalanffy,
)
from fishref.schedules.transitions import (
    GammaTransition,
    MatrixTransition,
    NormalTransition,
    Transition,
)

__all__ = [
    "Cloglog",
    "Curve",
    "DoubleNormalDome",
    "GammaTransition",
    "Gompertz",
    "Growth",
    "HarvestSlot",
    "KnifeEdge",
    "Linear",
    "Logistic",
    "MatrixTransition",
    "NormalDome",
    "NormalTransition",
    "Power",
    "Probit",
    "ProtectedSlot",
    "Richards",
    "SeasonalVonBertalanffy",
    "Table",
    "Transition",
    "VonBertalanffy",
]
