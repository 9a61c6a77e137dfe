"""Natural mortality from life history, by the published regressions."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Collection

import attrs
import pandas as pd

from fishref._core.results import Result
from fishref._notes import Notes, keeps_notes, warn
from fishref._spec import IF_PERCENT, POSITIVE, Range
from fishref._spec.arguments import number
from fishref._wording import option
from fishref.errors import ExtrapolationWarning, FishrefError

# Each formula's arguments are the facts that it needs.
ESTIMATORS: dict[str, Callable[..., float]] = {
    "pauly_length": lambda linf, k, temperature: (
        10**-0.0066 * linf**-0.279 * k**0.6543 * temperature**0.4634
    ),
    "pauly_weight": lambda winf, k, temperature: (
        10**-0.2107 * winf**-0.0824 * k**0.6757 * temperature**0.4627
    ),
    "hoenig_joint": lambda max_age: 4.22 * max_age**-0.982,
    "hoenig_fish": lambda max_age: math.exp(1.46) * max_age**-1.01,
    "alverson_carney": lambda k, max_age: 3 * k / math.expm1(min(0.38 * k * max_age, 700)),
    "roff": lambda k, maturity_age: 3 * k / math.expm1(min(k * maturity_age, 700)),
    "rikhter_efanov": lambda maturity_age: 1.521 * maturity_age**-0.72 - 0.155,
    "gunderson_dygert": lambda gsi: 0.03 + 1.68 * gsi,
    "peterson_wroblewski": lambda dry_weight: 1.92 * dry_weight**-0.25,
    "lorenzen": lambda weight: 3 * weight**-0.288,
    "gislason": lambda length, linf, k: math.exp(0.55) * length**-1.61 * linf**1.44 * k,
    "then_age": lambda max_age: 4.899 * max_age**-0.916,
    "then_growth": lambda linf, k: 4.118 * k**0.73 * linf**-0.33,
    "brey": lambda temperature, max_age, max_energy: (
        10 ** (1.672 - 300.447 / (temperature + 273.15)) * max_age**-0.993 * max_energy**-0.035
    ),
    "charnov": lambda length, linf, k: k * (linf / length) ** 1.5,
}
# The sd of ln(direct estimate / formula), for "pauly_length" and "then_growth" alike, over the 218
# stocks with growth in the database of Then et al. (2015).
GROWTH_FORMULA_LOG_SD = 0.85
_UNITS = {
    "linf": "cm",
    "length": "cm",
    "winf": "g",
    "weight": "g",
    "dry_weight": "g",
    "k": "per year",
    "max_age": "years",
    "maturity_age": "years",
    "temperature": "°C",
    "gsi": "ratio",
    "max_energy": "J",
}
_RANGES = {
    "temperature": Range("a water temperature, above 0 and at most 40 °C", 0, 40, True),
    "gsi": Range("between 0 and 1", 0, 1, True, IF_PERCENT),
}


@attrs.frozen(eq=False, repr=False, slots=False)
class NaturalMortality(Result):
    """M per year by each estimator. They can differ twofold: their spread is the uncertainty."""

    estimates: pd.Series[float]
    notes: Notes

    def to_frame(self) -> pd.DataFrame:
        """Each estimate, with the facts and units that it needs."""
        facts = [
            ", ".join(f"{fact} ({_UNITS[fact]})" for fact in needs(estimator))
            for estimator in self.estimates.index
        ]
        return self.estimates.to_frame().assign(needs=facts)


def needs(estimator: str) -> list[str]:
    return list(inspect.signature(ESTIMATORS[estimator]).parameters)


@keeps_notes
def natural_mortality(
    *,
    linf: float | None = None,
    k: float | None = None,
    winf: float | None = None,
    temperature: float | None = None,
    max_age: float | None = None,
    maturity_age: float | None = None,
    gsi: float | None = None,
    length: float | None = None,
    weight: float | None = None,
    dry_weight: float | None = None,
    max_energy: float | None = None,
    length_unit: str | None = None,
    weight_unit: str | None = None,
) -> NaturalMortality:
    """Every empirical estimate of M that the given facts allow. Checked against fishmethods.

    Parameters
    ----------
    linf, k, winf
        Von Bertalanffy's asymptotic length, growth coefficient and asymptotic weight.
    temperature
        Mean water temperature, in °C.
    max_age, maturity_age
        In years.
    gsi
        Gonad weight over body weight.
    length, weight, dry_weight
        The size of fish for which M is wanted.
    max_energy
        The largest body's energy content, in joules.
    length_unit, weight_unit
        These formulas hold only in "cm" and "g". Say so to confirm it; nothing is converted.

    Returns
    -------
    NaturalMortality
        Its `estimates` are M per year, by estimator. One that is not positive is NaN.

    Examples
    --------
    >>> barb = natural_mortality(linf=23.42, k=0.33, temperature=30, length_unit="cm")
    >>> round(float(barb.estimates["pauly_length"]), 3)
    0.957
    """
    given = {name: x for name, x in locals().items() if name in _UNITS and x is not None}
    facts = {name: number(x, name, _RANGES.get(name, POSITIVE)) for name, x in given.items()}
    _require_unit(facts, "length_unit", length_unit, "cm")
    _require_unit(facts, "weight_unit", weight_unit, "g")
    usable = [name for name in ESTIMATORS if set(needs(name)) <= set(facts)]
    if not usable:
        raise FishrefError("No estimator can use these facts. Give max_age, or linf and k.")
    m = pd.Series(
        {name: ESTIMATORS[name](*(facts[fact] for fact in needs(name))) for name in usable},
        name="m",
    )
    for name in m.index[m <= 0]:
        warn("no_positive_m", f"{name} gives no positive M for these facts.", ExtrapolationWarning)
    uses_pauly = "pauly_length" in usable or "pauly_weight" in usable
    if uses_pauly and facts["temperature"] < 4:
        message = "Pauly's formulas tend to 0 in cold water, and are too low below 4 °C."
        warn("cold_water", message, ExtrapolationWarning)
    return NaturalMortality(m.where(m > 0).rename_axis("estimator"), notes=())


def _require_unit(facts: Collection[str], argument: str, stated: str | None, needed: str) -> None:
    sizes = [name for name in facts if _UNITS[name] == needed]
    if sizes and stated != needed:
        raise FishrefError(
            f"These estimators of M need {sizes[0]} in {needed}, but {argument} is "
            f"{stated or 'not given'}. Convert it, and give {option(argument, needed)}."
        )
