"""What models and analyses need to know of a curve's shape."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fishref._numerics import Array
from fishref._spec import Parameter
from fishref.schedules.curves import (
    Curve,
    Dome,
    HarvestSlot,
    KnifeEdge,
    Ogive,
    Power,
    ProtectedSlot,
    Table,
    Thresholds,
    spreads,
    upper_point,
)


def landmarks(curve: Curve) -> Sequence[Parameter]:
    """Where a curve jumps, bends or changes fastest. Quadrature breaks there."""
    match curve:
        case KnifeEdge():
            return (curve.at,)
        case HarvestSlot() | ProtectedSlot():
            return curve.lower, curve.upper
        case Ogive():
            reach = 4 * (upper_point(curve).at - curve.x50)
            return curve.x50 - reach, curve.x50, curve.x50 + reach
        case Dome():
            left, right = spreads(curve)
            return curve.peak - 5 * left, curve.peak, curve.peak + 5 * right
        case Table():
            return curve.at
    return ()


def is_stepped(curve: Curve) -> bool:
    """Is it constant between its landmarks?"""
    return isinstance(curve, Thresholds) or (isinstance(curve, Table) and not curve.interpolate)


def halfway_up(curve: object) -> float | None:
    """Where a curve that can slide along its axis first reaches half its height."""
    match curve:
        case KnifeEdge():
            return float(curve.at)
        case HarvestSlot():
            return float(curve.lower)
        case Ogive():
            return float(curve.x50)
        case Dome():
            # exp(-z² / 2) is a half at z = sqrt(2 ln 2).
            sd_left, _ = spreads(curve)
            return float(curve.peak - sd_left * math.sqrt(2 * math.log(2)))
    return None


def slid(curve: Curve, start: float, to: Array) -> dict[str, Array]:
    """The changes that move such a curve's half-way point from `start`, keeping its shape."""
    if isinstance(curve, KnifeEdge):
        return {"at": to}
    if isinstance(curve, HarvestSlot):
        return {"lower": to}
    names = ("x50", upper_point(curve).field) if isinstance(curve, Ogive) else ("peak",)
    return {name: to + (getattr(curve, name) - start) for name in names}


def inverse_power(curve: Power, value: ArrayLike) -> Array:
    """The x at which a x^b has this value, as for the length of a fish of some weight."""
    return np.asarray((np.maximum(value, 0) / curve.a) ** (1 / curve.b))
