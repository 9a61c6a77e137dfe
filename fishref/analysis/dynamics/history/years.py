"""Some years of a history: choosing them, taking their cells, and naming the gaps."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import attrs
import numpy as np

from fishref._notes import Notes, warn
from fishref._numerics import Array, Indices, Mask, ratio
from fishref._spec import ListOf, Whole
from fishref._spec.arguments import argument
from fishref.analysis.dynamics.history.origin import Origin
from fishref.analysis.dynamics.history.table import way_to_give
from fishref.errors import FishrefError


def rows_of(years: Iterable[int] | int, every_year: Sequence[int], name: str = "years") -> Indices:
    """The places of a user's years among those of a history. `name` is the argument's."""
    chosen = argument(ListOf(Whole(every_year[0], every_year[-1])), years, name)
    if isinstance(years, tuple) and len(chosen) == 2 and abs(chosen[1] - chosen[0]) > 1:
        raise FishrefError(
            f"{name}: write range({chosen[0]}, {chosen[1] + 1}) for a span, or a list "
            "for two years."
        )
    return np.asarray(np.unique(chosen) - every_year[0])


def checked_ages(fbar_ages: Sequence[int], every_age: Sequence[int]) -> tuple[int, int]:
    """The first and last age of mean F."""
    first, last = argument(ListOf(Whole(every_age[0], every_age[-1]), 2), fbar_ages, "fbar_ages")
    if last < first:
        raise FishrefError(f"fbar_ages: {last} is below {first}.")
    return first, last


class Filled(NamedTuple):
    """A grid with the gaps filled that could be, and a mark on each of the others."""

    values: Array
    unfilled: Mask


@attrs.frozen(eq=False, kw_only=True)
class HistoryYears:
    """A grid for each quantity, with the chosen years down and the ages across.

    If they are `pooled`, the years stand together for one stock, as in a mean, and each may fill
    the gaps of the others. If not, each stands alone, as a member of a batch.
    """

    years: Sequence[int]
    ages: Sequence[int]
    plus_group: bool
    cells: Mapping[str, Array]
    pooled: bool = False
    # What any landings that are worked out from them must warn of.
    landings_warnings: Notes = ()
    catch_equation: Literal["baranov", "pope"] = "baranov"
    origin: Origin = attrs.field(factory=Origin)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.years), len(self.ages)

    def only(self, rows: Indices, pooled: bool = False) -> "HistoryYears":
        cells = {name: grid[rows] for name, grid in self.cells.items()}
        years = np.array(self.years)[rows].tolist()
        return attrs.evolve(self, years=years, cells=cells, pooled=pooled)

    def get(self, name: str, default: float = np.nan, needed: Mask | bool = True) -> Array:
        """A quantity, or `default` if the history lacks it.

        A missing cell is an error where it is `needed`, and 0 elsewhere.
        """
        if name not in self.cells:
            return np.full(self.shape, default, dtype=float)
        missing = np.isnan(self.cells[name]) & needed
        if missing.any():
            what = name
            if name == "landed_share" and "landed_and_discarded" in self.cells:
                what = "numbers landed and discarded (landings.n, discards.n)"
            raise FishrefError(
                f"The history has no {what} {self.place(missing)}. Fill it in, give it with "
                f"{way_to_give(name)}, or choose other years."
            )
        return np.nan_to_num(self.cells[name])

    def as_given(self, name: str) -> Array:
        """A quantity with its missing cells. All are missing if the history lacks it."""
        return self.cells.get(name, np.full(self.shape, np.nan))

    def recruits(self) -> Array:
        """Each year's numbers at the first age."""
        is_first_age = np.array(self.ages) == self.ages[0]
        return self.get("numbers", needed=is_first_age)[:, 0]

    def filled(self, values: Array, gaps: Mask) -> Filled:
        """Among pooled years, a gap takes the mean of the other years at its age."""
        if not self.pooled:
            return Filled(values, unfilled=gaps)
        known = ~gaps
        means = ratio((values * known).sum(axis=0), known.sum(axis=0))
        unfilled = gaps & gaps.all(axis=0)
        return Filled(np.where(gaps & ~unfilled, means, values), unfilled)

    def place(self, marked: Mask) -> str:
        """The first of the marked cells, in words, and how many more there are."""
        rows, columns = np.nonzero(marked)
        first = f"for age {self.ages[columns[0]]} in {self.years[rows[0]]}"
        more = len(rows) - 1
        if not more:
            return first
        return f"{first}, and in {more} more {'cell' if more == 1 else 'cells'}"

    def warn_of_zeros(
        self, code: str, name: str, marked: Mask, outcome: str = "is taken as it is"
    ) -> None:
        if np.any(marked):
            warn(
                code,
                f"{name} is 0 {self.place(marked)}. That often stands for no data, and {outcome}.",
            )
