"""Finding where a valid model contradicts itself."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, TypeGuard

import numpy as np

from fishref._notes import Note, warning
from fishref._numerics import Array
from fishref._spec import Spec, field_values
from fishref._spec.base import remembered
from fishref.errors import SpecError
from fishref.models._compiled import CompiledContinuous, Fish, compiled, compiled_stock
from fishref.models._groups import Group, each_stock, groups_of
from fishref.models._members import member_of
from fishref.models._one_effort import effort_cautions
from fishref.models._warning import find_cautions, quietly
from fishref.models.age import AgeModel
from fishref.models.base import Model, StockModel
from fishref.models.variation import vary
from fishref.schedules import Curve, HarvestSlot, ProtectedSlot, Table
from fishref.schedules._shapes import halfway_up
from fishref.schedules.curves import Dome

# The relative change in yield, spawning or F40% from which stopped growth is worth a warning.
_MATTERS = 0.04
# Fish do not reach a size if less of the unfished biomass than this lies beyond it.
_HARDLY_ANY = 1e-6
# The same past linf, to which only the spread of a size transition carries fish.
_FEW = 0.01
# A batch is judged by at most this many members, evenly spaced.
_MEMBERS = 8


@find_cautions.register
def _(model: Model) -> dict[str, Note]:
    groups = groups_of(model)
    found = effort_cautions(model) if len(groups) > 1 else {}
    if not any(_has_curves(group.model) for group in groups):
        return found
    with quietly():
        for member in _some_members(model):
            # What an earlier member says of a field stands.
            found = _stopped_growth(member) | _curves_not_reached(member) | found
    return found


def _has_curves(stock: StockModel) -> bool:
    return _holds_a_curve(stock.stock) or any(map(_holds_a_curve, stock.fleets))


@remembered
def _holds_a_curve(part: Spec) -> bool:
    return any(isinstance(value, Curve) for value in field_values(part).values())


def _some_members(model: Model) -> list[Model]:
    places = np.linspace(0, math.prod(model.shape) - 1, _MEMBERS).round().astype(int)
    return [member_of(model, model.shape, index) for index in np.unique(places)]


# A plus group that stops growth


def _stopped_growth(model: Model) -> dict[str, Note]:
    """A warning if the results would differ much with fish that went on growing."""
    stocks = [group.model for group in groups_of(model) if _stops_growth(group.model)]
    if not stocks:
        return {}
    pair = _without_and_with_growth(model)
    if pair is None:
        return {}
    stopped, growing = pair

    # A usual F is one at which the highest F at age equals the plus group's M.
    m = min(compiled_stock(stock).kernel.rates.m[-1] for stock in stocks)
    usual_f = m / (compiled(stopped).peak or 1)
    results = zip(_yardsticks(stopped, usual_f), _yardsticks(growing, usual_f), strict=True)
    change = max(
        abs(now - grown) / max(now, grown) for now, grown in results if now > 0 and grown > 0
    )
    if change <= _MATTERS:
        return {}
    last_age = min(stock.ages.last for stock in stocks)
    text = (
        f"The plus group stops growth early: its fish keep the values of age {last_age}, though "
        "their curves go on changing. That puts yield, spawning or F40% out by up to "
        f"{change:.0%}. Set ages.grows to true, or raise ages.last."
    )
    return {"ages.grows": warning("stopped_growth", text)}


def _stops_growth(stock: StockModel) -> TypeGuard[AgeModel]:
    return (
        isinstance(stock, AgeModel)
        and stock.ages.plus_group
        and stock.ages.oldest != stock.ages.last
        and not stock.ages.grows
        and _has_curves(stock)
    )


def _without_and_with_growth(model: Model) -> tuple[Model, Model] | None:
    """Two models that differ only in whether their plus groups grow. None if they cannot grow.

    A curve may not hold at every age. Both plus groups then end while it still does.
    """
    for years in (None, 40, 20, 10, 5, 2):
        try:
            growing = each_stock(model, partial(_with_plus_group, years=years, grows=True))
            if years is None:
                return model, growing
            return each_stock(model, partial(_with_plus_group, years=years, grows=False)), growing
        except SpecError:
            continue
    return None


def _with_plus_group(stock: StockModel, years: int | None, grows: bool) -> StockModel:
    """The stock with a plus group that ends at most `years` past its last age."""
    if not _stops_growth(stock):
        return stock
    oldest = stock.ages.oldest
    if years is not None:
        limit = stock.ages.last + years
        oldest = min(oldest or limit, limit)
    return vary(stock, {"ages.grows": grows, "ages.oldest": oldest})


def _yardsticks(model: Model, usual_f: float) -> list[float]:
    """Spawning, yield and revenue at a very light F and at a usual one, and F40%.

    What the model lacks is NaN.
    """
    # Old fish count most under the lightest fishing. At an F of 0 there is no yield to compare.
    light_f = 1e-9 * usual_f
    # F40% is read off a grid, which two models share, so their errors nearly cancel.
    grid = usual_f * np.geomspace(1 / 64, 64, 49)
    totals = compiled(model).totals(np.array([light_f, usual_f, *grid]), ("ssbpr", "ypr", "rpr"))
    at_two_fs = [value for by_f in totals.values() for value in by_f[:2]]
    lightly_fished, _, *on_grid = totals["ssbpr"]
    spr = np.array(on_grid) / lightly_fished
    f40 = np.interp(0.4, spr[::-1], grid[::-1], left=np.nan, right=np.nan)
    return [*at_two_fs, float(f40)]


# Curves that the fish never reach


class _PlacedCurve(NamedTuple):
    """A curve that switches on at some age or size, and the fish for which it is read."""

    owner: str
    field: str
    curve: Curve
    fish: Fish


def _curves_not_reached(model: Model) -> dict[str, Note]:
    """A warning for each curve that lies beyond the fish, as one in mm does in a model in cm."""
    reached: list[tuple[str, Curve]] = []
    missed: list[tuple[str, _PlacedCurve, str]] = []
    for group in groups_of(model):
        for placed in _placed_curves(group):
            reason = _why_not_reached(placed, group.model)
            if reason:
                missed.append((f"{group.path}{placed.owner}.{placed.field}", placed, reason))
            else:
                reached.append((placed.field, placed.curve))
    # One size limit may well be beyond the smaller sex, or the slowest growers.
    return {
        path: warning("curve_not_reached", f"The fish never reach {path}: {reason}")
        for path, placed, reason in missed
        if (placed.field, placed.curve) not in reached
    }


def _placed_curves(group: Group) -> Iterator[_PlacedCurve]:
    if group.share == 0:
        return
    stock = group.model.stock
    arrays = group.compiled
    if group.spawns and isinstance(stock.maturity, Curve):
        yield _PlacedCurve("stock", "maturity", stock.maturity, arrays.spawners)
    # Of the curves that are not proportions, only a table has a place.
    for field in ("weight", "natural_mortality", "fecundity"):
        schedule = getattr(stock, field)
        if isinstance(schedule, Table):
            yield _PlacedCurve("stock", field, schedule, arrays.fish)
    for index, fleet in enumerate(group.model.fleets):
        for field in ("selectivity", "first_capture", "retention", "weight", "price"):
            schedule = getattr(fleet, field)
            kind = Table if field in ("weight", "price") else Curve
            if isinstance(schedule, kind):
                yield _PlacedCurve(f"fleets.{index}", field, schedule, arrays.caught)


def _why_not_reached(placed: _PlacedCurve, model: StockModel) -> str:
    """Why no fish reaches the curve, and the remedy. Empty if they do."""
    start = _start(placed)
    if start is None:
        return ""
    curve = placed.curve
    by = curve.by
    sizes = _sizes(placed.fish, by)
    biomass = compiled_stock(model).kernel.by_step(0.0, ["bpr"])["bpr"]
    # A class's size here is its upper edge, which is outside it.
    in_classes = placed.fish.edges is not None
    beyond = sizes > start if in_classes else sizes >= start - 1e-12 * abs(start)

    growth = model.stock.growth
    past_linf = by == "length" and growth is not None and start > growth.linf
    least_biomass = (_FEW if past_linf else _HARDLY_ANY) * biomass.sum()
    remedy = f"Check that it is in the model's unit of {by}"
    if biomass[beyond].sum() < least_biomass:
        if not past_linf:
            remedy += f", or {_how_to_get_older_fish(model)}"
        largest = _largest(model, by, sizes, biomass, least_biomass)
        which = "oldest" if by == "age" else "largest"
        return (
            f"it starts at {by} {start:.4g}, beyond the {which} fish, at about {largest:.4g}. "
            f"{remedy}."
        )
    if isinstance(curve, HarvestSlot | Dome) and placed.fish.read(curve, "").max() < _HARDLY_ANY:
        return f"it is 0 at every {by} that the model has. {remedy}, and wide enough."
    return ""


def _how_to_get_older_fish(model: StockModel) -> str:
    if isinstance(model, AgeModel) and model.ages.plus_group and not model.ages.grows:
        return "set ages.grows to true"
    return "follow the fish further"


def _largest(
    model: StockModel, by: str, sizes: Array, biomass: Array, least_biomass: float
) -> float:
    """The age or size beyond which there is less than this much unfished biomass."""
    arrays = compiled_stock(model)
    if isinstance(arrays, CompiledContinuous):
        old_fish = Fish.at_ages(model.stock, np.array([arrays.life.old_age()]))
        return float(_sizes(old_fish, by)[0])
    biomass_from_here_on = biomass[::-1].cumsum()[::-1]
    return float(sizes[biomass_from_here_on >= least_biomass].max())


def _start(placed: _PlacedCurve) -> float | None:
    """The age or size that fish must reach for the curve to have any effect, if there is one."""
    curve = placed.curve
    if isinstance(curve, ProtectedSlot):
        return float(curve.lower)
    if not isinstance(curve, Table):
        return halfway_up(curve)

    values = np.array(curve.values)
    half = values.max() / 2
    first_high = int(np.argmax(values >= half))
    switches_on = first_high > 0 and placed.field in ("maturity", "selectivity", "retention")
    if switches_on and curve.interpolate:
        rise = slice(first_high - 1, first_high + 1)
        return float(np.interp(half, values[rise], curve.at[rise]))
    if switches_on:
        return curve.at[first_high]
    # The fish should still get past its first value, unless it is flat or one straight line.
    is_one_line = curve.interpolate and len(values) == 2
    if np.ptp(values) == 0 or is_one_line:
        return None
    return curve.at[1]


def _sizes(fish: Fish, by: str) -> Array:
    """The age, length or weight at each step: for a size class, at its upper edge."""
    if fish.edges is not None and fish.converts_to(by):
        return fish.convert(fish.edges[1:], fish.axis, by)
    return np.asarray(fish.places if by == fish.axis else getattr(fish, by))
