"""A history's spawning stock and F by year, in the terms of a model of the same stock."""

from typing import NamedTuple

import attrs
import numpy as np

from fishref._notes import HeldBack, Note, Notes, detail, note, warnings_in
from fishref._numerics import Array
from fishref._wording import worded
from fishref.analysis.assessed.belonging import (
    ForeignHistory,
    require_same_ages,
    require_same_stock,
)
from fishref.analysis.assessed.yearly_f import by_year, yearly_f
from fishref.analysis.dynamics.future_rates import years_in_words
from fishref.analysis.dynamics.history.history import History, cells_of, origin_of
from fishref.analysis.points.reference import ReferencePoint
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models._evaluator import HasPerRecruit

# A file's own SSB is of the history's kind if it is this close in every year.
_SAME_SSB = 0.005
NO_HISTORY = "There is no history of the stock"


class State(NamedTuple):
    """Each array has a value for each year, which is NaN if the year lacks it."""

    years: tuple[int, ...]
    ssb: Array
    recruits: Array
    # As people are shown it, and the model's `f` that stands for it.
    quoted_f: Array
    f: Array
    stated_spr: Array
    # The places of the years whose SSB, and whose F, are judged.
    ssb_place: int
    f_place: int
    notes: Notes

    @property
    def mean_recruits(self) -> float:
        return float(np.nanmean(self.recruits))

    def ssb_at(self, point: ReferencePoint) -> float:
        """The equilibrium there. With no stock-recruit curve, it is that of the mean recruits."""
        return float(point.ssbpr * self.mean_recruits if np.isnan(point.ssb) else point.ssb)


def state_of(model: HasPerRecruit, history: History) -> State:
    """A `ForeignHistory` error if the two are not of one stock, in the same units."""
    if not isinstance(history, History):
        reader = worded("fishref.io.read_history", r="read_history()")
        raise FishrefError(f"history must be from {reader}, not a {type(history).__name__}.")
    if not isinstance(model, Model):
        raise ForeignHistory("A history needs one of fishref's own age models.")
    history = _without_lapsed_ages(history, require_same_ages(model, history))
    cells = cells_of(history)
    recruits = cells.as_given("numbers")[:, 0]
    ssb, of_ssb = _yearly_ssb(history)
    quoted_f, f, of_f = yearly_f(model, history)
    for name, values in {"SSB": ssb, "F": quoted_f, "recruits": recruits}.items():
        if np.isnan(values).all():
            raise ForeignHistory(
                f"The history has no year with all the cells that its {name} needs."
                f"{_empty_ages(history)}"
            )
    require_same_stock(model, history, f, ssb)

    ssb_place = int(np.flatnonzero(~np.isnan(ssb))[-1])
    f_place = _last_with_f(quoted_f)
    stated_spr = np.where(
        np.isnan(quoted_f), np.nan, by_year(origin_of(history).spr, history.years)
    )
    notes = [*of_ssb, *of_f, *_notes_on_last_years(history.years, quoted_f, ssb_place, f_place)]
    if np.isnan(stated_spr).all():
        text = "Each year's SPR is at that year's F, but with the model's selectivity and biology."
        notes.append(detail("spr_of_model", text))
    else:
        notes.append(detail("spr_of_file", "Each year's SPR is the file's own."))
    return State(
        years=history.years,
        ssb=ssb,
        recruits=recruits,
        quoted_f=quoted_f,
        f=f,
        stated_spr=stated_spr,
        ssb_place=ssb_place,
        f_place=f_place,
        notes=(*notes, *warnings_in(history.notes)),
    )


def _empty_ages(history: History) -> str:
    """A sentence for each table that lacks some ages in every year, as when it ends early."""
    cells = cells_of(history)
    sentences = ""
    for name in ("numbers", "f", "natural_mortality", "weight", "maturity"):
        is_empty = np.isnan(cells.as_given(name)).all(axis=0)
        if is_empty.any() and not is_empty.all():
            ages = np.array(history.ages)[is_empty].tolist()
            noun = "ages" if len(ages) > 1 else "age"
            sentences += (
                f' Its ages are {history.ages[0]} to {history.ages[-1]}, but "{name}" has no value '
                f"at {noun} {years_in_words(ages)}."
            )
    return sentences


def notes_beside_model(history: History) -> Notes:
    """Its notes, for a result whose model is not made from its pooled groups."""
    return tuple(detail(x.code, x) if x.code == "groups_pooled" else x for x in history.notes)


def why_no_history(notes: Notes) -> str:
    """A clause. The notes of reading show whether the file has one that could not be used."""
    if any(x.code in ("history_unused", "no_history") for x in notes):
        return "The file's history cannot be used"
    return NO_HISTORY


def _without_lapsed_ages(history: History, last_age: int) -> History:
    """A plus group that was lowered leaves the oldest ages wholly empty. They hold no fish."""
    cells = cells_of(history)
    is_empty = np.isnan(cells.as_given("numbers")) & np.isnan(cells.as_given("f"))
    has_lapsed = np.logical_and.accumulate(is_empty[:, ::-1], axis=1)[:, ::-1]
    has_lapsed &= ~is_empty.all(axis=1, keepdims=True)
    # Ages that the model has are not lapsed: an empty cell there is a gap.
    has_lapsed &= np.array(history.ages) > last_age
    if not has_lapsed.any():
        return history
    filled = {name: np.where(has_lapsed, 0.0, grid) for name, grid in cells.cells.items()}
    return attrs.evolve(history, cells=filled)


def _yearly_ssb(history: History) -> tuple[Array, list[Note]]:
    """The file's own series may be at another time of year than a model of this history's."""
    complete = [year for year in history.years if _has_ssb(history, year)]
    ssb = np.full(len(history.years), np.nan)
    if complete:
        ssb[np.isin(history.years, complete)] = history.spawning_biomass(complete).to_numpy()
    stated = by_year(origin_of(history).ssb, history.years)
    in_both = ~np.isnan(ssb + stated)
    if not in_both.any():
        return ssb, []
    if np.allclose(ssb[in_both], stated[in_both], rtol=_SAME_SSB, atol=0):
        source = detail("ssb_of_file", "Each year's SSB is the file's own.")
        return np.where(np.isnan(stated), ssb, stated), [source]
    text = (
        "Each year's SSB is summed from the numbers at age, as the reference point's is. The "
        "file's own series differs from that, and is not used."
    )
    return ssb, [note("ssb_from_ages", text)]


def _has_ssb(history: History, year: int) -> bool:
    try:
        with HeldBack():
            history.spawning_biomass([year])
    except FishrefError:
        return False
    return True


def _last_with_f(f: Array) -> int:
    """One last year of no fishing is usually a year whose catch was not yet known."""
    *earlier, last = np.flatnonzero(~np.isnan(f)).tolist()
    is_lone_zero = f[last] == 0 and earlier and f[earlier[-1]] > 0
    return int(earlier[-1] if is_lone_zero else last)


def _notes_on_last_years(
    years: tuple[int, ...], f: Array, ssb_place: int, f_place: int
) -> list[Note]:
    notes = []
    if f_place < len(years) - 1:
        lack = f"The history has no F after {years[f_place]}"
        if f[f_place + 1] == 0:
            lack = f"F is 0 in {years[f_place + 1]}, as if that year's catch were not yet known"
        notes.append(note("last_year_lacks_f", f"{lack}, so F is judged in {years[f_place]}."))
    if ssb_place < len(years) - 1:
        year = years[ssb_place]
        text = f"The history lacks cells that SSB needs after {year}, so that is judged in {year}."
        notes.append(note("last_year_lacks_ssb", text))
    return notes
