"""Growth from the progression of modes in dated length samples: ELEFAN (Pauly & David 1981)."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal, NamedTuple, TypeAlias

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import differential_evolution
from scipy.stats import qmc

from fishref._core.progress import tracked
from fishref._notes import Note, detail, keeps_notes, note, warn
from fishref._numerics import Array, Values
from fishref._spec import NON_NEGATIVE, POSITIVE, PROPORTION, Choice, Flag, Whole
from fishref._spec.arguments import argument, generator, number, numbers
from fishref._wording import option
from fishref.errors import ExtrapolationWarning, FishrefError, SearchEdgeWarning
from fishref.fit._regression import Data, Fit, estimates, percentiles
from fishref.fit._regression.base import warn_of_failed_draws
from fishref.fit.lengths.elefan_score import Scorer, anchor_at, rn_score
from fishref.fit.lengths.frequencies import (
    LengthFrequencies,
    length_frequencies,
    notes_on_reading,
    warn_of_pooling,
)
from fishref.fit.lengths.raised import warn_of_raised
from fishref.fit.lengths.wetherall import powell_wetherall
from fishref.fit.lengths.years import GrowthUnknownError, require_seasons, why_dates_hide_growth
from fishref.schedules import Growth, SeasonalVonBertalanffy, VonBertalanffy

_FEWEST_SAMPLES = 4
_FEWEST_CLASSES = 8
# The low and high end of the search for linf and for k. They are equal if it is held.
_Ranges: TypeAlias = Mapping[str, tuple[float, float]]


class _Found(NamedTuple):
    """What one search tried, and its best curve: linf and k, and then c and ts if seasonal."""

    ranges: _Ranges
    scorer: Scorer
    curve: Array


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
        found = self._draws_with_estimates()
        bounds = percentiles(found, level) if len(found) else np.nan
        table = pd.DataFrame(bounds, self.draws.columns, ["lower", "upper"])
        return table.reindex(self.coefficients.index)

    def to_frame(self) -> pd.DataFrame:
        return super().to_frame().assign(**self.intervals())

    def _draws_with_estimates(self) -> Array:
        # DataFrame.dropna switches off UserWarning for a moment, which on threads can last.
        draws = self.draws.to_numpy()
        return np.asarray(draws[~np.isnan(draws).any(axis=1)])

    def _coefficient_draws(self, count: int, random: np.random.Generator, bootstrap: bool) -> Array:
        """Always from the bootstrap: linf and k lie on a curved ridge that no covariance fits."""
        if not len(self._draws_with_estimates()):
            raise FishrefError(
                "This ELEFAN fit has no bootstrap estimates to draw from. Fit it with more draws."
            )
        rows = np.tile(self.coefficients.to_numpy(), (count, 1))
        rows[:, :2] = random.choice(self.draws.to_numpy(), count)
        return rows


def anchored_curve(fit: ElefanFit) -> SeasonalVonBertalanffy:
    """Length against years since the anchor."""
    best = fit.coefficients
    ts = best.get("ts", 0) - best["anchor"]
    return SeasonalVonBertalanffy(linf=best["linf"], k=best["k"], t0=0, c=best.get("c", 0), ts=ts)


def _resampled(frequencies: LengthFrequencies, random: np.random.Generator) -> LengthFrequencies:
    drawn = [random.multinomial(round(x.sum()), x / x.sum()) for x in frequencies.counts.T]
    return attrs.evolve(frequencies, counts=np.transpose(drawn).astype(float))


def _dated(data: Data) -> LengthFrequencies:
    frequencies = length_frequencies(data)
    samples = np.isfinite(frequencies.dates).sum()
    classes = frequencies.counts.any(axis=1).sum()
    if samples < _FEWEST_SAMPLES or classes < _FEWEST_CLASSES:
        raise GrowthUnknownError(
            f"Too few samples or classes: ELEFAN needs {_FEWEST_SAMPLES} dated samples and "
            f"{_FEWEST_CLASSES} classes with fish, but has {samples} and {classes}."
        )
    return frequencies


@keeps_notes
def elefan_surface(
    data: Data, linf: ArrayLike, k: ArrayLike, *, c: float = 0, ts: float = 0, window: int = 5
) -> pd.DataFrame:
    """The score Rn at each `k` (row) and `linf` (column), each at its exactly best anchor.

    Parameters
    ----------
    data, window
        As in `elefan`.
    linf, k
        The values to try: in the unit of length, and per year.
    c, ts
        The size of a yearly swing in growth, from 0 to 1, and its timing as a share of the year.

    Returns
    -------
    DataFrame
        Rn = 10^(ESP / ASP) / 10, which is at most 1 (Pauly & David 1981).

    Examples
    --------
    >>> import fishref as fr
    >>> elefan_surface(fr.io.example_data("simulated-lengths"), [22, 24], [0.2, 0.3, 0.4]).shape
    (3, 2)
    """
    frequencies = _dated(data)
    if reason := why_dates_hide_growth(frequencies.dates):
        warn("yearly_samples", f"These scores say nothing sure of growth: {reason}")
    c = number(c, "c", PROPORTION)
    ts = number(ts, "ts")
    linfs = numbers(linf, "linf", POSITIVE).ravel()
    ks = numbers(k, "k", POSITIVE).ravel()
    return _surface(Scorer.of(frequencies, frequencies.restructured(window)), linfs, ks, c, ts)


def _surface(scorer: Scorer, linf: Array, k: Array, c: float, ts: float) -> pd.DataFrame:
    scores = np.asarray(rn_score(scorer.best(linf, k[:, None], c, ts).explained))
    return pd.DataFrame(scores, pd.Index(k, name="k"), pd.Index(linf, name="linf"))


@keeps_notes
def elefan(
    data: Data,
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

    Returns
    -------
    ElefanFit
        `linf` in the unit of length, `k` per year, and the `anchor` of
        L = linf (1 - exp(-k (t - anchor))), as a time of year.

    Examples
    --------
    >>> import fishref as fr
    >>> fit = elefan(fr.io.example_data("simulated-lengths"), linf=23.4, k=(0.2, 0.6), draws=0)
    >>> round(float(fit.coefficients["k"]), 1)
    0.3
    """
    frequencies = length_frequencies(data)
    if not (is_held(linf) and is_held(k)):
        require_seasons(frequencies.dates)
    warn_of_pooling(_dated(frequencies))
    random = generator(seed)
    by_wetherall = isinstance(linf, str) and argument(Choice("powell_wetherall"), linf, "linf")
    seasonal = argument(Flag(), seasonal, "seasonal")
    longest_seen = frequencies.edges[1:][frequencies.counts.any(axis=1)].max()
    # The longest fish may be far into an open class.
    longest_likely = 2 * longest_seen if frequencies.open_classes[1] else longest_seen
    usual_linf = (0.85 * longest_seen, 1.5 * longest_likely)

    def search(sample: LengthFrequencies) -> _Found:
        given = powell_wetherall(sample).coefficients["linf"] if by_wetherall else linf
        ranges = {
            "linf": _range(usual_linf if given is None else given, "linf"),
            "k": _range(k, "k"),
        }
        scorer = Scorer.of(sample, sample.restructured(window))
        return _Found(ranges, scorer, _best_curve(scorer, ranges, seasonal, random))

    found = search(frequencies)
    best_linf, best_k, *season = found.curve
    c, ts = season or (0, 0)
    explained, clock = found.scorer.best(*found.curve)
    values = {"linf": best_linf, "k": best_k, "anchor": float(anchor_at(clock, c, ts))}
    if seasonal:
        values |= {"c": c, "ts": ts}

    refits = np.full((argument(Whole(0, 100_000), draws, "draws"), 2), np.nan)
    for draw in tracked(range(len(refits)), "Bootstrapping ELEFAN"):
        with suppress(FishrefError):
            refits[draw] = search(_resampled(frequencies, random)).curve[:2]
    drawn = pd.DataFrame(refits, columns=["linf", "k"])
    covariance = (
        np.nan if len(drawn) < 2 else drawn.cov().reindex(index=list(values), columns=list(values))
    )

    notes = [_what_was_searched(found.ranges, window), *notes_on_reading(frequencies)]
    if by_wetherall:
        notes.append(detail("linf_by_wetherall", "linf is from Powell-Wetherall."))
    notes += _outside_own_interval(values, drawn)
    if len(drawn):
        warn_of_raised(frequencies.counts)
    warn_of_failed_draws(drawn.linf.isna())
    _warn_of_linf(found, frequencies, longest_likely)
    _warn_of_edges(found, float(explained))
    # The surface shows the ridge of near-equal curves even if a parameter was held.
    linfs = _axis([*found.ranges["linf"], *usual_linf])
    ks = _axis([*found.ranges["k"], best_k / 2, best_k * 2])
    title = "ELEFAN: L = linf (1 - exp(-k (t - anchor)))"
    return ElefanFit(
        **estimates(values, covariance),
        n=round(frequencies.counts.sum()),
        notes=tuple(notes),
        title=f"{title}, with seasons" if seasonal else title,
        score=float(rn_score(explained)),
        surface=_surface(found.scorer, linfs, ks, c, ts),
        draws=drawn,
        frequencies=frequencies,
        scores=found.scorer.scores,
        l0=number(l0, "l0", NON_NEGATIVE),
    )


def is_held(value: Any) -> bool:
    """Is linf or k given as one value, and so not read from the lengths?"""
    return value is not None and not isinstance(value, str) and np.size(value) == 1


def _outside_own_interval(values: Mapping[str, float], drawn: pd.DataFrame) -> list[Note]:
    found = drawn.to_numpy()
    found = found[~np.isnan(found).any(axis=1)]
    if not len(found):
        return []
    return [
        note(
            "outside_interval",
            f"The estimate of {name} lies outside its own interval: most bootstrap samples give "
            "another curve, or there are too few of them. Neither is to be relied on.",
        )
        for name, (lower, upper) in zip(drawn.columns, percentiles(found, 0.95), strict=True)
        if not lower * (1 - 1e-9) <= values[name] <= upper * (1 + 1e-9)
    ]


def _axis(covering: list[float]) -> Array:
    return np.geomspace(min(covering), max(covering), 60)


def _what_was_searched(ranges: _Ranges, window: int) -> Note:
    searched = ", ".join(
        f"{name} from {low:.4g} to {high:.4g}" if low < high else f"{name} held at {low:.4g}"
        for name, (low, high) in ranges.items()
    )
    text = f"The search had {searched}, and a moving average of {window} classes."
    return detail("elefan_search", text)


def _warn_of_linf(found: _Found, frequencies: LengthFrequencies, longest: float) -> None:
    low, high = found.ranges["linf"]
    if frequencies.open_classes[1] and low < high:
        message = "The last class is open, so the lengths say little of linf. Give it if you can."
        warn("open_last_class", message, ExtrapolationWarning)
    linf = found.curve[0]
    if linf > 1.2 * longest:
        message = f"linf, {linf:.4g}, is far beyond the longest fish, and is likely too high."
        warn("linf_beyond_data", message, ExtrapolationWarning)


def _warn_of_edges(found: _Found, explained: float) -> None:
    """Warn of each parameter that ends near a bound, or that scores higher beyond one."""
    for index, (name, (low, high)) in enumerate(found.ranges.items()):
        if low == high:
            continue
        place = np.log(found.curve[index] / low) / np.log(high / low)
        beyond: list[Values] = list(found.curve)
        beyond[index] = np.outer([low / 1.5, high], np.geomspace(1, 1.5, 20))
        if (
            not 0.05 < place < 0.95
            or found.scorer.best(*beyond).explained.max() > explained + 1e-12
        ):
            message = f"The best {name} is on the edge of the search, or beyond it."
            warn("search_edge", f"{message} {try_likelihood()}", SearchEdgeWarning)


def _range(value: object, name: str) -> tuple[float, float]:
    ends = numbers(value, name, POSITIVE).ravel()
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise FishrefError(f"{name}: give one value, or the low and high ends of a range.")
    return ends[0], ends[-1]


def _best_curve(
    scorer: Scorer, ranges: _Ranges, seasonal: bool, random: np.random.Generator
) -> Array:
    """The best (linf, k) or (linf, k, c, ts). The first two are searched as logarithms.

    Slow growth puts a cohort in nearly every class, and so scores fairly well anywhere. It would
    crowd out a narrow, higher peak, so each doubling of k is searched by itself.
    """

    def curves(searched: Array) -> Array:
        return np.concatenate([np.exp(searched[:2]), searched[2:]])

    def loss(searched: Any) -> Any:
        return -scorer.best(*curves(searched)).explained

    log_linf = np.log(ranges["linf"])
    log_k = np.log(ranges["k"])
    season = [(0, 1), (0, 1)] if seasonal else []
    free = max(int(np.count_nonzero(np.ptp(np.array([log_linf, log_k, *season]), axis=1))), 1)
    options: Any = {
        "vectorized": True,
        "updating": "deferred",
        "polish": False,
        "seed": random,
        "maxiter": 2 + 3 * free**2,
        "tol": 0,
        "recombination": 0.9,
    }
    doublings = int(np.ptp(log_k) / np.log(2))
    searches = []
    for band_of_k in itertools.pairwise(np.linspace(log_k[0], log_k[1], 2 + doublings)):
        box = np.array([log_linf, band_of_k, *season])
        # Evolution starts from the best of many evenly spread curves.
        shares = qmc.Halton(len(box), seed=random).random(50 * free**2).T
        trials = box[:, :1] + np.diff(box) * shares
        start = trials[:, loss(trials).argsort(kind="stable")[: 8 * free]].T
        searches.append(differential_evolution(loss, box.tolist(), init=start, **options))
    return curves(min(searches, key=lambda result: result.fun).x)
