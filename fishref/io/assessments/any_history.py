"""Assessment histories from the files that assessments leave."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs

from fishref._data import Columns
from fishref._notes import Note, Notes, detail, keeps_notes, reading
from fishref._spec import Flag
from fishref._spec.arguments import argument
from fishref._wording import option, worded
from fishref.analysis import History
from fishref.analysis.dynamics.history.history import history_from
from fishref.errors import FishrefError, suggest
from fishref.io.assessments.any_output import naming_the_file, open_output
from fishref.io.assessments.by_year import join_by_year
from fishref.io.assessments.flstock import read_flstock
from fishref.io.assessments.folders import STEMS, account_for, files_in_folder
from fishref.io.assessments.lowestoft_index import files_in_index, is_index
from fishref.io.assessments.outputs import Output, YearsAndAges, source_note
from fishref.io.assessments.sam import read_sam
from fishref.io.assessments.sexes import pooled_history
from fishref.io.files import FilePath, as_path
from fishref.io.specs.at_age import COLUMNS
from fishref.io.tables.any_table import read_table, require_table_options
from fishref.io.tables.r_files import R_FILES, RFile


@keeps_notes
def read_history(
    path: FilePath,
    *,
    plus_group: bool | None = None,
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
        Synthesis, ASAP, BAM, SAM, WHAM or frasyr.
    plus_group
        Whether the last age is one. It is needed unless the files say.
    tables
        More files for `read_by_year`, by quantity: {"f": "faytable.csv"}. Lowestoft has no F.
    columns
        Headings by quantity, where a table's own are unusual or ambiguous.
    options
        Those of `read_table`.

    Returns
    -------
    History
        Its `notes` say how each quantity was read and what was not, and hold every warning.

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
    source = Source(as_path(path), tables or {}, columns or {}, options)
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

    @cached_property
    def output(self) -> Output | None:
        """The assessment's output that it is, if any."""
        return open_output(self.path, self.options.get("sheet"), self.options.get("encoding"))

    @cached_property
    def _has_many_files(self) -> bool:
        return self.path.is_dir() or is_index(self.path)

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
            with naming_the_file(self.path):
                return self.output.history()
        if self._has_many_files:
            return self._from_many_files(plus_group)
        if self.path.suffix.lower() in R_FILES:
            return self._from_r_file()
        return YearsAndAges(read_table(self.path, **self.options))

    def _from_r_file(self) -> YearsAndAges:
        file = RFile(self.path)
        node, notes = file.chosen(self.options.get("sheet"), stocks=True)
        if file.is_a(node, "sam"):
            return read_sam(file, node, notes)
        if file.is_stock(node):
            return read_flstock(file, node, notes)
        return YearsAndAges(file.as_table(node, notes))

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

        replaced = [file for name, file in found.by_quantity.items() if name in self.tables]
        used = {file.resolve() for file in files.values()}
        unused = [file for file in (*found.others, *replaced) if file.resolve() not in used]
        notes = (*joined.notes, *found.notes, *account_for(unused, files))
        joined.frame.attrs = {"source": self.path.resolve().name, "notes": notes}
        kind = f"{len(files)} tables" if self.path.is_dir() else "a Lowestoft index"
        return YearsAndAges(joined.frame, kind, joined.plus_group)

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
        stated = marked or opened.plus_group
        if self.tables and not self._has_many_files:
            table = self._with_given_files(table, bool(stated or plus_group))
        history = history_from(table, self._has_plus_group(stated, plus_group), opened.fbar_ages)
        notes = self._notes_of(history, table.source, opened.kind)
        return attrs.evolve(
            history,
            notes=notes,
            landings_warnings=opened.landings_warnings,
            origin=attrs.evolve(opened.origin, file=table.source),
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
            raise FishrefError(f"{self.path} says that its last age {verb} a plus group.")
        return bool(stated or given)

    def _with_given_files(self, table: Columns, plus_group: bool) -> Columns:
        """The table, with the user's other files in place of its own columns."""
        years = table.whole("year")
        ages, _ = table.ages
        files = self._given_files
        joined = join_by_year(files, self.options, plus_group, (self.path, ages.max()))
        rows = list(zip(years, ages, strict=True))
        added = joined.frame.set_index(["year", "age"]).reindex(rows)

        replaced = [table[name].name for name in files if table.has(name)]
        frame = table.frame.drop(columns=replaced)
        frame = frame.assign(**{str(name): column.to_numpy() for name, column in added.items()})

        notes: list[Note] = [*table.frame.attrs.get("notes", ()), *joined.notes]
        notes += [reading("column_replaced", f"Not used: {name}.") for name in replaced]
        frame.attrs = table.frame.attrs | {"notes": tuple(notes)}
        headings = {name: x for name, x in table.headings.items() if name not in files}
        return Columns(frame, headings, table.source)
