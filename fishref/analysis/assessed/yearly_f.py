"""Each year's F in the terms in which a model quotes its own, so that the two can be compared."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fishref._engine import Totals
from fishref._engine.cohorts import mean_survival
from fishref._notes import Note, detail, note
from fishref._numerics import Array, ratio
from fishref._numerics.roots import first_true
from fishref.analysis.dynamics.history.history import History, cells_of, origin_of
from fishref.analysis.dynamics.history.years import HistoryYears
from fishref.models import Model, ReportedF
from fishref.models._compiled import Compiled, compiled
from fishref.models._compiled.reported import NUMBERS, NUMBERS_F, in_measure, year_sums
from fishref.models.base import labels_of

# The values of the model's `f` between which a year's is sought.
_STEPS_OF_F = np.append(0, np.geomspace(0.01, 20, 34))
_EXPLOITATION = ("exploitation", "exploitation_numbers")


class YearlyF(NamedTuple):
    """F as people are shown it, and the model's `f` that stands for it. NaN where unknown."""

    quoted: Array
    f: Array
    notes: list[Note]


def by_year(series: Mapping[int, float], years: Sequence[int]) -> Array:
    return np.array([series.get(year, np.nan) for year in years], dtype=float)


def yearly_f(model: Model, history: History) -> YearlyF:
    """From the file's own series if that is in the model's terms, or else from F at age."""
    arrays = compiled(model)
    cells = cells_of(history)
    as_quoted = labels_of(model).as_quoted
    reported = arrays.reported_f

    stated = _stated_f(arrays, history)
    if not np.isnan(stated).all():
        quoted = stated
        source = detail("f_of_file", "Each year's F is the file's own.")
    elif reported and reported.measure != "sum":
        quoted = _in_terms_of(reported, cells)
        source = detail("f_from_ages", "Each year's F is worked out from the history at age.")
    elif arrays.fbar_ages:
        f = _mean_f(arrays, cells)
        source = detail("f_from_ages", "Each year's F is the mean of the history's F at age.")
        return YearlyF(np.asarray(as_quoted(f)), f, [source])
    else:
        f = _f_that_gives(
            lambda f: _f_at_age(arrays, f).max(axis=0), cells.as_given("f").max(axis=1)
        )
        text = "Each year's F is that at which the model has the same highest F at age."
        return YearlyF(np.asarray(as_quoted(f)), f, [note("f_from_peak", text)])
    return YearlyF(quoted, _model_f(model, history, quoted), [source])


def _model_f(model: Model, history: History, quoted: Array) -> Array:
    """The `f` that stands for each year's fishing, and so says where that would lead."""
    if model.reported_f is None:
        return quoted
    labels = labels_of(model)
    f = _f_that_gives(lambda f: np.asarray(labels.as_quoted(f)), quoted)
    spr = by_year(origin_of(history).spr, history.years)
    if model.reported_f.measure not in _EXPLOITATION or np.isnan(spr).all():
        return f
    # An exploitation rate also moves with the strength of year classes, which an SPR does not.
    by_spr = _f_that_gives(lambda f: -compiled(model).values(f, ["spr"])["spr"], -spr)
    return np.where(np.isnan(by_spr + quoted), f, by_spr)


def _stated_f(arrays: Compiled, history: History) -> Array:
    """The file's own series, if it is in the model's terms. A user may have changed those."""
    origin = origin_of(history)
    terms = arrays.reported_f
    if terms is None and arrays.fbar_ages:
        terms = ReportedF(measure="z_minus_m", ages=arrays.fbar_ages)
    if origin.f_terms is None and history.fbar_ages:
        # The series is a mean over ages, but may be a weighted one.
        return by_year({}, history.years)
    # A file counts every fleet, but the model's own `f` leaves out those that are fixed.
    counts_alike = arrays.reported_f or not arrays.has_fixed_fleets
    f = by_year(origin.f if counts_alike and origin.f_terms == terms else {}, history.years)
    # Only an unsound run has a negative F.
    return np.where(f < 0, np.nan, f)


def _in_terms_of(reported: ReportedF, cells: HistoryYears) -> Array:
    """As the model works it out at equilibrium, but from each year's own numbers."""
    numbers, m, f, weight = map(cells.as_given, ("numbers", "natural_mortality", "f", "weight"))
    sums = year_sums(numbers, numbers * weight, m, f)
    by_age = {age: sums[..., place] for place, age in enumerate(cells.ages)}
    deaths = numbers * f * mean_survival(m + f)
    dead_weight = np.where(deaths == 0, 0, deaths * _weight_of_dead(cells))
    taken: Totals = {
        "dead_weight": dead_weight.sum(axis=1),
        "catch_numbers": deaths.sum(axis=1),
        "discard_deaths": np.zeros(len(deaths)),
    }
    return in_measure(reported.measure, by_age, reported.ages, taken)


def _weight_of_dead(cells: HistoryYears) -> Array:
    """The mean weight of the fish that fishing kills. One that is not given is the stock's."""

    def given_or(name: str, default: Array | float) -> Array:
        values = cells.as_given(name)
        return np.where(np.isnan(values), default, values)

    stock_weight = cells.as_given("weight")
    landed_share = given_or("landed_share", 1.0)
    landed = landed_share * given_or("landed_weight", stock_weight)
    discarded = (1 - landed_share) * given_or("discard_weight", stock_weight)
    caught = given_or("catch_weight", landed + discarded)
    fixed_share = ratio(given_or("fixed_f", 0.0), cells.as_given("f"), 0)
    return (1 - fixed_share) * caught + fixed_share * given_or("fixed_weight", stock_weight)


def _mean_f(arrays: Compiled, cells: HistoryYears) -> Array:
    """Over the model's `fbar_ages`, and as in the model without the F of fixed fleets."""
    assert arrays.fbar_ages is not None
    youngest, oldest = arrays.fbar_ages
    columns = slice(youngest - cells.ages[0], oldest - cells.ages[0] + 1)
    mean_f: Array = cells.as_given("f")[:, columns].mean(axis=1)
    if not arrays.has_fixed_fleets:
        return mean_f
    if "fixed_f" in cells.cells:
        fixed = cells.as_given("fixed_f")[:, columns].mean(axis=1)
    else:
        fixed = _f_at_age(arrays, np.zeros(1))[columns].mean()
    return np.asarray(np.maximum(mean_f - fixed, 0))


def _f_at_age(arrays: Compiled, f: Array) -> Array:
    """The model's, with its groups pooled. Ages are on the first axis."""
    by_age = arrays.by_age(f)
    return np.array([by_age[age][NUMBERS_F] / by_age[age][NUMBERS] for age in sorted(by_age)])


def _f_that_gives(measure: Callable[[Array], Array], values: Array) -> Array:
    """The lowest `f` at which the measure reaches each value. NaN if it never does.

    An exploitation rate may fall again at a high F, so the step that holds each is found first.
    """
    reached = measure(_STEPS_OF_F) >= values[:, None]
    step = reached.argmax(axis=1)
    low, high = _STEPS_OF_F[np.maximum(step - 1, 0)], _STEPS_OF_F[step]
    f = first_true(lambda f: measure(f) >= values, low, high)
    return np.where(reached.any(axis=1), f, np.nan)
