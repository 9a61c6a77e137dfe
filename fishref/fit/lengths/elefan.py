"""Growth from the progression of modes in dated length samples: ELEFAN (Pauly & David 1981)."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import differential_evolution
from scipy.stats import qmc

from fishref._core.progress import tracked
from fishref._notes import detail, keeps_notes
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, PROPORTION, Choice, Flag, Whole
from fishref._spec.arguments import argument, generator, number, numbers
from fishref._wording import option
from fishref.errors import ExtrapolationWarning, FishrefError, SearchEdgeWarning
from fishref.fit._regression import Fit, estimates, noted, percentiles
from fishref.fit._regression.base import warn_of_failed_draws
from fishref.fit.lengths.elefan_score import Scorer, anchor_at
from fishref.fit.lengths.frequencies import LengthFrequencies, length_frequencies
from fishref.fit.lengths.wetherall import powell_wetherall
from fishref.schedules import Growth, SeasonalVonBertalanffy, VonBertalanffy

_FEWEST_SAMPLES, _FEWEST_CLASSES = 4, 8


def try_likelihood() -> str:
    return f"assess finds growth more surely with {option('method', 'likelihood')}."


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class ElefanFit(Fit):
    """The growth curve that best follows the modes.

    The coefficients are `linf`, `k` and `anchor`, the time of year at length zero. Seasonal growth
    adds `c`, and `ts` as a time of year.

    Attributes
    ----------
    score
        Rn = 10^(ESP / ASP) / 10, which is at most 1.
    surface
        The best score at each `k` (row) and `linf` (column).
    draws
        `linf` and `k` refitted to resampled fish, from which the intervals come.
    """

    score: float
    surface: pd.DataFrame
    draws: pd.DataFrame
    frequencies: LengthFrequencies
    _scores: Array
    _l0: float

    @property
    def _context(self) -> Array:
        return self._scores

    @property
    def schedule(self) -> Growth:
        """The curve, with age 0 at the length at hatching: lengths alone cannot give t0."""
        linf, k, anchor, *season = self.coefficients
        if not season:
            return VonBertalanffy(linf=linf, k=k, l0=self._l0)
        c, ts = season
        hatching = float(anchored_curve(self).age_at(self._l0)) if self._l0 else 0.0
        return SeasonalVonBertalanffy(
            linf=linf, k=k, t0=-hatching, c=c, ts=(ts - anchor - hatching) % 1
        )

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Percentiles of the bootstrap. They leave out any error in the method itself."""
        found = self.draws.dropna()
        bounds = percentiles(found, level) if len(found) else np.nan
        return pd.DataFrame(bounds, self.draws.columns, ["lower", "upper"]).reindex(
            self.coefficients.index
        )

    def to_frame(self) -> pd.DataFrame:
        return super().to_frame().assign(**self.intervals())

    def _coefficient_draws(self, count: int, random: np.random.Generator, bootstrap: bool) -> Array:
        """Always from the bootstrap: linf and k lie on a curved ridge that no covariance fits."""
        if self.draws.dropna().empty:
            raise FishrefError(
                "This ELEFAN fit has no bootstrap estimates to draw from. Fit it with more draws."
            )
        rows = np.tile(self.coefficients.to_numpy(), (count, 1))
        rows[:, :2] = random.choice(self.draws.to_numpy(), count)
        return rows


def anchored_curve(fit: ElefanFit) -> SeasonalVonBertalanffy:
    """Length against years since the anchor."""
    linf, k, anchor, c, ts = [*fit.coefficients, 0, 0][:5]
    return SeasonalVonBertalanffy(linf=linf, k=k, t0=0, c=c, ts=ts - anchor)


def _resampled(frequencies: LengthFrequencies, random: np.random.Generator) -> LengthFrequencies:
    drawn = [random.multinomial(round(x.sum()), x / x.sum()) for x in frequencies.counts.T]
    return attrs.evolve(frequencies, counts=np.transpose(drawn).astype(float))


def _dated(data: Any) -> LengthFrequencies:
    frequencies = length_frequencies(data)
    samples, classes = np.isfinite(frequencies.dates).sum(), frequencies.counts.any(axis=1).sum()
    if samples < _FEWEST_SAMPLES or classes < _FEWEST_CLASSES:
        raise FishrefError(
            f"Too few samples or classes: ELEFAN needs {_FEWEST_SAMPLES} dated samples and "
            f"{_FEWEST_CLASSES} classes with fish, but has {samples} and {classes}."
        )
    return frequencies


@keeps_notes
def elefan_surface(
    data: Any, linf: ArrayLike, k: ArrayLike, *, c: float = 0, ts: float = 0, window: int = 5
) -> pd.DataFrame:
    """The score Rn at each `k` (row) and `linf` (column), each at its exactly best anchor."""
    frequencies = _dated(data)
    season = number(c, "c", PROPORTION), number(ts, "ts")
    axes = numbers(linf, "linf", POSITIVE).ravel(), numbers(k, "k", POSITIVE).ravel()
    return _surface(Scorer.of(frequencies, frequencies.restructured(window)), *axes, *season)


def _surface(scorer: Scorer, linf: Array, k: Array, *season: float) -> pd.DataFrame:
    explained = scorer.best(linf, k[:, None], *season)[0]
    return pd.DataFrame(10 ** (explained - 1), pd.Index(k, name="k"), pd.Index(linf, name="linf"))


@keeps_notes
def elefan(
    data: Any,
    *,
    linf: float | tuple[float, float] | Literal["powell_wetherall"] | None = None,
    k: float | tuple[float, float] = (0.1, 3.0),
    seasonal: bool = False,
    window: int = 5,
    l0: float = 0.0,
    draws: int = 100,
    seed: int = 0,
) -> ElefanFit:
    """Find the von Bertalanffy curve that passes through most peaks of the samples.

    The search is global, by differential evolution. Many curves score almost alike,
    so read the intervals. Checked against TropFishR's scores.

    Parameters
    ----------
    data
        `LengthFrequencies`, or what `length_frequencies` takes.
    linf, k
        The range to search, or a known value. By default `linf` runs from 0.85 to 1.5 times the
        longest fish, and tends to come out too high. "powell_wetherall" takes it from that method
        instead, afresh in each bootstrap sample.
    seasonal
        Also fit a yearly swing in growth.
    window
        The classes in the moving average: about as many as the youngest cohort spans.
    l0
        Length at hatching, which sets age 0 in `schedule`.
    draws, seed
        The size of the bootstrap, which may be 0, and the seed for it and for the search.
    """
    frequencies, random = _dated(data), generator(seed)
    longest = frequencies.edges[1:][frequencies.counts.any(axis=1)].max()
    # The longest fish may be far into an open class.
    reach = 2 if frequencies.open_classes[1] else 1
    wide = 0.85 * longest, 1.5 * reach * longest
    by_mean_length = isinstance(linf, str) and argument(Choice("powell_wetherall"), linf, "linf")
    season = [(0, 1)] * 2 * argument(Flag(), seasonal, "seasonal")

    def solve(sample: LengthFrequencies) -> tuple[dict[str, tuple[float, float]], Scorer, Array]:
        known = powell_wetherall(sample).coefficients["linf"] if by_mean_length else linf
        ranges = {"linf": _range(wide if known is None else known, "linf"), "k": _range(k, "k")}
        scorer = Scorer.of(sample, sample.restructured(window))
        return (
            ranges,
            scorer,
            _search(scorer, np.array([*np.log([*ranges.values()]), *season]), random),
        )

    ranges, scorer, best = solve(frequencies)
    explained, clock = scorer.best(*best)
    c, ts = [*best[2:], 0, 0][:2]
    anchor = float(anchor_at(clock, c, ts))
    refits = []
    for _ in tracked(range(argument(Whole(0, 100_000), draws, "draws")), "Bootstrapping ELEFAN"):
        try:
            refits.append(solve(_resampled(frequencies, random))[2][:2])
        except FishrefError:
            refits.append(np.full(2, np.nan))
    table = pd.DataFrame(refits, columns=list(ranges), dtype=float)
    searched = ", ".join(
        f"{name} from {low:.4g} to {high:.4g}" if low < high else f"{name} held at {low:.4g}"
        for name, (low, high) in ranges.items()
    )
    notes = [
        detail(
            "elefan_search", f"The search had {searched}, and a moving average of {window} classes."
        )
    ]
    notes += frequencies.notes[1:]
    if reach > 1 and ranges["linf"][0] < ranges["linf"][1]:
        message = "The last class is open, so the lengths say little of linf. Give it if you can."
        notes += noted(message, ExtrapolationWarning)
    warn_of_failed_draws(table.linf.isna())
    if by_mean_length:
        notes.append(detail("linf_by_wetherall", "linf is from Powell-Wetherall."))
    if best[0] > 1.2 * reach * longest:
        message = f"linf, {best[0]:.4g}, is far beyond the longest fish, and is likely too high."
        notes += noted(message, ExtrapolationWarning)
    for name in _on_edge(scorer, ranges, best, explained):
        message = f"The best {name} is on the edge of the search, or beyond it. {try_likelihood()}"
        notes += noted(message, SearchEdgeWarning)
    names = ["linf", "k", "anchor", "c", "ts"]
    values = dict(zip(names, [*best[:2], anchor, *best[2:]], strict=False))
    covariance = (
        table.cov().reindex(index=list(values), columns=list(values)) if len(table) > 1 else np.nan
    )
    # The surface shows the ridge of near-equal curves even if a parameter was held.
    shown = ((*ranges["linf"], *wide), (*ranges["k"], best[1] / 2, best[1] * 2))
    linfs, ks = (np.geomspace(min(ends), max(ends), 60) for ends in shown)
    return ElefanFit(
        **estimates(values, covariance),
        n=round(frequencies.counts.sum()),
        notes=tuple(notes),
        title="ELEFAN: L = linf (1 - exp(-k (t - anchor)))" + ", with seasons" * seasonal,
        score=float(10 ** (explained - 1)),
        surface=_surface(scorer, linfs, ks, c, ts),
        draws=table,
        frequencies=frequencies,
        scores=scorer.scores,
        l0=number(l0, "l0", NON_NEGATIVE),
    )


def _on_edge(
    scorer: Scorer, ranges: Mapping[str, Any], best: Array, explained: Any
) -> Iterator[str]:
    """The parameters that end near a bound, or that score higher beyond one."""
    for index, (name, (low, high)) in enumerate(ranges.items()):
        if low < high:
            outside: list[Any] = list(best)
            outside[index] = np.outer([low / 1.5, high], np.geomspace(1, 1.5, 20))
            inside = 0.05 < np.log(best[index] / low) / np.log(high / low) < 0.95
            if not inside or scorer.best(*outside)[0].max() > explained + 1e-12:
                yield name


def _range(value: Any, name: str) -> tuple[float, float]:
    ends = numbers(value, name, POSITIVE).ravel()
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise FishrefError(f"{name}: give one value, or the low and high ends of a range.")
    return ends[0], ends[-1]


def _search(scorer: Scorer, bounds: Array, random: np.random.Generator) -> Array:
    """The best (linf, k) or (linf, k, c, ts). The bounds of the first two are logarithms.

    Slow growth puts a cohort in nearly every class, and so scores fairly well anywhere. It would
    crowd out a narrow, higher peak, so each doubling of k is searched by itself.
    """

    def curves(x: Array) -> Array:
        return np.concatenate([np.exp(x[:2]), x[2:]])

    def loss(x: Any) -> Any:
        return -scorer.best(*curves(x))[0]

    free = max(int(np.count_nonzero(np.ptp(bounds, axis=1))), 1)
    options: Any = {"vectorized": True, "updating": "deferred", "polish": False, "seed": random}
    options |= {"maxiter": 2 + 3 * free**2, "tol": 0, "recombination": 0.9}
    cuts = np.linspace(bounds[1, 0], bounds[1, 1], 2 + int(np.ptp(bounds[1]) / np.log(2)))
    found = []
    for band in itertools.pairwise(cuts):
        box = np.array([bounds[0], band, *bounds[2:]])
        trials = (
            box[:, :1] + np.diff(box) * qmc.Halton(len(box), seed=random).random(50 * free**2).T
        )
        start = trials[:, loss(trials).argsort(kind="stable")[: 8 * free]].T
        found.append(differential_evolution(loss, box.tolist(), init=start, **options))
    return curves(min(found, key=lambda result: result.fun).x)
