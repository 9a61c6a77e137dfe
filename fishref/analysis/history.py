"""An assessment's estimates by year and age, and the models and series that follow from them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishref._limits import CELLS, require_within
from fishref._numerics import Array, ratio
from fishref._results import Result, flat_frame
from fishref._spec import NON_NEGATIVE, PROPORTION, Flag, ListOf, Whole
from fishref._spec.arguments import argument, number
from fishref._tables import Columns
from fishref.analysis.points import reference_points
from fishref.errors import FishrefError, warn
from fishref.models import AgeModel, Ages, Fleet, Stock, vary
from fishref.schedules import Recruitment

if TYPE_CHECKING:
    import pandas as pd

_REQUIRED = {
    "numbers": NON_NEGATIVE,
    "f": NON_NEGATIVE,
    "natural_mortality": NON_NEGATIVE,
    "weight": NON_NEGATIVE,
    "maturity": PROPORTION,
}
_OPTIONAL = {
    "landed_weight": NON_NEGATIVE,
    "landed_share": PROPORTION,
    "m_before": PROPORTION,
    "f_before": PROPORTION,
}


@attrs.frozen(eq=False, repr=False, kw_only=True)
class History(Result):
    """Numbers, F, M, weight and maturity by year and age. Make one with `History.from_frame`.

    A cell may be missing. Whatever needs that cell is then an error that names it.
    """

    years: tuple[int, ...]
    ages: tuple[int, ...]
    plus_group: bool
    # The ages of mean F, if the source has them, and sentences that say how it was read.
    fbar_ages: tuple[int, int] | None = None
    notes: tuple[str, ...] = ()
    _cells: dict[str, Array]

    @classmethod
    def from_frame(cls, data: Any, *, plus_group: bool) -> History:
        """Read a table with a row for each year and age.

        Parameters
        ----------
        data
            Columns `year`, `age`, `numbers` (at the start of the year), `f`, `natural_mortality`,
            `weight` and `maturity`. Optional: `landed_weight`; `landed_share` of the catch in
            numbers, the rest being dead discards; `m_before` and `f_before` spawning.
        plus_group
            Whether the last age holds all older fish too.
        """
        return cls._from_columns(Columns(data), plus_group)

    @classmethod
    def _from_columns(cls, table: Columns, plus_group: bool) -> History:
        year, (age, marked) = table.whole("year"), table.ages()
        if marked and not plus_group:
            raise FishrefError("The last age is marked as a plus group, but is said not to be one.")
        years, ages = (_unbroken(x, name) for x, name in ((year, "years"), (age, "ages")))
        table.require_distinct({"year": year, "age": age})
        require_within(CELLS, len(years) * len(ages), "The history", "cells")
        cells, sources = {}, []
        for name, allowed in (_REQUIRED | _OPTIONAL).items():
            if name in _REQUIRED or table.has(name):
                cells[name] = np.full((len(years), len(ages)), np.nan)
            # Lowestoft files have no numbers or F. What needs them says so.
            if table.has(name) or name in ("natural_mortality", "weight", "maturity"):
                cells[name][year - years[0], age - ages[0]] = table.numbers(name, allowed)
                sources += [f'{name} is from "{table[name].name}".'] * (table[name].name != name)
        plus_group = argument(Flag(), plus_group, "plus_group")
        return cls(years=years, ages=ages, plus_group=plus_group, cells=cells, notes=tuple(sources))

    def to_frame(self) -> pd.DataFrame:
        return flat_frame({"year": np.array(self.years)[:, None], "age": self.ages} | self._cells)

    def _rows(self, years: Iterable[int] | int | None) -> Any:
        if years is None:
            return np.arange(len(self.years))
        if isinstance(years, tuple) and len(years) == 2 and abs(years[1] - years[0]) > 1:
            raise FishrefError(
                f"years: write range({years[0]}, {years[1] + 1}) for a span, or a list "
                "for two years."
            )
        chosen = argument(ListOf(Whole(self.years[0], self.years[-1])), years, "years")
        return np.unique(chosen) - self.years[0]

    def _get(self, name: str, rows: Any, default: Any = None, needed: Any = True) -> Any:
        """A quantity in these years, none of whose needed cells may be missing."""
        if name not in self._cells:
            return np.zeros((len(rows), len(self.ages))) + np.asarray(default)
        values = self._cells[name][rows]
        if len(missing := np.argwhere(np.isnan(values) & needed)):
            row, column = missing[0]
            others = f", and in {len(missing) - 1} more cells" if len(missing) > 1 else ""
            raise FishrefError(
                f"The history has no {name} for age {self.ages[column]} in "
                f"{self.years[rows[row]]}{others}. Fill it in, give it with --table, or "
                "choose other years."
            )
        return np.nan_to_num(values)

    def spawning_biomass(
        self, years: Iterable[int] | None = None, *, from_age: float | None = None
    ) -> pd.Series[float]:
        """Spawner biomass by year: by the ogive, or of all fish of `from_age` and older."""
        import pandas as pd

        rows = self._rows(years)
        mature: Any = (
            self._get("maturity", rows)
            if from_age is None
            else np.array(self.ages) >= number(from_age, "from_age")
        )
        z = 0.0 * mature
        for share, rate in (("m_before", "natural_mortality"), ("f_before", "f")):
            before = self._get(share, rows, 0.0, mature > 0)
            z = z + before * self._get(rate, rows, needed=before * mature > 0)
        alive, weight = (self._get(x, rows, needed=mature > 0) for x in ("numbers", "weight"))
        biomass = (alive * np.exp(-z) * weight * mature).sum(axis=1)
        return pd.Series(biomass, pd.Index(np.array(self.years)[rows], name="year"), name="ssb")

    def pairs(
        self, years: Iterable[int] | None = None, *, from_age: float | None = None
    ) -> pd.DataFrame:
        """Each year's spawner biomass, with the recruits that it gave, first seen some years on.

        The columns are `year` (the year class), `ssb` and `recruits`.
        """
        lag, rows = self.ages[0], self._rows(years)
        seen = rows[rows + lag < len(self.years)]
        if not len(seen) or (years is not None and len(seen) < len(rows)):
            raise FishrefError(f"Year classes after {self.years[-1] - lag} have not yet recruited.")
        ssb = self.spawning_biomass(seen + self.years[0], from_age=from_age)
        recruits = self._get("numbers", seen + lag, needed=np.array(self.ages) == lag)[:, 0]
        return ssb.reset_index().assign(recruits=recruits)

    def model(
        self,
        years: Iterable[int] | int,
        fbar_ages: Sequence[int] | None = None,
        *,
        recruitment: Recruitment | None = None,
    ) -> AgeModel:
        """An age model from the means over these years.

        Selectivity is the mean of each year's F at age over its own mean F, as in FLBRP. The
        current F is the mean over `fbar_ages` and the years.
        """
        if years is None:
            raise FishrefError("Name the years to average: the choice changes every result.")
        model = self._model(self._rows(years), self._fbar(fbar_ages), averaged=True)
        return vary(model, {"stock.recruitment": recruitment})

    def reference_points(
        self,
        years: Iterable[int] | None = None,
        fbar_ages: Sequence[int] | None = None,
        **targets: Any,
    ) -> pd.DataFrame:
        """Each year's reference points from its own schedules, indexed by point and year."""
        rows = self._rows(years)
        if not (fished := self._get("f", rows).any(axis=1)).all() and fished.any():
            warn(
                "Years with no fishing have no selectivity, and are left out: "
                f"{(rows[~fished] + self.years[0]).tolist()}."
            )
            rows = rows[fished]
        table = reference_points(
            self._model(rows, self._fbar(fbar_ages), averaged=False), **targets
        ).to_frame()
        table["year"] = np.resize(np.array(self.years)[rows], len(table))
        return (
            table.reset_index().drop(columns="member", errors="ignore").set_index(["point", "year"])
        )

    def _fbar(self, ages: Sequence[int] | None) -> Sequence[int]:
        if (ages := self.fbar_ages if ages is None else ages) is None:
            raise FishrefError("Give the ages of mean F, with --fbar-ages or fbar_ages.")
        return ages

    def _model(self, rows: Any, fbar_ages: Sequence[int] | None, averaged: bool) -> AgeModel:
        """The mean of these years, or a batch. With no `fbar_ages`, F multiplies F at age."""
        f, fbar = self._get("f", rows), np.ones(len(rows))
        if fbar_ages is not None:
            low, high = argument(
                ListOf(Whole(self.ages[0], self.ages[-1]), 2), fbar_ages, "fbar_ages"
            )
            if high < low:
                raise FishrefError(f"fbar_ages: {high} is below {low}.")
            fbar = f[:, low - self.ages[0] : high - self.ages[0] + 1].mean(axis=1)
            if not fbar.all():
                year = self.years[rows[fbar.argmin()]]
                raise FishrefError(
                    f"F is 0 at ages {low} to {high} in {year}, so it has no selectivity. "
                    "Leave that year out."
                )
        weight = self._get("weight", rows)
        if len(empty := np.argwhere((weight == 0) & (self._get("maturity", rows) > 0))):
            year, age = self.years[rows[empty[0, 0]]], self.ages[empty[0, 1]]
            warn(
                f"Mature fish weigh 0 in {len(empty)} cells, from age {age} in {year}. "
                "That often stands for no data, but is taken as it is."
            )
        values = {
            "stock.weight": weight,
            "stock.natural_mortality": self._get("natural_mortality", rows),
            "stock.maturity": self._get("maturity", rows),
            "fleets.0.f": fbar,
            "fleets.0.selectivity": f / fbar[:, None],
            "fleets.0.weight": self._get("landed_weight", rows, weight),
            "fleets.0.retention": self._get("landed_share", rows, 1.0),
        }
        for name in ("m_before", "f_before"):
            share = self._get(name, rows, 0.0)
            if np.ptp(share, axis=1).any():
                raise FishrefError(f"{name} differs between ages, but a model takes one value.")
            values[f"spawning.{name}"] = share[:, 0]
        ones = [1.0] * len(self.ages)
        template = AgeModel(
            ages=Ages(first=self.ages[0], last=self.ages[-1], plus_group=self.plus_group),
            stock=Stock(weight=ones, natural_mortality=ones, maturity=ones),
            fleets=[Fleet(f=1, selectivity=ones)],
            fbar_ages=fbar_ages,
        )
        changes: dict[str, Any] = {
            path: x.mean(axis=0) if averaged else x for path, x in values.items()
        }
        if "landed_share" in self._cells:
            changes["fleets.0.discard_mortality"] = 1.0
        else:
            del changes["fleets.0.retention"]
        if "landed_weight" not in self._cells:
            del changes["fleets.0.weight"]
        return vary(template, changes)

    def replacement(self, years: Iterable[int] | None = None) -> Replacement:
        """The recruits needed to replace each year's spawners (Shelton & Morgan 1993)."""
        rows = self._rows(years)
        yearly, mean = (self._model(rows, None, averaged) for averaged in (False, True))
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


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Replacement(Result):
    """Replacement recruitment, R* = S / ssbpr, beside the recruits that each year class gave.

    `annual` uses that year's own F, M, weights and maturity, `average` their means over the years
    shown, and `unfished_per_spawner` that year's with no fishing. `recruits` is NaN for year
    classes not yet seen.
    """

    year: Any
    ssb: Array
    recruits: Array
    annual: Array
    average: Array
    recruits_per_spawner: Array
    annual_per_spawner: Array
    average_per_spawner: Array
    unfished_per_spawner: Array

    def to_frame(self) -> pd.DataFrame:
        return flat_frame(self._fields()).set_index("year")


def _unbroken(values: Any, what: str) -> tuple[int, ...]:
    present = np.unique(values)
    if len(gaps := np.flatnonzero(np.diff(present) > 1)):
        before, after = present[gaps[0]], present[gaps[0] + 1]
        raise FishrefError(f"The history has a gap in its {what}: {after} follows {before}.")
    return tuple(present.tolist())
