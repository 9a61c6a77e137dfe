"""A bootstrap over several stock-recruit curves, as ICES uses in simulations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import pandas as pd

from fishref._core.limits import NUMBERS, require_within
from fishref._core.number_formats import figure
from fishref._core.results import Result
from fishref._data import Columns
from fishref._data.recruits import paired
from fishref._engine import StockRecruit
from fishref._engine.random_recruits import Curves, FittedCurves
from fishref._notes import Notes, keeps_notes, note, warn
from fishref._numerics import Array, Indices, pick
from fishref._spec import Choice, ListOf
from fishref._spec.arguments import argument, generator, repeats
from fishref.errors import DensityDependenceWarning, FishrefError
from fishref.fit._regression import Data
from fishref.fit._regression.held import held_values
from fishref.fit.stock_recruit import resamples
from fishref.fit.stock_recruit.pairs import notes_on_pairs, pair_years, read_pairs
from fishref.schedules import HockeyStick

CURVES = ("ricker", "hockey_stick", "beverton_holt")


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class RecruitmentMix(Result):
    """The likeliest curve for each resample of the pairs. `simulate` gives one to each replicate.

    Its table has each curve's fit to the pairs themselves, and the `share` of resamples that it
    wins. `sigma` is the standard deviation of log residuals, with divisor n.
    """

    notes: Notes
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
        a, b, sigma = self._drawn
        forms = []
        for n, name in enumerate(self._curves):
            places = np.flatnonzero(self._winners == n)
            forms.append((StockRecruit(name, a[places], b[places]), places))  # type: ignore[arg-type]
        return FittedCurves(
            Curves(tuple(forms), sigma, np.zeros_like(sigma), resampled=True), *self._pairs
        )

    def to_frame(self) -> pd.DataFrame:
        a, b, sigma = self._best
        pairs = len(self._pairs[0])
        variance = np.maximum(sigma**2, 1e-300)
        columns = {
            "a": a,
            "b": b,
            "sigma": sigma,
            "log_likelihood": -pairs * (np.log(2 * np.pi * variance) + 1) / 2,
            "share": np.bincount(self._winners, minlength=len(a)) / len(self),
        }
        return pd.DataFrame(columns, pd.Index(self._curves, name="curve"))

    def draws(self) -> pd.DataFrame:
        """A row for each resample: its `curve`, `a`, `b` and `sigma`."""
        numbers = dict(zip(("a", "b", "sigma"), self._drawn, strict=True))
        return pd.DataFrame({"curve": np.array(self._curves)[self._winners], **numbers})


@keeps_notes
def recruitment_mix(
    data: Data,
    curves: Sequence[str] = CURVES,
    *,
    draws: int = 1000,
    seed: int = 0,
    ssb: str = "ssb",
    recruits: str = "recruits",
    fixed: Mapping[str, float] | None = None,
    lag: int | None = None,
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
        A spawner biomass at which to hold the hockey stick's break: {"b": blim}. Any other curves
        stay free.
    lag
        The age of recruits in years, if each row has those counted in its `year`. They are then
        paired with the SSB of that many years before. By default, each row is a pair.

    Returns
    -------
    RecruitmentMix
        A curve for each resample, which `simulate` takes as its recruitment.

    Examples
    --------
    >>> invented = {"ssb": [50, 100, 200, 400, 800], "recruits": [330, 505, 660, 805, 885]}
    >>> recruitment_mix(invented, draws=50).to_frame().share.idxmax()
    'beverton_holt'
    """
    names = tuple(dict.fromkeys(argument(ListOf(Choice(*CURVES)), curves, "curves")))
    held = held_values(fixed, HockeyStick, ("a", "b"))
    if held and ("hockey_stick" not in names or "a" in held):
        raise FishrefError(
            "A mix can hold only b, the break of a hockey stick, which must be among its curves."
        )
    table = paired(Columns(data), ssb, recruits, lag)
    table.require(table.numbers(recruits) != 0, recruits, "has no logarithm. Leave the year out.")
    spawners, observed = read_pairs(table, ssb, recruits)
    years = _years_or_rows(table)
    notes = notes_on_pairs(table, recruits)
    if held:
        notes += (note("break_held", f"The hockey stick's break is held at {figure(held['b'])}."),)
    require_within(NUMBERS // 10, repeats(draws, "draws") * len(spawners), "The bootstrap", "pairs")

    by_size = np.argsort(spawners)
    # The first row is the pairs themselves, each held once. The resamples follow.
    counts = np.vstack(
        [np.ones(len(spawners)), _resampled(spawners[by_size], int(draws), generator(seed))]
    )
    fits = [
        _fitted(name, counts, spawners[by_size], np.log(observed[by_size]), held.get("b"))
        for name in names
    ]
    a, b, variance, unbounded = np.swapaxes(fits, 0, 1)
    # The least variance is the greatest likelihood. A tie goes to the hockey stick.
    handicap = np.where(np.array(names) == "hockey_stick", 1, 1 + 1e-9)[:, None]
    winners = (variance * handicap)[:, 1:].argmin(axis=0)
    endless = int(pick(unbounded[:, 1:], winners).sum())
    if endless:
        remedy = "Add the hockey stick to the curves."
        if held:
            remedy = "Free the hockey stick's break, or fit no other curve."
        warn(
            "no_density_dependence",
            f"In {endless} of {draws} resamples recruits rise in proportion to spawners, so a "
            f"simulated stock grows all but without limit. {remedy}",
            DensityDependenceWarning,
        )
    parameters = np.array([a, b, np.sqrt(variance)])
    by_year = np.argsort(years, kind="stable")
    return RecruitmentMix(
        curves=names,
        notes=notes,
        pairs=(years[by_year], spawners[by_year], observed[by_year]),
        best=parameters[..., 0],
        drawn=np.array([pick(parameter[:, 1:], winners) for parameter in parameters]),
        winners=winners,
    )


def _years_or_rows(table: Columns) -> Array:
    """The year of each pair that is used. If any has none, the rows count as years."""
    years = np.delete(pair_years(table, "year"), list(table.dropped))
    if np.isnan(years).any():
        return np.delete(np.arange(len(table.frame), dtype=float), list(table.dropped))
    return years


def _fitted(
    curve: str, counts: Array, ssb: Array, log_recruits: Array, held_break: float | None
) -> resamples.Fits:
    if curve == "ricker":
        return resamples.ricker(counts, ssb, log_recruits)
    if curve == "beverton_holt":
        return resamples.beverton_holt(counts, ssb, log_recruits)
    breaks = None if held_break is None else np.full(len(counts), held_break)
    return resamples.hockey_stick(counts, ssb, log_recruits, breaks)


def _resampled(ssb: Array, draws: int, random: np.random.Generator) -> Array:
    """How often each resample holds each pair. One of under three stock sizes is drawn again."""
    pairs = len(ssb)
    _, first_of_each_size = np.unique(ssb, return_index=True)
    counts = np.empty((draws, pairs))
    to_draw = np.ones(draws, dtype=bool)
    while to_draw.any():
        counts[to_draw] = random.multinomial(pairs, np.full(pairs, 1 / pairs), to_draw.sum())
        at_each_size = np.add.reduceat(counts, first_of_each_size, axis=1)
        to_draw = np.count_nonzero(at_each_size, axis=1) < 3
    return counts
