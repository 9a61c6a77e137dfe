"""An assessment's estimates by year and age, and the models and series that follow from them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar

import attrs
import numpy as np

from fishref._core.results import Result, context_of, flat_frame
from fishref._data import Columns
from fishref._data.cells import late_zeros
from fishref._notes import (
    Note,
    Notes,
    as_notes,
    keeps_notes,
    merged,
    note,
    warn,
    warning,
    warnings_in,
)
from fishref._numerics import Array, Indices, ratio
from fishref._spec import Flag, Whole
from fishref._spec.arguments import argument, number
from fishref._wording import worded
from fishref.analysis.dynamics.history.age_models import age_model, spawning_model
from fishref.analysis.dynamics.history.catch_weights import weighs_discards
from fishref.analysis.dynamics.history.origin import Origin
from fishref.analysis.dynamics.history.replacement import Replacement
from fishref.analysis.dynamics.history.table import SHOWN, read_cells
from fishref.analysis.dynamics.history.years import HistoryYears, checked_ages, rows_of
from fishref.analysis.points.reference import reference_points
from fishref.errors import FishrefError
from fishref.models import AgeModel, vary
from fishref.schedules import Recruitment

if TYPE_CHECKING:
    import pandas as pd

Table = TypeVar("Table", "pd.DataFrame", "pd.Series[float]")

# Each share of the year's mortality that comes before spawning, and the rate that it is a share of.
BEFORE_SPAWNING = {"m_before": "natural_mortality", "f_before": "f"}


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class History(Result):
    """Numbers, F, M, weight and maturity by year and age. Make one with `History.from_frame`.

    A cell may be missing. Whatever needs that cell is then an error that names it. What is made
    from a history has the history's warnings in its own notes.
    """

    _renamed: ClassVar[Mapping[str, str]] = {"_caveats": "_landings_warnings"}

    years: tuple[int, ...]
    ages: tuple[int, ...]
    plus_group: bool
    # The ages of mean F, if the source has them, and sentences that say how it was read.
    fbar_ages: tuple[int, int] | None = None
    notes: Notes = attrs.field(default=(), converter=as_notes)
    _cells: dict[str, Array]
    # Raised only when landings are worked out from the history.
    _landings_warnings: tuple[str, ...] = ()
    _origin: Origin = attrs.field(factory=Origin)
    _catch_equation: Literal["baranov", "pope"] = "baranov"

    @classmethod
    @keeps_notes
    def from_frame(
        cls, data: Any, *, plus_group: bool, fbar_ages: Sequence[int] | None = None
    ) -> History:
        """Read a table with a row for each year and age.

        Parameters
        ----------
        data
            Columns `year`, `age`, `numbers` (at the start of the year), `f`, `natural_mortality`,
            `weight` and `maturity`. Optional: `landed_weight`; `landed_share` of the catch in
            numbers, the rest being dead discards; `m_before` and `f_before` spawning. Any two
            of `catch_n`, `landings_n` and `discards_n` give the landed share too. Discards
            weigh `discard_weight`, or what `catch_weight` leaves after the landings, or `weight`.
            `spawning_output`, for each fish, stands in for weight times maturity in spawning.
            `fixed_f` is the part of `f` that no change of F touches, such as another fishery's
            bycatch. Its fish are not landed, and weigh `fixed_weight`, or else `weight`. The other
            columns of the catch are then those of the rest of `f`.
        plus_group
            Whether the last age holds all older fish too.
        fbar_ages
            The first and last age of mean F, for whatever is not given its own.

        Examples
        --------
        The data are simulated.

        >>> import fishref as fr
        >>> history = History.from_frame(fr.io.example_data("simulated-history"), plus_group=True)
        >>> history.years[0], history.years[-1]
        (1985, 2024)
        """
        history = history_from(Columns(data), argument(Flag(), plus_group, "plus_group"))
        if fbar_ages is None:
            return history
        return attrs.evolve(history, fbar_ages=checked_ages(fbar_ages, history.ages))

    @property
    def _context(self) -> HistoryYears:
        return HistoryYears(
            years=self.years,
            ages=self.ages,
            plus_group=self.plus_group,
            cells=self._cells,
            landings_warnings=tuple(map(_as_warning, self._landings_warnings)),
            catch_equation=self._catch_equation,
            origin=self._origin,
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each year and age."""
        labels = {"year": np.array(self.years)[:, None], "age": np.array(self.ages)}
        return flat_frame(
            labels | {name: self._cells[name] for name in SHOWN if name in self._cells}
        )

    def _rows(self, years: Iterable[int] | int | None) -> Indices:
        if years is None:
            return np.arange(len(self.years))
        return rows_of(years, self.years)

    def _with_warnings(self, table: Table) -> Table:
        """A table that is made from the history, with the history's warnings in its notes."""
        warnings = warnings_in(self.notes)
        if warnings:
            table.attrs["notes"] = merged(as_notes(table.attrs.get("notes", ())), warnings)
        return table

    @keeps_notes
    def spawning_biomass(
        self, years: Iterable[int] | None = None, *, from_age: float | None = None
    ) -> pd.Series[float]:
        """Spawner biomass by year: by the ogive, or of all fish of `from_age` and older.

        It is the sum over the ages of N exp(-m_before M - f_before F) weight maturity.
        """
        import pandas as pd

        chosen = self._context.only(self._rows(years))
        has_own_output = from_age is None and "spawning_output" in self._cells
        if from_age is not None:
            is_old_enough = np.array(self.ages) >= number(from_age, "from_age")
            maturity = np.full(chosen.shape, is_old_enough, dtype=float)
        else:
            maturity = chosen.get("spawning_output" if has_own_output else "maturity")
        spawns = maturity > 0

        z_before = np.zeros(chosen.shape)
        for share_name, rate_name in BEFORE_SPAWNING.items():
            share = chosen.get(share_name, default=0.0, needed=spawns)
            z_before += share * chosen.get(rate_name, needed=spawns & (share > 0))
        numbers = chosen.get("numbers", needed=spawns)
        weight = np.ones(chosen.shape) if has_own_output else chosen.get("weight", needed=spawns)

        has_fish = numbers > 0
        chosen.warn_of_zeros("zero_weight", "weight", (weight == 0) & has_fish & spawns)
        chosen.warn_of_zeros(
            "zero_maturity", "maturity", late_zeros(maturity, "maturity") & has_fish
        )
        ssb = (numbers * np.exp(-z_before) * weight * maturity).sum(axis=1)
        return self._with_warnings(pd.Series(ssb, pd.Index(chosen.years, name="year"), name="ssb"))

    @keeps_notes
    def pairs(
        self,
        years: Iterable[int] | None = None,
        *,
        from_age: float | None = None,
        lag: int | None = None,
    ) -> pd.DataFrame:
        """Each year's spawner biomass, with the recruits that it gave, first seen some years on.

        The columns are `year` (the year class), `ssb` and `recruits`. `lag` is the years between
        the two, if that is not the first age.
        """
        lag = lag_of(self, lag)
        asked = self._rows(years)
        recruited = asked[asked + lag < len(self.years)]
        if not len(recruited) or (years is not None and len(recruited) < len(asked)):
            raise FishrefError(f"Year classes after {self.years[-1] - lag} have not yet recruited.")
        ssb = self.spawning_biomass(recruited + self.years[0], from_age=from_age)
        recruits = self._context.only(recruited + lag).recruits()
        return self._with_warnings(ssb.reset_index().assign(recruits=recruits))

    @keeps_notes
    def model(
        self,
        years: Iterable[int] | int,
        fbar_ages: Sequence[int] | None = None,
        *,
        recruitment: Recruitment | None = None,
    ) -> AgeModel:
        """An age model from the means over these years. A forecast reads its rates the same way.

        Selectivity is the mean of each year's F at age over its own mean F, as in FLBRP. The
        current F is the mean over `fbar_ages` and the years. Both leave out any `fixed_f`, which
        becomes a fixed fleet that lands nothing. Discards that the history gives no weight have the
        stock's.

        A weight of 0 means no data, and is left out of a mean, as is a missing weight of landed or
        discarded fish. There is a warning if that bears on yield or spawning. But a 0 that moves
        the catch by under a thousandth is averaged in, as it is in FLBRP.

        Parameters
        ----------
        years
            Those to average, such as `range(2015, 2018)`.
        fbar_ages
            The first and last age of mean F, if the history does not have them.
        recruitment
            A stock-recruit curve for the model, in the history's units.
        """
        if years is None:
            raise FishrefError("Name the years to average: the choice changes every result.")
        chosen = self._context.only(self._rows(years), pooled=True)
        model = age_model(chosen, fbar_ages_of(self, fbar_ages))
        return vary(model, {"stock.recruitment": recruitment})

    @keeps_notes
    def reference_points(
        self,
        years: Iterable[int] | None = None,
        fbar_ages: Sequence[int] | None = None,
        **targets: Any,
    ) -> pd.DataFrame:
        """Each year's reference points from its own schedules, indexed by point and year."""
        rows = self._rows(years)
        asked = self._context.only(rows)
        fished = (asked.get("f") > asked.get("fixed_f", default=0.0)).any(axis=1)
        if fished.any() and not fished.all():
            warn(
                "years_unfished",
                "Years with no fishing have no selectivity, and are left out: "
                f"{(rows[~fished] + self.years[0]).tolist()}.",
            )
            rows = rows[fished]
        chosen = self._context.only(rows)
        batch = age_model(chosen, fbar_ages_of(self, fbar_ages))
        table = reference_points(batch, **targets).to_frame().reset_index()
        # Each point has a row for each member of the batch, which is a year.
        table["year"] = np.resize(chosen.years, len(table))
        table = table.drop(columns="member", errors="ignore").set_index(["point", "year"])
        return self._with_warnings(table)

    @keeps_notes
    def replacement(self, years: Iterable[int] | None = None) -> Replacement:
        """The recruits needed to replace each year's spawners (Shelton & Morgan 1993)."""
        rows = self._rows(years)
        each_year = spawning_model(self._context.only(rows))
        mean_year = spawning_model(self._context.only(rows, pooled=True))
        ssb = self.spawning_biomass(rows + self.years[0]).to_numpy()
        # A year class is first seen at the first age, so the last few are not yet known.
        lag = self.ages[0]
        recruits = np.append(self._cells["numbers"][lag:, 0], np.full(lag, np.nan))[rows]
        # At an F of 1 these models have the history's own F at age.
        annual_per_spawner = 1 / np.asarray(each_year.per_recruit(1.0).ssbpr)
        average_per_spawner = np.full(len(rows), 1 / mean_year.per_recruit(1.0).ssbpr)
        return Replacement(
            year=rows + self.years[0],
            ssb=ssb,
            recruits=recruits,
            annual=ssb * annual_per_spawner,
            average=ssb * average_per_spawner,
            recruits_per_spawner=ratio(recruits, ssb),
            annual_per_spawner=annual_per_spawner,
            average_per_spawner=average_per_spawner,
            unfished_per_spawner=1 / np.asarray(each_year.per_recruit(0.0).ssbpr),
            notes=warnings_in(self.notes),
        )


def history_from(
    table: Columns, plus_group: bool, fbar_ages: tuple[int, int] | None = None
) -> History:
    _, marked_as_plus_group = table.ages
    if marked_as_plus_group and not plus_group:
        raise FishrefError("The last age is marked as a plus group, but is said not to be one.")
    grids = read_cells(table)
    return History(
        years=grids.years,
        ages=grids.ages,
        plus_group=plus_group,
        fbar_ages=fbar_ages,
        notes=table.account(),
        cells=grids.cells,
    )


def notes_on_model(history: History, years: Iterable[int]) -> list[Note]:
    """What `History.model` assumes of these years. A model cannot keep notes itself."""
    chosen = cells_of(history).only(rows_of(years, history.years))
    notes = []
    if np.any(chosen.as_given("landed_share") < 1) and not weighs_discards(chosen):
        text = (
            "The history has no weights of discards, so they are given the stock's. That bears on "
            "the weight of discards and of the dead catch, but not on landings or SPR."
        )
        notes.append(note("no_discard_weight", text))
    unweighed = np.isnan(chosen.as_given("weight"))
    if unweighed.any():
        text = (
            f"There is no weight {chosen.place(unweighed)}. Those fish are neither caught nor "
            "mature, so that bears only on total biomass."
        )
        notes.append(note("no_first_weight", text))
    if np.any(chosen.as_given("fixed_f") > 0):
        text = "The history's fixed F is a fleet that lands nothing, and goes on whatever F is."
        notes.append(note("fixed_fleet", text))
    return notes


def fbar_ages_of(history: History, given: Sequence[int] | None) -> Sequence[int]:
    """The ages of mean F that are given, or else the history's own."""
    ages = history.fbar_ages if given is None else given
    if ages is None:
        name = worded("fbar_ages", command="--fbar-ages")
        raise FishrefError(f"Give the ages of mean F, with {name}.")
    return ages


def lag_of(history: History, given: int | None) -> int:
    """The years from spawning to recruitment that are given, or else the first age."""
    if given is None:
        return history.ages[0]
    return int(argument(Whole(0, 100), given, "lag"))


def _as_warning(sentence: str) -> Note:
    """Release 1.1.0 pickled this warning, the only one of its kind, as plain text."""
    return sentence if isinstance(sentence, Note) else warning("discards_as_landings", sentence)


def origin_of(history: History) -> Origin:
    """The name of its file, and that file's own series."""
    return context_of(history).origin


def cells_of(history: History) -> HistoryYears:
    """Every year's grids, which are not promised to users."""
    return context_of(history)
