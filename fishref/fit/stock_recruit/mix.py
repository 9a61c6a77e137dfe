"""A bootstrap over several stock-recruit curves, as ICES uses in simulations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fishref._core.limits import NUMBERS, require_within
from fishref._core.results import Result
from fishref._data import Columns
from fishref._engine import StockRecruit
from fishref._engine.random_recruits import Curves, FittedCurves
from fishref._notes import keeps_notes
from fishref._numerics import Array, Indices, pick
from fishref._spec import Choice, ListOf
from fishref._spec.arguments import argument, generator, repeats
from fishref.errors import DensityDependenceWarning, FishrefError
from fishref.fit._regression import noted
from fishref.fit._regression.held import held_values
from fishref.fit.stock_recruit import resamples
from fishref.fit.stock_recruit.pairs import pair_doubts, pair_years, read_pairs
from fishref.schedules import HockeyStick

CURVES = ("ricker", "hockey_stick", "beverton_holt")


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class RecruitmentMix(Result):
    """The likeliest curve for each resample of the pairs. `simulate` gives one to each replicate.

    Its table has each curve's fit to the pairs themselves, and the `share` of resamples that it
    wins. `sigma` is the standard deviation of log residuals, with divisor n.
    """

    notes: tuple[str, ...]
    _curves: tuple[str, ...]
    # The years, spawners and recruits, in order of year.
    _pairs: tuple[Array, Array, Array]
    # a, b and sigma: by curve, and by resample.
    _best: Array
    _drawn: Array
    _winners: Indices

    def __len__(self) -> int:
        return len(self._winners)

    @property
    def _context(self) -> FittedCurves:
        (a, b, sigma), forms = self._drawn, []
        for n, name in enumerate(self._curves):
            places = np.flatnonzero(self._winners == n)
            forms.append((StockRecruit(name, a[places], b[places]), places))  # type: ignore[arg-type]
        return FittedCurves(Curves(tuple(forms), sigma, 0 * sigma, resampled=True), *self._pairs)

    def to_frame(self) -> pd.DataFrame:
        a, b, sigma = self._best
        likelihood = -len(self._pairs[0]) * (np.log(2 * np.pi * np.maximum(sigma**2, 1e-300)) + 1)
        share = np.bincount(self._winners, minlength=len(a)) / len(self)
        columns = {"a": a, "b": b, "sigma": sigma, "log_likelihood": likelihood / 2, "share": share}
        return pd.DataFrame(columns, pd.Index(self._curves, name="curve"))

    def draws(self) -> pd.DataFrame:
        """A row for each resample: its `curve`, `a`, `b` and `sigma`."""
        numbers = dict(zip(("a", "b", "sigma"), self._drawn, strict=True))
        return pd.DataFrame({"curve": np.array(self._curves)[self._winners], **numbers})


@keeps_notes
def recruitment_mix(
    data: Any,
    curves: Sequence[str] = CURVES,
    *,
    draws: int = 1000,
    seed: int = 0,
    ssb: str = "ssb",
    recruits: str = "recruits",
    fixed: Mapping[str, float] | None = None,
) -> RecruitmentMix:
    """Resample the pairs, fit every curve to each resample, and keep the likeliest.

    Errors are lognormal, and each fit is at its global optimum. A tie goes to the hockey stick,
    which claims least beyond the stocks seen. Checked against an exhaustive search, and R's msy.

    Parameters
    ----------
    data
        Spawner biomass and the recruits that it gave, as from `History.pairs`. With no `year`
        column, the rows are taken as consecutive years.
    curves
        Any of "ricker", "hockey_stick" and "beverton_holt".
    draws, seed
        The number of resamples, and their seed.
    ssb, recruits
        The names of the columns.
    fixed
        For the hockey stick alone, a spawner biomass at which to hold its break: {"b": blim}.
    """
    names = tuple(dict.fromkeys(argument(ListOf(Choice(*CURVES)), curves, "curves")))
    held = held_values(fixed, HockeyStick, ("a", "b"))
    if held and (names != ("hockey_stick",) or "a" in held):
        raise FishrefError('A mix can hold only b, and only with curves=["hockey_stick"].')
    table = Columns(data)
    table.require(table.numbers(recruits) != 0, recruits, "has no logarithm. Leave the year out.")
    x, y = read_pairs(table, ssb, recruits)
    years = np.delete(pair_years(table, "year"), list(table.dropped))
    if np.isnan(years).any():
        years = np.delete(np.arange(len(table.frame), dtype=float), list(table.dropped))
    notes, order = pair_doubts(table, recruits), np.argsort(x)
    require_within(NUMBERS // 10, repeats(draws, "draws") * len(x), "The bootstrap", "pairs")
    counts = np.vstack([np.ones(len(x)), _resampled(x[order], int(draws), generator(seed))])
    breaks = np.full(len(counts), held["b"]) if held else None
    given = counts, x[order], np.log(y[order])
    fits = [
        resamples.hockey_stick(*given, breaks)
        if name == "hockey_stick"
        else getattr(resamples, name)(*given)
        for name in names
    ]
    a, b, variance, unbounded = np.swapaxes(fits, 0, 1)
    handicap = np.where(np.array(names) == "hockey_stick", 1, 1 + 1e-9)[:, None]
    winners = (variance * handicap)[:, 1:].argmin(axis=0)
    if endless := int(pick(unbounded[:, 1:], winners).sum()):
        notes += noted(
            f"In {endless} of {draws} resamples recruits rise in proportion to spawners, so a "
            "simulated stock grows all but without limit. Add the hockey stick to the curves.",
            DensityDependenceWarning,
        )
    found, by_year = np.array([a, b, np.sqrt(variance)]), np.argsort(years, kind="stable")
    return RecruitmentMix(
        curves=names,
        notes=notes,
        pairs=(years[by_year], x[by_year], y[by_year]),
        best=found[..., 0],
        drawn=np.array([pick(each[:, 1:], winners) for each in found]),
        winners=winners,
    )


def _resampled(x: Array, draws: int, random: np.random.Generator) -> Array:
    """How often each resample holds each pair. One of under three stock sizes is drawn again."""
    counts, again = np.empty((draws, len(x))), np.ones(draws, dtype=bool)
    starts = np.unique(x, return_index=True)[1]
    while again.any():
        counts[again] = random.multinomial(len(x), np.full(len(x), 1 / len(x)), again.sum())
        again = np.count_nonzero(np.add.reduceat(counts, starts, axis=1), axis=1) < 3
    return counts
