"""Assessment histories from the files that assessments leave."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishref._data import Columns
from fishref._data.headings import split_unit
from fishref._notes import Note, Notes, detail, keeps_notes, note, reading, warn
from fishref._numerics import Array
from fishref._spec import PROPORTION, Flag
from fishref._spec.arguments import argument, number
from fishref._wording import option, worded
from fishref.analysis import History
from fishref.analysis.dynamics.history.history import cells_of, history_from
from fishref.analysis.dynamics.history.origin import Origin
from fishref.errors import FishrefError, suggest
from fishref.io.assessments.any_output import naming_the_file, open_output
from fishref.io.assessments.by_year import join_by_year
from fishref.io.assessments.flstock import read_flstock
from fishref.io.assessments.folders import STEMS, account_for, files_in_folder
from fishref.io.assessments.lone_file import file_for
from fishref.io.assessments.lowestoft_index import files_in_index, is_index
from fishref.io.assessments.outputs import Output, YearsAndAges, mean_over, source_note
from fishref.io.assessments.own_series import (
    StatedSsb,
    Summary,
    ages_of_mean_f,
    read_summary,
    ssb_in_column,
)
from fishref.io.assessments.sam import read_sam
from fishref.io.assessments.sexes import pooled_history
from fishref.io.assessments.unread import ADD_FIT_TO_STOCK, FITS_OF_FLR, naming_unread_formats
from fishref.io.files import FilePath, as_path
from fishref.io.specs.at_age import COLUMNS
from fishref.io.tables.any_table import read_table, require_headings, require_table_options
from fishref.io.tables.r_files import RFile, is_r_file
from fishref.io.tables.selection import refuse_selection, selected

if TYPE_CHECKING:
    import pandas as pd


@keeps_notes
def read_history(
    path: FilePath,
    *,
    plus_group: bool | None = None,
    spawning_time: float | None = None,
    tables: Mapping[str, FilePath] | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> History:
    """An assessment's estimates by year and age.

    Parameters
    ----------
    path
        A table with a row for each year and age; an R file with an FLStock; a Lowestoft index
        file; a folder of ICES TAF tables or of SAM's input files. Or the output of Stock
        Synthesis, ASAP, BAM, SAM, WHAM or frasyr, or a folder that holds one.
    plus_group
        Whether the last age is one. It is needed unless the files say.
    spawning_time
        The share of the year, from 0 to 1, that passes before spawning. It sets `m_before` and
        `f_before`. If neither it nor the files give them, the stock spawns as the year starts.
    tables
        More files for `read_by_year`, by quantity: {"f": "faytable.csv"}. Lowestoft has no F.
    columns
        Headings by quantity, where a table's own are unusual or ambiguous.
    options
        Those of `read_table`.

    Returns
    -------
    History
        Its `notes` say how each quantity was read and what was not, and hold every warning. One
        warns if its SSB is over 0.5% from any that the files state.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from fishref.io import example_data
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "simulated.csv")
    ...     example_data("simulated-history").query("year >= 2020").to_csv(path, index=False)
    ...     history = read_history(path, plus_group=True)
    >>> history.years
    (2020, 2021, 2022, 2023, 2024)
    """
    require_table_options(options, read_history)
    source = Source.at(as_path(path), tables, columns, options, spawning_time)
    with naming_unread_formats(source.path):
        return source.whole_history(source.open(plus_group), plus_group)


def require_known(names: Collection[str], known: Collection[str], given_as: str) -> None:
    """`given_as` is the option in which the user gave these names."""
    unknown = [name for name in names if name not in known]
    if unknown:
        name = unknown[0]
        raise FishrefError(f'{given_as}: "{name}" is not read here. {suggest(name, known)}')


def require_known_columns(names: Collection[str], known: Collection[str]) -> None:
    require_known(names, known, worded("columns", command="--column"))


@attrs.frozen(slots=False)
class Source:
    """A file or folder of tables, and the user's word on how to read it."""

    path: Path
    tables: Mapping[str, FilePath]
    columns: Mapping[str, str]
    # Those of `read_table`.
    options: Mapping[str, Any]
    spawning_time: float | None = None

    @classmethod
    def at(
        cls,
        path: Path,
        tables: Mapping[str, FilePath] | None,
        columns: Mapping[str, str] | None,
        options: Mapping[str, Any],
        spawning_time: float | None,
    ) -> Source:
        """A folder that holds one assessment's file stands for that file."""
        if spawning_time is not None:
            spawning_time = number(spawning_time, "spawning_time", PROPORTION)
            if {"m_before", "f_before"} & set(tables or ()):
                both = f"{option('spawning_time')} or a table of m_before or f_before"
                raise FishrefError(f"Give {both}, but not both.")
        path = file_for(path) if path.is_dir() else path
        return cls(path, tables or {}, columns or {}, options, spawning_time)

    @cached_property
    def output(self) -> Output | None:
        """The assessment's output that it is, if any."""
        return open_output(self.path, self.options.get("sheet"), self.options.get("encoding"))

    @cached_property
    def has_many_files(self) -> bool:
        return self.path.is_dir() or is_index(self.path)

    @cached_property
    def _r_file(self) -> RFile:
        return RFile(self.path, self.options.get("encoding"))

    @property
    def holds_assessment(self) -> bool:
        """Of an R file: has it a stock, a fit, or an assessment's list?"""
        return self._r_file.has_assessment() or self.output is not None

    @property
    def given_timing(self) -> dict[str, float]:
        if self.spawning_time is None:
            return {}
        return dict.fromkeys(("m_before", "f_before"), self.spawning_time)

    @property
    def _given_files(self) -> dict[str, Path]:
        return {name: as_path(file) for name, file in self.tables.items()}

    def open(self, plus_group: bool | None) -> YearsAndAges:
        """Its contents as one table, which has no years if it is a table at age."""
        if plus_group is not None:
            argument(Flag(), plus_group, "plus_group")
        require_known(self.tables, STEMS, worded("tables", command="--table"))
        require_known_columns(self.columns, ["year", *STEMS, *COLUMNS, "age"])
        if self.output:
            refuse_selection(self.options, f"{self.path} is an assessment's output")
            with naming_the_file(self.path):
                return self.output.history()
        if self.has_many_files:
            refuse_selection(self.options, f"{self.path} stands for several files", ["where"])
            return self._from_many_files(plus_group)
        if is_r_file(self.path):
            return self._from_r_file()
        return self._from_table(read_table(self.path, **self.options))

    def _from_table(self, table: pd.DataFrame) -> YearsAndAges:
        return YearsAndAges(table if self.columns else require_headings(table))

    def _from_r_file(self) -> YearsAndAges:
        file = self._r_file
        node, notes = file.chosen(self.options.get("sheet"), stocks=True)
        if file.is_a(node, "sam") or file.is_stock(node):
            refuse_selection(self.options, f"{self.path} holds a stock or a fit")
        if file.is_a(node, "sam"):
            return read_sam(file, node, notes)
        if file.is_stock(node):
            stock = read_flstock(file, node, notes)
            has_f = "f" in self.tables or np.any(np.array(stock.frame.get("harvest", 0)) > 0)
            if not has_f and not file.marks().isdisjoint(FITS_OF_FLR):
                text = f"The stock in {self.path.name} has no F, and the fit beside it is not read."
                warn("fit_not_read", f"{text} {ADD_FIT_TO_STOCK}")
            return stock
        where, missing = map(self.options.get, ("where", "missing"))
        return self._from_table(selected(file.as_table(node, notes), where, missing))

    def _from_many_files(self, plus_group: bool | None) -> YearsAndAges:
        """A folder, or a Lowestoft index. The user's own files take the place of its own."""
        if self.path.is_dir():
            found = files_in_folder(self.path, self.tables)
        else:
            found = files_in_index(self.path, self.options.get("encoding"))
        if self.options.get("sheet") is not None:
            raise FishrefError(f"{self.path} has no sheets.")

        files = found.by_quantity | self._given_files
        joined = join_by_year(files, self.options, plus_group)
        self._require_biology(files)

        summary = Summary({}, {}, [])
        if found.summary:
            summary = read_summary(found.summary, self.options)
        fbar_ages = ages_of_mean_f(joined.frame, summary.mean_f)
        summary_name = found.summary.name if found.summary else None

        replaced = [file for name, file in found.by_quantity.items() if name in self.tables]
        used = {file.resolve() for file in files.values()}
        if found.summary and (summary.ssb or fbar_ages):
            used.add(found.summary.resolve())
        unused = [file for file in (*found.others, *replaced) if file.resolve() not in used]
        notes = [*joined.notes, *found.notes, *summary.notes]
        notes += account_for(unused, [*files, *self.given_timing])
        if fbar_ages:
            first, last = fbar_ages
            text = f"The Fbar of {summary_name} is the mean over ages {first} to {last}."
            notes.append(detail("fbar_ages_found", text))
        joined.frame.attrs = {"source": self.path.resolve().name, "notes": tuple(notes)}
        kind = f"{len(files)} tables" if self.path.is_dir() else "a Lowestoft index"
        origin = Origin(ssb=summary.ssb)
        if fbar_ages:
            origin = Origin(ssb=summary.ssb, f=summary.mean_f, f_terms=mean_over(fbar_ages))
        return YearsAndAges(
            joined.frame, kind, joined.plus_group, fbar_ages, origin=origin, series_in=summary_name
        )

    def _require_biology(self, files: Collection[str]) -> None:
        """Scripts often set M or maturity themselves, and save no table of it."""
        for name in ("natural_mortality", "weight", "maturity"):
            if name not in files:
                raise FishrefError(
                    f"{self.path} has no table of {name}, such as {STEMS[name][0]}.csv. "
                    f"Give one with {option('tables', {name: 'FILE'})}."
                )

    def whole_history(self, opened: YearsAndAges, plus_group: bool | None) -> History:
        """With any groups pooled."""
        if opened.groups:
            return pooled_history(self.histories(opened, plus_group), self.path)
        return self.history(opened, Columns(opened.frame, self.columns), plus_group)

    def histories(self, opened: YearsAndAges, plus_group: bool | None) -> dict[str, History]:
        """One for each of its groups."""
        return {
            name: self.history(opened, Columns(frame, self.columns), plus_group)
            for name, frame in (opened.groups or {}).items()
        }

    def history(self, opened: YearsAndAges, table: Columns, plus_group: bool | None) -> History:
        require_known_columns(self.columns, ["year", "age", *STEMS])
        _, marked = table.ages
        table.raise_doubts("old_ages_cut")
        stated = marked or opened.plus_group
        if opened.plus_group_unset and plus_group is not None:
            stated = None
        if self.tables and not self.has_many_files:
            table = self._with_given_files(table, bool(stated or plus_group))
        if self.given_timing:
            text = f"Spawning is at {self.spawning_time:g} of the year, as you gave."
            table = _replacing(table, self.given_timing, [note("spawning_time_given", text)])
        in_column = {} if opened.origin.ssb else ssb_in_column(table)
        history = history_from(table, self._has_plus_group(stated, plus_group), opened.fbar_ages)

        place = f'the column "ssb" of {table.source}' if in_column else opened.series_in
        ssb = StatedSsb(cells_of(history), in_column or opened.origin.ssb, place or table.source)
        notes = (*self._notes_of(history, table.source, opened.kind), *ssb.notes())
        own_f = {} if "f" in self.tables and not self.has_many_files else opened.origin.f
        return attrs.evolve(
            history,
            notes=notes,
            landings_warnings=opened.landings_warnings,
            origin=attrs.evolve(opened.origin, file=table.source, ssb=ssb.series, f=own_f),
            catch_equation=opened.catch_equation,
        )

    def _notes_of(self, history: History, name: str, kind: str) -> Notes:
        """Its own, after the line that says what was read."""
        notes = history.notes
        sheet = self.options.get("sheet")
        if sheet is not None:
            name = f"{sheet} in {name}"
            # Whoever chose one stock of a file knows that it has others.
            notes = tuple(detail(x.code, x) if x.code == "unused_sheets" else x for x in notes)
        source = source_note(name, kind, history.years, history.ages, history.plus_group)
        return (source, *notes)

    def _has_plus_group(self, stated: bool | None, given: bool | None) -> bool:
        """From what the file states and what the user gave. One must say, and they must agree."""
        if stated is None and given is None:
            yes = option("plus_group", True)
            no = option("plus_group", False)
            raise FishrefError(f"Is the last age a plus group? Give {yes} or {no}.")
        if stated is not None and given is not None and stated != given:
            verb = "is" if stated else "is not"
            raise FishrefError(
                f"{self.path} says that its last age {verb} a plus group. Leave out "
                f"{option('plus_group', given)}."
            )
        return bool(stated or given)

    def _with_given_files(self, table: Columns, plus_group: bool) -> Columns:
        """The table, with the user's other files in place of its own columns."""
        years = table.whole("year")
        ages, _ = table.ages
        files = self._given_files
        joined = join_by_year(files, self.options, plus_group, (self.path, ages.max()))
        rows = list(zip(years, ages, strict=True))
        added = joined.frame.set_index(["year", "age"]).reindex(rows)
        columns = {str(heading): column.to_numpy() for heading, column in added.items()}
        return _replacing(table, columns, joined.notes)


def _replacing(
    table: Columns, columns: Mapping[str, Array | float], notes: Sequence[Note]
) -> Columns:
    """The table with these columns, by their headings, in place of any of the same quantities."""
    names = [split_unit(heading)[0] for heading in columns]
    replaced = [table[name].name for name in names if table.has(name)]
    frame = table.frame.drop(columns=replaced).assign(**columns)

    unused = [reading("column_replaced", f"Not used: {heading}.") for heading in replaced]
    all_notes = (*table.frame.attrs.get("notes", ()), *notes, *unused)
    frame.attrs = table.frame.attrs | {"notes": all_notes}
    headings = {name: x for name, x in table.headings.items() if name not in names}
    return Columns(frame, headings, table.source)
