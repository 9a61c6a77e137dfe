"""Recruitment predicted with no curve: a Gaussian kernel mean (Shelton & Morgan 1993)."""

import itertools
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import softmax

from fishref._core.results import Result
from fishref._data import Columns
from fishref._data.recruits import paired
from fishref._notes import Notes, keeps_notes, warn
from fishref._numerics import Array, Mask, Values, plain
from fishref._spec import POSITIVE, PROPORTION, Choice, Flag, ListOf, Number
from fishref._spec.arguments import argument, generator, number, numbers, repeats
from fishref.errors import FishrefError, SearchEdgeWarning
from fishref.fit._regression import Data
from fishref.fit.stock_recruit.pairs import notes_on_pairs, read_pairs

_KERNELS = {"ssb": ("ssb",), "year": ("year",), "both": ("ssb", "year")}

_SHUFFLES_AT_ONCE = 2500


@attrs.frozen(eq=False)
class _Smoother:
    """Leave-one-out prediction. `places` has a row for each kernel and a column for each pair."""

    places: Array
    # Which pairs (columns) may be used to predict which (rows).
    usable: Mask

    def weights(self, bandwidths: ArrayLike, at: ArrayLike, usable: Mask | bool = True) -> Array:
        """The share of each pair (column) at each place (row), by exp(-distance² / 2)."""
        gaps = np.asarray(at)[..., None] - self.places[:, None]
        squared_distance = ((gaps / np.reshape(bandwidths, (-1, 1, 1))) ** 2).sum(axis=0)
        # Softmax keeps the nearest points' weight, however narrow the kernel.
        return np.asarray(softmax(np.where(usable, -squared_distance / 2, -np.inf), axis=-1))

    def squares(self, bandwidths: ArrayLike, recruits: Array) -> Any:
        """The prediction sum of squares, for one series or for each column."""
        rows = self.usable.any(axis=1)
        weights = self.weights(bandwidths, self.places[:, rows], self.usable[rows])
        return ((recruits[rows] - weights @ recruits) ** 2).sum(axis=0)

    def grid(self) -> Array:
        """From kernels that see only the nearest points to ones that weigh all alike."""
        axes = []
        for places in self.places:
            span = np.ptp(places)
            narrowest = max(np.diff(np.unique(places)).min() / 5, span / 5000)
            axes.append(np.geomspace(narrowest, 30 * span, 121 if len(self.places) == 1 else 31))
        return np.array(list(itertools.product(*axes)))


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class KernelFit(Result):
    """A kernel estimate of recruitment. Its table is the whole cross-validation curve.

    Attributes
    ----------
    bandwidth
        The standard deviation of each kernel: "ssb", "year" or both.
    squares, mean_squares
        The leave-one-out prediction sum of squares, and that of the unweighted mean.
    """

    bandwidth: dict[str, float]
    squares: float
    mean_squares: float
    past_only: bool
    notes: Notes
    pairs: pd.DataFrame
    _smoother: _Smoother
    _grid: Array
    _curve: Array
    _chosen: bool

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._grid, columns=list(self.bandwidth)).assign(squares=self._curve)

    def _weights(self, ssb: float | None, year: float | None) -> Array:
        given = {"ssb": ssb, "year": year}
        needed = [*self.bandwidth, "year"] if self.past_only else list(self.bandwidth)
        for name in needed:
            if given[name] is None:
                raise FishrefError(f"This kernel needs the {name} at which to predict.")
        usable = self.pairs.year.to_numpy() < number(year, "year") if self.past_only else True
        if not np.any(usable):
            raise FishrefError(f"There is no year before {year}.")
        at = [[number(given[name], name)] for name in self.bandwidth]
        return np.asarray(self._smoother.weights(list(self.bandwidth.values()), at, usable)[0])

    def predict(self, ssb: float | None = None, year: float | None = None) -> float:
        """The weighted mean of past recruitments."""
        return float(self._weights(ssb, year) @ self.pairs.recruits.to_numpy())

    def distribution(self, ssb: float | None = None, year: float | None = None) -> pd.DataFrame:
        """Each past recruitment, and the chance of getting that many recruits or fewer."""
        chances = pd.Series(self._weights(ssb, year)).groupby(self.pairs.recruits.to_numpy()).sum()
        return pd.DataFrame(
            {"recruits": chances.index, "probability": chances.cumsum().to_numpy().clip(max=1)}
        )

    def quantile(self, p: Any, ssb: float | None = None, year: float | None = None) -> Values:
        """The fewest recruits whose cumulative chance reaches p."""
        recruits, chance = self.distribution(ssb, year).to_numpy().T
        return plain(recruits[np.searchsorted(chance, numbers(p, "p", PROPORTION) - 1e-12)])

    def randomization_test(self, shuffles: int = 10_000, *, seed: int = 0) -> float:
        """The chance of predicting this well were recruits unrelated to the kernel's variables.

        The bandwidth is chosen afresh for each shuffle, on the same grid as for the real series.
        """
        random = generator(seed)
        recruits = self.pairs.recruits.to_numpy()
        grid = self._grid if self._chosen else [list(self.bandwidth.values())]
        observed = min(self._smoother.squares(bandwidths, recruits) for bandwidths in grid)
        total = repeats(shuffles, "shuffles")
        as_good = 0
        for done in range(0, total, _SHUFFLES_AT_ONCE):
            count = min(total - done, _SHUFFLES_AT_ONCE)
            shuffled = random.permuted(np.tile(recruits[:, None], count), axis=0)
            squares = [self._smoother.squares(bandwidths, shuffled) for bandwidths in grid]
            as_good += int(np.sum(np.min(squares, axis=0) <= observed * (1 + 1e-12)))
        # The real series counts as one of the orderings.
        return float((1 + as_good) / (1 + shuffles))


@keeps_notes
def recruitment_kernel(
    data: Data,
    by: Literal["ssb", "year", "both"] = "ssb",
    *,
    past_only: bool = False,
    bandwidth: Any = None,
    ssb: str = "ssb",
    recruits: str = "recruits",
    year: str = "year",
    lag: int | None = None,
) -> KernelFit:
    """Predict recruitment as a mean of past values, weighted by exp(-distance² / 2 bandwidth²).

    Parameters
    ----------
    data
        Stock-recruit pairs, as from `History.pairs`. Years are needed for time and `past_only`.
    by
        Whether distance is in spawner biomass ("ssb"), in time ("year"), or in "both".
    past_only
        Predict each year from earlier ones alone. The first year is then not predicted.
    bandwidth
        One for each kernel, biomass first. By default, those that best predict each left-out pair.
    ssb, recruits, year
        The names of the columns.
    lag
        The age of recruits in years, if each row has those counted in its `year`. They are then
        paired with the SSB of that many years before. By default, each row is a pair.

    Returns
    -------
    KernelFit
        Its bandwidths are in the units of spawner biomass and in years (Shelton & Morgan 1993).

    Examples
    --------
    >>> invented = {"ssb": [10, 20, 30, 40], "recruits": [1, 2, 3, 4]}
    >>> round(recruitment_kernel(invented, bandwidth=5).predict(25), 3)
    2.5
    """
    names = _KERNELS[argument(Choice(*_KERNELS), by, "by")]
    table = paired(Columns(data), ssb, recruits, lag, year)
    dated = argument(Flag(), past_only, "past_only") or "year" in names
    columns = {"ssb": ssb, "recruits": recruits}
    if dated:
        table.require_distinct({year: table.full(year)})
        columns["year"] = year
    pairs = pd.DataFrame(dict(zip(columns, read_pairs(table, *columns.values()), strict=True)))
    observed = pairs.recruits.to_numpy()
    notes = notes_on_pairs(table, recruits, year)
    usable = ~np.eye(len(pairs), dtype=bool)
    if dated:
        years = pairs.year.to_numpy()
        _warn_of_gap(np.sort(years))
        if past_only:
            usable = years[None] < years[:, None]

    smoother = _Smoother(pairs[list(names)].to_numpy().T, usable)
    grid = smoother.grid()
    curve = np.array([smoother.squares(bandwidths, observed) for bandwidths in grid])
    if bandwidth is None:
        best = _refined(smoother, observed, grid, curve)
        for name, width, tried in zip(names, best, grid.T, strict=True):
            _warn_if_on_edge(name, width, tried)
    else:
        best = argument(ListOf(Number(POSITIVE), len(names)), bandwidth, "bandwidth")
    return KernelFit(
        bandwidth=dict(zip(names, map(float, best), strict=True)),
        squares=float(smoother.squares(best, observed)),
        mean_squares=float(smoother.squares([np.inf] * len(names), observed)),
        past_only=past_only,
        notes=notes,
        pairs=pairs,
        smoother=smoother,
        grid=grid,
        curve=curve,
        chosen=bandwidth is None,
    )


def _warn_of_gap(years: Array) -> None:
    before_gaps = years[:-1][np.diff(years) > 1]
    if len(before_gaps):
        warn("gap_in_years", f"The years have a gap after {before_gaps[0]:g}.")


def _warn_if_on_edge(name: str, width: float, tried: Array) -> None:
    if np.isclose(width, tried[0], rtol=1e-3, atol=0):
        edge = "narrowest tried: only the nearest points help"
    elif np.isclose(width, tried[-1], rtol=1e-3, atol=0):
        edge = "widest tried: it predicts no better than weighing all alike"
    else:
        return
    warn("search_edge", f"The best {name} bandwidth is the {edge}.", SearchEdgeWarning)


def _refined(smoother: _Smoother, recruits: Array, grid: Array, curve: Array) -> Array:
    """The minimum near the grid's best. Where the curve is flat to its narrow end, that end."""
    start = grid[np.argmax(curve <= curve.min() * (1 + 1e-9))]

    def relative(shift: Array) -> float:
        return float(smoother.squares(start * np.exp(shift), recruits) / (curve.min() or 1))

    found = minimize(
        relative,
        np.zeros(len(start)),
        bounds=list(np.log([grid[0] / start, grid[-1] / start]).T),
        tol=1e-14,
    )
    return np.asarray(start * np.exp(found.x) if found.fun < 1 - 1e-9 else start)
