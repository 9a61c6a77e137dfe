"""Length-based SPR, with growth-type groups (Hordyk et al. 2016)."""

from typing import Any

import attrs
import numpy as np
from scipy.optimize import minimize

from fishref._notes import keeps_notes
from fishref._numerics import Array, ratio
from fishref._spec import IF_PERCENT, POSITIVE, Range
from fishref._spec.arguments import number
from fishref.errors import ConvergenceWarning, FishrefError, SearchEdgeWarning
from fishref.fit._regression import Fit, estimates, jacobian, noted, require_converged
from fishref.fit.lengths.descending_limb import beyond_linf
from fishref.fit.lengths.frequencies import LengthFrequencies, is_closed, length_frequencies
from fishref.schedules import Curve, Logistic

_GROUPS, _STEPS = 41, 400
_CV = Range("above 0 and at most 0.4", 0, 0.4, True, IF_PERCENT)
_F_OVER_M = (1e-3, 20.0)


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
        spread = np.linspace(-2, 2, _GROUPS)[:, None]
        recruits, asymptote = np.exp(-(spread**2) / 2), self.linf * (1 + self.cv * spread)
        grown = np.linspace(0, 1, _STEPS + 1)
        middle = (grown[:-1] + grown[1:]) / 2
        time = np.append(-np.diff(np.log1p(-grown[:-1])), 1e6)
        length = asymptote * middle
        selected = selectivity(length)

        def years_lived(z: Array) -> Array:
            so_far = np.pad((z * time)[:, :-1].cumsum(axis=1), ((0, 0), (1, 0)))
            return np.asarray(recruits * np.exp(-so_far) * -np.expm1(-z * time) / z)

        fished, unfished = (years_lived(self.m_over_k * (1 + f * selected)) for f in (f_over_m, 0))
        # Each group matures at the same share of its own asymptote.
        eggs = self.maturity(self.linf * middle) * (length / self.linf) ** self.fecundity_b
        caught = np.pad((fished * selected).cumsum(axis=1), ((0, 0), (1, 0)))
        below = sum(
            np.interp(edges, top * grown, row) for top, row in zip(asymptote, caught, strict=True)
        )
        return ratio(np.diff(below), caught[:, -1].sum(), 0), float(
            (fished * eggs).sum() / (unfished * eggs).sum()
        )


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
    data: Any,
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
    """
    if not isinstance(maturity, Curve) or maturity.by != "length":
        raise FishrefError("maturity must be a curve by length.")
    linf, cv = number(linf, "linf", POSITIVE), number(cv, "cv", _CV)
    if not maturity(0.999 * linf) > 0.01:
        raise FishrefError(f"Fish do not mature below linf, {linf:g}. Check the units.")
    stock = Population(
        linf,
        number(m_over_k, "m_over_k", POSITIVE),
        maturity,
        cv,
        number(fecundity_b, "fecundity_b"),
    )
    frequencies = length_frequencies(data)
    counts, edges = frequencies.counts.sum(axis=1), frequencies.edges.copy()
    edges[[0, -1]] = np.where(frequencies.open_classes, [0, np.inf], edges[[0, -1]])
    if np.count_nonzero(counts) < 5:
        raise FishrefError(
            f"Too few classes: {np.count_nonzero(counts)} have fish, but this needs 5."
        )
    notes = (*frequencies.notes[1:], *beyond_linf(frequencies, linf * (1 + 2 * cv)))

    def solve(x: Array) -> tuple[Array, list[float]]:
        f_over_m, l50, width = np.exp(x) * [1, linf, linf]
        shares, spr = stock.at(f_over_m, Logistic(by="length", x50=l50, x95=l50 + width), edges)
        # The floor keeps a few fish beyond the largest group from ruling the fit.
        return shares + 1e-7, [f_over_m, l50, l50 + width, spr]

    def loss(x: Any) -> float:
        return float(-counts @ np.log(solve(x)[0]) / counts.sum())

    bounds = np.log([_F_OVER_M, (0.01, 1.5), (0.002, 1)])
    mode = frequencies.midpoints[(counts * is_closed(frequencies)).argmax()] / linf
    starts = (
        np.log([f, share * mode, mode / 5]).clip(*bounds.T) for f, share in ((0.5, 0.8), (2, 1))
    )
    best = min(
        (minimize(loss, x, bounds=bounds.tolist(), tol=1e-12) for x in starts), key=lambda x: x.fun
    ).x
    shares, values = solve(best)
    slopes = jacobian(lambda x: solve(x)[0], best, 10)
    information = counts.sum() * slopes.T @ (slopes / shares[:, None])
    at_edge = np.isclose(best[:, None], bounds, atol=0.05).any(axis=1)
    covariance: Any = np.nan
    if at_edge.any():
        name = ("F / M", "l50", "the width of selectivity")[at_edge.argmax()]
        notes += noted(f"The best value of {name} is on the edge of the search.", SearchEdgeWarning)
    elif np.linalg.cond(information) > 1e10:
        notes += noted("The lengths do not fix F / M and selectivity apart.", ConvergenceWarning)
    else:
        changes = jacobian(lambda x: solve(x)[1], best, 10)
        covariance = changes @ np.linalg.inv(information) @ changes.T
    return LengthBasedSpr(
        **estimates(dict(zip(("f_over_m", "l50", "l95", "spr"), values, strict=True)), covariance),
        n=round(counts.sum()),
        converged=bool(np.isfinite(covariance).all()),
        notes=notes,
        title="Length-based SPR",
        frequencies=frequencies,
        expected=shares * counts.sum(),
    )
