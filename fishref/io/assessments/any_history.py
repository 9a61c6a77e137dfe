"""Assessment histories from the files that assessments leave."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from fishref._data import Columns
from fishref._spec import Flag
from fishref._spec.arguments import argument
from fishref.analysis import History
from fishref.analysis.dynamics.history.history import history_from
from fishref.errors import FishrefError, suggest, warn
from fishref.io.assessments.any_output import open_output, reading
from fishref.io.assessments.by_year import read_by_year
from fishref.io.assessments.flstock import read_flstock
from fishref.io.assessments.folders import STEMS, account_for, files_in_folder
from fishref.io.assessments.lowestoft import contradiction, files_in_index, is_index, is_lowestoft
from fishref.io.assessments.outputs import Output, YearsAndAges, labelled
from fishref.io.assessments.sam import is_sam, read_sam
from fishref.io.assessments.sexes import pooled_history
from fishref.io.files import FilePath, as_path
from fishref.io.specs.at_age import COLUMNS
from fishref.io.tables.any_table import read_table, require_table_options
from fishref.io.tables.r_files import R_FILES, RFile

if TYPE_CHECKING:
    import pandas as pd


def read_history(
    path: FilePath,
    *,
    plus_group: bool | None = None,
    tables: Mapping[str, FilePath] | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> History:
    """An assessment's estimates by year and age. Its `notes` say how each was read, and what not.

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
    """
    require_table_options(options, read_history)
    source = Source(as_path(path), tables or {}, columns or {}, options)
    opened = source.open(plus_group)
    if opened.groups:
        return pooled_history(source.histories(opened, plus_group), source.path)
    return source.history(opened, Columns(opened.frame, source.columns), plus_group)


def require_known(names: Mapping[str, Any], known: Any, option: str) -> None:
    for name in names.keys() - set(known):
        raise FishrefError(f'{option}: "{name}" is not read here. {suggest(name, known)}')


@attrs.frozen(slots=False)
class Source:
    """A file or folder of tables, and the user's word on how to read it."""

    path: Path
    tables: Mapping[str, FilePath]
    columns: Mapping[str, str]
    options: Mapping[str, Any]

    @property
    def has_many_files(self) -> bool:
        return self.path.is_dir() or is_index(self.path)

    @cached_property
    def output(self) -> Output | None:
        """The assessment's output that it is, if any."""
        return open_output(self.path, self.options.get("sheet"))

    def open(self, plus_group: bool | None) -> YearsAndAges:
        """Its contents as one table, which has no years if it is a table at age."""
        if plus_group is not None:
            argument(Flag(), plus_group, "plus_group")
        require_known(self.tables, STEMS, "--table")
        require_known(self.columns, ["year", *STEMS, *COLUMNS, "age"], "--column")
        if self.output:
            with reading(self.path):
                return self.output.history()
        if self.has_many_files:
            return self._from_files(plus_group)
        if self.path.suffix.lower() not in R_FILES:
            return YearsAndAges(read_table(self.path, **self.options))
        file = RFile(self.path)
        node, notes = file.chosen(self.options.get("sheet"), stocks=True)
        if is_sam(file, node):
            return read_sam(file, node, notes)
        if file.is_stock(node):
            return read_flstock(file, node, notes)
        return YearsAndAges(file.as_table(node, notes))

    def histories(self, opened: YearsAndAges, plus_group: bool | None) -> dict[str, History]:
        """One for each of its groups."""
        return {
            name: self.history(opened, Columns(frame, self.columns), plus_group)
            for name, frame in (opened.groups or {}).items()
        }

    def history(self, opened: YearsAndAges, table: Columns, plus_group: bool | None) -> History:
        require_known(self.columns, ["year", "age", *STEMS], "--column")
        marked = table.ages[1] or opened.plus_group
        if self.tables and not self.has_many_files:
            table = self._with_tables(table, bool(marked or plus_group))
        if plus_group is None and marked is None:
            raise FishrefError(
                "Is the last age a plus group? Give --plus-group or --no-plus-group."
            )
        if None not in (plus_group, marked) and plus_group != marked:
            raise FishrefError(
                f"{self.path} says that its last age is {'' if marked else 'not '}a plus group."
            )
        found = history_from(table, bool(marked or plus_group), opened.fbar_ages)
        return attrs.evolve(found, caveats=opened.caveats)

    def _from_files(self, plus_group: bool | None) -> YearsAndAges:
        if self.path.is_dir():
            (files, left), notes = files_in_folder(self.path, self.tables), list[str]()
        else:
            files, left, notes = files_in_index(self.path)
        given = {name: as_path(file) for name, file in self.tables.items()}
        left += [files[name] for name in given.keys() & files.keys()]
        files |= given
        used = {file.resolve() for file in files.values()}
        frame, marked, read = self._joined(files, plus_group)
        notes = [*read, *notes, *account_for([x for x in left if x.resolve() not in used], files)]
        frame.attrs = {"source": self.path.resolve().name, "notes": tuple(notes)}
        return YearsAndAges(frame, marked)

    def _with_tables(self, table: Columns, plus_group: bool) -> Columns:
        """The table, with the user's other files in place of its own columns."""
        years, ages = table.whole("year"), table.ages[0]
        files = {name: as_path(file) for name, file in self.tables.items()}
        more, _, notes = self._joined(files, plus_group, ages.max())
        more = more.set_index(["year", "age"]).reindex(list(zip(years, ages, strict=True)))
        replaced = [table[name].name for name in files if table.has(name)]
        frame = table.frame.drop(columns=replaced).assign(
            **{str(x): y.to_numpy() for x, y in more.items()}
        )
        notes += [f"Not used: {name}." for name in replaced]
        frame.attrs = {"fractions": (), "notes": ()} | table.frame.attrs
        frame.attrs["notes"] += tuple(notes)
        return Columns(
            frame, {x: y for x, y in table.headings.items() if x not in files}, table.source
        )

    def _joined(
        self, files: Mapping[str, Path], plus_group: bool | None, oldest: int | None = None
    ) -> tuple[pd.DataFrame, bool | None, list[str]]:
        """A column for each file; whether any marks a plus group; and notes."""
        import pandas as pd

        options = dict(self.options)
        if options.pop("sheet", None) is not None and self.has_many_files:
            raise FishrefError(f"{self.path} has no sheets.")
        grids: dict[str, Any] = {name: read_by_year(x, **options) for name, x in files.items()}
        notes = [f"{name} is from {file.name}." for name, file in files.items()]
        notes += [note for grid in grids.values() for note in grid.attrs["notes"]]
        for name, file in files.items():
            if is_lowestoft(file) and (doubt := contradiction(file, name)):
                warn(doubt)
                notes.append(doubt)
        last_ages = [grid.columns[-1] for grid in grids.values()]
        if oldest is not None and max(last_ages) > oldest and plus_group:
            raise FishrefError(
                f"The tables go to age {max(last_ages)}, but {self.path} ends at {oldest}+."
            )
        oldest = oldest or max(last_ages)
        marked = any(grid.attrs.get("plus_group") for grid in grids.values()) or None
        long = {}
        for name, grid in grids.items():
            last, unit = grid.columns[-1], grid.attrs.get("unit")
            if last < oldest and (grid.attrs.get("plus_group") or plus_group):
                if name == "f":
                    grid = grid.reindex(columns=range(grid.columns[0], oldest + 1)).fillna(
                        dict.fromkeys(range(last + 1, oldest + 1), grid[last])
                    )
                    notes.append(f"F at age {last}+ is used for ages {last} to {oldest}.")
                else:
                    # Its last age pools the others' older ages, so it stands for none of them.
                    grid = grid.drop(columns=last)
                    notes.append(f"{name} ends at {last}+, so it has no values from age {last} on.")
            heading = f"{name} ({unit})" if unit and unit != "%" else name
            long[heading] = grid.melt(ignore_index=False).set_index("age", append=True).value
        return labelled(pd.concat(long, axis=1).reset_index()), marked, notes
