"""An assessment's estimates by year and age, and the models and series that follow from them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishref._core.results import Result, flat_frame
from fishref._data import Columns
from fishref._data.cells import late_zeros
from fishref._notes import Notes, as_notes
from fishref._numerics import Array, Indices, ratio
from fishref._spec import Flag, Whole
from fishref._spec.arguments import argument, number
from fishref.analysis.dynamics.history.replacement import Replacement
from fishref.analysis.dynamics.history.schedules import Years, checked_ages, rows_of
from fishref.analysis.dynamics.history.table import SHOWN, read_cells
from fishref.analysis.points.reference import reference_points
from fishref.errors import FishrefError, warn
from fishref.models import AgeModel, vary
from fishref.schedules import Recruitment

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class History(Result):
    """Numbers, F, M, weight and maturity by year and age. Make one with `History.from_frame`.

    A cell may be missing. Whatever needs that cell is then an error that names it.
    """

    years: tuple[int, ...]
    ages: tuple[int, ...]
    plus_group: bool
    # The ages of mean F, if the source has them, and sentences that say how it was read.
    fbar_ages: tuple[int, int] | None = None
    notes: Notes = attrs.field(default=(), converter=as_notes)
    _cells: dict[str, Array]
    _caveats: tuple[str, ...] = ()

    @classmethod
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
            of `catch_n`, `landings_n` and `discards_n` give the landed share too.
            `spawning_output`, for each fish, stands in for weight times maturity in spawning.
        plus_group
            Whether the last age holds all older fish too.
        fbar_ages
            The first and last age of mean F, for whatever is not given its own.
        """
        found = history_from(Columns(data), argument(Flag(), plus_group, "plus_group"))
        if fbar_ages is None:
            return found
        return attrs.evolve(found, fbar_ages=checked_ages(fbar_ages, found.ages))

    @property
    def _context(self) -> Years:
        return self._in(self._rows(None))

    def to_frame(self) -> pd.DataFrame:
        cells = {name: self._cells[name] for name in SHOWN if name in self._cells}
        return flat_frame(
            {"year": np.array(self.years)[:, None], "age": np.array(self.ages)} | cells
        )

    def _rows(self, years: Iterable[int] | int | None) -> Indices:
        if years is None:
            return np.arange(len(self.years))
        return rows_of(years, self.years)

    def _in(self, rows: Indices, averaged: bool = False) -> Years:
        return Years(self.years, self.ages, self._cells, caveats=self._caveats).only(rows, averaged)

    def spawning_biomass(
        self, years: Iterable[int] | None = None, *, from_age: float | None = None
    ) -> pd.Series[float]:
        """Spawner biomass by year: by the ogive, or of all fish of `from_age` and older."""
        import pandas as pd

        rows = self._rows(years)
        chosen = self._in(rows)
        own = from_age is None and "spawning_output" in self._cells
        mature: Any = (
            chosen.get("spawning_output" if own else "maturity")
            if from_age is None
            else np.array(self.ages) >= number(from_age, "from_age")
        )
        z = 0.0 * mature
        for share, rate in (("m_before", "natural_mortality"), ("f_before", "f")):
            before = chosen.get(share, 0.0, mature > 0)
            z = z + before * chosen.get(rate, needed=before * mature > 0)
        alive, weight = (chosen.get(x, needed=mature > 0) for x in ("numbers", "weight"))
        weight = np.ones(weight.shape) if own else weight
        chosen.warn_of_zeros("weight", (weight == 0) & (alive * mature > 0))
        chosen.warn_of_zeros("maturity", late_zeros(mature * 1.0, "maturity") & (alive > 0))
        biomass = (alive * np.exp(-z) * weight * mature).sum(axis=1)
        return pd.Series(biomass, pd.Index(np.array(self.years)[rows], name="year"), name="ssb")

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
        lag = self.ages[0] if lag is None else argument(Whole(0, 100), lag, "lag")
        rows = self._rows(years)
        seen = rows[rows + lag < len(self.years)]
        if not len(seen) or (years is not None and len(seen) < len(rows)):
            raise FishrefError(f"Year classes after {self.years[-1] - lag} have not yet recruited.")
        ssb = self.spawning_biomass(seen + self.years[0], from_age=from_age)
        return ssb.reset_index().assign(recruits=self._in(seen + lag).recruits())

    def model(
        self,
        years: Iterable[int] | int,
        fbar_ages: Sequence[int] | None = None,
        *,
        recruitment: Recruitment | None = None,
    ) -> AgeModel:
        """An age model from the means over these years.

        Selectivity is the mean of each year's F at age over its own mean F, as in FLBRP. The
        current F is the mean over `fbar_ages` and the years. A weight of 0 means no data, and is
        left out of a mean, with a warning.
        """
        if years is None:
            raise FishrefError("Name the years to average: the choice changes every result.")
        model = self._in(self._rows(years), averaged=True).model(
            self.plus_group, fbar_ages_of(self, fbar_ages)
        )
        return vary(model, {"stock.recruitment": recruitment})

    def reference_points(
        self,
        years: Iterable[int] | None = None,
        fbar_ages: Sequence[int] | None = None,
        **targets: Any,
    ) -> pd.DataFrame:
        """Each year's reference points from its own schedules, indexed by point and year."""
        rows = self._rows(years)
        if not (fished := self._in(rows).get("f").any(axis=1)).all() and fished.any():
            warn(
                "Years with no fishing have no selectivity, and are left out: "
                f"{(rows[~fished] + self.years[0]).tolist()}."
            )
            rows = rows[fished]
        table = reference_points(
            self._in(rows).model(self.plus_group, fbar_ages_of(self, fbar_ages)), **targets
        ).to_frame()
        table["year"] = np.resize(np.array(self.years)[rows], len(table))
        return (
            table.reset_index().drop(columns="member", errors="ignore").set_index(["point", "year"])
        )

    def replacement(self, years: Iterable[int] | None = None) -> Replacement:
        """The recruits needed to replace each year's spawners (Shelton & Morgan 1993)."""
        rows = self._rows(years)
        yearly, mean = (
            self._in(rows, averaged).model(self.plus_group, None) for averaged in (False, True)
        )
        ssb = self.spawning_biomass(rows + self.years[0]).to_numpy()
        later = np.append(self._cells["numbers"][self.ages[0] :, 0], np.full(self.ages[0], np.nan))
        per_spawner = {
            "annual_per_spawner": 1 / np.asarray(yearly.per_recruit(1.0).ssbpr),
            "average_per_spawner": np.ones(len(rows)) / mean.per_recruit(1.0).ssbpr,
            "unfished_per_spawner": 1 / np.asarray(yearly.per_recruit(0.0).ssbpr),
        }
        return Replacement(
            year=rows + self.years[0],
            ssb=ssb,
            recruits=later[rows],
            annual=ssb * per_spawner["annual_per_spawner"],
            average=ssb * per_spawner["average_per_spawner"],
            recruits_per_spawner=ratio(later[rows], ssb),
            **per_spawner,
        )


def history_from(
    table: Columns, plus_group: bool, fbar_ages: tuple[int, int] | None = None
) -> History:
    if table.ages[1] and not plus_group:
        raise FishrefError("The last age is marked as a plus group, but is said not to be one.")
    years, ages, cells = read_cells(table)
    return History(
        years=years,
        ages=ages,
        plus_group=plus_group,
        fbar_ages=fbar_ages,
        notes=table.account(),
        cells=cells,
    )


def fbar_ages_of(history: History, given: Sequence[int] | None) -> Sequence[int]:
    if (ages := history.fbar_ages if given is None else given) is None:
        raise FishrefError("Give the ages of mean F, with --fbar-ages or fbar_ages.")
    return ages
