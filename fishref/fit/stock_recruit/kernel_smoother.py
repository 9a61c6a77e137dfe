"""Recruitment predicted with no curve: a Gaussian kernel mean (Shelton & Morgan 1993)."""

import itertools
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import softmax

from fishref._core.results import Result
from fishref._data import Columns
from fishref._notes import keeps_notes
from fishref._numerics import Array, Values, plain
from fishref._spec import POSITIVE, PROPORTION, Choice, Flag, ListOf, Number
from fishref._spec.arguments import argument, generator, number, numbers, repeats
from fishref.errors import FishrefError, FishrefWarning, SearchEdgeWarning
from fishref.fit._regression import noted
from fishref.fit.stock_recruit.pairs import pair_doubts, read_pairs

_KERNELS = {"ssb": ("ssb",), "year": ("year",), "both": ("ssb", "year")}


@attrs.frozen(eq=False)
class _Smoother:
    """Leave-one-out prediction. `places` has a row for each kernel and a column for each pair."""

    places: Array
    # Which pairs (columns) may be used to predict which (rows).
    usable: Any

    def weights(self, bandwidths: Any, at: Any, usable: Any = True) -> Array:
        gaps = (np.asarray(at)[..., None] - self.places[:, None]) / np.reshape(
            bandwidths, (-1, 1, 1)
        )
        # Softmax keeps the nearest points' weight, however narrow the kernel.
        return np.asarray(softmax(np.where(usable, -(gaps**2).sum(axis=0) / 2, -np.inf), axis=-1))

    def squares(self, bandwidths: Any, recruits: Array) -> Any:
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
    notes: tuple[str, ...]
    pairs: pd.DataFrame
    _smoother: _Smoother
    _grid: Array
    _curve: Array
    _chosen: bool

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._grid, columns=list(self.bandwidth)).assign(squares=self._curve)

    def _weights(self, ssb: float | None, year: float | None) -> Array:
        given = {"ssb": ssb, "year": year}
        for name in {*self.bandwidth, *["year"] * self.past_only}:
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
        random, recruits = generator(seed), self.pairs.recruits.to_numpy()
        grid = self._grid if self._chosen else [list(self.bandwidth.values())]
        observed = min(self._smoother.squares(bandwidths, recruits) for bandwidths in grid)
        as_good, left = 0, repeats(shuffles, "shuffles")
        while count := min(left, 2500):
            shuffled = random.permuted(np.tile(recruits[:, None], count), axis=0)
            best = np.min(
                [self._smoother.squares(bandwidths, shuffled) for bandwidths in grid], axis=0
            )
            as_good, left = as_good + int(np.sum(best <= observed * (1 + 1e-12))), left - count
        return float((1 + as_good) / (1 + shuffles))


@keeps_notes
def recruitment_kernel(
    data: Any,
    by: Literal["ssb", "year", "both"] = "ssb",
    *,
    past_only: bool = False,
    bandwidth: Any = None,
    ssb: str = "ssb",
    recruits: str = "recruits",
    year: str = "year",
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
    """
    names, table = _KERNELS[argument(Choice(*_KERNELS), by, "by")], Columns(data)
    dated = argument(Flag(), past_only, "past_only") or "year" in names
    if dated:
        table.require_distinct({year: table.full(year)})
    columns = read_pairs(table, ssb, recruits, *[year] * dated)
    pairs = pd.DataFrame(dict(zip(("ssb", "recruits", "year"), columns, strict=False)))
    usable = (
        columns[2][None] < columns[2][:, None] if past_only else ~np.eye(len(pairs), dtype=bool)
    )
    smoother, y = _Smoother(pairs[list(names)].to_numpy().T, usable), columns[1]
    notes = list(pair_doubts(table, recruits, year))
    grid = smoother.grid()
    curve = np.array([smoother.squares(bandwidths, y) for bandwidths in grid])
    if dated and len(gaps := np.flatnonzero(np.diff(years := np.sort(columns[2])) > 1)):
        notes += noted(f"The years have a gap after {years[gaps[0]]:g}.", FishrefWarning)
    if bandwidth is None:
        best, ends = _refined(smoother, y, grid, curve), (grid[0], grid[-1])
        for name, width, *limits in zip(names, best, *ends, strict=True):
            for limit, meaning in zip(limits, _ENDS, strict=True):
                if np.isclose(width, limit, rtol=1e-3, atol=0):
                    notes += noted(f"The best {name} bandwidth is the {meaning}", SearchEdgeWarning)
    else:
        best = argument(ListOf(Number(POSITIVE), len(names)), bandwidth, "bandwidth")
    return KernelFit(
        bandwidth=dict(zip(names, map(float, best), strict=True)),
        squares=float(smoother.squares(best, y)),
        mean_squares=float(smoother.squares([np.inf] * len(names), y)),
        past_only=past_only,
        notes=tuple(notes),
        pairs=pairs,
        smoother=smoother,
        grid=grid,
        curve=curve,
        chosen=bandwidth is None,
    )


_ENDS = (
    "narrowest tried: only the nearest points help.",
    "widest tried: it predicts no better than weighing all alike.",
)


def _refined(smoother: _Smoother, recruits: Array, grid: Array, curve: Array) -> Any:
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
    return start * np.exp(found.x) if found.fun < 1 - 1e-9 else start
