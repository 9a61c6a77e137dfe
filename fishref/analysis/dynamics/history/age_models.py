"""A history's rates as an age model: of their means if the years are pooled, or else a batch."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fishref._notes import HeldBack, raise_warnings
from fishref._numerics import Array
from fishref.analysis.dynamics.history.catch_weights import weighs_discards
from fishref.analysis.dynamics.history.rates import Biology, read_biology, read_history_rates
from fishref.analysis.dynamics.history.years import HistoryYears
from fishref.models import AgeModel, Ages, Fleet, Spawning, Stock, vary

# Most assessments have such gaps. They are filled as in a forecast, but are not worth a warning
# here, since they change no yield, SPR or reference point of this model.
_NOT_ABOUT_YIELD = (
    "zero_discard_weight",
    "missing_discard_weight",
    "zero_catch_weight",
    "missing_catch_weight",
    "zero_fixed_weight",
)


def age_model(years: HistoryYears, fbar_ages: Sequence[int]) -> AgeModel:
    """Its F is the mean over `fbar_ages`, and discards all die. A fixed F is a second fleet."""
    with HeldBack() as warnings:
        rates = read_history_rates(years, years, fbar_ages)
    raise_warnings(found for found in warnings if found.code not in _NOT_ABOUT_YIELD)
    by_year = rates.at_age.mapped(np.transpose)
    fleet = {"f": rates.mean_f, "selectivity": by_year.selectivity}
    # What the history does not give is left to the model, whose defaults are the same.
    if "landed_share" in years.cells:
        fleet["retention"] = by_year.landed_share
    if "landed_weight" in years.cells:
        fleet["weight"] = by_year.landed_weight
    if weighs_discards(years):
        fleet["discard_weight"] = by_year.discard_weight
    biology = Biology(by_year.m, by_year.maturity, rates.stock_weight, by_year.m_before)
    fleets = [fleet]
    if by_year.fixed_f is not None and by_year.fixed_weight is not None:
        fleets.append(_fixed_fleet(by_year.fixed_f, by_year.fixed_weight))
    return _model(years, biology, fleets, by_year.f_before, fbar_ages)


def _fixed_fleet(f_at_age: Array, weight: Array) -> dict[str, Array]:
    """It lands nothing. Its `f` is that of the age that it fishes hardest, over all the years."""
    peak = f_at_age.mean(axis=0).max()
    return {
        "f": np.full(len(f_at_age), peak),
        "selectivity": f_at_age / peak,
        "retention": np.zeros(f_at_age.shape),
        "discard_weight": weight,
    }


def spawning_model(years: HistoryYears) -> AgeModel:
    """For spawning alone. Its F multiplies the history's F at age, which may all be 0."""
    fleet = {"f": np.ones(len(years.years)), "selectivity": years.get("f")}
    f_before = years.get("f_before", default=0.0)
    return _model(years, read_biology(years), [fleet], f_before, fbar_ages=None)


def _model(
    years: HistoryYears,
    biology: Biology,
    fleets: Sequence[Mapping[str, Array]],
    f_before: Array,
    fbar_ages: Sequence[int] | None,
) -> AgeModel:
    """`vary` is what makes a batch, so the schedules are changes to a model that has all ones."""
    schedules = {"stock.weight": biology.weight, "stock.natural_mortality": biology.m}
    if "spawning_output" in years.cells:
        schedules["stock.maturity"] = np.ones(years.shape)
        schedules["stock.fecundity"] = biology.maturity
    else:
        schedules["stock.maturity"] = biology.maturity
    for place, fleet in enumerate(fleets):
        schedules |= {f"fleets.{place}.{name}": values for name, values in fleet.items()}

    # A share before spawning is one number, unless it differs between ages.
    ones = [1.0] * len(years.ages)
    timing_by_age: dict[str, Any] = {}
    for name, share in {"m_before": biology.m_before, "f_before": f_before}.items():
        if np.ptp(share, axis=1).any():
            timing_by_age[name] = ones
            schedules[f"spawning.{name}"] = share
        else:
            schedules[f"spawning.{name}"] = share[:, 0]

    changes: dict[str, Any] = dict(schedules)
    if years.pooled:
        changes = {path: values.mean(axis=0) for path, values in schedules.items()}
    for place, fleet in enumerate(fleets):
        if "retention" in fleet:
            changes[f"fleets.{place}.discard_mortality"] = 1.0
    template_fleets = [Fleet(f=1, selectivity=ones)]
    if len(fleets) > 1:
        template_fleets.append(Fleet(name="fixed", f=1, fixed=True, selectivity=ones))
    template = AgeModel(
        ages=Ages(first=years.ages[0], last=years.ages[-1], plus_group=years.plus_group),
        stock=Stock(weight=ones, natural_mortality=ones, maturity=ones),
        fleets=template_fleets,
        spawning=Spawning(**timing_by_age),
        fbar_ages=fbar_ages,
        catch_equation=years.catch_equation,
    )
    return vary(template, changes)
