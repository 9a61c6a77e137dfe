"""What every reader of an assessment's output gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fishref._core.number_formats import ages_in_words
from fishref._core.results import flat_frame
from fishref._notes import Note, Notes, reading
from fishref._wording import option
from fishref.analysis.dynamics.history.origin import Origin
from fishref.analysis.points.agreement import Claim
from fishref.errors import FishrefError
from fishref.models import Model, ReportedF

if TYPE_CHECKING:
    import pandas as pd


class YearsAndAges(NamedTuple):
    """A history's table, and what else its source says: None where it does not."""

    frame: pd.DataFrame
    # What it was read as, such as "an FLStock".
    kind: str = "a history"
    plus_group: bool | None = None
    fbar_ages: tuple[int, int] | None = None
    # A table for each of several groups, such as the sexes. `frame` is then the first.
    groups: Mapping[str, pd.DataFrame] | None = None
    # Warnings that are raised only when landings are projected from it.
    landings_warnings: Notes = ()
    # The source's own yearly series. Its name is filled in later.
    origin: Origin = Origin()
    # Where those series are, if not in the file itself.
    series_in: str | None = None
    catch_equation: Literal["baranov", "pope"] = "baranov"
    # Whether `plus_group` is only the source's default, which a user's word overrides.
    plus_group_unset: bool = False


class AssessedModel(NamedTuple):
    """The model behind an assessment's reference points."""

    model: Model
    notes: Sequence[Note]
    # The file's own answers.
    claims: Sequence[Claim] = ()
    # Warnings, not yet raised, of what the model cannot represent. `Agreement` lists them.
    cautions: Sequence[Note] = ()


class Output(Protocol):
    # May a user's own years be averaged, in place of the assessment's choice?
    accepts_years: bool

    def model(self) -> AssessedModel: ...

    def history(self) -> YearsAndAges: ...


def source_note(
    name: str, kind: str, years: Sequence[int], ages: Sequence[int], plus_group: bool = True
) -> Note:
    """The one sentence that is shown of a file that was read as usual."""
    span = f"{years[0]} to {years[-1]}" if len(years) > 1 else f"{years[0]}"
    at_ages = ages_in_words(ages[0], ages[-1], plus_group)
    return reading("source", f"Read {name} as {kind} of {span}, ages {at_ages}.")


def years_needed(path: Path, years: Sequence[int], why: str = "") -> FishrefError:
    return FishrefError(
        f"{path} has the years {years[0]} to {years[-1]}{why}. "
        f"Name those to average, with {option('years')}."
    )


def history_table(
    path: Path,
    years: ArrayLike,
    ages: ArrayLike,
    grids: Mapping[str, ArrayLike],
    notes: Sequence[Note] = (),
) -> pd.DataFrame:
    """A row for each year and age, from grids with years down and ages across."""
    places = {"year": np.array(years, int)[:, None], "age": np.array(ages, int)}
    frame = flat_frame({**places, **grids})
    frame.attrs = {"source": path.name, "notes": tuple(notes)}
    return labelled(frame)


def yearly(years: ArrayLike, values: ArrayLike) -> dict[int, float]:
    """A series for an `Origin`. A value that is missing or negative is left out."""
    pairs = zip(np.array(years, float), np.array(values, float), strict=False)
    known = [(year, value) for year, value in pairs if np.isfinite([year, value]).all()]
    return {int(year): float(value) for year, value in known if value >= 0}


def mean_over(ages: tuple[int, int]) -> ReportedF:
    """The terms of an F that is a plain mean over these ages, and counts every fleet."""
    return ReportedF(measure="z_minus_m", ages=ages)


def labelled(frame: pd.DataFrame) -> pd.DataFrame:
    """A history's table, with each row named as an error would name it: "year 2020 at age 3"."""
    import pandas as pd

    labels = frame["year"].map(str) + " at age " + frame["age"].map(str)
    return frame.set_index(pd.Index(labels, name="year"))
