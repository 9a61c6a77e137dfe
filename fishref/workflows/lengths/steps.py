"""What both ways from lengths to status share: inputs, the model, and an account of the steps."""

import math
from collections.abc import Collection
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from fishref import fit
from fishref._data import Columns
from fishref._notes import Note, Notes, detail, note, warn
from fishref._spec import POSITIVE
from fishref._spec.arguments import number
from fishref._spec.kinds import is_list
from fishref._wording import option, worded
from fishref.errors import FishrefError
from fishref.fit._regression import Data
from fishref.fit.lengths.descending_limb import yearly
from fishref.fit.lengths.frequencies import classed
from fishref.fit.lengths.samples import read_samples
from fishref.models import BevertonHoltModel, Fleet, Stock, Units, vary
from fishref.schedules import Curve, Growth, KnifeEdge, VonBertalanffy
from fishref.schedules._shapes import halfway_up
from fishref.workflows.lengths.ways_on import placeholder, priors_option


class Given(NamedTuple):
    """What the user knows of the stock. None leaves a quantity to be estimated."""

    maturity: Curve
    weight: Curve
    temperature: float | None
    growth: Growth | None
    natural_mortality: float | tuple[float, float] | None
    total_mortality: float | None
    selectivity: float | Curve | None


class EmpiricalM(NamedTuple):
    """Every empirical estimate of M, and the one that is used."""

    estimates: fit.NaturalMortality
    m: float


def frequencies_of(
    data: Data,
    width: float | None,
    measured: Literal["nearest", "below"] | None,
    day_first: bool | None,
    needs_weights: bool,
) -> fit.LengthFrequencies:
    if isinstance(data, fit.LengthFrequencies):
        return fit.length_frequencies(data, width, measured=measured, day_first=day_first)
    table = Columns(data)
    uses_weights = needs_weights and table.has("weight")
    if uses_weights:
        table.note(detail("weight_column", f'Weights are from "{table["weight"].name}".'))
    samples = read_samples(table, day_first)
    if uses_weights and samples.count is not None:
        table.warn(
            "weight_of_one_fish",
            "Each weight is taken as that of one fish, not of all those in its row.",
        )
    return classed(samples, width, measured)


def by_length(value: object, name: str) -> Curve:
    """A curve, or a knife edge at one length."""
    if isinstance(value, Curve):
        return value
    if is_list(value):
        raise FishrefError(
            f'{name} must be one length, or a curve such as Logistic(by="length", x50=22, x95=26).'
        )
    return KnifeEdge(by="length", at=number(value, name, POSITIVE))


def m_estimator(temperature: float | None) -> str:
    return "then_growth" if temperature is None else "pauly_length"


def empirical_m(growth: Growth, temperature: float | None) -> EmpiricalM:
    """M from a growth curve in cm."""
    if not isinstance(yearly(growth), VonBertalanffy):
        raise FishrefError(
            f"Estimating M needs von Bertalanffy growth. Give {option('natural_mortality')}."
        )
    estimates = fit.natural_mortality(
        linf=float(growth.linf), k=float(growth.k), temperature=temperature, length_unit="cm"
    )
    return EmpiricalM(estimates, float(estimates.estimates[m_estimator(temperature)]))


def require_m_estimable(temperature: float | None) -> None:
    """A wrong temperature should stop the work before the slow step, not after it."""
    empirical_m(VonBertalanffy(linf=1, k=1, t0=0), temperature)


def has_weights(data: Data) -> bool:
    table = None if isinstance(data, fit.LengthFrequencies) else Columns(data)
    return table is not None and table.has("weight") and bool(table["weight"].notna().any())


def require_all(lacking: Collection[str], unit: str) -> None:
    """Refuse once for all that a model is `lacking`: "weight", "natural_mortality" or both."""
    sentences = []
    if "weight" in lacking:
        remedy = worded(
            'weight=Power(by="length", a=A, b=B), or a table with a column headed "weight"',
            command="--weight A,B, or --column weight=HEADING",
            r='weight = Power(by = "length", a = A, b = B), or a column headed "weight"',
        )
        sentences.append(
            f"Give the length-weight curve, or a column of weights to fit it to: {remedy}. Only B, "
            "which is usually near 3, bears on the status."
        )
    if "natural_mortality" in lacking:
        prior = priors_option({"natural_mortality": ("M", 0.3)})
        sentences.append(
            f"The estimators of M need linf in cm, but the lengths are in {unit}. Give M with "
            f"{option('natural_mortality')}, or for {option('method', 'likelihood')} a prior will "
            f"do: {prior}. Or convert the table and every length that you give to cm."
        )
    if sentences:
        ratio = f"{placeholder('linf', 'LINF')} and {placeholder('m_over_k', 'RATIO')}"
        raise FishrefError("\n".join([*sentences, f"For F / M and SPR alone, {ratio} are enough."]))


def with_interval(result: fit.Fit, name: str) -> str:
    lower, upper = result.intervals().loc[name].to_numpy()
    estimate = f"{name} {result.coefficients[name]:.4g}"
    return estimate if math.isnan(lower) else f"{estimate} ({lower:.3g} to {upper:.3g})"


class AssessmentSteps:
    """The steps of an assessment. Each keeps its fit, and records what it chose and found."""

    def __init__(self, frequencies: fit.LengthFrequencies, unit: str) -> None:
        self.frequencies = frequencies
        self.unit = unit
        self.fits: dict[str, Any] = {}
        # A line for each step, and what in those lines should be seen without asking.
        self.choices = [detail("lengths", f"Lengths: {' '.join(frequencies.notes)}")]
        self.notes = [x for x in frequencies.notes if x.kind != "detail"]
        # Why the status cannot be judged, and draws of the model's parameters by path.
        self.failed: list[Note] = []
        self.drawn: pd.DataFrame | None = None

    def record(self, code: str, step: str, finding: str, notes: Notes = ()) -> None:
        """Record a step as routine, with the `notes` of its fit."""
        # Each fit repeats the notes of the lengths.
        new = [x for x in notes if x not in self.frequencies.notes]
        sentences = " ".join(filter(None, [finding, *new]))
        self.choices.append(detail(code, f"{step}: {sentences}"))
        self.notes += [x for x in new if x.kind in ("warning", "note")]

    def record_assumption(self, code: str, step: str, finding: str) -> None:
        """Record a step that changes what the answer means."""
        self.choices.append(note(code, f"{step}: {finding}"))

    def record_given(self, step: str, value: object) -> None:
        self.record("given_value", step, f"given as {value}.")

    def weight(self, data: Data, given: Curve | None) -> Curve:
        if is_list(given):
            raise FishrefError('weight must be a curve, such as Power(by="length", a=1e-5, b=3).')
        if given is not None:
            self.record_given("Weight", given)
            return given
        table = Columns(data)
        # Usually only some of the fish are weighed.
        result = fit.length_weight(table.frame[table["weight"].notna()])
        self.fits["weight"] = result
        a = float(result.predict(1.0))
        finding = f"fitted to {result.n} fish: a {a:.4g}, {with_interval(result, 'b')}."
        self.record("weight_fit", "Weight", finding)
        return result.schedule

    def model(self, growth: Growth, m: float, fleet: Fleet, given: Given) -> BevertonHoltModel:
        growth = self._covering_the_catch(growth, fleet, given)
        self.warn_of_early_maturity(given.maturity, float(growth.linf))
        recruit_age = 0.0
        if growth.length_at(0) < 0:
            # Recruits are counted once they have a length.
            recruit_age = max(float(growth.age_at(1e-9 * growth.linf)), 0)
        stock = Stock(
            growth=growth, weight=given.weight, natural_mortality=m, maturity=given.maturity
        )
        model = BevertonHoltModel(
            stock=stock, fleets=[fleet], recruit_age=recruit_age, units=Units(length=self.unit)
        )
        self.record(
            "model", "Model", f"continuous, with recruits counted at age {recruit_age:.3g}."
        )
        return model

    def warn_of_early_maturity(self, maturity: Curve, linf: float) -> None:
        l50 = halfway_up(maturity) if maturity.by == "length" else None
        if l50 is not None and 0 < l50 < 0.15 * linf:
            warn(
                "early_maturity",
                f"Fish mature at a length of {l50:g}, which is only {l50 / linf:.0%} of "
                f"linf. Check that maturity is in {self.unit}, as the lengths are.",
            )

    def _covering_the_catch(self, growth: Growth, fleet: Fleet, given: Given) -> Growth:
        """A model starts at age 0, so it would miss the fishing of any fish shorter than that."""
        gear = fleet.selectivity
        if not isinstance(gear, Curve) or gear.by != "length":
            return growth
        ages, step = np.linspace(-10, 0, 1001, retstep=True)
        lengths = growth.length_at(ages)
        selected = np.where(lengths > 0, gear(np.maximum(lengths, 0)), 0)
        missed_f = (fleet.f or 0) * selected.sum() * step
        if missed_f < 0.005:
            return growth
        problem = f"Fish are caught below the length at age 0, {lengths[-1]:.3g}"
        if type(growth) is VonBertalanffy and "age" not in (given.weight.by, given.maturity.by):
            self.record_assumption(
                "ages_shifted",
                "Ages",
                f"{problem}, so the model counts age from zero length instead.",
            )
            return vary(growth, {"t0": 0.0, "l0": None})
        warn(
            "caught_before_age_0",
            f"{problem}. The model leaves that out, so its SPR is too high. Give a t0 nearer to 0.",
        )
        return growth

    def why_misscaled(self, gear: Curve) -> str:
        """What is wrong with a given selectivity that does not peak at 1, or else nothing."""
        if gear.by != "length":
            return ""
        selected = gear(np.linspace(0, 3 * self.frequencies.edges[-1], 3000))
        peak = float(selected.max())
        still_rising = selected[-1] > selected[-2] * (1 + 1e-6)
        if abs(peak - 1) <= 0.02 or still_rising:
            return ""
        return (
            f"selectivity peaks at {peak:.3g}, but F is Z - M of fully selected fish. Scale the "
            "curve to peak at 1."
        )
