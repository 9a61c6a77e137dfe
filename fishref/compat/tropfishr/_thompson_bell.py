"""`predict_mod(type="ThompBell")`: a cohort stepped through age groups or length classes."""

from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from fishref._numerics import Array, ratio
from fishref._spec import NON_NEGATIVE, POSITIVE, Choice, Whole
from fishref._spec.arguments import argument
from fishref.analysis import reference_points
from fishref.compat._calls import F_LIMIT, Parameters, RList, differs, frame, vector
from fishref.compat.tropfishr._grid import Selection, grid_points, nearest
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
        self.lengths, self.m = given.vector("midLengths", POSITIVE), given.number("M")
        self.growth = VonBertalanffy(
            linf=given.number("Linf"), k=given.number("K"), t0=given.number("t0", 0)
        )
        widths = np.diff(self.lengths)
        if not len(widths) or not np.allclose(widths, widths[0]) or widths[0] <= 0:
            raise FishrefError("midLengths must increase evenly.")
        lower = self.lengths - widths[0] / 2
        if lower[-1] >= self.growth.linf:
            raise FishrefError(f"The last class starts at {lower[-1]:g}, which is not below Linf.")
        self.half = np.exp(-self.m * np.diff(self.growth.age_at(lower)) / 2)
        sizes = np.append(self.lengths[:-1], (lower[-1] + self.growth.linf) / 2)
        self.weight = Power(by="length", a=given.number("a"), b=given.number("b"))(sizes)
        self.value = (
            _per_class(given, "meanValue", len(sizes)) if "meanValue" in given else 0 * sizes
        )
        self.mature = 0 * sizes
        if "Lmat" in given:
            l50 = given.number("Lmat")
            self.mature = Logistic(by="length", x50=l50, x75=l50 + given.number("wmat") / 2)(
                self.lengths
            )

    def rates(self, given: Parameters) -> Array:
        return _per_class(given, "FM", len(self.lengths))

    def survival(self, rates: Array) -> Array:
        e = (rates / (rates + self.m))[..., :-1]
        return np.asarray((self.half - e) / (1 / self.half - e))

    def totals(self, f: Any, pattern: Array) -> dict[str, Any]:
        rates = np.asarray(f)[..., None] * pattern
        alive = np.maximum(self.survival(rates), 0).cumprod(axis=-1)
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
        self.m, self.steps = given.number("M"), np.diff(ages) / per_year
        if not len(self.steps) or np.any(self.steps <= 0):
            raise FishrefError("age must increase.")
        # Without a plus group, the last age only ends the one before it.
        self.plus = plus_group is not None
        self.count = (
            argument(Whole(1, len(ages)), plus_group, "plus_group") if self.plus else len(ages) - 1
        )
        self.classes = len(ages), self.count
        self.weight = _per_class(given, "meanWeight", *self.classes)
        self.value = _per_class(given, "meanValue", *self.classes) if "meanValue" in given else 0.0

    def rates(self, given: Parameters) -> Array:
        """F at every age that has one, since R scales by the highest of them all."""
        count = self.classes[0]
        return _per_class(given, "FM", count, count - pd.isna(np.ravel(given["FM"])[-1]))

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
            "SSB": 0 * biomass,
        }


class _Fishery:
    """A cohort under one pattern of F, or a batch of them, as `reference_points` needs it."""

    def __init__(self, cohort: Any, pattern: Array, recruits: float) -> None:
        self.cohort, self.pattern, self.recruits = cohort, pattern, recruits
        self.unfished = cohort.totals(0.0, pattern)["SSB"] * recruits

    def totals(self, f: Any) -> dict[str, Any]:
        totals = {
            name: self.recruits * x for name, x in self.cohort.totals(f, self.pattern).items()
        }
        return totals | {"SPR": ratio(totals["SSB"], self.unfished)}

    def per_recruit(self, f: Any) -> Any:
        totals = self.totals(f)
        return SimpleNamespace(
            ypr=totals["Y"], bpr=totals["B"], ssbpr=totals["SSB" if np.all(self.unfished) else "B"]
        )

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
    lc_change: Any,
    gear: Selection | None,
    current: RList | None,
    **options: Any,
) -> RList:
    cohort: Any
    if "midLengths" in given:
        if options["plus_group"] is not None or options["age_unit"] != "year":
            raise FishrefError(
                "plus_group and age_unit are for ages. The last length class is open."
            )
        cohort = _Lengths(given)
    elif gear or lc_change is not None or current:
        raise FishrefError("With ages, s_list, Lc_change and curr_E are not supported, as in R.")
    else:
        cohort = _Ages(given, options["age_unit"], options["plus_group"])
        differs("R's meanB leaves out ages with no F, and its totals a plus group's first year.")
    if gear and gear.length is not None and np.isnan(gear.length):
        raise FishrefError("A knife-edge s_list needs its length, as L50 or Lc.")
    if lc_change is not None and current and "FM" not in given and np.isnan(current["curr.Lc"]):
        raise FishrefError("curr_E needs curr_Lc or param$FM, to say which lengths are caught now.")
    rates = cohort.rates(given) if "FM" in given or lc_change is None else np.ones(1)
    if lc_change is not None:
        scale = rates if options["relative"] else 1
        result = _by_first_capture(
            given, cohort, f, lc_change, gear or Selection(None, None), scale, options["recruits"]
        )
    else:
        if gear and len(given.vector("FM")) > 1:
            raise FishrefError(
                "s_list has no effect on an FM for each class, unless with Lc_change."
            )
        rates = rates * (gear.curve(gear.length)(cohort.lengths) if gear else 1)
        if not rates.any():
            raise FishrefError("FM is 0 in every class.")
        result = _by_f(
            _Fishery(
                cohort, rates / (1 if options["relative"] else rates.max()), options["recruits"]
            ),
            f,
            cohort.m,
        )
    if current is not None:
        pattern = rates / rates.max()
        if not np.isnan(length := current["curr.Lc"]):
            current["curr.tc"] = cohort.growth.age_at(length)
            pattern = (gear or Selection(None, None)).curve(length)(cohort.lengths)
            if gear and gear.spread:
                differs("R's currents use a knife edge, though s_list is an ogive.")
        now = _Fishery(cohort, pattern, options["recruits"]).totals(current["curr.F"])
        result["currents"] = frame(current | {f"curr.{name}": x for name, x in now.items()})
    return result


def _check_survival(fishery: _Fishery, f: Array) -> None:
    if isinstance(fishery.cohort, _Lengths) and np.any(
        fishery.cohort.survival(f[-1] * fishery.pattern) < 0
    ):
        differs(
            "At high F, Jones's approximation leaves fewer than no fish. R counts those; "
            "this does not."
        )


def _by_f(fishery: _Fishery, f: Array, m: float) -> RList:
    _check_survival(fishery, f)
    differs(
        "R reads df_Es from a smoothed curve that ends at 5, and its E is not F / (F + "
        "M). These are exact."
    )
    solved = {name: float(x) for name, x in fishery.solved().items()}
    table = {f"F{name}": x for name, x in solved.items()} | {
        f"E{name}": x / (x + m) for name, x in solved.items()
    }
    at = {name: fishery.totals(np.nan_to_num(x)) for name, x in solved.items()}
    for prefix, total in {"YPR": "Y", "BPR": "B", "SPR": "SPR"}.items():
        table |= {f"{prefix}_F{name}": at[name][total] + 0 * x for name, x in solved.items()}
    # R's name for this column is a slip.
    table = {"YPR_F01.1" if name == "BPR_F01" else name: x for name, x in table.items()}
    names = {"C": "totC", "Y": "totY", "V": "totV", "B": "meanB", "SSB": "meanSSB", "SPR": "SPR"}
    return {names[name]: x for name, x in fishery.totals(f).items()} | {"df_Es": frame(table)}


def _by_first_capture(
    given: Parameters,
    cohort: _Lengths,
    f: Array,
    lc_change: Any,
    gear: Selection,
    scale: Any,
    recruits: float,
) -> RList:
    changes = vector(lc_change, "Lc_change", POSITIVE)
    own = [given.number("Lc")] if "Lc" in given else []
    lengths = np.append(own, changes)
    fishery = _Fishery(cohort, gear.curve(lengths[:, None])(cohort.lengths) * scale, recruits)
    _check_survival(fishery, f)
    totals = fishery.totals(f[:, None])
    # R's slopes are forward differences, to two decimals but for the first.
    slopes, peak = np.diff(totals["Y"], axis=0) / np.diff(f)[:, None], totals["Y"].argmax(axis=0)
    before = np.arange(len(slopes))[:, None] < np.maximum(peak, 1)
    rows = {
        "F01": (
            nearest(
                np.vstack([slopes[:1], slopes[1:].round(2)]), (0.1 * slopes[0]).round(2), before
            ),
            len(f) - 2,
        ),
        "Fmax": (peak, len(f) - 1),
        "F05": (nearest(totals["B"] / totals["B"][0], 0.5), len(f) - 1),
    }
    points = grid_points(f, cohort.m, rows, lambda name: fishery.solved()[name[1:]])
    now = gear.length or (own[0] if own else lengths[0])
    return {f"mat_FM_Lc_com.{name}": x for name, x in totals.items()} | {
        "tc_change": cohort.growth.age_at(changes),
        "Lt": cohort.lengths,
        "sel": gear.curve(now)(cohort.lengths),
        "df_Es": frame({"Lc": lengths, "tc": cohort.growth.age_at(lengths)} | points),
    }
