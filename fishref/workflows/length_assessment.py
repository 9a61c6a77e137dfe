"""From dated lengths to a model and its status: the workflow of Pattarapongpan (2018)."""

import contextlib
import inspect
import warnings
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from fishref import fit
from fishref._core.results import Result
from fishref._data import Columns
from fishref._data.units import require_alike
from fishref._spec import POSITIVE
from fishref._spec.arguments import number
from fishref.analysis import ReferencePoints, Status, reference_points, status
from fishref.errors import FishrefError, FishrefWarning, suggest, warn
from fishref.fit._regression import percentiles
from fishref.fit.lengths.descending_limb import yearly
from fishref.fit.lengths.frequencies import classed
from fishref.fit.lengths.samples import read_samples
from fishref.fit.mortality.total import fishing_mortality
from fishref.models import BevertonHoltModel, Fleet, Stock, Units
from fishref.schedules import Curve, Growth, KnifeEdge, VonBertalanffy

__all__ = ["Assessment", "assess"]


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
    choices: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.points.to_frame()

    def __repr__(self) -> str:
        return self._caption()

    def _caption(self) -> str:
        return "\n".join([*self.choices, self.status.summary])


def assess(
    data: Any,
    *,
    maturity: float | Curve,
    length_unit: str,
    weight: Curve | None = None,
    temperature: float | None = None,
    growth: Growth | None = None,
    natural_mortality: float | None = None,
    total_mortality: float | None = None,
    selectivity: float | Curve | None = None,
    limb: tuple[float, float] | None = None,
    reference: str = "spr40",
    elefan: Mapping[str, Any] | None = None,
    width: float | None = None,
    measured: Literal["nearest", "below"] | None = None,
    day_first: bool | None = None,
) -> Assessment:
    """Estimate growth, mortality and selectivity from lengths, and judge the fishery.

    A step that is given a value is not estimated. The estimates are often far out: the manual
    gives their measured errors.

    Parameters
    ----------
    data
        `LengthFrequencies`, or what `fit.length_frequencies` takes.
    maturity
        The length at maturity, or a curve.
    length_unit
        The unit of the lengths. Estimating M needs "cm".
    weight
        Weight at length. By default it is fitted to a column `weight`.
    temperature
        Mean water temperature in °C, for Pauly's M. Without it, M is that of Then et al.
    growth
        A known growth curve.
    natural_mortality, total_mortality
        Known rates, per year.
    selectivity
        A known length at first capture, or a curve.
    limb
        The first and last class midpoint of the catch curve's descending limb.
    reference
        The reference point that status is judged by.
    elefan
        Settings for `fit.elefan`, such as {"seasonal": True}. Unless they say otherwise, linf is
        from Powell-Wetherall and ELEFAN finds k.
    width, measured, day_first
        As in `fit.length_frequencies`.
    """
    settings = list(inspect.signature(fit.elefan).parameters)[1:]
    for name in elefan or ():
        if growth is not None or name not in settings:
            hint = "Growth is given, so ELEFAN does not run." if growth else suggest(name, settings)
            raise FishrefError(f'elefan: "{name}" cannot be used. {hint}')
    chain = _Chain(_frequencies(data, width, measured, day_first, weighed=weight is None))
    require_alike({"The length column": chain.frequencies.unit, "length_unit": length_unit})
    maturity, weight = _by_length(maturity, "maturity"), chain.weight(data, weight)
    if natural_mortality is None:
        # A wrong unit should stop the work before the slow step, not after it.
        _empirical_m(VonBertalanffy(linf=1, k=1, t0=0), temperature, length_unit)
    curve = chain.growth(growth, {"linf": "powell_wetherall", **(elefan or {})})
    m = chain.natural_mortality(natural_mortality, curve, temperature, length_unit)
    z = chain.total_mortality(total_mortality, curve, limb)
    f = fishing_mortality(z, m)
    chain.say("Fishing mortality", f"Z - M = {f:.3g} per year, so F / M is {f / m:.2f}.")
    if total_mortality is None and growth is None:
        chain.spread(
            chain.fits["growth"],
            limb,
            lambda x: m if natural_mortality else _empirical_m(x, temperature, length_unit)[1],
        )
    model = BevertonHoltModel(
        stock=Stock(growth=curve, weight=weight, natural_mortality=m, maturity=maturity),
        fleets=[Fleet(f=f, selectivity=chain.selectivity(selectivity, curve, limb))],
        recruit_age=max(float(curve.age_at(1e-9 * curve.linf)), 0)
        if curve.length_at(0) < 0
        else 0.0,
        units=Units(length=length_unit),
    )
    chain.say("Model", f"continuous, with recruits counted at age {model.recruit_age:.3g}.")
    chain.cross_check(curve, m, maturity)
    return Assessment(
        model=model,
        points=reference_points(model),
        status=status(model, reference),
        fits=chain.fits,
        choices=tuple(chain.choices),
    )


def _frequencies(
    data: Any, width: Any, measured: Any, day_first: bool | None, weighed: bool
) -> fit.LengthFrequencies:
    if isinstance(data, fit.LengthFrequencies):
        return fit.length_frequencies(data, width, measured=measured, day_first=day_first)
    table = Columns(data)
    if weighed and table.has("weight"):
        table.note(f'Weights are from "{table["weight"].name}".')
    samples = read_samples(table, day_first)
    if weighed and table.has("weight") and samples.count is not None:
        table.caution("Each weight is taken as that of one fish, not of all those in its row.")
    return classed(samples, width, measured)


def _by_length(value: Any, name: str) -> Curve:
    return (
        value
        if isinstance(value, Curve)
        else KnifeEdge(by="length", at=number(value, name, POSITIVE))
    )


def _empirical_m(growth: Any, temperature: float | None, unit: str) -> tuple[Any, float, str]:
    if not isinstance(yearly(growth), VonBertalanffy):
        raise FishrefError("Estimating M needs von Bertalanffy growth. Give natural_mortality.")
    table = fit.natural_mortality(
        linf=growth.linf, k=growth.k, temperature=temperature, length_unit=unit
    )
    name = "then_growth" if temperature is None else "pauly_length"
    return table, float(table.estimates[name]), name


def _estimate(result: Any, name: str) -> str:
    value, (low, high) = result.coefficients[name], result.intervals().loc[name]
    return f"{name} {value:.4g}" + ("" if np.isnan(low) else f" ({low:.3g} to {high:.3g})")


class _Chain:
    """The steps, each of which records what it chose."""

    def __init__(self, frequencies: fit.LengthFrequencies) -> None:
        self.frequencies = frequencies
        self.fits: dict[str, Any] = {}
        self.choices: list[str] = []
        self.say("Lengths", *frequencies.notes)

    def say(self, step: str, *sentences: str) -> None:
        # Each fit repeats the notes of the lengths.
        new = [x for x in sentences if not self.choices or x not in self.frequencies.notes]
        self.choices.append(f"{step}: {' '.join(new)}")

    def given(self, step: str, value: Any) -> Any:
        self.say(step, f"given as {value}.")
        return value

    def weight(self, data: Any, known: Curve | None) -> Any:
        if known is not None:
            return self.given("Weight", known)
        if isinstance(data, fit.LengthFrequencies) or not (table := Columns(data)).has("weight"):
            raise FishrefError("Give the length-weight curve, or a column of weights to fit it to.")
        # Usually only some of the fish are weighed.
        result: Any
        self.fits["weight"] = result = fit.length_weight(table.frame[table["weight"].notna()])
        self.say(
            "Weight",
            f"fitted to {result.n} fish: a {result.schedule.a:.4g}, {_estimate(result, 'b')}.",
        )
        return result.schedule

    def growth(self, known: Any, settings: Mapping[str, Any]) -> Growth:
        if known is not None:
            yearly(known)
            return self.given("Growth", known)  # type: ignore[no-any-return]
        self.fits["growth"] = result = fit.elefan(self.frequencies, **settings)
        found = f"{_estimate(result, 'linf')} and {_estimate(result, 'k')}"
        self.say(
            "Growth", f"ELEFAN gives {found}, with a score of {result.score:.3f}.", *result.notes
        )
        return result.schedule

    def natural_mortality(self, known: Any, growth: Growth, temperature: Any, unit: str) -> Any:
        if known is not None:
            return self.given("Natural mortality", number(known, "natural_mortality", POSITIVE))
        self.fits["natural_mortality"], m, name = _empirical_m(growth, temperature, unit)
        self.say("Natural mortality", f"{m:.3g} per year, by the empirical estimator {name}.")
        return m

    def _catch_curve(self, growth: Growth, limb: Any) -> Any:
        if "total_mortality" not in self.fits:
            self.fits["total_mortality"] = fit.catch_curve(self.frequencies, growth, limb=limb)
        return self.fits["total_mortality"]

    def total_mortality(self, known: Any, growth: Growth, limb: Any) -> Any:
        if known is not None:
            return self.given("Total mortality", number(known, "total_mortality", POSITIVE))
        result = self._catch_curve(growth, limb)
        self.say(
            "Total mortality",
            f"a length-converted catch curve gives {_estimate(result, 'z')}.",
            *result.notes,
        )
        return result.z

    def selectivity(self, known: Any, growth: Growth, limb: Any) -> Any:
        if known is not None:
            return self.given("Selectivity", _by_length(known, "selectivity"))
        self.fits["selectivity"] = result = fit.selectivity(self._catch_curve(growth, limb))
        found = f"{_estimate(result, 'l50')} and {_estimate(result, 'l75')}"
        self.say("Selectivity", f"the catch curve's rising limb gives {found}.")
        return result.schedule

    def spread(self, elefan: fit.ElefanFit, limb: Any, m_of: Any) -> None:
        """Carry each bootstrap curve through to F / M, since Z and M both lean on growth."""
        ratios = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FishrefWarning)
            for linf, k in elefan.draws.to_numpy():
                with contextlib.suppress(FishrefError):
                    curve = VonBertalanffy(linf=linf, k=k, t0=0)
                    ratios.append(
                        fit.catch_curve(self.frequencies, curve, limb=limb).f(m_of(curve))
                        / m_of(curve)
                    )
        if draws := len(elefan.draws):
            span = (
                "{:.2f} to {:.2f}".format(*percentiles(np.array(ratios)[:, None], 0.95)[0])
                if ratios
                else "unknown"
            )
            self.say(
                "Uncertainty",
                f"over the bootstrap of growth, F / M is {span}; {draws - len(ratios)} of "
                f"{draws} draws give no F.",
            )

    def cross_check(self, growth: Any, m: float, maturity: Curve) -> None:
        if maturity.by != "length" or not isinstance(yearly(growth), VonBertalanffy):
            return
        try:
            result = fit.length_based_spr(
                self.frequencies, linf=growth.linf, m_over_k=m / growth.k, maturity=maturity
            )
        except FishrefError as error:
            warn(f"There is no cross-check by length-based SPR. {error}")
            return
        self.fits["length_based_spr"] = result
        found = (
            f"gives {_estimate(result, 'f_over_m')} and {_estimate(result, 'spr')}"
            if result.converged
            else "has no proper estimate"
        )
        self.say(
            "Cross-check", f"length-based SPR, with that growth and M, {found}.", *result.notes
        )
