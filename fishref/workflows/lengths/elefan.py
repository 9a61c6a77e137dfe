"""From lengths to a model by ELEFAN and a catch curve: the workflow of Pattarapongpan (2018)."""

import contextlib
import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from fishref import fit
from fishref._notes import HeldBack, warn
from fishref._numerics import Array
from fishref._spec import POSITIVE
from fishref._spec.arguments import number
from fishref._wording import option, worded
from fishref.errors import FishrefError, FishrefWarning, suggest
from fishref.fit._regression import percentiles
from fishref.fit.lengths.descending_limb import yearly
from fishref.fit.lengths.elefan import is_held, try_likelihood
from fishref.fit.lengths.years import GrowthUnknownError
from fishref.fit.mortality.total import fishing_mortality
from fishref.models import BevertonHoltModel, Fleet
from fishref.schedules import Curve, Growth, VonBertalanffy
from fishref.workflows.lengths.checks import (
    check_bootstrap,
    check_estimated_linf,
    check_fishing,
    check_linf,
    check_z,
    failed_by_warning,
)
from fishref.workflows.lengths.likelihood import PATHS
from fishref.workflows.lengths.steps import (
    AssessmentSteps,
    Given,
    by_length,
    empirical_m,
    m_estimator,
    require_m_estimable,
    with_interval,
)

# Of Z, if growth has no bootstrap.
_DRAWS = 400
# Fewer draws than this say nothing of an interval.
_FEWEST_DRAWS = 20


def elefan_settings(
    elefan: Mapping[str, Any] | None, shared: Mapping[str, Any], growth: Growth | None
) -> dict[str, Any]:
    """ELEFAN's own settings, with those that `assess` takes for either method."""
    own = elefan or {}
    known = list(inspect.signature(fit.elefan).parameters)[1:]
    for name in [*own, *shared]:
        if growth is not None or name not in known:
            setting = worded(f'elefan: "{name}"', command=option(name))
            hint = "Growth is given, so ELEFAN does not run." if growth else suggest(name, known)
            raise FishrefError(f"{setting} cannot be used. {hint}")
    twice = [name for name in shared if name in own]
    if twice:
        raise FishrefError(f"{twice[0]} is given twice: by itself, and in elefan. Leave one out.")
    return {"linf": "powell_wetherall", **own, **shared}


def _z_of(curve: fit.CatchCurve) -> dict[str, float]:
    return {"z": curve.z, "error": curve.standard_errors["z"], "df": curve.n - 2}


class ElefanSteps(AssessmentSteps):
    """Growth, then M, then Z, then selectivity. Each step takes those before it as exact."""

    def __init__(
        self, frequencies: fit.LengthFrequencies, unit: str, limb: tuple[float, float] | None
    ) -> None:
        super().__init__(frequencies, unit)
        self.limb = limb

    def run(self, given: Given, settings: Mapping[str, Any]) -> BevertonHoltModel:
        if given.natural_mortality is None:
            require_m_estimable(given.temperature)
        growth = self._growth(given, settings)
        m = self._natural_mortality(given, growth)
        z = self._total_mortality(given, growth)
        f = self._fishing_mortality(given, z, m)
        if given.total_mortality is None:
            self.failed += check_linf(self.frequencies, float(growth.linf))
            self.failed += check_z(self._catch_curve(growth))
        if given.total_mortality is None or given.natural_mortality is None:
            self.failed += check_fishing(f, m)
        self._draw(given, m, z)
        fleet = Fleet(f=f, selectivity=self._selectivity(given, growth))
        model = self.model(growth, m, fleet, given)
        self._cross_check(growth, m, given.maturity)
        return model

    def _growth(self, given: Given, settings: Mapping[str, Any]) -> Growth:
        if given.growth is not None:
            yearly(given.growth)  # This refuses what is no growth curve.
            self.record_given("Growth", given.growth)
            return given.growth
        result = fit.elefan(self.frequencies, **settings)
        self.fits["growth"] = result
        finding = (
            f"ELEFAN gives {with_interval(result, 'linf')} and {with_interval(result, 'k')}, "
            f"with a score of {result.score:.3f}."
        )
        self.record("growth_fit", "Growth", finding, result.notes)
        # Heavy fishing leaves no fish near a linf that is known from elsewhere.
        if not is_held(settings["linf"]):
            self.failed += check_estimated_linf(result)
        self.failed += failed_by_warning(result.notes)
        self.failed += check_bootstrap(result)
        return result.schedule

    def _natural_mortality(self, given: Given, growth: Growth) -> float:
        if given.natural_mortality is not None:
            m = number(given.natural_mortality, "natural_mortality", POSITIVE)
            self.record_given("Natural mortality", m)
            return m
        found = empirical_m(growth, given.temperature)
        self.fits["natural_mortality"] = found.estimates
        estimator = m_estimator(given.temperature)
        finding = f"{found.m:.3g} per year, by the empirical estimator {estimator}."
        self.record("empirical_m", "Natural mortality", finding)
        return found.m

    def _catch_curve(self, growth: Growth) -> fit.CatchCurve:
        """It is fitted once, for both Z and selectivity."""
        curve = self.fits.get("total_mortality")
        if curve is None:
            curve = fit.catch_curve(self.frequencies, growth, limb=self.limb)
            self.fits["total_mortality"] = curve
        return curve

    def _total_mortality(self, given: Given, growth: Growth) -> float:
        if given.total_mortality is not None:
            z = number(given.total_mortality, "total_mortality", POSITIVE)
            self.record_given("Total mortality", z)
            return z
        curve = self._catch_curve(growth)
        finding = f"a length-converted catch curve gives {with_interval(curve, 'z')}."
        self.record("catch_curve", "Total mortality", finding, curve.notes)
        return curve.z

    def _fishing_mortality(self, given: Given, z: float, m: float) -> float:
        try:
            f = fishing_mortality(z, m)
        except FishrefError as error:
            if given.growth is not None:
                raise
            raise GrowthUnknownError(f"{error} {try_likelihood()}") from None
        finding = f"Z - M = {f:.3g} per year, so F / M is {f / m:.2f}."
        self.record("fishing_mortality", "Fishing mortality", finding)
        return f

    def _selectivity(self, given: Given, growth: Growth) -> Curve:
        if given.selectivity is not None:
            gear = by_length(given.selectivity, "selectivity")
            problem = self.why_misscaled(gear)
            if problem:
                warn("selectivity_peak", problem)
            self.record_given("Selectivity", gear)
            return gear
        result = fit.selectivity(self._catch_curve(growth))
        self.fits["selectivity"] = result
        lengths = f"{with_interval(result, 'l50')} and {with_interval(result, 'l75')}"
        self.record(
            "selectivity_fit", "Selectivity", f"the catch curve's rising limb gives {lengths}."
        )
        return result.schedule

    def _draw(self, given: Given, m: float, z: float) -> None:
        """Carry each bootstrap curve through to Z and M, and add the catch curve's own error."""
        curves = self.fits["growth"].draws.to_numpy() if "growth" in self.fits else np.zeros(0)
        if len(curves):
            refits = self._refits(curves, given, m, z)
            if given.total_mortality is None:
                self._record_f_over_m(refits, len(curves))
        elif given.total_mortality is None:
            refits = pd.DataFrame([_z_of(self.fits["total_mortality"]) | {"m": m}] * _DRAWS)
        else:
            return
        if len(refits) < _FEWEST_DRAWS:
            return
        evenly = np.random.default_rng(0).permutation(len(refits)) + 0.5
        zs = refits.z + refits.error * stats.t.ppf(evenly / len(refits), refits.df)
        refits["f"] = (zs - refits.m).clip(lower=0)
        self.drawn = refits.filter(list(PATHS)).rename(columns=PATHS)

    def _refits(self, curves: Array, given: Given, best_m: float, best_z: float) -> pd.DataFrame:
        """A row for each curve that gives a Z."""
        rows = []
        for linf, k in curves:
            # What is odd in one draw is no warning about the estimate.
            with HeldBack(), contextlib.suppress(FishrefError):
                growth = VonBertalanffy(linf=linf, k=k, t0=0)
                m = best_m if given.natural_mortality else empirical_m(growth, given.temperature).m
                z = {"z": best_z, "error": 0.0, "df": np.inf}
                if given.total_mortality is None:
                    z = _z_of(fit.catch_curve(self.frequencies, growth, limb=self.limb))
                rows.append({"linf": linf, "k": k, "m": m} | z)
        return pd.DataFrame(rows, columns=["linf", "k", "m", "z", "error", "df"])

    def _record_f_over_m(self, refits: pd.DataFrame, draws: int) -> None:
        ratios = ((refits.z - refits.m) / refits.m)[refits.z >= refits.m].tolist()
        interval = "unknown"
        if ratios:
            lower, upper = percentiles(np.array(ratios)[:, None], 0.95)[0]
            interval = f"{lower:.2f} to {upper:.2f}"
        self.record_assumption(
            "f_over_m_interval",
            "Uncertainty",
            f"over the bootstrap of growth, F / M is {interval}; {draws - len(ratios)} of "
            f"{draws} draws give no F.",
        )

    def _cross_check(self, growth: Growth, m: float, maturity: Curve) -> None:
        """Length-based SPR needs only linf and M / k, and so is a second opinion on F / M."""
        if maturity.by != "length" or not isinstance(yearly(growth), VonBertalanffy):
            return
        try:
            with HeldBack() as warnings:
                result = fit.length_based_spr(
                    self.frequencies,
                    linf=float(growth.linf),
                    m_over_k=m / float(growth.k),
                    maturity=maturity,
                )
        except FishrefError as error:
            warn("no_cross_check", f"There is no cross-check by length-based SPR. {error}")
            return
        self.fits["length_based_spr"] = result
        # Unless they say so, these would be taken for warnings about the assessment's own F / M.
        warnings = [x for x in warnings if x.code not in ("long_series", "undated_columns")]
        for found in warnings:
            text = f"In the cross-check by length-based SPR: {found}"
            warn("cross_check", text, found.category or FishrefWarning)
        outcome = "has no proper estimate"
        if result.converged:
            outcome = (
                f"gives {with_interval(result, 'f_over_m')} and {with_interval(result, 'spr')}"
            )
        finding = " ".join([f"length-based SPR, with that growth and M, {outcome}.", *warnings])
        self.record("cross_check_result", "Cross-check", finding)
