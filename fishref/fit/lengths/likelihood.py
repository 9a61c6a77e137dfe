"""Growth, recruitment, selectivity and mortality from all the length samples at once."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import ClassVar

import attrs
import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import qmc

from fishref._core.results import Result
from fishref._notes import Note, Notes, detail, note, raise_warnings
from fishref._numerics import Array
from fishref._spec.arguments import tails
from fishref.fit.lengths.expected_catch import births_by_month, swing_of
from fishref.fit.lengths.fisher_scoring import Point
from fishref.fit.lengths.frequencies import LengthFrequencies, warn_of_pooling
from fishref.fit.lengths.likelihood_checks import (
    require_plausible,
    require_priors,
    season_evidence,
    warnings_about,
    why_growth_is_hidden,
    why_too_few,
)
from fishref.fit.lengths.mode_search import best_of, find_modes, weights_of, with_k_held
from fishref.fit.lengths.priors import LIFE, LINF, YEAR_CLASSES, K, LifeHistoryPriors, M, Z
from fishref.fit.lengths.quadrature_cells import cells_of
from fishref.fit.lengths.years import why_dates_hide_growth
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
    expected, expected_without_effects
        The fitted counts, with and without the effects by which each sample favours some sizes.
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
    expected_without_effects: Array
    residuals: Array
    notes: Notes
    _renamed: ClassVar[Mapping[str, str]] = {"unleaned": "expected_without_effects"}

    @property
    def unleaned(self) -> Array:
        """The name of `expected_without_effects` in release 1.1.0."""
        return self.expected_without_effects

    def to_frame(self) -> pd.DataFrame:
        """Each estimate, with its 90% interval."""
        return with_intervals(self.coefficients, self.draws, 0.9)


def with_intervals(values: pd.Series[float], draws: pd.DataFrame, level: float) -> pd.DataFrame:
    lower, upper = draws[values.index].quantile(tails(level)).to_numpy()
    return pd.DataFrame({"estimate": values, "lower": lower, "upper": upper})


def fit_lengths(
    frequencies: LengthFrequencies,
    life_history: LifeHistoryPriors,
    draws: int,
    random: np.random.Generator,
) -> LengthFit:
    """Fit the model of `expected_catch`, or refuse if neither lengths nor priors tell growth."""
    cells = cells_of(frequencies)
    require_plausible(cells, life_history)
    why_hidden = why_too_few(cells)
    why_yearly = why_dates_hide_growth(frequencies.dates)
    if why_yearly or why_hidden:
        require_priors(why_yearly or why_hidden, life_history)
    if not life_history.k or life_history.k.log_sd:
        why_hidden = why_yearly or why_hidden
    warn_of_pooling(frequencies)
    # A trial step may overflow. It then does not climb, and is not taken.
    with np.errstate(all="ignore"):
        modes = find_modes(cells, life_history)
        evidence = season_evidence(modes)
        why_hidden = why_hidden or why_growth_is_hidden(modes)
        if why_hidden:
            require_priors(why_hidden, life_history)
        else:
            modes = [mode for mode in modes if mode.pulsed]
        warnings = list(warnings_about(best_of(modes)))
        held_sds = {M: life_history.m.log_sd}
        if why_hidden and life_history.k and life_history.k.log_sd:
            # With no cohorts to follow, chance patterns would still pull k, and mostly down.
            modes = with_k_held(modes, life_history.k.median)
            held_sds[K] = life_history.k.log_sd
        best = best_of(modes)
        drawn = _in_own_units(life_history, _draws(modes, held_sds, draws, random))
    centre = best.parameters.copy()
    centre[LIFE] = weights_of(modes) @ np.array([mode.parameters[LIFE] for mode in modes])
    values = _in_own_units(life_history, centre[None]).iloc[0].rename("estimate")
    if life_history.m.log_sd:
        # The lengths rule out an M above Z, so a draw of M stops there.
        drawn["m"] = np.minimum(drawn.m, np.maximum(drawn.z, values.m))
    raise_warnings(warnings)
    fish = cells.counts.sum(axis=1)
    return LengthFit(
        coefficients=values,
        draws=drawn,
        season_evidence=evidence,
        recruitment=births_by_month(best.parameters),
        dates=frequencies.dates,
        edges=cells.edges,
        observed=cells.counts.T,
        expected=best.shares.T * fish,
        expected_without_effects=best.shares_without_effects.T * fish,
        residuals=(cells.shares - best.shares).T * np.sqrt(best.weights / best.shares.T),
        notes=(*_account(best, life_history, evidence, why_yearly or why_hidden), *warnings),
    )


def _draws(
    modes: list[Point], held_sds: dict[int, float], count: int, random: np.random.Generator
) -> Array:
    """Rows of parameters, but for the year classes. Each mode has its share of the evidence."""
    size = YEAR_CLASSES.start
    # Evenly spread draws give steadier percentiles than random ones.
    uniform = qmc.Sobol(size + 1, seed=random).random_base2(math.ceil(math.log2(count)))[:count]
    chosen_mode = np.searchsorted(weights_of(modes).cumsum()[:-1], uniform[:, 0])
    scores = ndtri(uniform[:, 1:].clip(1e-9))
    rows = np.zeros((count, size))
    for index, mode in enumerate(modes):
        own = chosen_mode == index
        rows[own] = mode.parameters[:size] + _moves_from(mode, scores[own], held_sds)
    return rows


def _moves_from(mode: Point, scores: Array, held_sds: dict[int, float]) -> Array:
    """Each draw's distance from a mode, given its standard normal scores.

    The fit held the parameters in `held_sds`. They are drawn with these sds, and the others follow
    as a refit would move them.
    """
    size = scores.shape[1]
    life_history = mode.cohorts.life_history
    free = np.flatnonzero(mode.prior.sd[:size])
    root = np.zeros((size, size))
    root[np.ix_(free, free)] = np.linalg.cholesky(mode.covariance[np.ix_(free, free)])
    moves = scores @ root.T
    if not life_history.z:
        # The parameter is Z / k, so this keeps Z from widening with k.
        moves[:, Z] -= (_WIDER - 1) * moves[:, K]
    moves[:, [LINF, K]] *= _WIDER
    for place, sd in held_sds.items():
        change = sd * scores[:, place]
        moves[:, place] = change
        if place == M:
            # The others follow F, which is linear in M, and only until F is 0.
            life = life_history.life(mode.parameters)
            f_over_m = max(float(life["z"] / life["m"]) - 1, 0)
            change = np.minimum(np.expm1(change), f_over_m)
        response = -mode.covariance[:size] @ mode.curvature.information[:, place]
        moves += np.outer(change, response)
    return np.asarray(moves)


def _in_own_units(life_history: LifeHistoryPriors, rows: Array) -> pd.DataFrame:
    table = pd.DataFrame(life_history.life(rows) | {"c": np.linalg.norm(swing_of(rows), axis=-1)})
    if isinstance(life_history.selectivity, Curve):
        return table.drop(columns=["l50", "l95"])
    return table


def _account(
    best: Point, life_history: LifeHistoryPriors, evidence: float, why_hidden: str
) -> Iterator[Note]:
    cells = best.cohorts.cells
    if not why_hidden:
        text = f"A season of recruitment shows: it raises the log evidence by {evidence:.1f}."
        yield detail("recruitment_season", text)
    elif life_history.k and life_history.k.log_sd:
        yield note("k_from_prior", f"k is from its prior alone, since {why_hidden}")
    yield detail(
        "effective_sample_size",
        f"A sample is worth about {np.median(best.weights):.0f} fish, and leans towards some sizes "
        f"with a log sd of {best.tau:.2f}. Year classes are taken to vary with a log sd of "
        f"{life_history.recruitment_sigma:g}.",
    )
    if np.isinf(cells.fish).any():
        text = "The counts are not whole, so their worth is judged by their scatter alone."
        yield detail("counts_not_whole", text)
    years = np.ptp(cells.dates)
    if years > 1.5:
        yield note("one_z", f"One Z and one selectivity are fitted to all {years:.1f} years.")
