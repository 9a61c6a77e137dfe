"""Checks that a history and a model are of one stock, in the same units.

An assessment's benchmark may average years, or smooth them, so its model need match no year
exactly. Only what no such choice explains is refused.
"""

import math

import numpy as np

from fishref._core.number_formats import ages_in_words, figure
from fishref._notes import warn
from fishref._numerics import Array, ratio
from fishref.analysis.dynamics.history.history import BEFORE_SPAWNING, History, cells_of
from fishref.errors import FishrefError
from fishref.models import AgeModel, Model
from fishref.models._compiled import compiled
from fishref.models._compiled.reported import NUMBERS
from fishref.models._evaluator import evaluator_of
from fishref.models._groups import groups_of

# The factor by which spawning at age differs, in the year that is most like the model.
_ALIKE_SPAWNERS = 1.05
_DOUBTFUL_SPAWNERS = 1.15
_FOREIGN_SPAWNERS = 1.4
# The factor between the history's recruits and those of the model's unfished stock.
_FOREIGN_LEVEL = 30
# That between the history's recruits and the curve's for the same spawners, on average.
_FITTED_CURVE = 2
_DOUBTFUL_CURVE = 3
_FOREIGN_CURVE = 5
_FOREIGN = "The history does not belong to this model."


class ForeignHistory(FishrefError):
    """A history by which this model cannot be judged."""


def require_same_ages(model: Model, history: History) -> int:
    """It gives the model's last age. A history whose plus group was lowered has older ones."""
    stocks = [group.model for group in groups_of(model)]
    spans = [stock.ages for stock in stocks if isinstance(stock, AgeModel)]
    if len(spans) < len(stocks):
        raise ForeignHistory(f"{_FOREIGN} It is by age, and so needs an age model.")
    first = min(ages.first for ages in spans)
    last = max(ages.last for ages in spans)
    plus_group = any(ages.plus_group for ages in spans)

    older = cells_of(history).as_given("numbers")[-1, np.array(history.ages) > last]
    ends_alike = history.ages[-1] >= last and np.isnan(older).all()
    if first != history.ages[0] or not ends_alike or plus_group != history.plus_group:
        its_ages = ages_in_words(history.ages[0], history.ages[-1], history.plus_group)
        own_ages = ages_in_words(first, last, plus_group)
        raise ForeignHistory(f"{_FOREIGN} Its ages are {its_ages}, but the model's are {own_ages}.")
    return last


def require_same_stock(model: Model, history: History, f: Array, ssb: Array) -> None:
    """`f` is the model's in each year, and `ssb` the history's."""
    factor = _require_same_spawners(model, history, f)
    recruits = cells_of(history).as_given("numbers")[:, 0]
    _require_same_recruits(model, ssb, recruits, spawn_alike=factor < _ALIKE_SPAWNERS)


def _require_same_spawners(model: Model, history: History, f: Array) -> float:
    """The model must give about the history's SSB at age from the same numbers, in some year.

    It gives the factor between the two in that year.
    """
    numbers = cells_of(history).as_given("numbers")
    theirs = numbers * _spawning_in_history(history)
    ours = numbers * _spawning_in_model(model, history, np.nan_to_num(f))
    unknown = np.isnan(theirs + ours)
    theirs[unknown] = ours[unknown] = 0
    factors = _factors_between(theirs, ours)
    best = int(factors.argmin())
    factor = float(factors[best])
    if factor < _DOUBTFUL_SPAWNERS:
        return factor

    gap = (
        f"In no year do its fish spawn as the model's do: at best, in {history.years[best]}, its "
        f"SSB is {figure(theirs[best].sum())} where the model would give "
        f"{figure(ours[best].sum())} from the same numbers at age."
    )
    # A file may state an SSB that its own fecundity does not give. Its reader then scales to that.
    if any(x.code == "scaled_to_ssb" and x.kind != "detail" for x in history.notes):
        scale = ratio(theirs.sum(axis=1), ours.sum(axis=1), 0)
        in_shape = float(_factors_between(theirs, ours * scale[:, None]).min())
        if in_shape < _DOUBTFUL_SPAWNERS:
            if not any(x.code == "ssb_in_other_units" for x in history.notes):
                warn(
                    "history_differs",
                    f"The file's yearly SSB may not be in the terms of its reference points. {gap} "
                    "Do not rely on their ratio.",
                )
            return in_shape
    remedy = "Check the weights and their unit, maturity, and the time of spawning."
    if factor >= _FOREIGN_SPAWNERS:
        raise ForeignHistory(f"{_FOREIGN} {gap} {remedy}")
    warn("history_differs", f"The history may not belong to this model. {gap} {remedy}")
    return factor


def _factors_between(some: Array, others: Array) -> Array:
    """For each year, 1 if they agree at every age, and 2 if either is twice the other."""
    larger = np.maximum(some, others).sum(axis=1)
    return ratio(larger, np.minimum(some, others).sum(axis=1), math.inf)


def _spawning_in_history(history: History) -> Array:
    """What each fish that starts the year adds to SSB, by year and age. NaN in a gap."""
    cells = cells_of(history)
    output: Array = cells.as_given("weight") * cells.as_given("maturity")
    output = cells.cells.get("spawning_output", output)
    z_before = np.zeros(cells.shape)
    for share_name, rate_name in BEFORE_SPAWNING.items():
        share = cells.cells.get(share_name, 0.0)
        z_before += np.where(share == 0, 0, share * cells.as_given(rate_name))
    return output * np.exp(-z_before)


def _spawning_in_model(model: Model, history: History, f: Array) -> Array:
    """The same at each year's `f`, with the model's groups and seasons pooled."""
    arrays = compiled(model)
    spawned = np.zeros((len(history.years), len(history.ages)))
    _, by_step = arrays.by_class(f)
    for step, totals in by_step.items():
        spawned[:, int(step) - history.ages[0]] += totals["ssbpr"]
    per_fish = np.full(spawned.shape, np.nan)
    for age, sums in arrays.by_age(f).items():
        # Recruits that enter later in the year are not there to be counted as it starts.
        numbers = np.where(sums[NUMBERS] > 1e-100, sums[NUMBERS], 0)
        per_fish[:, age - history.ages[0]] = ratio(spawned[:, age - history.ages[0]], numbers)
    return per_fish


def _require_same_recruits(model: Model, ssb: Array, recruits: Array, spawn_alike: bool) -> None:
    """A stock-recruit curve sets the stock's size, so it must count fish as the history does."""
    curve = evaluator_of(model).recruitment
    known = (ssb > 0) & (recruits > 0)
    if curve is None or not known.any():
        return
    unfished = float(curve.equilibrium(compiled(model).unfished))
    mean = float(recruits[known].mean())
    is_far = not 1 / _FOREIGN_LEVEL < mean / unfished < _FOREIGN_LEVEL
    # A curve that is all but straight fits its data well, and yet may level off far beyond them.
    expected = np.maximum(curve.recruits(ssb[known]), 1e-300)
    misfit = abs(np.log(recruits[known] / expected).mean())
    if not is_far and misfit < math.log(_DOUBTFUL_CURVE):
        return

    gap = (
        f"Its recruits average {figure(mean)}, but the model's stock-recruit curve gives "
        f"{figure(float(expected.mean()))} from the same spawners, and {figure(unfished)} with no "
        "fishing. Check the curve, and that both count fish in the same unit, such as thousands."
    )
    in_other_units = is_far and misfit > math.log(_FITTED_CURVE)
    of_another_stock = not spawn_alike and misfit > math.log(_FOREIGN_CURVE)
    if in_other_units or of_another_stock:
        raise ForeignHistory(f"{_FOREIGN} {gap}")
    warn("recruits_differ", f"The history may not belong to this model. {gap}")
