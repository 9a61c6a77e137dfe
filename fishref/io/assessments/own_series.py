"""The yearly SSB and F that a source states, and holding its history to them."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations_with_replacement
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fishref._core.number_formats import figure
from fishref._data import Columns
from fishref._data.headings import split_unit
from fishref._notes import HeldBack, Note, detail, note, reading, warn
from fishref._numerics import Array, Mask, ratio
from fishref._wording import option
from fishref.analysis.dynamics.history.years import HistoryYears
from fishref.errors import FishrefError
from fishref.io.assessments.outputs import yearly
from fishref.io.files import first_bytes, first_text
from fishref.io.specs.at_age import spawning_at_start
from fishref.io.tables.any_table import read_table

if TYPE_CHECKING:
    import pandas as pd

# The relative difference from which a gap is warned of.
_GAP = 0.005
# A mean F is often rounded to three decimals.
_ROUNDING_OF_F = 0.0005
# Assessments that average F over a range of ages have far fewer than this.
_MOST_AGES = 100
# A ratio of SSB beyond this is taken to come from the units.
_OTHER_UNIT = 30
# Other spellings, such as "stock", may be of total biomass.
_SSB_HEADINGS = ("ssb", "spawning_biomass", "spawning_stock_biomass")
_TIMING = ("m_before", "f_before")


class Summary(NamedTuple):
    """What a table with a row for each year states. A series that it lacks is empty."""

    ssb: dict[int, float]
    mean_f: dict[int, float]
    notes: list[Note]


def read_summary(path: Path, options: Mapping[str, Any]) -> Summary:
    """ICES TAF's summary.csv. It serves only as a check, so a fault in it stops nothing."""
    try:
        with HeldBack():
            table = Columns(read_table(path, **options))
            # A row of means may follow the years.
            years = _as_numbers(table["year"])
            ssb = _column(table, _SSB_HEADINGS)
            mean_f = _column(table, ("fbar",))
    except FishrefError as error:
        return _unread(path, str(error))
    known = years[np.isfinite(years)]
    if not len(known) or len(set(known)) < len(known):
        return _unread(path, "it does not have one row for each year.")
    return Summary(yearly(years, ssb), yearly(years, mean_f), [])


def _unread(path: Path, why: str) -> Summary:
    """A check that is lost may hide a wrong SSB. A file with no SSB is just one more not used."""
    if "ssb" not in first_text(first_bytes(path), path).casefold():
        return Summary({}, {}, [])
    return Summary(
        {}, {}, [warn("summary_unread", f"SSB is not checked against {path.name}: {why}")]
    )


def _column(table: Columns, names: tuple[str, ...]) -> Array:
    """The numbers under any of these headings. It is empty if there is no such column."""
    headings = [x for x in table.frame.columns if split_unit(x)[0] in names]
    if len(headings) != 1:
        return np.zeros(0)
    return _as_numbers(table[headings[0]])


def _as_numbers(column: pd.Series[Any]) -> Array:
    """NaN where a cell is no number."""
    import pandas as pd

    return np.asarray(pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan))


def ssb_in_column(table: Columns) -> dict[int, float]:
    """From a table by year and age, whose column has each age's part or else the year's total."""
    values = _column(table, _SSB_HEADINGS)
    if not len(values):
        return {}
    years = table.whole("year")
    by_year: dict[int, list[float]] = {}
    for year, value in zip(years.tolist(), values.tolist(), strict=True):
        if value >= 0:
            by_year.setdefault(year, []).append(value)
    is_total = all(len(set(cells)) == 1 for cells in by_year.values())
    return {year: cells[0] if is_total else sum(cells) for year, cells in by_year.items()}


def ages_of_mean_f(frame: pd.DataFrame, mean_f: Mapping[int, float]) -> tuple[int, int] | None:
    """The one range of ages over which the table's F gives this mean, in every year."""
    if "f" not in frame or not mean_f:
        return None
    grid = frame.reset_index(drop=True).pivot(index="year", columns="age", values="f")
    f = grid.to_numpy(float)
    stated = np.array([mean_f.get(year, np.nan) for year in grid.index])
    known = ~np.isnan(stated) & ~np.isnan(f).all(axis=1)
    if not known.any() or len(grid.columns) > _MOST_AGES:
        return None
    fitting = []
    for first, last in combinations_with_replacement(range(len(grid.columns)), 2):
        ours = f[known, first : last + 1].mean(axis=1)
        if np.allclose(ours, stated[known], rtol=_GAP, atol=_ROUNDING_OF_F):
            fitting.append((int(grid.columns[first]), int(grid.columns[last])))
    return fitting[0] if len(fitting) == 1 else None


def yearly_ssb(grids: Mapping[str, Array], spawning_time: float | None = None) -> Array:
    """From grids by year and age: the sum of N exp(-Z before spawning) weight maturity.

    It is NaN in a year that lacks a cell that counts. `spawning_time` replaces the grids' own.
    """
    z_before = np.zeros(grids["numbers"].shape)
    for name, rate in zip(_TIMING, ("natural_mortality", "f"), strict=True):
        share = grids.get(name, 0.0) if spawning_time is None else spawning_time
        z_before += np.where(share == 0, 0, share * grids[rate])
    if "spawning_output" in grids:
        output = grids["spawning_output"]
    else:
        output = np.where(grids["maturity"] == 0, 0, grids["maturity"] * grids["weight"])
    by_age = np.where(output == 0, 0, grids["numbers"] * np.exp(-z_before) * output)
    return np.asarray(by_age.sum(axis=1))


class StatedSsb:
    """A source's SSB beside its history's, in the years that have both. `place` names it."""

    def __init__(self, history: HistoryYears, ssb: Mapping[int, float], place: str) -> None:
        self._history = history
        self._place = place
        as_stated = np.array([ssb.get(year, np.nan) for year in history.years])
        self._ours = yearly_ssb(history.cells)
        self._compared = (as_stated > 0) & (self._ours > 0)
        self._scale = _ratio_of_units(self._ours[self._compared], as_stated[self._compared])
        self._stated = self._scale * as_stated
        is_rounded = not np.any(as_stated[self._compared] % 1)
        self._allowed = _GAP * self._stated + (0.5 * self._scale if is_rounded else 0)
        # In the history's units, which are not known if no year can be compared.
        known = ssb if self._compared.any() else {}
        self.series = {year: self._scale * value for year, value in known.items()}

    def notes(self) -> list[Note]:
        """A warning of any gap, which is raised, or else a word on the check and the timing."""
        notes = []
        if self._scale != 1:
            text = f"The SSB of {self._place} is multiplied by {self._scale:g}, to match the units."
            notes.append(reading("ssb_in_other_unit", text))
        if self._differs(self._ours).any():
            return [*notes, warn("ssb_differs_from_file", f"{self._gap()} {self._remedy()}")]
        if self._compared.any():
            notes.append(detail("ssb_agrees", f"SSB agrees with {self._place} to 0.5%."))
        return notes + self._assumed_timing()

    def _differs(self, ours: Array) -> Mask:
        return np.asarray(self._compared & (abs(ours - self._stated) > self._allowed))

    def _gap(self) -> str:
        differs = self._differs(self._ours)
        excess = np.where(differs, ratio(self._ours, self._stated, 1) - 1, 0)
        row = int(abs(excess).argmax())
        side = "above" if excess[row] > 0 else "below"
        return (
            f"SSB differs from {self._place} in {differs.sum()} of {self._compared.sum()} years. "
            f"In {self._history.years[row]} it is {figure(self._ours[row], 5)}, "
            f"{abs(excess[row]):.1%} {side} the stated {figure(self._stated[row], 5)}."
        )

    def _remedy(self) -> str:
        assumed = ""
        if self._untimed() == list(_TIMING):
            assumed = "Spawning is taken to be at the start of the year. "
        time = self._fitting_time()
        if time is not None:
            remedy = option("spawning_time", time)
            return f"{assumed}With spawning at {time:g} of the year they agree: give {remedy}."
        ratios = (self._ours / np.where(self._compared, self._stated, 1))[self._compared]
        if len(ratios) > 1 and np.ptp(ratios) < _GAP * ratios.mean():
            return "The ratio is the same in each year: check the units, and if males count."
        return (
            f"{assumed}No one time of spawning closes the gap. Check weight, maturity, m_before "
            f"and f_before, and replace any with {option('tables', {'NAME': 'FILE'})}."
        )

    def _fitting_time(self) -> float | None:
        """The share of the year at which spawning would give the stated SSB in every year."""
        from scipy.optimize import brentq

        def excess(time: float) -> float:
            ratios = ratio(yearly_ssb(self._history.cells, time), self._stated)[self._compared]
            ratios = ratios[np.isfinite(ratios)]
            return float(np.median(ratios)) - 1 if len(ratios) else np.nan

        times = [0.0, 1.0]
        if excess(0) > 0 > excess(1):
            times.insert(0, round(brentq(excess, 0, 1), 4))
        for time in times:
            ours = yearly_ssb(self._history.cells, time)
            if np.isfinite(ours[self._compared]).any() and not self._differs(ours).any():
                return time
        return None

    def _untimed(self) -> list[str]:
        cells = self._history.cells
        # Output that is held to a stated SSB has the deaths before spawning in it already.
        if "spawning_output" in cells and self._compared.any():
            return []
        return [name for name in _TIMING if name not in cells]

    def _assumed_timing(self) -> list[Note]:
        untimed = self._untimed()
        if not untimed:
            return []
        if len(untimed) == 1:
            text = f"{untimed[0]} is not given, and is taken as 0."
        elif self._compared.any():
            text = f"Spawning is taken to be at the start of the year, as {self._place} bears out."
        else:
            return [spawning_at_start()]
        return [note("spawning_time_assumed", text)]


def _ratio_of_units(ours: Array, stated: Array) -> float:
    """The power of ten that parts two series, as tonnes from kg. It is 1 unless they are far."""
    if not len(ours):
        return 1.0
    power = float(np.median(np.log10(ours) - np.log10(stated)))
    if not np.log10(_OTHER_UNIT) < abs(power) < 20:
        return 1.0
    return float(10.0 ** round(power))
