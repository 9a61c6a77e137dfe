"""What a command reads, with the options for reading it: the same on every command."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeVar

import attrs
import typer

from fishref._notes import HeldBack, detail, note, warn
from fishref.analysis import History
from fishref.analysis.assessed.belonging import ForeignHistory
from fishref.analysis.assessed.state import notes_beside_model, state_of
from fishref.cli.options import pairs
from fishref.cli.terminal import this_run
from fishref.errors import FishrefError, suggest
from fishref.io.any_model import ReadModel, read_model, read_model_and_history
from fishref.io.assessments.any_history import read_history, require_known
from fishref.io.assessments.folders import STEMS
from fishref.io.assessments.pairs import read_pairs
from fishref.io.specs.toml_and_json import example_names, example_path
from fishref.io.tables.any_table import read_table
from fishref.models import Model, ReportedF

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")

_TABLE = typer.Argument(
    metavar="TABLE", help="A CSV file, spreadsheet or R file, or a bundled example's name."
)


def _option(flag: str, metavar: str, help_text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help_text)


@attrs.frozen(kw_only=True)
class _Reading:
    heading: ClassVar[str] = "Reading the input"
    columns: Annotated[
        list[str] | None,
        _option(
            "--column",
            "NAME=HEADING",
            "The heading that holds a quantity, as in weight=WtKg. Repeatable.",
        ),
    ] = None
    sheet: Annotated[
        str | None, typer.Option(help="Which sheet of a spreadsheet, or object of an R file.")
    ] = None
    decimal: Annotated[
        str | None,
        typer.Option(metavar="MARK", help="The table's decimal mark, . or , if that is in doubt."),
    ] = None
    encoding: Annotated[
        str | None, typer.Option(help="The text's encoding, such as cp932, if it is not detected.")
    ] = None
    where: Annotated[
        list[str] | None,
        _option(
            "--where",
            "COLUMN=VALUE",
            "Keep only these rows, as in species=zander or year=2014-2019. Repeatable.",
        ),
    ] = None
    missing: Annotated[
        list[str] | None,
        _option(
            "--missing",
            "CODE",
            "A code for no data, as in --missing=-99, or age=99 for one column. Repeatable.",
        ),
    ] = None

    def _options(self) -> dict[str, Any]:
        columns = pairs(self.columns, "--column", "NAME=HEADING")
        where: dict[str, list[str]] = {}
        for text in self.where or ():
            ((name, value),) = pairs([text], "--where", "COLUMN=VALUE").items()
            where.setdefault(columns.get(name, name), []).append(value)
        return {
            "where": where or None,
            "missing": self.missing or None,
            "sheet": self.sheet,
            "decimal": self.decimal,
            "encoding": self.encoding,
            "columns": columns,
        }


@attrs.frozen(kw_only=True)
class _ByYear(_Reading):
    plus_group: Annotated[
        bool | None,
        typer.Option(
            "--plus-group/--no-plus-group", help="Whether the last age holds all older fish too."
        ),
    ] = None
    tables: Annotated[
        list[str] | None,
        _option(
            "--table", "NAME=FILE", "Another file of a history, as in f=fatage.csv. Repeatable."
        ),
    ] = None
    spawning_time: Annotated[
        float | None,
        typer.Option(
            help="When in the year the stock spawns, from 0 to 1, if the files do not say."
        ),
    ] = None

    def _options(self) -> dict[str, Any]:
        return super()._options() | {
            "plus_group": self.plus_group,
            "tables": pairs(self.tables, "--table", "NAME=FILE"),
            "spawning_time": self.spawning_time,
        }


@attrs.frozen(kw_only=True)
class TableInput(_Reading):
    table: Annotated[str, _TABLE]

    def read(self, names: Collection[str]) -> pd.DataFrame:
        """`names` are the columns that the command can use."""
        options = self._options()
        require_known(headings := options.pop("columns"), names, "--column")
        frame = read_table(_path(self.table, ".csv"), **options)
        frame.attrs["headings"] = headings
        return frame


@attrs.frozen(kw_only=True)
class PairsInput(_ByYear):
    table: Annotated[
        str,
        typer.Argument(
            metavar="TABLE",
            help="Spawners and their recruits: a table of them, or any history, such as an FLStock "
            "or an assessment's output.",
        ),
    ]

    def read(self, names: Collection[str]) -> pd.DataFrame:
        """`names` are the columns of a table of pairs. A history has its own."""
        options = self._options()
        require_known(options["columns"], [*names, "age", *STEMS], "--column")
        return read_pairs(_path(self.table, ".csv"), **options)


@attrs.frozen(kw_only=True)
class HistoryInput(_ByYear):
    table: Annotated[
        str,
        typer.Argument(
            metavar="HISTORY",
            help="Numbers, F and biology by year and age: a table, an FLStock, an assessment's "
            "output or folder, or a bundled example's name.",
        ),
    ]

    def read(self) -> History:
        return _history(_path(self.table, ".csv"), self._options())


@attrs.frozen(kw_only=True)
class ModelInput(_ByYear):
    spec: Annotated[
        str,
        typer.Argument(
            metavar="SPEC",
            help="The stock: a .toml or .json spec, a table by age, a table by year and age, an "
            "assessment's output such as Report.sso, or a bundled example's name.",
        ),
    ]
    edits: Annotated[
        list[str] | None,
        _option(
            "--set",
            "PATH=VALUE",
            "Change the spec for this run, as in stock.natural_mortality=0.3. Repeatable.",
        ),
    ] = None
    years: Annotated[
        str | None,
        _option("--years", "FROM-TO", "The years of a history to average, as in 2020-2024."),
    ] = None
    fbar_ages: Annotated[
        str | None,
        _option("--fbar-ages", "FROM-TO", "Give F as the mean over these ages, as in 2-6."),
    ] = None

    def read(self) -> Model:
        return self.read_whole().model

    def history(self) -> History:
        if self.edits:
            raise FishrefError("--set changes a model, and cannot change the history behind it.")
        return _history(self._file(), self._options())

    def _file(self) -> Path:
        return _path(self.spec, ".csv" if self.spec in example_names(".csv") else ".toml")

    def read_whole(self) -> ReadModel:
        found = self._read_by(read_model)
        self._keep_notes(found)
        return found

    def read_assessed(self) -> tuple[ReadModel, History | None]:
        """With the file's history, if it has one by which the model can be judged."""
        found, history = self._read_by(read_model_and_history)
        self._keep_notes(found)
        if history is None:
            return found, None
        try:
            with HeldBack():
                state_of(found.model, history)
        except ForeignHistory as error:
            cause = " after --set" if self.edits else ""
            warn("history_unused", f"The file's history is left out{cause}. {error}")
            return found, None
        # The model's notes have already named the file.
        this_run().input_notes += [
            x for x in notes_beside_model(history) if x.code != "source" or x in found.notes
        ]
        if self.edits:
            text = (
                "--set changes the model, and so the reference points. Each year's SSB and F are "
                "still the assessment's, which was not fitted again."
            )
            this_run().input_notes.append(note("history_not_edited", text))
        return found, history

    def _keep_notes(self, found: ReadModel) -> None:
        this_run().input_notes += found.notes
        if self.edits:
            changed = ", ".join(pairs(self.edits, "--set", "path=value"))
            this_run().input_notes.append(detail("model_changed", f"--set changes {changed}."))
        ages = ages_of(self.fbar_ages)
        mean_f = ReportedF(measure="z_minus_m", ages=ages)
        if ages and found.model.reported_f not in (None, mean_f):
            text = (
                "--fbar-ages sets the model's f, which --verbose and --json give. To show that "
                f"mean as F, add --set 'reported_f={{measure=\"z_minus_m\",ages={ages}}}'."
            )
            this_run().input_notes.append(note("f_is_still_reported", text))

    def _read_by(self, reader: Callable[..., T]) -> T:
        changes = pairs(self.edits, "--set", "path=value")
        return reader(
            self._file(),
            {path: toml_value(text) for path, text in changes.items()},
            years=years_of(self.years),
            fbar_ages=ages_of(self.fbar_ages),
            **self._options(),
        )


def _history(path: Path, options: dict[str, Any]) -> History:
    history = read_history(path, **options)
    this_run().input_notes += history.notes
    return history


def _path(name: str, suffix: str) -> Path:
    names = example_names(suffix)
    if name in names:
        return example_path(name, suffix)
    if not Path(name).suffix and not Path(name).exists():
        raise FishrefError(f'"{name}" is not a file or an example. {suggest(name, names)}')
    return Path(name)


def _span(text: str, option: str) -> range:
    found = re.fullmatch(r"\s*(\d{1,4})(?:\s*[-:,]\s*(\d{1,4}))?\s*", text)
    span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
    if not span:
        raise FishrefError(f'{option}: "{text}" is not a range, such as 2-6.')
    return span


def years_of(text: str | None, option: str = "--years") -> range | None:
    if not text:
        return None
    years = _span(text, option)
    if len(years) > 2 and "," in text:
        taken = f"{option} {text} is taken as every year from {years[0]} to {years[-1]}."
        warn("years_as_range", taken)
    return years


def ages_of(text: str | None) -> list[int] | None:
    if not text:
        return None
    ages = _span(text, "--fbar-ages")
    return [ages[0], ages[-1]]


def toml_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        # A shell strips the quotes from a word. Text where a number belongs is reported later.
        return text
