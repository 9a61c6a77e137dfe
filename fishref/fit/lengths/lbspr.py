"""Length-based SPR, with growth-type groups (Hordyk et al. 2016)."""

from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
from scipy.optimize import minimize

from fishref._notes import Notes, keeps_notes, note, warn
from fishref._numerics import Array, Mask, Values, ratio
from fishref._spec import IF_PERCENT, POSITIVE, Range
from fishref._spec.arguments import number
from fishref.errors import ConvergenceWarning, ExtrapolationWarning, FishrefError, SearchEdgeWarning
from fishref.fit._regression import Data, Fit, estimates, jacobian, require_converged
from fishref.fit.lengths.descending_limb import share_beyond
from fishref.fit.lengths.frequencies import (
    LengthFrequencies,
    is_closed,
    length_frequencies,
    notes_on_reading,
    warn_of_pooling,
)
from fishref.fit.lengths.raised import are_raised, raising_factor
from fishref.schedules import Curve, Logistic

_GROUPS = 41
_STEPS = 400
# A row is a group, and a column is a step of its growth.
_SCORES = np.linspace(-2, 2, _GROUPS)[:, None]
_GROWN = np.linspace(0, 1, _STEPS + 1)
_GROWN_MIDWAY = (_GROWN[:-1] + _GROWN[1:]) / 2
# The last step ends at the asymptote, which no fish reaches.
_TIME = np.append(-np.diff(np.log1p(-_GROWN[:-1])), 1e6)
_CV = Range("above 0 and at most 0.4", 0, 0.4, True, IF_PERCENT)
# The ranges that are searched. The two lengths are shares of linf.
_RANGES = {"F / M": (1e-3, 20.0), "l50": (0.01, 1.5), "the width of selectivity": (0.002, 1)}
_BOUNDS = np.log(list(_RANGES.values()))
# A raised sample is taken to be worth no more fish than this, however smooth it is.
_MOST_WORTH = 1000
# An F / M below this cannot be told from none.
LEAST_F_OVER_M = 0.1
_NOT_UNFISHED = (
    "That does not show an unfished stock: it is the usual sign that linf is too low, or M / k too "
    "high."
)
_NAMES = ("f_over_m", "l50", "l95", "spr")


@attrs.frozen(eq=False, slots=False)
class Population:
    """Groups whose asymptotes spread over two standard deviations each side of linf.

    Time is in units of 1 / k. Each group's life is cut into equal steps of length, and over one
    of them survival is ((asymptote - upper) / (asymptote - lower)) ^ (Z / k).
    """

    linf: float
    m_over_k: float
    maturity: Curve
    cv: float
    fecundity_b: float

    def at(self, f_over_m: float, selectivity: Curve, edges: Array) -> tuple[Array, float]:
        """The share of the catch in each class, and SPR."""
        selected = selectivity(self._lengths)
        fished = _time_lived(self.m_over_k * (1 + f_over_m * selected))
        spr = float((fished * self._eggs).sum() / self._unfished_eggs)
        caught_so_far = np.pad((fished * selected).cumsum(axis=1), ((0, 0), (1, 0)))
        caught_below_edges = sum(
            np.interp(edges, asymptote * _GROWN, caught)
            for asymptote, caught in zip(self._asymptotes, caught_so_far, strict=True)
        )
        return ratio(np.diff(caught_below_edges), caught_so_far[:, -1].sum(), 0), spr

    @property
    def longest(self) -> float:
        """The asymptote of the largest group."""
        return float(self._asymptotes.max())

    @cached_property
    def _asymptotes(self) -> Array:
        return self.linf * (1 + self.cv * _SCORES)

    @cached_property
    def _lengths(self) -> Array:
        return np.asarray(self._asymptotes * _GROWN_MIDWAY)

    @cached_property
    def _eggs(self) -> Array:
        # Each group matures at the same share of its own asymptote.
        mature = self.maturity(self.linf * _GROWN_MIDWAY)
        return np.asarray(mature * (self._lengths / self.linf) ** self.fecundity_b)

    @cached_property
    def _unfished_eggs(self) -> float:
        return float((_time_lived(np.full_like(self._lengths, self.m_over_k)) * self._eggs).sum())


def _time_lived(z: Array) -> Array:
    """The time that each group's recruits spend in each step, given Z / k there."""
    z_before = np.pad((z * _TIME)[:, :-1].cumsum(axis=1), ((0, 0), (1, 0)))
    return np.asarray(np.exp(-(_SCORES**2) / 2 - z_before) * -np.expm1(-z * _TIME) / z)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class LengthBasedSpr(Fit):
    """`f_over_m`, the lengths `l50` and `l95` of selectivity, and `spr`.

    The errors are those of sampling alone, and are far smaller than those of the life history.

    Attributes
    ----------
    expected
        The fitted number of fish in each class of `frequencies`.
    """

    frequencies: LengthFrequencies
    expected: Array

    @property
    def schedule(self) -> Logistic:
        """The selectivity."""
        require_converged(self)
        return Logistic(by="length", x50=self.coefficients["l50"], x95=self.coefficients["l95"])

    def _with_ends(self, bounds: pd.DataFrame, level: float) -> pd.DataFrame:
        bounds.loc["spr"] = bounds.loc["spr"].clip(upper=1)
        return bounds.clip(lower=0)


@keeps_notes
def length_based_spr(
    data: Data,
    *,
    linf: float,
    m_over_k: float,
    maturity: Curve,
    cv: float = 0.1,
    fecundity_b: float = 3.0,
) -> LengthBasedSpr:
    """Fit F / M and logistic selectivity to the lengths in a catch, and give the SPR they imply.

    It assumes a stock at equilibrium. The calculation uses fine steps of length, so it does not
    depend on the width of the classes. Checked against LBSPR at its finest bins.

    Parameters
    ----------
    data
        `LengthFrequencies`, or what `length_frequencies` takes. Samples are summed. For the
        errors, counts that were raised to the catch are taken back to the fish measured.
    linf, m_over_k
        The mean asymptotic length, and natural mortality over the growth coefficient.
    maturity
        A curve by length.
    cv
        The variation of asymptotic length among fish.
    fecundity_b
        Fecundity is proportional to length to this power.

    Returns
    -------
    LengthBasedSpr
        `f_over_m`, `spr`, and the gear's `l50` and `l95` in the unit of length, by the method of
        Hordyk et al. (2016).

    Examples
    --------
    >>> import fishref as fr
    >>> lengths = fr.io.example_data("simulated-lengths")
    >>> maturity = fr.KnifeEdge(by="length", at=10)
    >>> fit = length_based_spr(lengths, linf=23.4, m_over_k=2.9, maturity=maturity)
    >>> round(float(fit.coefficients["spr"]), 1)
    0.3
    """
    stock = population(linf, m_over_k, maturity, cv, fecundity_b)
    frequencies = length_frequencies(data)
    warn_of_pooling(frequencies)
    fit = fit_catch(Catch(stock, frequencies))
    if fit.converged and fit.coefficients["f_over_m"] < LEAST_F_OVER_M:
        warn("no_fishing", f"F / M is near 0. {_NOT_UNFISHED}")
    return fit


def population(
    linf: float, m_over_k: float, maturity: Curve, cv: float = 0.1, fecundity_b: float = 3.0
) -> Population:
    """From a user's values, which are checked."""
    if not isinstance(maturity, Curve) or maturity.by != "length":
        raise FishrefError("maturity must be a curve by length.")
    linf = number(linf, "linf", POSITIVE)
    cv = number(cv, "cv", _CV)
    if not maturity(0.999 * linf) > 0.01:
        raise FishrefError(f"Fish do not mature below linf, {linf:g}. Check the units.")
    m_over_k = number(m_over_k, "m_over_k", POSITIVE)
    return Population(linf, m_over_k, maturity, cv, number(fecundity_b, "fecundity_b"))


class Prediction(NamedTuple):
    """The share of the catch in each class, and the coefficients that go with it."""

    shares: Array
    coefficients: list[float]


@attrs.frozen(eq=False)
class Catch:
    """Lengths, and the stock that they are taken to come from.

    The parameters are the logs of F / M, and of the gear's l50 and width as shares of linf. A known
    `gear` leaves only the first.
    """

    stock: Population
    frequencies: LengthFrequencies
    gear: Curve | None = None

    @property
    def counts(self) -> Array:
        return np.asarray(self.frequencies.counts.sum(axis=1))

    @property
    def bounds(self) -> Array:
        return _BOUNDS if self.gear is None else _BOUNDS[:1]

    def predict(self, logs: Array) -> Prediction:
        edges = self.frequencies.edges.copy()
        edges[[0, -1]] = np.where(self.frequencies.open_classes, [0, np.inf], edges[[0, -1]])
        f_over_m = np.exp(logs[0])
        gear = self.gear
        l50 = l95 = np.nan
        if gear is None:
            l50, l95 = self.stock.linf * np.exp(logs[1:]).cumsum()
            gear = Logistic(by="length", x50=l50, x95=l95)
        shares, spr = self.stock.at(f_over_m, gear, edges)
        # The floor keeps a few fish beyond the largest group from ruling the fit.
        return Prediction(shares + 1e-7, [f_over_m, l50, l95, spr])

    def best(self, near: list[float] | None = None) -> Array:
        """The likeliest parameters. `near` are the coefficients of a fit that is much like this."""
        counts = self.counts

        def loss(logs: Any) -> float:
            """Minus the multinomial log likelihood of one fish."""
            return float(-counts @ np.log(self.predict(logs).shares) / counts.sum())

        linf = self.stock.linf
        if near is None:
            closed_counts = np.where(is_closed(self.frequencies), counts, 0)
            peak = self.frequencies.midpoints[closed_counts.argmax()] / linf
            # The search starts from both light and heavy fishing.
            starts = [[0.5, 0.8 * peak, peak / 5], [2, peak, peak / 5]]
        else:
            f_over_m, l50, l95, _ = near
            starts = [[max(f_over_m, 0.3), l50 / linf, (l95 - l50) / linf]]
        bounds = self.bounds
        searches = [
            minimize(loss, start, bounds=bounds.tolist(), tol=1e-12 if near is None else 1e-8)
            for start in np.log(starts)[:, : len(bounds)].clip(*bounds.T)
        ]
        return np.asarray(min(searches, key=lambda found: found.fun).x)


def fit_catch(catch: Catch, *, by_scatter: bool = False) -> LengthBasedSpr:
    """`by_scatter` widens the errors if the counts stray from the fit by more than chance."""
    counts = catch.counts
    if np.count_nonzero(counts) < 5:
        raise FishrefError(
            f"Too few classes: {np.count_nonzero(counts)} have fish, but this needs 5."
        )
    _warn_of_long_fish(catch)
    best = catch.best()
    shares, values = catch.predict(best)
    fish, notes = _fish_measured(catch, shares)
    worth = min(fish, _worth_by_scatter(catch, shares)) if by_scatter else fish
    covariance = _covariance(catch, best, worth)
    return LengthBasedSpr(
        **estimates(dict(zip(_NAMES, values, strict=True)), covariance),
        n=round(fish),
        converged=bool(np.isfinite(covariance).any()),
        notes=(*notes, *notes_on_reading(catch.frequencies)),
        title="Length-based SPR",
        frequencies=catch.frequencies,
        expected=shares * counts.sum(),
    )


def _warn_of_long_fish(catch: Catch) -> None:
    stock = catch.stock
    if share := share_beyond(catch.frequencies, stock.longest):
        warn(
            "fish_beyond_linf",
            f"{100 * share:.2g}% of the fish are longer than {stock.longest:.4g}, the most "
            f"that the model allows: linf, {stock.linf:.4g}, and two standard deviations of its "
            "spread among fish. Check linf.",
            ExtrapolationWarning,
        )


def _fish_measured(catch: Catch, shares: Array) -> tuple[float, Notes]:
    """How many fish the errors rest on, and a note if that is not the sum of the counts."""
    counts = catch.frequencies.counts
    if not are_raised(counts):
        return float(counts.sum()), ()
    factors = np.array([raising_factor(sample) for sample in counts.T])
    if np.isfinite(factors).all():
        # Kish's effective size, since samples that are raised unequally count unequally.
        fish = float(counts.sum() ** 2 / (factors @ counts.sum(axis=0)))
        text = (
            "Each sample's counts are whole multiples of one number, so they are taken as raised. "
            "The errors are those of the fish measured."
        )
        return fish, (note("counts_raised", text),)
    warn(
        "counts_not_fish",
        "These counts seem raised or scaled, and are not numbers of fish. The errors are judged "
        f"from their scatter, as for at most {_MOST_WORTH} fish, and may be too small. Give the "
        "numbers that were measured, if you have them.",
    )
    return min(_worth_by_scatter(catch, shares), _MOST_WORTH), ()


def _worth_by_scatter(catch: Catch, shares: Array) -> float:
    """The number of fish at which Pearson's statistic would equal its degrees of freedom."""
    seen = catch.counts / catch.counts.sum()
    # One stray fish in a class that should be empty would swamp the statistic.
    telling = shares > 0.002
    misfit = ((seen - shares)[telling] ** 2 / shares[telling]).sum()
    return float(max(telling.sum() - 1 - len(catch.bounds), 1) / max(misfit, 1e-12))


def _covariance(catch: Catch, best: Array, fish: float) -> Values:
    """The coefficients' covariance, from the multinomial's information; or NaN and a warning."""
    at_bounds = np.isclose(best[:, None], catch.bounds, atol=0.05)
    if at_bounds[0, 0]:
        warn(
            "search_edge",
            f"The best value of F / M is 0, on the edge of the search. {_NOT_UNFISHED}",
            SearchEdgeWarning,
        )
        return np.nan
    free: Mask = np.ones(len(best), dtype=bool)
    if catch.gear is None:
        # A gear that is sharper than the classes can show is a knife edge, whatever its width.
        width = catch.stock.linf * np.exp(best[2])
        free[2] = not at_bounds[2, 0] and width > np.diff(catch.frequencies.edges).min() / 10
    on_edge = at_bounds.any(axis=1) & free
    if on_edge.any():
        name = list(_RANGES)[on_edge.argmax()]
        message = f"The best value of {name} is on the edge of the search."
        warn("search_edge", message, SearchEdgeWarning)
        return np.nan
    slopes = jacobian(lambda logs: catch.predict(logs).shares, best, 10)[:, free]
    information = fish * slopes.T @ (slopes / catch.predict(best).shares[:, None])
    if np.linalg.cond(information) > 1e10:
        message = "The lengths do not fix F / M and selectivity apart."
        warn("lengths_not_informative", message, ConvergenceWarning)
        return np.nan
    changes = jacobian(lambda logs: catch.predict(logs).coefficients, best, 10)[:, free]
    return np.asarray(changes @ np.linalg.inv(information) @ changes.T)
