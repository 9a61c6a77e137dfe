"""`yprBH_func` and `yprBH_slot_func` of R's rFAMS 0.0.2. `N0` is the number of fish at age 0."""

from typing import Any

import numpy as np

from fishref._numerics import Array, Values, ratio
from fishref._spec import POSITIVE, Range
from fishref._spec.arguments import number
from fishref.compat._calls import Parameters, RList, differs, r_function, vector
from fishref.errors import FishrefError
from fishref.models import BevertonHoltModel, Fleet, Stock, vary
from fishref.models._compiled import compiled
from fishref.schedules import Power, Table, VonBertalanffy
from fishref.schedules._shapes import inverse_power

__all__ = ["yprBH_func", "yprBH_slot_func"]

_CONDITIONAL = Range("from 0 up to, but not, 1", 0, 1 - 1e-12)


def _rate(conditional: float, name: str) -> float:
    """The instantaneous rate, -ln(1 - c), from the share c that would die of that cause alone."""
    return float(-np.log1p(-number(conditional, name, _CONDITIONAL)))


class _Cohort:
    """A cohort fished at one rate from each of some lengths, until `tmax`."""

    def __init__(
        self, lengths: list[float], f: list[float], m: float, lhparms: object, match_ricker: bool
    ) -> None:
        given = Parameters(lhparms, "lhparms")
        t0 = given.number("t0")
        self.growth = VonBertalanffy(linf=given.number("Linf"), k=given.number("K"), t0=t0)
        self.weight = Power(by="length", a=10 ** given.number("LWalpha"), b=given.number("LWbeta"))
        # Fish with no length yet are only dying, so the model may start when they have one.
        self.first_age = max(t0, 0)
        self.last_age = given.number("tmax")
        self.recruits = given.number("N0", allowed=POSITIVE) * np.exp(-m * self.first_age)
        self.ages = self.age_at(lengths)
        if np.any(np.diff([0, *lengths]) <= 0) or self.ages[-1] >= self.last_age:
            raise FishrefError(f"The lengths {lengths} must increase, and be reached before tmax.")
        if self.ages[0] < 0:
            differs("Fish reach the first length before age 0. R fishes them then; this does not.")
        self.f = max(f) or 1
        gear = Table(by="length", at=[0, *lengths], values=[0, *np.divide(f, self.f)])
        stock = Stock(growth=self.growth, weight=self.weight, natural_mortality=m, maturity=1)
        self.model = BevertonHoltModel(
            stock=stock,
            fleets=[Fleet(f=self.f, selectivity=gear)],
            recruit_age=self.first_age,
            max_age=self.last_age,
        )

        # What happens between two lengths is the difference of the totals up to each.
        totals = self._until(np.append(self.ages, self.last_age))
        is_fished = np.array(f) > 0
        self.alive = totals["alive"][:-1]
        self.died = np.diff(totals["natural_deaths"])
        self.caught = np.where(is_fished, np.diff(totals["catch_numbers"]), 0)
        self.landed = np.where(is_fished, np.diff(totals["ypr"]), 0)
        self.mean_weight = ratio(self.landed, self.caught)
        self.mean_length = inverse_power(self.weight, self.mean_weight)
        if match_ricker and t0:
            # Ricker counts his recruits at t0.
            self.landed = self.landed * np.exp(m * t0)
            differs("With matchRicker, R scales yield but not numbers, which moves its mean sizes.")

    def age_at(self, lengths: Any) -> Array:
        ages = self.growth.age_at(vector(lengths, "lengths", POSITIVE))
        if np.isinf(ages).any():
            raise FishrefError(f"A length of {np.max(lengths):g} is not below Linf.")
        return ages

    def _until(self, ages: Array) -> dict[str, Array]:
        """Totals for the whole cohort up to each age, and the fish then alive."""
        batch = vary(self.model, {"max_age": np.maximum(ages, self.first_age + 1e-12)})
        totals: dict[Any, Array] = {
            **compiled(batch).values(self.f, ["catch_numbers", "natural_deaths", "ypr"])
        }
        totals["alive"] = 1 - totals["catch_numbers"] - totals["natural_deaths"]
        return {name: self.recruits * total for name, total in totals.items()}

    def numbers_at(self, loi: Any) -> RList:
        if loi is None:
            return {}
        alive = self._until(self.age_at(loi))["alive"]
        return {f"nAt{length:g}": n for length, n in zip(np.ravel(loi), alive, strict=True)}


def _exploitation(f: Values, m: float) -> Array:
    """The share of the fish that are caught in a year: F / Z (1 - exp(-Z))."""
    return ratio(f * -np.expm1(-f - m), f + m, 0)


@r_function
def yprBH_func(
    minLL: float, cf: float, cm: float, loi: Any = None, *, lhparms: Any, matchRicker: bool = False
) -> RList:
    """Yield under a minimum length limit, from conditional fishing and natural mortality."""
    f = _rate(cf, "cf")
    m = _rate(cm, "cm")
    cohort = _Cohort([number(minLL, "minLL")], [f], m, lhparms, matchRicker)
    outliving = np.exp(-(f + m) * (cohort.last_age - cohort.ages[0]))
    if outliving > 1e-10:
        differs(
            f"R counts the {outliving:.2g} of fish that outlive tmax in nharvest and ndie, but "
            "not in yield."
        )
    return {
        "yield": cohort.landed.item(),
        "nharvest": cohort.caught.item(),
        "ndie": cohort.died.item(),
        "nt": cohort.alive.item(),
        "tr": cohort.ages.item(),
        "avgwt": cohort.mean_weight.item(),
        "avglen": cohort.mean_length.item(),
        **cohort.numbers_at(loi),
        "exploitation": float(_exploitation(f, m)),
        "F": f,
        "M": m,
        "Z": f + m,
        "S": float(np.exp(-f - m)),
        "notes": "",
    }


@r_function
def yprBH_slot_func(
    recruitmentTL: float,
    lowerSL: float,
    upperSL: float,
    cfunder: float,
    cfin: float,
    cfabove: float,
    cm: float,
    loi: Any = None,
    *,
    lhparms: Any,
    matchRicker: bool = False,
) -> RList:
    """Yield with its own fishing mortality under, in and above a slot."""
    f = np.array([_rate(cf, "cf") for cf in (cfunder, cfin, cfabove)])
    m = _rate(cm, "cm")
    lengths = vector([recruitmentTL, lowerSL, upperSL], "recruitmentTL, lowerSL and upperSL")
    cohort = _Cohort(lengths.tolist(), f.tolist(), m, lhparms, matchRicker)
    if loi is not None and cfunder and np.min(loi) < recruitmentTL:
        differs("Below recruitmentTL, R's nAt has fish caught from age 0.")
    result = {
        "yieldTotal": cohort.landed.sum(),
        "nharvTotal": cohort.caught.sum(),
        "ndieTotal": cohort.died.sum(),
        "n0die": lhparms["N0"] - cohort.alive[0],
    }
    by_part = {
        "yield": cohort.landed,
        "nharvest": cohort.caught,
        "ndie": cohort.died,
        "nr": cohort.alive,
        "tr": cohort.ages,
        "avglen": cohort.mean_length,
        "avgwt": cohort.mean_weight,
        "exp": _exploitation(f, m),
        "F": f,
        "M": np.full(len(f), m),
        "Z": f + m,
        "S": np.exp(-f - m),
    }
    for name, values in by_part.items():
        parts = ("Under", "In", "Over" if name == "tr" else "Above")
        result |= {name + part: value for part, value in zip(parts, values.tolist(), strict=True)}
    return result | cohort.numbers_at(loi)
