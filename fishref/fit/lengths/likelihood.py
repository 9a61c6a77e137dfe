"""Growth, recruitment, selectivity and mortality from all the length samples at once."""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import qmc

from fishref._core.results import Result
from fishref._notes import as_notes
from fishref._numerics import Array
from fishref._spec.arguments import tails
from fishref.fit._regression import noted
from fishref.fit.lengths.expected_catch import births_by_month, swing_of
from fishref.fit.lengths.fisher_scoring import Point
from fishref.fit.lengths.frequencies import LengthFrequencies
from fishref.fit.lengths.likelihood_checks import (
    doubts,
    require_plausible,
    require_priors,
    season_evidence,
    why_growth_is_hidden,
    why_too_few,
)
from fishref.fit.lengths.mode_search import find_modes, weights_of, with_k_held
from fishref.fit.lengths.priors import LIFE, LINF, YEAR_CLASSES, K, LifeHistoryPriors, M, Z
from fishref.fit.lengths.quadrature_cells import cells_of
from fishref.schedules import Curve

# Laplace's approximation is too sure of linf and k, which lie on a curved ridge. Their logs are
# drawn this much wider, and Z's is not.
_WIDER = 1.2


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class LengthFit(Result):
    """Cohorts fitted to length samples.

    Attributes
    ----------
    coefficients
        The estimates of `linf` and `k`; their CVs among fish; the rates `z` and `m`; the gear's
        `l50` and `l95`, unless its curve was given; and `c`, the size of growth's yearly swing.
    draws
        A row of those for each draw from the posterior.
    season_evidence
        How much a season of recruitment raises the log evidence.
    recruitment
        The share of the year's recruits that reach the lower quartile of the catch in each month.
    dates, edges, observed
        The samples as they were fitted, with a row for each class. The last class is open.
    expected, unleaned
        The fitted counts, with and without each sample's own leaning towards some sizes.
    residuals
        Pearson's, for the number of fish that each sample is worth.
    """

    coefficients: pd.Series[float]
    draws: pd.DataFrame
    season_evidence: float
    recruitment: Array
    dates: Array
    edges: Array
    observed: Array
    expected: Array
    unleaned: Array
    residuals: Array
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """Each estimate, with its 90% interval."""
        return with_intervals(self.coefficients, self.draws, 0.9)


def with_intervals(values: pd.Series[float], draws: pd.DataFrame, level: float) -> pd.DataFrame:
    lower, upper = draws[values.index].quantile(tails(level)).to_numpy()
    return pd.DataFrame({"estimate": values, "lower": lower, "upper": upper})


def fit_lengths(
    frequencies: LengthFrequencies,
    known: LifeHistoryPriors,
    draws: int,
    random: np.random.Generator,
) -> LengthFit:
    """Fit the model of `expected_catch`, or refuse if neither lengths nor priors tell growth."""
    cells = cells_of(frequencies)
    require_plausible(cells, known)
    if hidden := why_too_few(cells):
        require_priors(hidden, known)
    # A trial step may overflow. It then does not climb, and is not taken.
    with np.errstate(all="ignore"):
        modes = find_modes(cells, known)
        evidence = season_evidence(modes)
        if hidden := hidden or why_growth_is_hidden(modes):
            require_priors(hidden, known)
        else:
            modes = [x for x in modes if x.pulsed]
        cautions = list(doubts(max(modes, key=lambda x: x.log_evidence)))
        outside = {M: known.m.log_sd}
        if hidden and known.k and known.k.log_sd:
            # With no cohorts to follow, chance patterns would still pull k, and mostly down.
            modes, outside[K] = with_k_held(modes, known.k.median), known.k.log_sd
        best = max(modes, key=lambda x: x.log_evidence)
        drawn = _values(known, _draws(modes, outside, draws, random))
    centre = best.x.copy()
    centre[LIFE] = weights_of(modes) @ np.array([x.x[LIFE] for x in modes])
    values = _values(known, centre[None]).iloc[0].rename("estimate")
    if outside[M]:
        # The lengths rule out an M above Z, so a draw of M stops there.
        drawn["m"] = np.minimum(drawn.m, np.maximum(drawn.z, values.m))
    notes = list(_account(best, known, evidence, hidden))
    for message, category in cautions:
        notes += noted(message, category)
    fish = cells.counts.sum(axis=1)
    return LengthFit(
        coefficients=values,
        draws=drawn,
        season_evidence=evidence,
        recruitment=births_by_month(best.x),
        dates=frequencies.dates,
        edges=cells.edges,
        observed=cells.counts.T,
        expected=best.shares.T * fish,
        unleaned=best.unleaned.T * fish,
        residuals=(cells.shares - best.shares).T * np.sqrt(best.weights / best.shares.T),
        notes=as_notes(notes),
    )


def _draws(
    modes: list[Point], outside: dict[int, float], count: int, random: np.random.Generator
) -> Array:
    """Draws from the modes, each as often as its evidence asks.

    The fit held the parameters in `outside`. They are drawn with these sds, and the others follow
    as a refit would move them.
    """
    size = YEAR_CLASSES.start
    # Evenly spread draws give steadier percentiles than random ones.
    even = qmc.Sobol(size + 1, seed=random).random_base2(math.ceil(math.log2(count)))[:count]
    shares = weights_of(modes).cumsum()
    chosen, scores = np.searchsorted(shares[:-1], even[:, 0]), ndtri(even[:, 1:].clip(1e-9))
    rows = np.zeros((count, size))
    for index, mode in enumerate(modes):
        free = np.flatnonzero(mode.prior[1][:size])
        root = np.zeros((size, size))
        root[np.ix_(free, free)] = np.linalg.cholesky(mode.covariance[np.ix_(free, free)])
        own = scores[chosen == index]
        moves = own @ root.T
        moves[:, Z] -= (_WIDER - 1) * moves[:, K] * (not mode.cohorts.known.z)
        moves[:, [LINF, K]] *= _WIDER
        for place, sd in outside.items():
            moves[:, place] = change = sd * own[:, place]
            if place == M:
                # The others follow F, which is linear in M, and only until F is 0.
                life = mode.cohorts.known.life(mode.x)
                change = np.minimum(np.expm1(change), max(float(life["z"] / life["m"]) - 1, 0))
            follows = -mode.covariance[:size] @ mode.curvature.information[:, place]
            moves += np.outer(change, follows)
        rows[chosen == index] = mode.x[:size] + moves
    return rows


def _values(known: LifeHistoryPriors, rows: Array) -> pd.DataFrame:
    table = pd.DataFrame(known.life(rows) | {"c": np.linalg.norm(swing_of(rows), axis=-1)})
    return table.drop(columns=["l50", "l95"]) if isinstance(known.selectivity, Curve) else table


def _account(best: Point, known: LifeHistoryPriors, evidence: float, hidden: str) -> Iterator[str]:
    dates = best.cohorts.cells.dates
    if not hidden:
        yield f"A season of recruitment shows: it raises the log evidence by {evidence:.1f}."
    elif known.k and known.k.log_sd:
        yield f"k is from its prior alone, since {hidden}"
    yield (
        f"A sample is worth about {np.median(best.weights):.0f} fish, and leans towards some sizes "
        f"with a log sd of {best.tau:.2f}. Year classes are taken to vary with a log sd of "
        f"{known.recruitment_sigma:g}."
    )
    if np.isinf(best.cohorts.cells.fish).any():
        yield "The counts are not whole, so their worth is judged by their scatter alone."
    if np.ptp(dates) > 1.5:
        yield f"One Z and one selectivity are fitted to all {np.ptp(dates):.1f} years."
