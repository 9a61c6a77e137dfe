"""From dated lengths to a model and its status, by either of two methods."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

import attrs
import pandas as pd

from fishref._core.results import Result, context_of
from fishref._data.units import require_alike
from fishref._notes import HeldBack, Notes, as_notes, keeps_notes, merged
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref._wording import option, worded
from fishref.analysis import Ensemble, Intervals, ReferencePoints, Status, reference_points, status
from fishref.errors import FishrefError
from fishref.fit._regression import Data
from fishref.fit.lengths.likelihood import with_intervals
from fishref.models import BevertonHoltModel, Model
from fishref.schedules import Curve, Growth
from fishref.workflows.length_elefan import ElefanSteps, elefan_settings
from fishref.workflows.length_likelihood import LikelihoodSteps
from fishref.workflows.length_steps import AssessmentSteps, Given, by_length, frequencies_of

__all__ = ["Assessment", "LikelihoodAssessment", "assess"]

# The level of the intervals that an assessment by likelihood shows.
LEVEL = 0.9


class AssessedIntervals(NamedTuple):
    """The intervals of an assessment's status, and of its reference points."""

    status: Intervals
    points: Intervals


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Assessment(Result):
    """A model estimated from lengths. Its table is that of its reference points.

    Attributes
    ----------
    fits
        The result of each step that was estimated, by name, for `plot.fit`.
    choices
        Each step's choices and findings, in words.
    """

    model: BevertonHoltModel
    points: ReferencePoints
    status: Status
    fits: dict[str, Any]
    choices: Notes
    # What the steps noted or warned of that should be seen without asking.
    _step_notes: Notes = ()

    def to_frame(self) -> pd.DataFrame:
        return self.points.to_frame()

    def _own_notes(self) -> Notes:
        return merged(as_notes(self.choices), self._step_notes, self.points.notes)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class LikelihoodAssessment(Assessment):
    """An assessment that carries its uncertainty.

    Attributes
    ----------
    ensemble
        The model in each draw, for the intervals of reference points, status and risk.
    draws
        `linf`, `k`, `z`, `f_over_m` and `spr` in each draw.
    """

    ensemble: Ensemble
    draws: pd.DataFrame
    _values: pd.Series[float]

    def estimates(self, level: float = 0.9) -> pd.DataFrame:
        """`linf`, `k`, `z`, `f_over_m` and `spr`, each with its `estimate`, `lower` and `upper`."""
        return with_intervals(self._values, self.draws, level)

    @cached_property
    def _context(self) -> AssessedIntervals:
        """Each draw is solved when first asked for. The intervals keep their own warnings."""
        with HeldBack():
            return AssessedIntervals(
                self.ensemble.status(self.status.reference, level=LEVEL),
                self.ensemble.reference_points(level=LEVEL),
            )


def share_below_spr_limit(result: LikelihoodAssessment) -> float:
    """The share of the draws in which there is recruitment overfishing."""
    return float((result.draws.spr.dropna() < context_of(result.status).spr).mean())


@keeps_notes
def assess(
    data: Data,
    *,
    maturity: float | Curve,
    length_unit: str,
    method: Literal["elefan", "likelihood"] = "elefan",
    weight: Curve | None = None,
    temperature: float | None = None,
    growth: Growth | None = None,
    natural_mortality: float | tuple[float, float] | None = None,
    total_mortality: float | None = None,
    selectivity: float | Curve | None = None,
    priors: Mapping[str, tuple[float, float]] | None = None,
    recruitment_sigma: float | None = None,
    limb: tuple[float, float] | None = None,
    elefan: Mapping[str, Any] | None = None,
    reference: str = "spr40",
    seasonal: bool | None = None,
    l0: float | None = None,
    draws: int | None = None,
    seed: int | None = None,
    width: float | None = None,
    measured: Literal["nearest", "below"] | None = None,
    day_first: bool | None = None,
) -> Assessment:
    """Estimate growth, mortality and selectivity from lengths, and judge the fishery.

    What is given a value is taken as exact, and is not estimated. The manual gives each method's
    measured errors.

    Parameters
    ----------
    data
        `LengthFrequencies`, or what `fit.length_frequencies` takes.
    maturity
        The length at maturity, or a curve.
    length_unit
        The unit of the lengths. Estimating M needs "cm".
    method
        "likelihood" fits everything at once, and gives a `LikelihoodAssessment`, with intervals.
        It refuses if neither the lengths nor the priors tell growth. "elefan" takes growth from
        ELEFAN and then Z from a catch curve, and is often far out.
    weight
        Weight at length. By default it is fitted to a column `weight`.
    temperature
        Mean water temperature in °C, for Pauly's M. Without it, M is that of Then et al.
    growth
        A known growth curve.
    natural_mortality, total_mortality
        Known rates, per year. For the likelihood, the first may be a median and a CV.
    selectivity
        A known length at first capture, or a curve.
    priors
        For the likelihood: a median and a CV for any of "linf", "k", and "natural_mortality" or
        "m_over_k". Each is lognormal.
    recruitment_sigma
        For the likelihood: the sd of the log of year-class strength. The default is 0.6.
    limb
        For ELEFAN: the first and last class midpoint of the catch curve's descending limb.
    elefan
        For ELEFAN: settings for `fit.elefan`, such as {"window": 7}. Unless they say otherwise,
        linf is from Powell-Wetherall and ELEFAN finds k.
    reference
        The reference point that status is judged by.
    seasonal
        Whether to fit a yearly swing in growth. By default the likelihood does, and ELEFAN not.
    l0
        Length at hatching, which sets age 0 of the fitted growth curve. The default is 0.
    draws, seed
        How many draws the intervals rest on, and their seed. The defaults are 400 for the
        likelihood, 100 for ELEFAN, and a seed of 0.
    width, measured, day_first
        As in `fit.length_frequencies`.

    Returns
    -------
    Assessment
        The model, its reference points and its status, with F = Z - M. By likelihood it is a
        `LikelihoodAssessment`, which has the draws too.

    Examples
    --------
    >>> import fishref as fr
    >>> lengths = fr.io.example_data("simulated-lengths")
    >>> found = assess(
    ...     lengths, maturity=10, length_unit="cm", method="likelihood", natural_mortality=0.96
    ... )
    >>> list(found.estimates().index)
    ['linf', 'k', 'z', 'f_over_m', 'spr']
    """
    settings = _without_none(seasonal=seasonal, l0=l0, draws=draws, seed=seed)
    by_likelihood = argument(Choice("elefan", "likelihood"), method, "method") == "likelihood"
    if by_likelihood:
        _refuse(_without_none(limb=limb, elefan=elefan or None), only_for="elefan")
        settings |= _without_none(priors=priors, recruitment_sigma=recruitment_sigma)
    else:
        misplaced = list(_without_none(priors=priors or None, recruitment_sigma=recruitment_sigma))
        if isinstance(natural_mortality, tuple | list):
            misplaced.append("A prior on natural_mortality")
        _refuse(misplaced, only_for="likelihood")
        settings = elefan_settings(elefan, settings, growth)

    frequencies = frequencies_of(data, width, measured, day_first, needs_weights=weight is None)
    require_alike(
        {
            "The length column": frequencies.unit,
            worded("length_unit", command="--length-unit"): length_unit,
        }
    )
    steps = (
        LikelihoodSteps(frequencies, length_unit)
        if by_likelihood
        else ElefanSteps(frequencies, length_unit, limb)
    )
    given = Given(
        maturity=by_length(maturity, "maturity"),
        weight=steps.weight(data, weight),
        temperature=temperature,
        growth=growth,
        natural_mortality=natural_mortality,
        total_mortality=total_mortality,
        selectivity=selectivity,
    )
    if isinstance(steps, ElefanSteps):
        model = steps.run(given, settings)
        return Assessment(**_judged(model, reference, steps))
    found = steps.run(given, **settings)
    return LikelihoodAssessment(
        **_judged(found.ensemble.model, reference, steps),
        ensemble=found.ensemble,
        values=found.estimates,
        draws=found.draws,
    )


def _judged(model: Model, reference: str, steps: AssessmentSteps) -> dict[str, Any]:
    """The fields that every assessment has."""
    return {
        "model": model,
        "points": reference_points(model),
        "status": status(model, reference),
        "fits": steps.fits,
        "choices": tuple(steps.choices),
        "step_notes": tuple(steps.notes),
    }


def _without_none(**arguments: object) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not None}


def _refuse(names: Collection[str], *, only_for: str) -> None:
    if names:
        first = next(iter(names))
        method = option("method", only_for)
        raise FishrefError(f"{first} is only for {method}. Choose that, or leave it out.")
