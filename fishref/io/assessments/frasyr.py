"""frasyr's vpa.csv: tables of ages by years, stacked under titles that start with #."""

from __future__ import annotations

import csv
import math
import re
from pathlib import Path

import numpy as np

from fishref._numerics import Array
from fishref.errors import FishrefError
from fishref.io.assessments.outputs import Reading, YearsAndAges, history_table
from fishref.models import AgeModel, Ages, Fleet, Stock

_TITLES = {
    "numbers": "numbers at age",
    "f": "fishing mortality at age",
    "natural_mortality": "M at age",
    "weight": "weight at age for biomass calculation",
    "maturity": "maturity at age",
    "landed_weight": "weight at age for catch calculation",
}


class Frasyr:
    averages = True

    def __init__(self, text: str, path: Path) -> None:
        self.path, self._tables = path, dict[str, list[list[str]]]()
        rows: list[list[str]] = []
        # A spreadsheet may have saved it with another delimiter, and then a decimal comma.
        found = re.search(r"([,;\t])\d{4}\1\d{4}", text)
        delimiter = found[1] if found else ","
        text = text if delimiter == "," else text.replace(",", ".")
        for row in csv.reader(text.splitlines(), delimiter=delimiter):
            cells = [x.strip() for x in row]
            # It also pads every row to the width of the widest.
            while cells and not cells[-1]:
                cells.pop()
            if cells and cells[0].startswith("#"):
                rows = self._tables.setdefault(cells[0].lstrip("# ").lower(), [])
            elif cells:
                rows.append(cells)
        if "weight at age" in self._tables:
            self._tables.setdefault(_TITLES["weight"], self._tables["weight at age"])
        head, *body = self._rows(_TITLES["f"])
        self.years = [int(x) for x in self._numbers(head[1:], "the years")]
        labels = [re.sub(r"\D+$", "", row[0]) for row in body]
        self.ages = [int(x) for x in self._numbers(labels, "the ages")]

    def _rows(self, title: str) -> list[list[str]]:
        if len(rows := self._tables.get(title.lower(), [])) < 2:
            raise FishrefError(f'{self.path} has no table "{title}". Is it truncated?')
        return rows

    def _numbers(self, cells: list[str], what: str) -> list[float]:
        try:
            return [math.nan if x in ("NA", "") else float(x) for x in cells]
        except ValueError as error:
            raise FishrefError(f"{self.path}, in {what}: {error}.") from None

    def _grid(self, name: str) -> Array:
        """Years down, and ages across."""
        head, *body = self._rows(title := _TITLES[name])
        years = self._numbers(head[1:], title)
        if [len(x) for x in body] != [len(head)] * len(self.ages) or not {*self.years} <= {*years}:
            raise FishrefError(f'{self.path}: "{title}" lacks some years or ages. Is it truncated?')
        rows = [self._numbers(row[1:], title) for row in body]
        return np.array(rows).T[[years.index(year) for year in self.years]]

    def _grids(self) -> dict[str, Array]:
        has_own = _TITLES["landed_weight"] in self._tables
        names = (x for x in _TITLES if has_own or x != "landed_weight")
        return {name: self._grid(name) for name in names}

    def model(self) -> Reading:
        grids = self._grids()
        # A plus group that was lowered leaves the oldest rows empty.
        count = int(np.isfinite(grids["f"][-1]).sum())
        last = {name: x[-1, :count] for name, x in grids.items()}
        if "current f" in self._tables:
            cells = [row[-1] for row in self._tables["current f"] if row[-1] != "x"]
            f, source = np.array(self._numbers(cells, "Current F"))[:count], '"Current F"'
        else:
            f, source = grids["f"][-3:, :count].mean(axis=0), "the mean of the last three years"
        if not (count and len(f) == count and f.max() > 0):
            raise FishrefError(f"{self.path}: {source} does not give an F at each age.")
        model = AgeModel(
            ages=Ages(first=self.ages[0], last=self.ages[count - 1], plus_group=True),
            stock=Stock(**{x: last[x] for x in ("weight", "natural_mortality", "maturity")}),  # type: ignore[arg-type]
            fleets=[Fleet(f=f.max(), selectivity=f / f.max(), weight=last.get("landed_weight"))],
        )
        notes = [
            f"frasyr. F at age is {source}, and the biology is that of {self.years[-1]}.",
            "The file has no reference points, and does not give its catch equation. Baranov's is "
            "used: for Pope's, give --set catch_equation=pope.",
        ]
        unused = self._unused()
        stocked = any("release" in title for title in unused)
        caution = "Released fish are left out: results are for one recruit, wild or not."
        return Reading(model, notes + unused, cautions=[caution] * stocked)

    def _unused(self) -> list[str]:
        used = {*map(str.lower, _TITLES.values()), "weight at age", "current f"}
        titles = [title for title, rows in self._tables.items() if rows and title not in used]
        return [f"Tables not used: {', '.join(titles)}."] * bool(titles)

    def history(self) -> YearsAndAges:
        frame = history_table(self.path, self.years, self.ages, self._grids(), self._unused())
        return YearsAndAges(frame, True)
