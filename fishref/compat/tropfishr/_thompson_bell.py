"""`predict_mod(type="ThompBell")`: a cohort stepped through age groups or length classes."""

from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from fishref._numerics import Array, Values, ratio
from fishref._spec import NON_NEGATIVE, POSITIVE, Choice, Whole
from fishref._spec.arguments import argument
from fishref.analysis import reference_points
from fishref.compat._calls import F_LIMIT, Parameters, RList, differs, frame, vector
from fishref.compat.tropfishr._grid import KNIFE_EDGE, GridRow, Selection, grid_points, nearest
from fishref.errors import FishrefError
from fishref.models import AgeModel, Ages, Fleet, Stock
from fishref.models._compiled import compiled_stock
from fishref.schedules import Logistic, Power, VonBertalanffy


def _per_class(given: Parameters, name: str, count: int, used: int | None = None) -> Array:
    """A value for each of the first `used` classes. The rest may be NA."""
    values = np.ravel(given[name])
    if len(values) not in (1, count):
        raise FishrefError(f"param${name} has {len(values)} values for {count} classes.")
    return vector(np.broadcast_to(values, count)[:used].tolist(), f"param${name}", NON_NEGATIVE)


class _Lengths:
    """Length classes under Jones's approximation: a class's catch is taken at its middle."""

    def __init__(self, given: Parameters) -> None:
        self.lengths = given.vector("midLengths", POSITIVE)
        self.m = given.number("M")
        self.growth = VonBertalanffy(
            linf=given.number("Linf"), k=given.number("K"), t0=given.number("t0", 0)
        )
        widths = np.diff(self.lengths)
        if not len(widths) or not np.allclose(widths, widths[0]) or widths[0] <= 0:
            raise FishrefError("midLengths must increase evenly.")
        lower = self.lengths - widths[0] / 2
        if lower[-1] >= self.growth.linf:
            raise FishrefError(f"The last class starts at {lower[-1]:g}, which is not below Linf.")
        # The share that survives natural mortality over half of the time spent in each class.
        self.half_survival = np.exp(-self.m * np.diff(self.growth.age_at(lower)) / 2)
        # The last class runs up to Linf.
        sizes = np.append(self.lengths[:-1], (lower[-1] + self.growth.linf) / 2)
        self.weight = Power(by="length", a=given.number("a"), b=given.number("b"))(sizes)
        self.value: Array = np.zeros(len(sizes))
        if "meanValue" in given:
            self.value = _per_class(given, "meanValue", len(sizes))
        self.mature: Array = np.zeros(len(sizes))
        if "Lmat" in given:
            l50 = given.number("Lmat")
            maturity = Logistic(by="length", x50=l50, x75=l50 + given.number("wmat") / 2)
            self.mature = maturity(self.lengths)

    def rates(self, given: Parameters) -> Array:
        return _per_class(given, "FM", len(self.lengths))

    def survival(self, rates: Array) -> Array:
        """Through each closed class: (h - E) / (1 / h - E), for h over half of it and E = F / Z."""
        exploitation = (rates / (rates + self.m))[..., :-1]
        half = self.half_survival
        return np.asarray((half - exploitation) / (1 / half - exploitation))

    def totals(self, f: Any, pattern: Array) -> dict[str, Any]:
        rates = np.asarray(f)[..., None] * pattern
        alive = np.maximum(self.survival(rates), 0).cumprod(axis=-1)
        # Deaths over Z are the fish-years lived.
        years = -np.diff(alive, prepend=1, append=0) / (rates + self.m)
        catch = years * rates
        return {
            "C": catch.sum(axis=-1),
            "Y": catch @ self.weight,
            "V": catch @ (self.weight * self.value),
            "B": years @ self.weight,
            "SSB": years @ (self.weight * self.mature),
        }


class _Ages:
    """Age groups of any length: an age model whose rates are those of a whole step."""

    def __init__(self, given: Parameters, age_unit: str, plus_group: int | None) -> None:
        ages = given.vector("age")
        per_year = 12 if argument(Choice("year", "month"), age_unit, "age_unit") == "month" else 1
        self.m = given.number("M")
        self.steps = np.diff(ages) / per_year
        if not len(self.steps) or np.any(self.steps <= 0):
            raise FishrefError("age must increase.")
        self.ages_given = len(ages)
        self.plus = plus_group is not None
        # Without a plus group, the last age only ends the one before it.
        self.count = len(ages) - 1
        if self.plus:
            self.count = argument(Whole(1, len(ages)), plus_group, "plus_group")
        self.weight = _per_class(given, "meanWeight", len(ages), self.count)
        self.value: Values = 0.0
        if "meanValue" in given:
            self.value = _per_class(given, "meanValue", len(ages), self.count)

    def rates(self, given: Parameters) -> Array:
        """F at every age that has one, since R scales by the highest of them all."""
        last_is_missing = pd.isna(np.ravel(given["FM"])[-1])
        used = self.ages_given - 1 if last_is_missing else self.ages_given
        return _per_class(given, "FM", self.ages_given, used)

    def model(self, pattern: Array) -> tuple[AgeModel, float]:
        steps = np.append(self.steps, self.steps[-1])[: self.count]
        rates = pattern[: self.count] * steps
        stock = Stock(weight=self.weight, natural_mortality=self.m * steps, maturity=1)
        fleet = Fleet(selectivity=rates / rates.max(), price=self.value)
        ages = Ages(first=1, last=self.count, plus_group=self.plus)
        return AgeModel(ages=ages, stock=stock, fleets=[fleet]), rates.max()

    def totals(self, f: Any, pattern: Array) -> dict[str, Any]:
        model, scale = self.model(pattern)
        result = model.per_recruit(f * scale)
        deaths = compiled_stock(model).kernel.by_step(np.asarray(f * scale), ["natural_deaths"])
        # Natural deaths over M are the fish-years lived.
        biomass = np.tensordot(self.weight, deaths["natural_deaths"], 1) / self.m / self.steps.sum()
        return {
            "C": result.catch_numbers,
            "Y": result.ypr,
            "V": result.rpr,
            "B": biomass,
            "SSB": np.zeros_like(biomass),
        }


class _Fishery:
    """A cohort under one pattern of F, or a batch of them, as `reference_points` needs it."""

    def __init__(self, cohort: _Lengths | _Ages, pattern: Array, recruits: float) -> None:
        self.cohort = cohort
        self.pattern = pattern
        self.recruits = recruits
        self.unfished = cohort.totals(0.0, pattern)["SSB"] * recruits

    def totals(self, f: Any) -> dict[str, Any]:
        totals = {
            name: self.recruits * x for name, x in self.cohort.totals(f, self.pattern).items()
        }
        return totals | {"SPR": ratio(totals["SSB"], self.unfished)}

    def per_recruit(self, f: Any) -> SimpleNamespace:
        totals = self.totals(f)
        # With no maturity there is no spawning stock, and `solved` then drops F04.
        spawners = totals["SSB"] if np.all(self.unfished) else totals["B"]
        return SimpleNamespace(ypr=totals["Y"], bpr=totals["B"], ssbpr=spawners)

    def solved(self) -> dict[str, Any]:
        points = reference_points(self, spr=0.4, biomass=0.5, f_limit=F_LIMIT)
        f04 = np.where(self.unfished > 0, points["spr40"].f, np.nan)
        return {
            "01": points["f01"].f,
            "max": points["fmax"].f,
            "05": points["biomass50"].f,
            "04": f04,
        }


def thompson_bell(
    given: Parameters,
    f: Array,
    lc_change: object,
    gear: Selection | None,
    current: RList | None,
    *,
    relative: bool,
    recruits: float,
    age_unit: str,
    plus_group: int | None,
) -> RList:
    """If `relative`, each `f` multiplies `param$FM`. Otherwise it is the highest F of any class."""
    if "midLengths" not in given:
        if gear or lc_change is not None or current:
            raise FishrefError(
                "With ages, s_list, Lc_change and curr_E are not supported, as in R."
            )
        ages = _Ages(given, age_unit, plus_group)
        differs("R's meanB leaves out ages with no F, and its totals a plus group's first year.")
        return _by_f(ages, ages.rates(given), f, relative, recruits)

    if plus_group is not None or age_unit != "year":
        raise FishrefError("plus_group and age_unit are for ages. The last length class is open.")
    cohort = _Lengths(given)
    if gear and gear.length is not None and np.isnan(gear.length):
        raise FishrefError("A knife-edge s_list needs its length, as L50 or Lc.")
    if lc_change is None:
        rates = cohort.rates(given)
        if gear:
            if len(given.vector("FM")) > 1:
                raise FishrefError(
                    "s_list has no effect on an FM for each class, unless with Lc_change."
                )
            rates = rates * gear.curve(gear.length)(cohort.lengths)
        result = _by_f(cohort, rates, f, relative, recruits)
    else:
        if current and "FM" not in given and np.isnan(current["curr.Lc"]):
            raise FishrefError(
                "curr_E needs curr_Lc or param$FM, to say which lengths are caught now."
            )
        rates = cohort.rates(given) if "FM" in given else np.ones(1)
        scale = rates if relative else 1.0
        result = _by_first_capture(given, cohort, f, lc_change, gear or KNIFE_EDGE, scale, recruits)
    if current is not None:
        result["currents"] = _currents(cohort, rates, gear or KNIFE_EDGE, current, recruits)
    return result


def _currents(
    cohort: _Lengths, rates: Array, gear: Selection, current: RList, recruits: float
) -> pd.DataFrame:
    """The totals at the current F: from `curr_Lc` up if it is given, or else under `rates`."""
    length = current["curr.Lc"]
    if np.isnan(length):
        pattern = rates / rates.max()
    else:
        current = current | {"curr.tc": cohort.growth.age_at(length)}
        pattern = gear.curve(length)(cohort.lengths)
        if gear.spread:
            differs("R's currents use a knife edge, though s_list is an ogive.")
    totals = _Fishery(cohort, pattern, recruits).totals(current["curr.F"])
    return frame(current | {f"curr.{name}": total for name, total in totals.items()})


def _check_survival(fishery: _Fishery, f: Array) -> None:
    cohort = fishery.cohort
    if isinstance(cohort, _Lengths) and np.any(cohort.survival(f[-1] * fishery.pattern) < 0):
        differs(
            "At high F, Jones's approximation leaves fewer than no fish. R counts those; "
            "this does not."
        )


def _by_f(
    cohort: _Lengths | _Ages, rates: Array, f: Array, relative: bool, recruits: float
) -> RList:
    if not rates.any():
        raise FishrefError("FM is 0 in every class.")
    fishery = _Fishery(cohort, rates if relative else rates / rates.max(), recruits)
    _check_survival(fishery, f)
    differs(
        "R reads df_Es from a smoothed curve that ends at 5, and its E is not F / (F + "
        "M). These are exact."
    )
    points = {name: float(point_f) for name, point_f in fishery.solved().items()}
    table = {f"F{name}": point_f for name, point_f in points.items()}
    table |= {f"E{name}": point_f / (point_f + cohort.m) for name, point_f in points.items()}
    totals_at = {name: fishery.totals(np.nan_to_num(point_f)) for name, point_f in points.items()}
    for prefix, total in {"YPR": "Y", "BPR": "B", "SPR": "SPR"}.items():
        for name, point_f in points.items():
            table[f"{prefix}_F{name}"] = np.nan if np.isnan(point_f) else totals_at[name][total]
    # R's name for this column is a slip.
    table = {"YPR_F01.1" if name == "BPR_F01" else name: x for name, x in table.items()}
    r_names = {"C": "totC", "Y": "totY", "V": "totV", "B": "meanB", "SSB": "meanSSB", "SPR": "SPR"}
    curves = {r_names[name]: total for name, total in fishery.totals(f).items()}
    return curves | {"df_Es": frame(table)}


def _by_first_capture(
    given: Parameters,
    cohort: _Lengths,
    f: Array,
    lc_change: object,
    gear: Selection,
    scale: Values,
    recruits: float,
) -> RList:
    changes = vector(lc_change, "Lc_change", POSITIVE)
    own = [given.number("Lc")] if "Lc" in given else []
    lengths = np.append(own, changes)
    fishery = _Fishery(cohort, gear.curve(lengths[:, None])(cohort.lengths) * scale, recruits)
    _check_survival(fishery, f)
    totals = fishery.totals(f[:, None])
    rows = _rows_of_points(f, totals["Y"], totals["B"])
    points = grid_points(f, cohort.m, rows, lambda name: fishery.solved()[name.removeprefix("F")])
    return {f"mat_FM_Lc_com.{name}": total for name, total in totals.items()} | {
        "tc_change": cohort.growth.age_at(changes),
        "Lt": cohort.lengths,
        "sel": gear.curve(gear.length or lengths[0])(cohort.lengths),
        "df_Es": frame({"Lc": lengths, "tc": cohort.growth.age_at(lengths)} | points),
    }


def _rows_of_points(f: Array, yields: Array, biomass: Array) -> dict[str, GridRow]:
    """Where on the grid of F R finds each point, for each first capture (column)."""
    peak = yields.argmax(axis=0)
    # R's slopes are forward differences, to two decimals but for the first.
    slopes = np.diff(yields, axis=0) / np.diff(f)[:, None]
    rounded = np.vstack([slopes[:1], slopes[1:].round(2)])
    before_peak = np.arange(len(slopes))[:, None] < np.maximum(peak, 1)
    last = len(f) - 1
    return {
        "F01": GridRow(nearest(rounded, (0.1 * slopes[0]).round(2), before_peak), last - 1),
        "Fmax": GridRow(peak, last),
        "F05": GridRow(nearest(biomass / biomass[0], 0.5), last),
    }
