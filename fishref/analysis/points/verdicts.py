"""A status in sentences, each of which names its threshold."""

import math

from fishref._core.number_formats import figure, percent, with_its_unit
from fishref._core.results import context_of
from fishref.analysis.points.names import describe
from fishref.analysis.points.stock_status import Status, quoted

# A reference point that leaves less of the unfished spawning stock than this is called unsafe.
_DEPLETED = 0.15
# The codes of the warnings that put a ratio of spawning stocks in doubt.
_DOUBTS = ("history_differs", "recruits_differ", "ssb_in_other_units")


def times(ratio: float) -> str:
    """Two decimals, or more where those would hide that it is not 0, or not 1."""
    if math.isnan(ratio):
        return "-"
    if 0 < ratio < 0.01:
        return f"{ratio:.1g}"
    return f"{ratio:.3f}" if 5e-4 < abs(ratio - 1) <= 5e-3 else f"{ratio:.2f}"


def is_unsafe(found: Status) -> bool:
    """Would the stock be depleted at the reference point itself?"""
    return found.reference != "msy" and context_of(found).left_there < _DEPLETED


def doubts(found: Status) -> list[str]:
    """A sentence, if a warning bears on the ratio that the verdict opens with."""
    is_in_doubt = any(x.code in _DOUBTS for x in found.notes)
    return ["That ratio is in doubt: see the warnings."] if is_in_doubt else []


def other_msy(found: Status) -> list[str]:
    """A sentence, if the FMSY that it is judged by is not the assessment's own."""
    judged_by = context_of(found)
    own = judged_by.own_msy
    if own is None:
        return []
    text = "That FMSY is the model's peak of catch, and not the file's own FMSY"
    if not math.isnan(own.f):
        text += f" (which it reports as {own.f:.3g})"
    if judged_by.assessed is None or found.ssb is None:
        return [f"{text}."]
    ratio = times(found.ssb[judged_by.assessed.ssb_place] / own.ssb)
    return [f"{text}. The spawning stock was {ratio} times that at the file's ({figure(own.ssb)})."]


def standing(found: Status) -> list[str]:
    """Where the spawning stock was, if that is known, and where F was."""
    sentences = [*_on_assessed_ssb(found), *doubts(found), _on_f(found), *other_msy(found)]
    if found.ssb is not None and is_unsafe(found):
        sentences.append(_on_unsafe_point(found))
    return sentences


def consequences(found: Status) -> list[str]:
    """What would follow if that F were held: the equilibrium, and two kinds of overfishing."""
    judged_by = context_of(found)
    place = judged_by.f_place
    ratio = found.biomass_ratio[place]
    if math.isnan(ratio):
        return ["No equilibrium of the model has an F as high as that."]
    name = describe(found.reference)
    held = "that F"
    if judged_by.assessed:
        # The model's current F is another, and may be the last that was named.
        f, _ = quoted(found)
        held = f"the F of {found.year[place]} ({f[place]:.3g})"
    settling = (
        f"If {held} were held, {found.biomass} biomass would settle at {times(ratio)} times that "
        f"at {name}."
    )
    sentences = [settling, _on_growth(found), _on_recruitment(found)]
    if found.ssb is None and is_unsafe(found):
        sentences.append(_on_unsafe_point(found))
    return sentences


def _on_assessed_ssb(found: Status) -> list[str]:
    judged_by = context_of(found)
    if judged_by.assessed is None or found.ssb is None or found.ssb_ratio is None:
        return []
    place = judged_by.assessed.ssb_place
    ssb = with_its_unit(figure(found.ssb[place]), judged_by.ssb_unit)
    return [
        f"The spawning stock in {found.year[place]} was {ssb}, or {times(found.ssb_ratio[place])} "
        f"times that at {describe(found.reference)} ({figure(judged_by.assessed.ssb)})."
    ]


def _on_f(found: Status) -> str:
    judged_by = context_of(found)
    f, f_ratio = (values[judged_by.f_place] for values in quoted(found))
    year = found.year[judged_by.f_place]
    when = "now" if year == "current" else f"in {year}"
    verb = "was" if judged_by.assessed else "is"
    name = describe(found.reference)
    return f"F {when} {verb} {f:.3g}, or {times(f_ratio)} times {name} ({judged_by.f:.3g})."


def _on_unsafe_point(found: Status) -> str:
    return (
        f"At {describe(found.reference)} the spawning stock would settle at "
        f"{context_of(found).left_there:.1%} of the unfished one, so that is no safe point "
        "for this stock. Judge it by FMSY."
    )


def _on_growth(found: Status) -> str:
    judged_by = context_of(found)
    if math.isnan(judged_by.fmax):
        return "There is no growth overfishing by the Fmax test: yield per recruit has no peak."
    if found.growth_overfishing[judged_by.f_place]:
        return f"There is growth overfishing: F is above Fmax ({judged_by.fmax:.3g})."
    return f"There is no growth overfishing: F is not above Fmax ({judged_by.fmax:.3g})."


def _on_recruitment(found: Status) -> str:
    judged_by = context_of(found)
    spr = f"SPR is {percent(found.spr[judged_by.f_place])}"
    limit = f"the limit of {100 * judged_by.spr:g}%"
    if judged_by.crash is not None:
        return f"There is recruitment overfishing: F is above Fcrash ({judged_by.crash:.3g})."
    if found.recruitment_overfishing[judged_by.f_place]:
        return f"There is recruitment overfishing: {spr}, below {limit}."
    # A stock of low steepness can be all but gone at an SPR that is safe for others.
    if judged_by.left_now < judged_by.spr:
        return (
            f"{spr}, not below {limit}, but recruits fall too, so the spawning stock settles at "
            f"only {judged_by.left_now:.1%} of the unfished one."
        )
    # "No recruitment overfishing" would be read as a verdict on the assessed stock.
    if judged_by.assessed:
        return f"{spr}, not below {limit}."
    return f"There is no recruitment overfishing: {spr}, not below {limit}."
