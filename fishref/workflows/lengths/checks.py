"""The checks that an assessment from lengths must pass for its status to be judged.

A failed check is a note that can end the sentence "The status cannot be judged: ...". A warning
says more, and gives the remedy.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from fishref._notes import Note, Notes, note, warn
from fishref._wording import option
from fishref.fit.lengths.descending_limb import share_beyond
from fishref.fit.lengths.lbspr import LEAST_F_OVER_M, Catch
from fishref.fit.lengths.years import way_to_latest

if TYPE_CHECKING:
    import pandas as pd

    from fishref.fit import CatchCurve, ElefanFit, LengthBasedSpr, LengthFrequencies

# No more than this share of the fish may be a fifth longer than linf.
_MOST_BEYOND = 0.01
# The multiple of the longest fish beyond which an estimate of linf is not believed.
_FURTHEST_LINF = 1.3
# The gap in SPR from which two estimates contradict each other.
_CONTRADICTION = 0.2
# The ratio of the ends of k's bootstrap interval, from which ELEFAN has not found growth.
_LOOSEST_K = 3
# The share of the fish that length-based SPR may put in the wrong classes.
_MOST_MISPLACED = 0.15
# No stock replaces itself at an SPR below this, so none can have settled there.
_LEAST_SPR = 0.01
# An interval of SPR that reaches from below the first to above the second tells nothing.
_ANY_STATUS = (0.2, 0.6)

_NO_FISHING = (
    "F comes out at or near 0, which is the usual sign of a wrong value or prior for growth or M, "
    "and not of a healthy stock"
)
_NO_SPAWNERS = (
    "SPR comes out under 1%, so either the stock is collapsing or its large fish are not sampled"
)
IF_NO_SPAWNERS = "Check that linf is not too high, and that the gear takes adults."
_LINF_TOO_LOW = "many fish are far longer than linf"
_MISFIT = "the fit does not follow the lengths"
# The warnings of a fit that are failed checks, by their codes.
_FAILED_IF_WARNED = {
    "search_edge": "the best growth curve is on the edge of the search",
    "not_converged": "the fit did not converge",
    "prior_contradicted": "the lengths contradict a value or a prior that was given",
    "length_misfit": _MISFIT,
    "never_fully_selected": "the gear is fitted to take fish fully only beyond linf",
}


def cannot_be_judged(failed: Iterable[Note], when: str = "") -> str:
    return f"The status{when} cannot be judged: {'; '.join(failed)}."


def failed_by_warning(notes: Iterable[Note]) -> Iterator[Note]:
    for code in dict.fromkeys(x.code for x in notes):
        if code in _FAILED_IF_WARNED:
            yield note(code, _FAILED_IF_WARNED[code])


def check_estimated_linf(growth: ElefanFit) -> Iterator[Note]:
    """ELEFAN warns sooner than this, but a little too much linf is made good by too little k."""
    frequencies = growth.frequencies
    longest = frequencies.edges[1:][frequencies.counts.any(axis=1)].max()
    warned = any(x.code == "linf_beyond_data" for x in growth.notes)
    if warned and growth.coefficients["linf"] > _FURTHEST_LINF * longest:
        yield note("linf_beyond_data", "linf is far beyond the longest fish")


def check_bootstrap(growth: ElefanFit) -> Iterator[Note]:
    lower, upper = growth.intervals().loc["k"].to_numpy()
    if upper > _LOOSEST_K * lower:
        warn(
            "growth_not_found",
            f"Resampled fish give a k of anything from {lower:.2g} to {upper:.2g}. Give growth "
            f"from elsewhere with {option('growth')}, or try {option('method', 'likelihood')}.",
        )
        yield note("growth_not_found", "ELEFAN finds very different growth in resampled fish")


def check_linf(frequencies: LengthFrequencies, linf: float) -> Iterator[Note]:
    """The catch curve has warned of these fish."""
    if share_beyond(frequencies, 1.2 * linf) > _MOST_BEYOND:
        yield note("fish_beyond_linf", _LINF_TOO_LOW)


def check_z(curve: CatchCurve) -> Iterator[Note]:
    lower, upper = curve.intervals().loc["z"].to_numpy()
    if lower > curve.z / 2:
        return
    if not any(x.code == "z_uncertain" for x in curve.notes):
        warn(
            "z_uncertain",
            f"Z is too uncertain for a status: it may be anything from {lower:.2g} to {upper:.2g}. "
            f"Measure more fish, or choose more classes with {option('limb')}.",
        )
    yield note("z_uncertain", "Z is too uncertain")


def check_fishing(f: float, m: float, warned: bool = False) -> Iterator[Note]:
    if f >= LEAST_F_OVER_M * m:
        return
    if not warned:
        warn(
            "no_fishing",
            f"Z, {f + m:.3g}, is hardly above M, {m:.3g}. Unless the stock is all but unfished, M "
            "is too high, or linf or k too low. Check them.",
        )
    yield note("no_fishing", _NO_FISHING)


def check_spawners(spr: float) -> Iterator[Note]:
    if spr < _LEAST_SPR:
        warn("no_spawners", f"{_NO_SPAWNERS}. {IF_NO_SPAWNERS}")
        yield note("no_spawners", _NO_SPAWNERS)


def check_against(second_opinion: LengthBasedSpr | None, spr: float) -> Iterator[Note]:
    if second_opinion is None or not second_opinion.converged:
        return
    other = second_opinion.coefficients["spr"]
    if abs(other - spr) > _CONTRADICTION:
        warn(
            "cross_check_differs",
            f"Length-based SPR gives {other:.0%} from the same lengths, growth and M, against "
            f"{spr:.0%} here. Look at the catch curve's limb, and set it with {option('limb')}.",
        )
        yield note("cross_check_differs", "the cross-check by length-based SPR contradicts it")


def check_years(by_year: pd.DataFrame, column: str) -> Iterator[Note]:
    """A status from pooled years is not today's if the last of them stands apart."""
    sound = by_year[by_year.failed_check == ""]
    if len(sound) < 2:
        return
    last = sound.iloc[-1]
    earlier = np.average(sound.spr.iloc[:-1], weights=sound.fish.iloc[:-1])
    year = sound.index[-1]
    is_far = abs(last["spr"] - earlier) > _CONTRADICTION
    if is_far and not last["spr_lower"] < earlier < last["spr_upper"]:
        warn(
            "years_differ",
            f"Length-based SPR is {last['spr']:.0%} in {year}, against {earlier:.0%} before. Go by "
            f"the table of years, or assess the last with {way_to_latest(year, year, column)}.",
        )
        yield note("years_differ", f"the years are pooled, but {year} is unlike those before it")


def checks_of_one_year(fit: LengthBasedSpr, catch: Catch) -> Notes:
    """Those that a year's length-based SPR fails. They are worded alike in every year."""
    failed = []
    if fit.coefficients["f_over_m"] < LEAST_F_OVER_M:
        failed.append(note("no_fishing", _NO_FISHING))
    elif not fit.converged:
        failed.append(note("not_converged", "the lengths do not fix F / M and selectivity apart"))
    if share_beyond(catch.frequencies, catch.stock.longest) > _MOST_BEYOND:
        failed.append(note("fish_beyond_linf", _LINF_TOO_LOW))
    if fit.coefficients["l95"] > catch.stock.linf:
        failed.append(note("never_fully_selected", _FAILED_IF_WARNED["never_fully_selected"]))
    seen = catch.counts / catch.counts.sum()
    fitted = fit.expected / catch.counts.sum()
    # Half the mean absolute deviation of each class's share, from sampling alone.
    by_chance = np.sqrt(fitted / (2 * np.pi * max(fit.n, 1))).sum()
    if any(x.code == "counts_not_fish" for x in fit.notes):
        # Here n is judged from the misfit itself. Only what is ragged in that can be chance.
        by_chance = min(by_chance, abs(np.diff(seen - fitted)).sum() / (2 * np.sqrt(2)))
    if abs(seen - fitted).sum() / 2 > _MOST_MISPLACED + by_chance:
        failed.append(note("length_misfit", _MISFIT))
    if fit.converged and fit.coefficients["spr"] < _LEAST_SPR:
        failed.append(note("no_spawners", _NO_SPAWNERS))
    return tuple(failed)


def check_sampling_error(lower: float, upper: float) -> Notes:
    """Of the interval that a year's SPR has from sampling alone."""
    if lower < _ANY_STATUS[0] and upper > _ANY_STATUS[1]:
        return (note("spr_uncertain", "the lengths leave SPR too uncertain"),)
    return ()


def check_other_years(failures: Collection[Notes]) -> Notes:
    """A model that most years' lengths contradict may fit the last by luck."""
    contradicted = [{"length_misfit", "fish_beyond_linf"} & {x.code for x in y} for y in failures]
    if 2 * sum(map(bool, contradicted)) > len(failures):
        return (note("other_years_misfit", "the model does not fit most of the other years"),)
    return ()
