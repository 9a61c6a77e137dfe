"""From lengths to a model by one likelihood, with draws that carry all of its uncertainty."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from fishref._notes import Notes, warn
from fishref._numerics import Array, Values
from fishref._spec import NON_NEGATIVE, POSITIVE, Flag, Range, Whole, batch_shape
from fishref._spec.arguments import argument, generator, number
from fishref._wording import option, worded
from fishref.analysis import Ensemble, ensemble
from fishref.errors import FishrefError, suggest
from fishref.fit.lengths.descending_limb import yearly
from fishref.fit.lengths.likelihood import fit_lengths, with_intervals
from fishref.fit.lengths.priors import LifeHistoryPriors, Prior
from fishref.fit.mortality.empirical_m import ESTIMATORS, GROWTH_FORMULA_LOG_SD
from fishref.fit.mortality.total import fishing_mortality
from fishref.models import Fleet
from fishref.models._warning import quietly
from fishref.schedules import Curve, Growth, KnifeEdge, Logistic, VonBertalanffy
from fishref.workflows.lengths.checks import check_fishing, failed_by_warning
from fishref.workflows.lengths.steps import (
    AssessmentSteps,
    Given,
    by_length,
    m_estimator,
    require_m_estimable,
)

_PRIORS = ("linf", "k", "natural_mortality", "m_over_k")
_RECRUITMENT_SD = Range("above 0 and at most 2", 0, 2, True)
PATHS = {
    "linf": "stock.growth.linf",
    "k": "stock.growth.k",
    "m": "stock.natural_mortality",
    "f": "fleets.0.f",
    "l50": "fleets.0.selectivity.x50",
    "l95": "fleets.0.selectivity.x95",
}


class UncertainModel(NamedTuple):
    """The model in each draw, and its chief quantities: as estimated, and in each draw."""

    ensemble: Ensemble
    estimates: pd.Series[float]
    draws: pd.DataFrame


class _PriorOnM(NamedTuple):
    """M is drawn from `prior`, and multiplied by `scale(linf, k)` if there is one."""

    prior: Prior
    scale: Callable[[Array, Array], Values] | None = None


class LikelihoodSteps(AssessmentSteps):
    """Growth, Z and selectivity, fitted together."""

    def run(
        self,
        given: Given,
        *,
        priors: object = None,
        recruitment_sigma: float = 0.6,
        seasonal: bool = True,
        l0: float | None = None,
        draws: int = 400,
        seed: int = 0,
    ) -> UncertainModel:
        stated = read_priors(priors, given.growth, l0)
        gear = None if given.selectivity is None else by_length(given.selectivity, "selectivity")
        on_growth = self._priors_on_growth(given.growth, stated)
        on_m = self._prior_on_m(given, stated)
        life_history = LifeHistoryPriors(
            linf=on_growth.get("linf"),
            k=on_growth.get("k"),
            m=on_m.prior,
            m_scale=on_m.scale,
            z=self._total_mortality(given.total_mortality),
            selectivity=self._selectivity(gear),
            seasonal=argument(Flag(), seasonal, "seasonal"),
            recruitment_sigma=number(recruitment_sigma, "recruitment_sigma", _RECRUITMENT_SD),
        )
        l0 = number(l0 or 0, "l0", NON_NEGATIVE)
        count = argument(Whole(100, 100_000), draws, "draws")
        fit = fit_lengths(self.frequencies, life_history, count, generator(seed))
        self.fits["lengths"] = fit
        self.record("likelihood_fit", "Likelihood", "", fit.notes)

        best = fit.coefficients.copy()
        drawn = fit.draws.copy()
        warnings = _check_room_for_fishing(best, drawn)
        best["f"] = max(best.z - best.m, 0)
        self.failed += failed_by_warning(fit.notes)
        if given.total_mortality is None or on_m.prior.log_sd:
            self.failed += check_fishing(best.f, best.m, warned=bool(warnings))
        drawn["f"] = (drawn.z - drawn.m).clip(lower=0)
        fleet = Fleet(
            f=best.f, selectivity=gear or Logistic(by="length", x50=best.l50, x95=best.l95)
        )
        growth = given.growth or VonBertalanffy(linf=best.linf, k=best.k, l0=l0)
        model = self.model(growth, best.m, fleet, given)

        fits = {"stock.weight": self.fits["weight"]} if "weight" in self.fits else None
        # The model's own warnings are given once, with its reference points.
        with quietly():
            models = ensemble(model, table=_draws_by_path(drawn, given), fits=fits, seed=seed)
            spr = models.apply(lambda batch: batch.per_recruit(batch.f).spr)
        result = UncertainModel(
            models,
            pd.Series(_chief_quantities(best, spr.to_frame().estimate.iloc[0])),
            pd.DataFrame(_chief_quantities(drawn, spr.draws().iloc[:, 0])),
        )
        self.record("estimates", "Estimates", _estimates_in_words(result), warnings)
        return result

    def _priors_on_growth(
        self, growth: Growth | None, stated: Mapping[str, Prior]
    ) -> dict[str, Prior]:
        if growth is None:
            priors = {name: stated[name] for name in ("linf", "k") if name in stated}
            for name, prior in priors.items():
                self.record("prior", f"Prior on {name}", _prior_in_words(prior))
            return priors
        if not isinstance(yearly(growth), VonBertalanffy) or batch_shape(growth):
            raise FishrefError(
                "growth: the likelihood needs a single von Bertalanffy curve. For another, choose "
                f"{option('method', 'elefan')}."
            )
        self._record_exact("Growth", growth)
        return {"linf": Prior(float(growth.linf)), "k": Prior(float(growth.k))}

    def _prior_on_m(self, given: Given, stated: Mapping[str, Prior]) -> _PriorOnM:
        _require_one_source_of_m(given, stated)
        if "m_over_k" in stated:
            self.record("prior", "Prior on M / k", _prior_in_words(stated["m_over_k"]))
            return _PriorOnM(stated["m_over_k"], lambda linf, k: k)
        prior = stated.get("natural_mortality")
        if isinstance(given.natural_mortality, tuple | list):
            prior = Prior.read(given.natural_mortality, "natural_mortality")
        if prior is not None:
            self.record("prior", "Prior on M", _prior_in_words(prior))
            return _PriorOnM(prior)
        if given.natural_mortality is not None:
            m = number(given.natural_mortality, "natural_mortality", POSITIVE)
            self._record_exact("Natural mortality", m)
            return _PriorOnM(Prior(m))
        require_m_estimable(given.temperature)
        estimator = m_estimator(given.temperature)
        self.record_assumption(
            "empirical_m",
            "Natural mortality",
            f"by the empirical estimator {estimator}, whose error has a log sd of "
            f"{GROWTH_FORMULA_LOG_SD}. A prior on M would narrow the intervals.",
        )
        facts = {} if given.temperature is None else {"temperature": given.temperature}
        return _PriorOnM(Prior(1, GROWTH_FORMULA_LOG_SD), partial(ESTIMATORS[estimator], **facts))

    def _record_exact(self, step: str, value: object) -> None:
        finding = f"given as {value}, so the intervals leave out its error."
        self.record_assumption("taken_as_exact", step, finding)

    def _total_mortality(self, z: float | None) -> float | None:
        if z is not None:
            z = number(z, "total_mortality", POSITIVE)
            self.record_given("Total mortality", z)
        return z

    def _selectivity(self, gear: Curve | None) -> Curve | float | None:
        if gear is None:
            return None
        if gear.by != "length" or batch_shape(gear):
            raise FishrefError("selectivity: the likelihood needs a single curve by length.")
        if isinstance(gear, KnifeEdge):
            # No real catch starts at a knife's edge, and the fish short of it would bias the fit.
            self.record_given("Selectivity", f"{gear}. The fit takes a logistic curve through it")
            return number(gear.at, "selectivity", POSITIVE)
        problem = self.why_misscaled(gear)
        if problem:
            raise FishrefError(problem)
        self.record_given("Selectivity", gear)
        return gear


def read_priors(priors: object, growth: Growth | None, l0: float | None) -> dict[str, Prior]:
    if priors is None:
        priors = {}
    if not isinstance(priors, Mapping):
        form = worded(
            'a dict, such as {"linf": (45, 0.1), "k": (0.45, 0.1)}',
            r="a named list, such as list(linf = c(45, 0.1), k = c(0.45, 0.1))",
        )
        raise FishrefError(f"priors must be {form}.")
    where = worded("priors", command="--prior")
    for name in priors:
        if name not in _PRIORS:
            raise FishrefError(f'{where}: "{name}" takes no prior. {suggest(name, _PRIORS)}')
        if name in ("linf", "k") and growth is not None:
            raise FishrefError(f'{where}: "{name}" cannot be used, since growth is given.')
    if l0 is not None and growth is not None:
        raise FishrefError("l0 cannot be used, since growth is given. Put it in that curve.")
    return {name: Prior.read(pair, _prior_name(name)) for name, pair in priors.items()}


def _prior_name(name: str) -> str:
    return worded(f'priors["{name}"]', command=f"--prior {name}", r=f"priors${name}")


def _require_one_source_of_m(given: Given, stated: Mapping[str, Prior]) -> None:
    sources = [_prior_name(x) for x in ("natural_mortality", "m_over_k") if x in stated]
    if given.natural_mortality is not None:
        sources.append(worded("natural_mortality", command="--natural-mortality"))
    if given.temperature is not None:
        sources.append(worded("temperature", command="--temperature"))
    if len(sources) > 1:
        raise FishrefError(f"M would come from both {sources[0]} and {sources[1]}. Give one.")


def _check_room_for_fishing(best: pd.Series[float], drawn: pd.DataFrame) -> Notes:
    """An M above Z is an error if the usual interval has no room for fishing, else a warning."""
    if (drawn.z > drawn.m).mean() < 0.05:
        fishing_mortality(best.z, best.m)
    if best.z >= best.m:
        return ()
    message = (
        f"Z, {best.z:.3g}, is below M, {best.m:.3g}, so F is put at 0. That does not show that the "
        "stock is unfished: check M, and any value or prior for linf and k."
    )
    return (warn("z_below_m", message),)


def _draws_by_path(drawn: pd.DataFrame, given: Given) -> dict[str, pd.Series[float]]:
    """The draws by their places in the model. A curve that was given stays as it is."""
    held = []
    if given.growth is not None:
        held += ["linf", "k"]
    if given.selectivity is not None:
        held += ["l50", "l95"]
    return {path: drawn[name] for name, path in PATHS.items() if name not in held}


def _chief_quantities(values: pd.Series[float] | pd.DataFrame, spr: object) -> dict[str, Any]:
    return {
        "linf": values.linf,
        "k": values.k,
        "z": values.z,
        "f_over_m": values.f / values.m,
        "spr": spr,
    }


def _estimates_in_words(result: UncertainModel) -> str:
    table = with_intervals(result.estimates, result.draws, 0.9)
    formats = {"linf": ".4g", "k": ".3g", "Z": ".3g", "F / M": ".2f", "SPR": ".1%"}
    phrases = [
        f"{name} {row.estimate:{form}} ({row.lower:{form}} to {row.upper:{form}})"
        for (name, form), row in zip(formats.items(), table.itertuples(), strict=True)
    ]
    return f"{', '.join(phrases)}, with 90% intervals."


def _prior_in_words(prior: Prior) -> str:
    return f"a median of {prior.median:g} and a CV of {prior.cv:.3g}."
