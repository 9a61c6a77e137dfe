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
from fishref.schedules.recruitment import (
    BevertonHolt,
    ConstantRecruitment,
    HockeyStick,
    Recruitment,
    Ricker,
    Steepness,
)
from fishref.schedules.transitions import (
    GammaTransition,
    MatrixTransition,
    NormalTransition,
    Transition,
)

__all__ = [
    "BevertonHolt",
    "Cloglog",
    "ConstantRecruitment",
    "Curve",
    "DoubleNormalDome",
    "GammaTransition",
    "Gompertz",
    "Growth",
    "HarvestSlot",
    "HockeyStick",
    "KnifeEdge",
    "Linear",
    "Logistic",
    "MatrixTransition",
    "NormalDome",
    "NormalTransition",
    "Power",
    "Probit",
    "ProtectedSlot",
    "Recruitment",
    "Richards",
    "Ricker",
    "SeasonalVonBertalanffy",
    "Steepness",
    "Table",
    "Transition",
    "VonBertalanffy",
]
