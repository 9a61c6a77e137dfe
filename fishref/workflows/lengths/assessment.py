"""From dated lengths to a model and its status, by either of two methods."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
import pandas as pd

from fishref._core.results import Result, context_of
from fishref._data.units import require_alike
from fishref._notes import HeldBack, Notes, as_notes, keeps_notes, merged, note, warning
from fishref._spec import Choice, replaced
from fishref._spec.arguments import argument
from fishref._wording import option, worded
from fishref.analysis import (
    Ensemble,
    Intervals,
    ReferencePoints,
    Status,
    ensemble,
    reference_points,
    status,
)
from fishref.errors import FishrefError
from fishref.fit import LengthFrequencies
from fishref.fit._regression import Data
from fishref.fit.lengths.descending_limb import yearly
from fishref.fit.lengths.elefan import is_held
from fishref.fit.lengths.likelihood import with_intervals
from fishref.fit.lengths.priors import Prior
from fishref.fit.lengths.years import GrowthUnknownError, is_yearly, require_seasons
from fishref.models import BevertonHoltModel
from fishref.models._warning import quietly
from fishref.schedules import Curve, Growth, VonBertalanffy
from fishref.workflows.lengths.checks import (
    cannot_be_judged,
    check_against,
    check_spawners,
    check_years,
)
from fishref.workflows.lengths.elefan import ElefanSteps, elefan_settings
from fishref.workflows.lengths.likelihood import LikelihoodSteps
from fishref.workflows.lengths.ratio import assess_by_ratio, fecundity_power, spr_of
from fishref.workflows.lengths.spr import (
    LEVEL,
    LifeHistory,
    SprAssessment,
    spans_years,
    spr_by_year,
)
from fishref.workflows.lengths.steps import (
    AssessmentSteps,
    Given,
    by_length,
    frequencies_of,
    has_weights,
    require_all,
)
from fishref.workflows.lengths.uncertainty import uncertainty_of
from fishref.workflows.lengths.ways_on import NOT_FOR_SPR, refusal

__all__ = ["Assessment", "LikelihoodAssessment", "SprAssessment", "assess"]

# What each year is judged by, if the reference point is not one of SPR.
_USUAL_SPR = 0.4


class AssessedIntervals(NamedTuple):
    """The intervals of an assessment's status, and of its reference points."""

    status: Intervals
    points: Intervals


@attrs.frozen(eq=False, slots=False)
class Behind:
    """What an assessment hands to its text, its figure and its page."""

    ensemble: Ensemble | None
    reference: str
    years: SprAssessment | None

    @cached_property
    def intervals(self) -> AssessedIntervals | None:
        """Each draw is solved when first asked for. The intervals keep their own warnings."""
        if self.ensemble is None:
            return None
        with HeldBack():
            return AssessedIntervals(
                self.ensemble.status(self.reference, level=LEVEL),
                self.ensemble.reference_points(level=LEVEL),
            )


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Assessment(Result):
    """A model estimated from lengths. Its table is that of its reference points.

    Attributes
    ----------
    fits
        The result of each step that was estimated, by name, for `plot.fit`.
    choices
        Each step's choices and findings, in words.
    failed_checks
        Why the status cannot be judged. It is empty if the fit passed its checks.
    """

    model: BevertonHoltModel
    points: ReferencePoints
    status: Status
    fits: dict[str, Any]
    choices: Notes
    # What the steps noted or warned of that should be seen without asking.
    _step_notes: Notes = ()
    failed_checks: Notes = ()
    _years: SprAssessment | None = None
    # The model's parameters by path, in each draw that ELEFAN and the catch curve give.
    _drawn: pd.DataFrame | None = None

    @property
    def by_year(self) -> pd.DataFrame | None:
        """F / M and SPR for each of several years, by length-based SPR at this linf and M / k."""
        return None if self._years is None else self._years.to_frame()

    @cached_property
    def uncertain_model(self) -> BevertonHoltModel:
        """The model, with an `uncertainty` that is close to the fit's draws, to save as a spec."""
        models = context_of(self).ensemble
        uncertainty = uncertainty_of(models.to_frame(), self.model) if models else None
        name = "From lengths, by a fit that failed its checks" if self.failed_checks else None
        return replaced(self.model, uncertainty=uncertainty, name=name or self.model.name)

    @cached_property
    def _context(self) -> Behind:
        with HeldBack(), quietly():
            models = None if self._drawn is None else ensemble(self.model, table=self._drawn)
        return Behind(models, self.status.reference, self._years)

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
    def _context(self) -> Behind:
        return Behind(self.ensemble, self.status.reference, self._years)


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
    linf: float | None = None,
    m_over_k: float | None = None,
) -> Assessment | SprAssessment:
    """Estimate growth, mortality and selectivity from lengths, and judge the fishery.

    What is given a value is taken as exact, and is not estimated. The manual gives each method's
    measured errors. Neither reads growth from yearly totals. If a fit fails its own checks, its
    `failed_checks` say why the status cannot be judged.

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
        "m_over_k". Each is lognormal. Priors on "linf" and "m_over_k" alone act as `linf` and
        `m_over_k` do, unless the likelihood is chosen and can tell growth.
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
    linf, m_over_k
        The asymptotic length, and M over the growth coefficient. With these neither method runs,
        and no dates or weights are needed: each year is fitted by length-based SPR.

    Returns
    -------
    Assessment
        The model, its reference points and its status, with F = Z - M. By likelihood it is a
        `LikelihoodAssessment`, which has the draws too. From linf and M / k it is an
        `SprAssessment`, which has F / M and SPR `by_year`, but no model.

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
    arguments = {name: x for name, x in locals().items() if x is not None and name != "data"}
    by_likelihood = argument(Choice("elefan", "likelihood"), method, "method") == "likelihood"
    named_priors = set(priors) if isinstance(priors, Mapping) else set()
    has_ratio_priors = named_priors == {"linf", "m_over_k"} and growth is None
    by_ratio = linf is not None or m_over_k is not None or (has_ratio_priors and not by_likelihood)
    settings = {} if by_ratio else _settings(arguments, by_likelihood)
    needs_weights = weight is None and not by_ratio
    frequencies = frequencies_of(data, width, measured, day_first, needs_weights)
    require_alike(
        {
            "The length column": frequencies.unit,
            worded("length_unit", command="--length-unit"): length_unit,
        }
    )
    if by_ratio:
        return assess_by_ratio(frequencies, arguments)

    lacking = ["weight"] if needs_weights and not has_weights(data) else []
    has_m = natural_mortality is not None or named_priors & {"natural_mortality", "m_over_k"}
    if not has_m and length_unit != "cm":
        lacking.append("natural_mortality")
    try:
        # This comes first, so that one refusal names all that is needed.
        if growth is None and "k" not in named_priors and not is_held(settings.get("k")):
            require_seasons(frequencies.dates)
        require_all(lacking, length_unit)
        return _by_method(data, frequencies, arguments, settings)
    except GrowthUnknownError as error:
        if not has_ratio_priors:
            stated = {name: x for name, x in arguments.items() if not _is_default(name, x)}
            raise refusal(error.reason, stated, lacking) from None
    kept = {name: x for name, x in arguments.items() if name not in NOT_FOR_SPR}
    return assess_by_ratio(frequencies, kept)


def _is_default(name: str, value: object) -> bool:
    return isinstance(value, str) and (name, value) in (
        ("method", "elefan"),
        ("reference", "spr40"),
    )


def _settings(arguments: Mapping[str, Any], by_likelihood: bool) -> dict[str, Any]:
    """Those of the chosen method. One that belongs to the other is refused."""

    def among(*names: str) -> dict[str, Any]:
        given = {name: arguments[name] for name in names if name in arguments}
        return {name: x for name, x in given.items() if not (isinstance(x, Mapping) and not x)}

    shared = among("seasonal", "l0", "draws", "seed")
    for_likelihood = among("priors", "recruitment_sigma")
    if by_likelihood:
        _refuse(among("limb", "elefan"), only_for="elefan")
        return shared | for_likelihood
    misplaced = list(for_likelihood)
    if isinstance(arguments.get("natural_mortality"), tuple | list):
        misplaced.append("A prior on natural_mortality")
    _refuse(misplaced, only_for="likelihood")
    return elefan_settings(arguments.get("elefan"), shared, arguments.get("growth"))


def _by_method(
    data: Data,
    frequencies: LengthFrequencies,
    arguments: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> Assessment:
    unit = arguments["length_unit"]
    steps = (
        LikelihoodSteps(frequencies, unit)
        if arguments["method"] == "likelihood"
        else ElefanSteps(frequencies, unit, arguments.get("limb"))
    )
    given = Given._make(arguments.get(name) for name in Given._fields)._replace(
        maturity=by_length(arguments["maturity"], "maturity"),
        weight=steps.weight(data, arguments.get("weight")),
    )
    reference = arguments["reference"]
    if isinstance(steps, ElefanSteps):
        model = steps.run(given, settings)
        return Assessment(**_judged(model, reference, steps, given), drawn=steps.drawn)
    found = steps.run(given, **settings)
    return LikelihoodAssessment(
        **_judged(found.ensemble.model, reference, steps, given),
        ensemble=found.ensemble,
        values=found.estimates,
        draws=found.draws,
    )


def _judged(model: Any, reference: str, steps: AssessmentSteps, given: Given) -> dict[str, Any]:
    """The fields that every assessment has."""
    points = reference_points(model)
    standing = status(model, reference)
    failed = list(steps.failed)
    if given.total_mortality is None:
        failed += check_against(steps.fits.get("length_based_spr"), float(standing.spr[-1]))
        failed += check_spawners(float(standing.spr[-1]))
    years = _each_year(model, reference, steps, given)
    if years is not None:
        failed += check_years(years.by_year, context_of(steps.frequencies))
    if failed:
        # The status may be printed or passed on by itself.
        standing._keep((warning("not_judged", cannot_be_judged(failed)),))  # noqa: SLF001
    return {
        "model": model,
        "points": points,
        "status": standing,
        "fits": steps.fits,
        "choices": tuple(steps.choices),
        "step_notes": tuple(steps.notes),
        "failed_checks": tuple(failed),
        "years": years,
    }


def _each_year(
    model: Any, reference: str, steps: AssessmentSteps, given: Given
) -> SprAssessment | None:
    """Length-based SPR for each of several years, if growth came from outside the lengths."""
    frequencies = steps.frequencies
    stock = model.stock
    if not spans_years(frequencies) or not (given.growth or is_yearly(frequencies.dates)):
        return None
    linf = Prior(float(stock.growth.linf))
    m_over_k = Prior(float(stock.natural_mortality / stock.growth.k))
    if "lengths" in steps.fits:
        draws = steps.fits["lengths"].draws
        linf = linf._replace(log_sd=_log_sd(draws.linf))
        m_over_k = m_over_k._replace(log_sd=_log_sd(draws.m / draws.k))
    gear = None if given.selectivity is None else model.fleets[0].selectivity
    life = LifeHistory(linf, m_over_k, given.maturity, fecundity_power(given.weight), gear)
    try:
        if not isinstance(yearly(stock.growth), VonBertalanffy):
            raise FishrefError("Length-based SPR needs von Bertalanffy growth.")
        target = spr_of(reference) or _USUAL_SPR
        years = spr_by_year(
            frequencies,
            life,
            reference_spr=target,
            length_unit=steps.unit,
            random=np.random.default_rng(0),
        )
    except FishrefError as error:
        steps.notes.append(note("no_years", f"There is no SPR for each year. {error}"))
        return None
    # The verdict does not rest on these. The cross-check has already warned of raised counts.
    said = "counts_not_fish" if "length_based_spr" in steps.fits else None
    steps.notes += [note(x.code, x) for x in years.notes if x.code != said]
    return years


def _log_sd(values: pd.Series[float]) -> float:
    return round(float(np.log(values.to_numpy()).std()), 9)


def _refuse(names: Collection[str], *, only_for: str) -> None:
    if names:
        first = next(iter(names))
        method = option("method", only_for)
        raise FishrefError(f"{first} is only for {method}. Choose that, or leave it out.")
