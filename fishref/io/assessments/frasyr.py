"""frasyr's vpa.csv: tables of ages by years, stacked under titles that start with #."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from fishref._core.limits import CLASSES, require_table_within, require_within
from fishref._data.cells import is_missing
from fishref._data.columns import listed
from fishref._notes import Note, detail, note, warning
from fishref._numerics import Array, ratio
from fishref._wording import option
from fishref.analysis.dynamics.history.origin import Origin
from fishref.errors import FishrefError
from fishref.io.assessments.outputs import (
    AssessedModel,
    YearsAndAges,
    history_table,
    source_note,
    yearly,
)
from fishref.io.assessments.own_series import yearly_ssb
from fishref.io.assessments.pooling import caught
from fishref.io.tables.delimited import require_cells_within
from fishref.models import AgeModel, Ages, Fleet, Spawning, Stock

CatchEquation: TypeAlias = Literal["baranov", "pope"]

_KIND = "a frasyr VPA"
_TITLES = {
    "numbers": "numbers at age",
    "f": "fishing mortality at age",
    "natural_mortality": "M at age",
    "weight": "weight at age for biomass calculation",
    "maturity": "maturity at age",
    "landed_weight": "weight at age for catch calculation",
}
# The title of the stock's weights, in a file that has no others.
_ONLY_WEIGHT = "weight at age"
_CURRENT_F = "current f"
# Tables that serve only to tell how the VPA was run.
_CATCH = "catch at age"
_BIOMASS = "total and spawning biomass"
# frasyr counts spawners at the start, the middle or the end of the year.
_SPAWNING_TIMES = (0.0, 0.5, 1.0)
# The relative difference within which a rule is taken to give the file's own values.
_SAME = 0.005
_TITLE_LINE = re.compile(r'(?m)^([ \t"]*#.*)')
# Two years across the top of a table, with the delimiter before each.
_TWO_YEARS = re.compile(r'([,;\t]) *"?\d{4}"? *\1 *"?\d{4}')


class Frasyr:
    accepts_years = True

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        # A spreadsheet may have saved it with another delimiter, and then a decimal comma.
        found = _TWO_YEARS.search(text)
        self._delimiter = found[1] if found else ","
        require_cells_within(text, self._delimiter, path)
        if self._delimiter != ",":
            text = text.replace(",", ".")

        self._tables = self._text_by_title(text)
        if _ONLY_WEIGHT in self._tables:
            self._tables.setdefault(_TITLES["weight"], self._tables[_ONLY_WEIGHT])
        head, *body = self._table(_TITLES["f"])
        self.years = self._labels(head[1:], _TITLES["f"], "year")
        self.ages = self._labels([row[0] for row in body], _TITLES["f"], "age")
        if self.ages != list(range(self.ages[0], self.ages[0] + len(self.ages))):
            raise self._fault(_TITLES["f"], f"needs ages in order, but has {listed(self.ages)}.")

    def _text_by_title(self, text: str) -> dict[str, str]:
        """Titles are in lower case. A table is split into cells only if it is used."""
        _, *parts = _TITLE_LINE.split(text)
        bodies: dict[str, list[str]] = {}
        for line, body in zip(parts[::2], parts[1::2], strict=True):
            first_cell = line.partition(self._delimiter)[0] or line
            title = " ".join(first_cell.strip('#" \t').lower().split())
            bodies.setdefault(title, []).append(body)
        return {title: "".join(texts) for title, texts in bodies.items()}

    def _rows(self, title: str) -> list[list[str]]:
        """Those that hold anything. A spreadsheet pads each to the width of the widest."""
        padding = f"{self._delimiter} \t"
        lines = [line.rstrip(padding) for line in self._tables.get(title.lower(), "").split("\n")]
        lines = [line for line in lines if line.strip(f'"{padding}')]
        what = f'{self.path}: "{title}"'
        require_within(CLASSES, len(lines), what, "rows")
        widest = max((line.count(self._delimiter) + 1 for line in lines), default=0)
        require_table_within(len(lines), widest, what)
        try:
            rows = list(csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise FishrefError(f"{what}: {error}. Is a quote left open?") from None
        return [_unpadded([cell.strip() for cell in row]) for row in rows]

    def _table(self, title: str) -> list[list[str]]:
        """A row of years, and then one for each age."""
        rows = self._rows(title)
        if len(rows) < 2:
            raise FishrefError(f'{self.path} has no table "{title}". Is it truncated?')
        return rows

    def _fault(self, title: str, problem: str) -> FishrefError:
        return FishrefError(f'{self.path}: "{title}" {problem}')

    def _numbers(self, cells: Iterable[str], title: str) -> list[float]:
        """NaN where a cell is empty."""
        numbers = []
        for cell in cells:
            try:
                numbers.append(float(cell))
            except ValueError:
                if not is_missing(cell):
                    raise self._fault(title, f'has "{cell:.20}", which is not a number.') from None
                numbers.append(math.nan)
        return numbers

    def _labels(self, cells: list[str], title: str, what: str) -> list[int]:
        """The years or the ages of a table."""
        if not cells:
            raise self._fault(title, f"has no {what}s.")
        labels = []
        for cell in cells:
            # The last age may be marked, as in "3+".
            found = re.fullmatch(r"(\d{1,4})(\.0*)?\D*", cell)
            if not found:
                raise self._fault(title, f'has "{cell:.20}" in place of one of its {what}s.')
            labels.append(int(found[1]))
        return labels

    def _grid(self, title: str) -> Array:
        """Years down, and ages across: those of the table of F."""
        head, *body = self._table(title)
        years = self._labels(head[1:], title, "year")
        lacking = [year for year in self.years if year not in years]
        if lacking:
            raise self._fault(title, f"has no column for {listed(lacking, 6)}.")
        if len(body) < len(self.ages):
            count = f"{len(body)} of the {len(self.ages)} ages"
            raise self._fault(title, f"has {count}. Is it truncated?")
        if len(body) > len(self.ages):
            raise self._fault(title, f"has {len(body)} rows, but F has {len(self.ages)} ages.")
        for age, row in zip(self.ages, body, strict=True):
            if len(row) != len(head):
                count = f"{len(row) - 1} values at age {age}, but {len(years)} years"
                raise self._fault(title, f"has {count}. Is it truncated, or is a cell empty?")
        by_year = np.array([self._numbers(row[1:], title) for row in body]).T
        return by_year[[years.index(year) for year in self.years]]

    def _grids(self) -> dict[str, Array]:
        return {
            name: self._grid(title)
            for name, title in _TITLES.items()
            if name != "landed_weight" or title in self._tables
        }

    def _own_ssb(self) -> dict[int, float]:
        """It is empty if the file has no sound row of it."""
        try:
            head, *body = self._table(_BIOMASS)
            years = self._labels(head[1:], _BIOMASS, "year")
            rows = [row[1:] for row in body if row[0].lower().startswith("spawning")]
            return yearly(years, self._numbers(rows[0], _BIOMASS)) if rows else {}
        except FishrefError:
            return {}

    def _spawning_time(self, grids: Mapping[str, Array]) -> float | None:
        """The one that gives the file's own SSB, if any does."""
        own = self._own_ssb()
        stated = np.array([own.get(year, math.nan) for year in self.years])
        fitting = (x for x in _SPAWNING_TIMES if _misfit(yearly_ssb(grids, x), stated) < _SAME)
        return next(fitting, None)

    def _misfits_of_catch(self, grids: Mapping[str, Array]) -> dict[CatchEquation, float]:
        """How far each equation is from the catch at age. Empty if that is not to be had."""
        try:
            stated = self._grid(_CATCH)
        except FishrefError:
            return {}
        numbers, m, f = grids["numbers"], grids["natural_mortality"], grids["f"]
        return {
            "baranov": _misfit(caught(numbers, m, f), stated),
            "pope": _misfit(numbers * np.exp(-m / 2) * -np.expm1(-f), stated),
        }

    def _catch_equation(self, grids: Mapping[str, Array]) -> CatchEquation | None:
        """The one that gives the file's catch at age, if either does."""
        misfits = self._misfits_of_catch(grids)
        fitting = [name for name, misfit in misfits.items() if misfit < _SAME]
        return min(fitting, key=misfits.__getitem__, default=None)

    def model(self) -> AssessedModel:
        grids = self._grids()
        spawning_time = self._spawning_time(grids)
        # A plus group that was lowered leaves the oldest rows empty.
        age_count = int(np.isfinite(grids["f"][-1]).sum())
        last_year = {name: grid[-1, :age_count] for name, grid in grids.items()}
        f, origin = self._current_f(grids["f"], age_count)
        ages = self.ages[:age_count]
        model = AgeModel(
            ages=Ages(first=ages[0], last=ages[-1], plus_group=True),
            stock=Stock(
                weight=last_year["weight"],
                natural_mortality=last_year["natural_mortality"],
                maturity=last_year["maturity"],
            ),
            fleets=[
                Fleet(f=f.max(), selectivity=f / f.max(), weight=last_year.get("landed_weight"))
            ],
            spawning=Spawning(m_before=spawning_time or 0, f_before=spawning_time or 0),
        )
        notes = [
            source_note(self.path.name, _KIND, self.years, ages),
            note(
                "current_f", f"F at age is {origin}, and the biology is that of {self.years[-1]}."
            ),
            _note_on_yield(self._catch_equation(grids)),
            _note_on_spawning(spawning_time),
            detail("nothing_to_check", "The file has no reference points."),
            *self._notes_on_unused(),
        ]
        cautions = []
        if spawning_time is None and self._own_ssb():
            text = f"The SSB that {self.path.name} states does not follow from its tables at age."
            cautions.append(warning("ssb_differs_from_file", f"{text} Was one of them edited?"))
        if any("release" in title for title in self._unused_titles()):
            text = "Released fish are left out: results are for one recruit, wild or not."
            cautions.append(warning("releases_left_out", text))
        return AssessedModel(model, notes, cautions=cautions)

    def _current_f(self, f_by_year: Array, age_count: int) -> tuple[Array, str]:
        """F at age, and where it is from."""
        if _CURRENT_F in self._tables:
            origin = '"Current F"'
            # R heads a lone vector "x".
            cells = [row[-1] for row in self._rows(_CURRENT_F) if row[-1] != "x"]
            f = np.array(self._numbers(cells, "Current F"))[:age_count]
        else:
            origin = "the mean of the last three years"
            f = f_by_year[-3:, :age_count].mean(axis=0)
        if not (age_count and len(f) == age_count and f.max() > 0):
            raise FishrefError(f"{self.path}: {origin} does not give an F at each age.")
        return f, origin

    def _unused_titles(self) -> list[str]:
        used = {*map(str.lower, _TITLES.values()), _ONLY_WEIGHT, _CURRENT_F, _CATCH, _BIOMASS}
        return [
            title
            for title, text in self._tables.items()
            if title not in used and text.strip(f'{self._delimiter}" \t\n')
        ]

    def _notes_on_unused(self) -> list[Note]:
        titles = self._unused_titles()
        if not titles:
            return []
        return [detail("unused_tables", f"Tables not used: {', '.join(titles)}.")]

    def history(self) -> YearsAndAges:
        grids = self._grids()
        notes = self._notes_on_unused()
        equation = self._catch_equation(grids)
        doubts = []
        if equation:
            text = f"Catch is by {equation.title()}'s equation, which gives the catch at age."
            notes.append((note if equation == "pope" else detail)("catch_equation_found", text))
        elif self._misfits_of_catch(grids):
            text = (
                f"Neither Baranov's equation nor Pope's gives the catch at age in {self.path.name}."
            )
            doubts.append(warning("catch_differs_from_file", f"{text} Baranov's is used."))
        else:
            text = "The file has no catch at age to tell its equation. Baranov's is used."
            notes.append(note("catch_equation_assumed", text))

        timing = {}
        spawning_time = self._spawning_time(grids)
        if spawning_time is not None:
            timing = dict.fromkeys(("m_before", "f_before"), spawning_time)
            notes.append(_note_on_spawning(spawning_time))
        return YearsAndAges(
            history_table(self.path, self.years, self.ages, grids | timing, notes),
            _KIND,
            plus_group=True,
            landings_warnings=tuple(doubts),
            origin=Origin(ssb=self._own_ssb()),
            catch_equation=equation or "baranov",
        )


def _misfit(ours: Array, stated: Array) -> float:
    """The summed differences over the stated sum, in the cells that have both. NaN if none has."""
    known = np.isfinite(ours) & np.isfinite(stated)
    return float(ratio(abs(ours - stated)[known].sum(), abs(stated[known]).sum()))


def _note_on_yield(of_vpa: CatchEquation | None) -> Note:
    """frasyr may be given another equation for its reference points than the VPA had."""
    if of_vpa == "baranov":
        return detail("catch_equation_assumed", "Yield is by Baranov's equation, as in the VPA.")
    known = (
        "The VPA used Pope's equation" if of_vpa else "The file does not give its catch equation"
    )
    pope = option("changes", {"catch_equation": "pope"})
    text = f"{known}. Yield per recruit here is by Baranov's: for Pope's, give {pope}."
    return note("catch_equation_assumed", text)


def _note_on_spawning(time: float | None) -> Note:
    if time is None:
        return note("spawning_time_assumed", "Spawning is taken to be at the start of the year.")
    text = f"Spawning is at {time:g} of the year, which gives the file's own SSB."
    return (note if time else detail)("spawning_time_found", text)


def _unpadded(cells: list[str]) -> list[str]:
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells
