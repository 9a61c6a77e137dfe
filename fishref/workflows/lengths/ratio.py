"""`assess` from linf and M / k alone: its arguments, and what its answer must say of itself."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from fishref._notes import Note, detail, merged, note, raise_warnings
from fishref._spec import POSITIVE, Whole
from fishref._spec.arguments import argument, generator, number
from fishref._wording import option, worded
from fishref.analysis.points.names import key_of, targets_for
from fishref.errors import FishrefError
from fishref.fit import LengthFrequencies
from fishref.fit.lengths.priors import Prior
from fishref.schedules import Power
from fishref.workflows.lengths.likelihood import read_priors
from fishref.workflows.lengths.spr import LifeHistory, SprAssessment, spr_by_year
from fishref.workflows.lengths.steps import AssessmentSteps, by_length
from fishref.workflows.lengths.ways_on import NOT_FOR_SPR, priors_option


def spr_of(reference: str) -> float | None:
    """The SPR of a reference point such as F40%. Other points have none of their own."""
    return targets_for(key_of(reference)).get("spr")


def fecundity_power(weight: object) -> float:
    """Eggs go as weight, and so by default as length cubed."""
    if isinstance(weight, Power) and weight.by == "length":
        return number(weight.b, "weight: b")
    return 3.0


def assess_by_ratio(frequencies: LengthFrequencies, arguments: Mapping[str, Any]) -> SprAssessment:
    """`arguments` are those that were given to `assess`."""
    life = _life_history(frequencies, arguments)
    reference_spr = spr_of(arguments["reference"])
    if reference_spr is None or not 0 < reference_spr < 1:
        raise FishrefError(
            "linf and M / k alone give no F per year, so status can be judged only by SPR. Give a "
            f"point such as {option('reference', 'F40%')}."
        )
    result = spr_by_year(
        frequencies,
        life,
        reference_spr=reference_spr,
        length_unit=arguments["length_unit"],
        draws=argument(Whole(100, 100_000), arguments.get("draws", 1024), "draws"),
        random=generator(arguments.get("seed", 0)),
    )
    raise_warnings(result.notes)
    notes = merged(_assumptions(life, arguments), result.notes, frequencies.notes)
    return attrs.evolve(result, notes=notes)


def _life_history(frequencies: LengthFrequencies, arguments: Mapping[str, Any]) -> LifeHistory:
    priors = read_priors(arguments.get("priors"), None, None)
    known = {name: _value_or_prior(name, arguments, priors) for name in ("linf", "m_over_k")}
    unusable = [option(name) for name in NOT_FOR_SPR if arguments.get(name) not in (None, 0, {})]
    unusable += [f"a prior on {name}" for name in priors if name not in known]
    if unusable:
        name = worded(unusable[0], command=unusable[0].replace("--elefan", "--k or --window"))
        raise FishrefError(f"With linf and M / k alone, {name} cannot be used. Leave it out.")
    maturity = by_length(arguments["maturity"], "maturity")
    steps = AssessmentSteps(frequencies, arguments["length_unit"])
    gear = None
    if "selectivity" in arguments:
        gear = by_length(arguments["selectivity"], "selectivity")
        if problem := steps.why_misscaled(gear):
            raise FishrefError(problem)
    steps.warn_of_early_maturity(maturity, known["linf"].median)
    power = fecundity_power(arguments.get("weight"))
    return LifeHistory(known["linf"], known["m_over_k"], maturity, power, gear)


def _value_or_prior(name: str, arguments: Mapping[str, Any], priors: Mapping[str, Prior]) -> Prior:
    if name in arguments and name in priors:
        raise FishrefError(f"{name} is given twice: as a value, and as a prior. Leave one out.")
    if name in priors:
        return priors[name]
    if name not in arguments:
        raise FishrefError(f"linf and M / k go together. Give {option(name)} too.")
    return Prior(number(arguments[name], name, POSITIVE))


def _assumptions(life: LifeHistory, arguments: Mapping[str, Any]) -> Iterator[Note]:
    unit = arguments["length_unit"]
    linf, m_over_k = life.linf, life.m_over_k
    yield note(
        "from_ratio",
        f"This is from a linf of {linf.median:g} {unit} and an M / k of {m_over_k.median:g}. No "
        "growth is read from the lengths, so there is no F per year, and no reference point of F.",
    )
    exact = [name for name, x in (("linf", linf), ("M / k", m_over_k)) if not x.log_sd]
    if exact:
        priors = {"linf": (f"{linf.median:g}", 0.05), "m_over_k": (f"{m_over_k.median:g}", 0.2)}
        yield note(
            "taken_as_exact",
            f"The intervals leave out any error in {' and '.join(exact)}, which matters far more "
            f"than that of sampling. To carry it, give instead {priors_option(priors)}.",
        )
    yield detail(
        "spr_model",
        "Asymptotic length varies among fish with a CV of 0.1, and eggs go as length to the power "
        f"{life.fecundity_b:g}. Selectivity is {life.gear or 'logistic, and fitted'}. The "
        "intervals are widened if the counts stray from the fit by more than chance.",
    )
