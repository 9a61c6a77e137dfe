"""Taking checked columns from a user's table."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fishref._dates import decimal_years
from fishref._numerics import Array, Mask
from fishref._spec import FINITE, Range
from fishref.errors import DroppedRowsWarning, FishrefError, suggest, warn

if TYPE_CHECKING:
    import pandas as pd

# What else a column is commonly called.
_ALIASES = {
    "age": "ages",
    "year": "years yr",
    "weight": "wt wgt w stock_wt stock_weight ssbwgt west sw wstock meanweight mean_weight",
    "landed_weight": "landings_wt landings_weight catch_wt catch_weight weca cw wcatch lw",
    "catch_weight": "catch_wt weca cw wcatch",
    "natural_mortality": "m natmort natmor nm",
    "maturity": "mat mature pmat matprop mo proportion_mature",
    "selectivity": "sel partial pr partial_recruitment selection",
    "f": "harvest fmor fm fishing_mortality",
    "fecundity": "fecund",
    "price": "meanvalue",
    "m_before": "m_spwn pm propm",
    "f_before": "harvest_spwn pf propf",
    "numbers": "n stock_n stnum",
    "count": "n catch frequency freq number numbers counts",
    "length": "midlengths midlength midpoint total_length fork_length tl fl",
    "ssb": "s stock spawners",
    "recruits": "r rec recruitment",
}


def plain_name(name: object) -> str:
    """A heading without its case, its unit in brackets, or its choice of separators."""
    return re.sub(r"[\s._]+", "_", re.sub(r"[(\[].*[)\]]\s*$", "", str(name)).strip().casefold())


class Columns:
    """A data frame, or a dict of columns. Errors name the file, row and column."""

    def __init__(
        self, data: Any, headings: Mapping[str, str] | None = None, source: str = ""
    ) -> None:
        import pandas as pd

        if not isinstance(data, pd.DataFrame | Mapping):
            raise FishrefError(
                f"The data must be a data frame or a dict of columns, not {data!r:.60}."
            )
        try:
            self.frame = pd.DataFrame(data if isinstance(data, pd.DataFrame) else dict(data))
        except ValueError as error:
            raise FishrefError(f"The columns do not make a table: {error}.") from None
        if self.frame.empty:
            raise FishrefError("The table has no rows.")
        self.source = source or getattr(data, "attrs", {}).get("source", "")
        # The user's own choice of column for a name.
        self.headings = dict(headings or {})
        for heading in self.headings.values():
            Columns(self.frame, source=self.source)[heading]
        self.dropped: dict[int, str] = {}

    def _matches(self, name: str) -> list[Any]:
        name = self.headings.get(name, name)
        exact = [x for x in self.frame.columns if x == name]
        if exact:
            return exact
        free = [x for x in self.frame.columns if x not in self.headings.values()]
        for spellings in ([plain_name(name)], _ALIASES.get(name, "").split()):
            if found := [x for x in free if plain_name(x) in spellings]:
                return found
        return []

    def plain_names(self) -> dict[str, Any]:
        return {plain_name(name): name for name in self.frame.columns}

    def unit(self, name: str) -> str | None:
        """The unit in brackets at the end of a column's heading."""
        found = re.search(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]\s*$", str(self[name].name))
        return found[1] if found else None

    def ages(self) -> tuple[Any, bool]:
        """Whole ages, and whether the oldest is marked as a plus group, as in "5+"."""
        text = self["age"].astype(str).str.strip()
        marked, frame = (
            text.str.fullmatch(r"\d+ ?\+|\+\d+").to_numpy(bool, na_value=False),
            self.frame[[]].copy(),
        )
        frame["age"] = np.where(marked, text.str.strip("+ "), self["age"].astype(object))
        ages = Columns(frame, source=self.source).whole("age")
        self.require(
            ~marked | (ages == ages.max()), "age", "is a plus group, but is not the oldest age."
        )
        return ages, bool(marked.any())

    def has(self, name: str) -> bool:
        return bool(self._matches(name))

    def __getitem__(self, name: str) -> pd.Series[Any]:
        found, table = self._matches(name), self.source or "The table"
        if len(found) > 1:
            raise FishrefError(
                f'{table}: both "{found[0]}" and "{found[1]}" could be "{name}". '
                f"Rename one, or choose with --column {name}=HEADING."
            )
        if not found:
            hint = suggest(name, map(str, self.frame.columns))
            raise FishrefError(f'{table} has no column "{name}". {hint}')
        return self.frame[found[0]]  # type: ignore[no-any-return]

    def place(self, position: Any) -> str:
        return f"{self.frame.index.name or 'row'} {self.frame.index[int(position)]}"

    def require(self, holds: Any, name: str, problem: str) -> None:
        """An error at the first row of the column that fails."""
        if not np.all(holds):
            first, count = np.argmin(holds), np.size(holds) - np.count_nonzero(holds)
            source, value = f"{self.source}, " if self.source else "", self[name].iloc[first]
            value = "an empty cell" if self[name].isna().iloc[first] else value
            more = f" The same goes for {count - 1} more." if count > 1 else ""
            raise FishrefError(
                f'{source}{self.place(first)}, column "{self[name].name}": {value} {problem}{more}'
            )

    def numbers(self, name: str, allowed: Range = FINITE) -> Array:
        """A column of numbers, NaN where a cell is empty."""
        import pandas as pd

        column = self[name]
        values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        if self.unit(name) == "%":
            values = values / 100
        empty = column.isna().to_numpy()
        self.require(empty | ~np.isnan(values), name, "is not a number.")
        self.require(~np.isinf(values), name, "is not a finite number.")
        hint = allowed.hint_if_high if np.any(values > allowed.high) else ""
        self.require(
            empty | allowed.holds(values), name, f"is not {allowed.wording}. {hint}".strip()
        )
        return np.asarray(values)

    def full(self, name: str, allowed: Range = FINITE) -> Array:
        values = self.numbers(name, allowed)
        self.require(~np.isnan(values), name, "is not allowed: every row needs a value.")
        return values

    def whole(self, name: str) -> Any:
        values = self.full(name, Range("between 0 and 9999", 0, 9999))
        self.require(values % 1 == 0, name, "is not a whole number.")
        return values.astype(int)

    def dates(self, name: str, day_first: bool | None) -> Array:
        """A column of dates as years and their fractions, NaN where a cell is empty."""
        codes, distinct = self[name].factorize()
        years = np.array([*decimal_years(distinct.tolist(), day_first), np.nan])[codes]
        self.require((codes < 0) | ~np.isnan(years), name, "is not a date, such as 2021-04-03.")
        return np.asarray(years)

    def require_distinct(self, keys: Mapping[str, Any]) -> None:
        import pandas as pd

        problem = f"repeats the {' and '.join(keys)} of an earlier row."
        self.require(~pd.DataFrame(keys).duplicated().to_numpy(), next(iter(keys)), problem)

    def drop(self, rows: Any, reason: str) -> None:
        self.dropped = dict.fromkeys(np.flatnonzero(rows).tolist(), reason) | self.dropped

    def complete(self, allowed: Mapping[str, Range]) -> list[Array]:
        """These columns of numbers, without the rows in which any is empty."""
        columns = [self.numbers(name, rule) for name, rule in allowed.items()]
        for name, values in zip(allowed, columns, strict=True):
            self.drop(np.isnan(values), f"no {name}")
        kept = self.kept()
        return [values[kept] for values in columns]

    def kept(self) -> Mask:
        """Marks the rows not dropped, and warns of the others."""
        kept = np.ones(len(self.frame), dtype=bool)
        kept[list(self.dropped)] = False
        if not kept.any():
            raise FishrefError(f"No row is left. {self.dropped_sentence()}")
        if self.dropped:
            warn(self.dropped_sentence(), DroppedRowsWarning)
        return kept

    def dropped_rows(self) -> pd.Series[str]:
        """Why each dropped row was, under the table's own row labels."""
        import pandas as pd

        rows = sorted(self.dropped)
        return pd.Series(
            [self.dropped[x] for x in rows], self.frame.index[rows], dtype=str, name="reason"
        )

    def dropped_sentence(self) -> str:
        counts = self.dropped_rows().value_counts(sort=False).items()
        reasons = ", ".join(f"{count} with {reason}" for reason, count in counts)
        first = self.place(min(self.dropped))
        return f"Dropped {len(self.dropped)} of {len(self.frame)} rows, from {first} on: {reasons}."
