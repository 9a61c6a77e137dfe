"""Maturity at age from samples that were stratified by length."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishref._data import Columns
from fishref._data.measures import read_measure
from fishref._data.units import require_alike
from fishref._data.unused import warn_of_counts
from fishref._notes import keeps_notes, reworded, warn
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE
from fishref.errors import FishrefError
from fishref.fit._regression import Data
from fishref.fit.ogives.maturity_stages import Stages, read_stages


@keeps_notes
def corrected_maturity(
    samples: Data,
    population: Data,
    groups: str | Sequence[str] = (),
    *,
    mature: Stages = None,
    immature: Stages = None,
) -> pd.DataFrame:
    """The proportion mature at age, corrected for length-stratified sampling.

    p(j) = Σ N(i) P(j | i) P(mature | j, i) / Σ N(i) P(j | i), over length classes i at age j.
    That is a mean in which each sampled fish stands for N(i) / n(i) others. Shelton & Morgan
    (1993) print another symbol in the denominator, where N(i) belongs.

    Parameters
    ----------
    samples
        A row for each fish: `age`, `length` and `mature`.
    population
        A row for each length class: `length`, its lower edge, and `numbers`. The last is open.
    groups
        Columns of both tables, such as year, within each value of which the correction is made.
    mature, immature
        Stages, as in `maturity`.

    Returns
    -------
    DataFrame
        The groups, `age`, `proportion`, the `uncorrected` proportion, the `n` fish sampled, and
        `effective_n`, which is (Σw)² / Σw² for fish that stand for w others. Weight an ogive by
        that. `attrs["notes"]` says how the stages were grouped, and what was not used.

    Examples
    --------
    Small fish are three times as common as large ones, but were sampled as often.

    >>> fish = {"age": [2, 2, 2, 2], "length": [15, 15, 25, 25], "mature": [0, 0, 1, 1]}
    >>> corrected_maturity(fish, {"length": [10, 20], "numbers": [300, 100]}).proportion.tolist()
    [0.25]
    """
    keys = [groups] if isinstance(groups, str) else list(groups)
    table = Columns(samples)
    classes = Columns(population)
    fish = _read_fish(table, keys, mature, immature)
    stock = _read_population(classes, keys)
    require_alike(
        {"The samples' length": table.unit("length"), "the population's": classes.unit("length")}
    )
    warn_of_counts(table, "Give a row for each fish.")
    for key, group in fish.groupby(keys) if keys else [((), fish)]:
        own_stock = stock.iloc[np.flatnonzero((stock[keys] == list(key)).to_numpy().all(axis=1))]
        where = f" for {dict(zip(keys, key, strict=True))}" if keys else ""
        fish.loc[group.index, "stands_for"] = _raising_factors(group.length, own_stock, where)
    fish = fish.assign(spawners=fish.mature * fish.stands_for, squared=fish.stands_for**2)
    ages = fish.groupby([*keys, "age"])
    columns = {
        "proportion": ages.spawners.sum() / ages.stands_for.sum(),
        "uncorrected": ages.mature.mean(),
        "n": ages.size(),
        "effective_n": ages.stands_for.sum() ** 2 / ages.squared.sum(),
    }
    result = pd.DataFrame(columns).reset_index()
    # A warning keeps the words with which it was raised.
    of_population = [
        x if x.kind == "warning" else reworded(x, f"Population: {x}") for x in classes.account()
    ]
    result.attrs["notes"] = (*table.account(one_period=True), *of_population)
    return result


def _read_fish(table: Columns, keys: list[str], mature: Stages, immature: Stages) -> pd.DataFrame:
    is_mature = read_stages(table, "mature", mature, immature)
    fish = pd.DataFrame({key: table[key].to_numpy() for key in keys} | {"mature": is_mature})
    for name in ("age", "length"):
        fish[name] = read_measure(table, name, name)
    for column, values in fish.items():
        table.drop(values.isna(), f"no {column}")
    return fish[table.kept()]


def _read_population(classes: Columns, keys: list[str]) -> pd.DataFrame:
    """The `numbers` in each length class of each group, by rising `length`."""
    if "mid" in str(classes["length"].name).casefold():
        raise FishrefError("The population's classes must be given by lower edge, not by midpoint.")
    labels = {key: classes[key].to_numpy() for key in keys}
    labels["length"] = np.maximum(classes.classes("length").lower, 0)
    classes.require(
        ~np.isnan(labels["length"]), "length", "is not allowed: every row needs a value."
    )
    classes.require_distinct(labels)
    stock = pd.DataFrame(labels).assign(numbers=classes.full("numbers", NON_NEGATIVE))
    return stock.sort_values("length")


def _raising_factors(lengths: pd.Series[float], stock: pd.DataFrame, where: str) -> Array:
    """N(i) / n(i) for each sampled fish: those of its class in the population, over the sample."""
    numbers = stock.numbers.to_numpy()
    class_of = np.searchsorted(stock.length, lengths, "right") - 1
    # A fish below every class has the place -1, and so takes the 0.
    unmatched = np.append(numbers, 0)[class_of] == 0
    if unmatched.any():
        raise FishrefError(
            f"A fish of length {lengths[unmatched].min():g} was sampled, but the population has "
            f"none{where}."
        )
    sampled = np.bincount(class_of, minlength=len(stock))
    unseen = numbers[sampled == 0].sum() / numbers.sum()
    if unseen > 0.01:
        warn(
            "unsampled_classes",
            f"{unseen:.1%} of the population{where} is in length classes with no sampled fish.",
        )
    return np.asarray(numbers[class_of] / sampled[class_of])
