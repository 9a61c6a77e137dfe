"""Length-based SPR, with growth-type groups (Hordyk et al. 2016)."""

from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy.optimize import minimize

from fishref._notes import keeps_notes, warn
from fishref._numerics import Array, Values, ratio
from fishref._spec import IF_PERCENT, POSITIVE, Range
from fishref._spec.arguments import number
from fishref.errors import ConvergenceWarning, FishrefError, SearchEdgeWarning
from fishref.fit._regression import Data, Fit, estimates, jacobian, require_converged
from fishref.fit.lengths.descending_limb import warn_of_fish_beyond_linf
from fishref.fit.lengths.frequencies import (
    LengthFrequencies,
    is_closed,
    length_frequencies,
    notes_on_reading,
)
from fishref.schedules import Curve, Logistic

_GROUPS = 41
_STEPS = 400
_CV = Range("above 0 and at most 0.4", 0, 0.4, True, IF_PERCENT)
# The ranges that are searched. The two lengths are shares of linf.
_RANGES = {"F / M": (1e-3, 20.0), "l50": (0.01, 1.5), "the width of selectivity": (0.002, 1)}
_NAMES = ("f_over_m", "l50", "l95", "spr")


@attrs.frozen(eq=False)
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
        # A row is a group, and a column is a step of its growth.
        scores = np.linspace(-2, 2, _GROUPS)[:, None]
        recruits = np.exp(-(scores**2) / 2)
        asymptotes = self.linf * (1 + self.cv * scores)
        grown = np.linspace(0, 1, _STEPS + 1)
        grown_midway = (grown[:-1] + grown[1:]) / 2
        # The last step ends at the asymptote, which no fish reaches.
        time = np.append(-np.diff(np.log1p(-grown[:-1])), 1e6)
        length = asymptotes * grown_midway
        selected = selectivity(length)

        def time_lived(f_over_m: float) -> Array:
            z = self.m_over_k * (1 + f_over_m * selected)
            z_before = np.pad((z * time)[:, :-1].cumsum(axis=1), ((0, 0), (1, 0)))
            return np.asarray(recruits * np.exp(-z_before) * -np.expm1(-z * time) / z)

        fished = time_lived(f_over_m)
        # Each group matures at the same share of its own asymptote.
        eggs = self.maturity(self.linf * grown_midway) * (length / self.linf) ** self.fecundity_b
        spr = float((fished * eggs).sum() / (time_lived(0) * eggs).sum())
        caught_so_far = np.pad((fished * selected).cumsum(axis=1), ((0, 0), (1, 0)))
        caught_below_edges = sum(
            np.interp(edges, asymptote * grown, caught)
            for asymptote, caught in zip(asymptotes, caught_so_far, strict=True)
        )
        return ratio(np.diff(caught_below_edges), caught_so_far[:, -1].sum(), 0), spr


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
        `LengthFrequencies`, or what `length_frequencies` takes. Samples are summed.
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
    if not isinstance(maturity, Curve) or maturity.by != "length":
        raise FishrefError("maturity must be a curve by length.")
    linf = number(linf, "linf", POSITIVE)
    cv = number(cv, "cv", _CV)
    if not maturity(0.999 * linf) > 0.01:
        raise FishrefError(f"Fish do not mature below linf, {linf:g}. Check the units.")
    m_over_k = number(m_over_k, "m_over_k", POSITIVE)
    stock = Population(linf, m_over_k, maturity, cv, number(fecundity_b, "fecundity_b"))
    frequencies = length_frequencies(data)
    counts = frequencies.counts.sum(axis=1)
    if np.count_nonzero(counts) < 5:
        raise FishrefError(
            f"Too few classes: {np.count_nonzero(counts)} have fish, but this needs 5."
        )
    warn_of_fish_beyond_linf(frequencies, linf * (1 + 2 * cv))
    edges = frequencies.edges.copy()
    edges[[0, -1]] = np.where(frequencies.open_classes, [0, np.inf], edges[[0, -1]])

    def predict(logs: Array) -> _Prediction:
        f_over_m, l50, width = np.exp(logs) * [1, linf, linf]
        shares, spr = stock.at(f_over_m, Logistic(by="length", x50=l50, x95=l50 + width), edges)
        # The floor keeps a few fish beyond the largest group from ruling the fit.
        return _Prediction(shares + 1e-7, [f_over_m, l50, l50 + width, spr])

    def loss(logs: Any) -> float:
        """Minus the multinomial log likelihood of one fish."""
        return float(-counts @ np.log(predict(logs).shares) / counts.sum())

    bounds = np.log(list(_RANGES.values()))
    peak = frequencies.midpoints[np.where(is_closed(frequencies), counts, 0).argmax()] / linf
    # The search starts from both light and heavy fishing.
    starts = np.log([[0.5, 0.8 * peak, peak / 5], [2, peak, peak / 5]]).clip(*bounds.T)
    searches = [minimize(loss, start, bounds=bounds.tolist(), tol=1e-12) for start in starts]
    best = min(searches, key=lambda found: found.fun).x
    shares, values = predict(best)
    covariance = _covariance(predict, best, bounds, counts.sum())
    return LengthBasedSpr(
        **estimates(dict(zip(_NAMES, values, strict=True)), covariance),
        n=round(counts.sum()),
        converged=bool(np.isfinite(covariance).all()),
        notes=notes_on_reading(frequencies),
        title="Length-based SPR",
        frequencies=frequencies,
        expected=shares * counts.sum(),
    )


class _Prediction(NamedTuple):
    """The share of the catch in each class, and the coefficients that go with it."""

    shares: Array
    coefficients: list[float]


def _covariance(
    predict: Callable[[Array], _Prediction], best: Array, bounds: Array, fish: float
) -> Values:
    """The coefficients' covariance, from the multinomial's information; or NaN and a warning."""
    on_edge = np.isclose(best[:, None], bounds, atol=0.05).any(axis=1)
    if on_edge.any():
        name = list(_RANGES)[on_edge.argmax()]
        message = f"The best value of {name} is on the edge of the search."
        warn("search_edge", message, SearchEdgeWarning)
        return np.nan
    slopes = jacobian(lambda logs: predict(logs).shares, best, 10)
    information = fish * slopes.T @ (slopes / predict(best).shares[:, None])
    if np.linalg.cond(information) > 1e10:
        message = "The lengths do not fix F / M and selectivity apart."
        warn("lengths_not_informative", message, ConvergenceWarning)
        return np.nan
    changes = jacobian(lambda logs: predict(logs).coefficients, best, 10)
    return np.asarray(changes @ np.linalg.inv(information) @ changes.T)
