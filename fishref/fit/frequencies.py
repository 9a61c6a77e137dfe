"""Length frequencies: counts of fish in even classes, for each sample."""

from __future__ import annotations

import calendar
import math
import re
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d

from fishref._dates import decimal_years
from fishref._numerics import Array, ratio
from fishref._results import Result
from fishref._spec import NON_NEGATIVE, POSITIVE, Choice, Whole
from fishref._spec.arguments import argument, number
from fishref._tables import Columns
from fishref.errors import FishrefError, FishrefWarning
from fishref.fit.base import noted

_MOST_CLASSES = 500


@attrs.frozen(eq=False, repr=False, kw_only=True)
class LengthFrequencies(Result):
    """Counts, with a row for each class and a column for each sample.

    Attributes
    ----------
    edges
        The edges of the classes, evenly spaced.
    dates
        Each sample's date, as a year and its fraction. NaN if the fish are not dated.
    """

    edges: Array
    dates: Array
    counts: Array
    notes: tuple[str, ...] = ()

    @property
    def midpoints(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            self.counts, pd.Index(self.midpoints, name="length"), self.dates.round(4)
        )

    def restructured(self, window: int = 5, *, damped: bool = False) -> Array:
        """ELEFAN's scores: positive where a count stands above its moving average.

        Parameters
        ----------
        window
            The odd number of classes in the moving average.
        damped
            Divide each peak by sqrt(1 + 2 / count), so that a few fish count for less.
        """
        if argument(Whole(3, 99), window, "window") % 2 == 0:
            raise FishrefError(
                f"window: {window} is even, but a centred average needs an odd number."
            )
        scores, span = np.zeros(self.counts.shape), np.ones(int(window))
        for column in np.flatnonzero(self.counts.any(axis=0)):
            first, *_, last = np.flatnonzero(self.counts[:, column])[[0, -1]]
            counts = self.counts[first : last + 1, column]
            ratios = ratio(counts, convolve1d(counts, span, mode="constant"), 0)
            values = ratios / ratios.mean() - 1
            values[abs(values) < 1e-14] = 0
            empty_neighbours = convolve1d(1.0 * (counts == 0), span, mode="constant", cval=1)
            values = np.where(values > 0, values / 2**empty_neighbours, values)
            # Few large fish are expected, so their scarcity is not held against a curve.
            values[-1] = max(values[-1], 0)
            values[-2:-1] /= np.where(values[-2:-1] < 0, 2, 1)
            balance = ratio(values[values > 0].sum(), -values[values < 0].sum(), 0)
            values = np.where(values < 0, np.where(values == -1, 0, values * balance), values)
            damping = np.sqrt(ratio(counts, counts + 2)) if damped else 1
            scores[first : last + 1, column] = np.where(values > 0, values * damping, values)
        return scores

    def _resampled(self, random: np.random.Generator) -> LengthFrequencies:
        drawn = [random.multinomial(round(x.sum()), x / x.sum()) for x in self.counts.T]
        return attrs.evolve(self, counts=np.transpose(drawn).astype(float))

    def _caption(self) -> str:
        return " ".join(self.notes)


def length_frequencies(
    data: Any,
    width: float | None = None,
    *,
    measured: Literal["nearest", "below"] | None = None,
    day_first: bool | None = None,
) -> LengthFrequencies:
    """Length frequencies from single fish, or from counts. Samples in one month are pooled.

    Parameters
    ----------
    data
        A `length` and optionally a `date` for each fish. Or class midpoints in `length`, with
        either a `count` (and optionally a `date`), or a column of counts headed by each date.
    width
        The width of a class. For single fish the default is a round number near a twentieth of
        the longest. Counts keep their own classes, and need this only if empty ones are left out.
    measured
        Whether single fish were measured to the "nearest" unit, or to the unit "below". The
        default is the nearest, with a warning if the unit is large enough to matter.
    day_first
        Whether 03/04/2021 is the 3rd of April, if the dates themselves do not show.
    """
    if isinstance(data, LengthFrequencies):
        for name, value in {"width": width, "measured": measured, "day_first": day_first}.items():
            if value is not None:
                raise FishrefError(
                    f"{name}: these lengths are already in classes. Give the original data, or "
                    f"leave {name} out."
                )
        return data
    table = Columns(data)
    length, date, count = _long_form(table, day_first)
    width = None if width is None else number(width, "width", POSITIVE)
    step = np.diff(sizes := np.unique(length.round(9))).min(initial=np.inf)
    if len(sizes) < 4:
        raise FishrefError(f"Too few classes: there are only {len(sizes)} different lengths.")
    notes: tuple[str, ...] = ()
    if count is None:
        width = width or max(_round_number(length.max() / 20), float(f"{step:.6g}"))
        # A recorded length stands for a span of one step, and the edges must not cut those spans.
        coarse = step > length.max() / 100
        if measured is None and coarse:
            message = (
                f"Lengths in steps of {step:g} are taken as measured to the nearest. If they were "
                'rounded down, give measured="below": it changes mortality by a tenth or so.'
            )
            notes = noted(message, FishrefWarning)
        below = argument(Choice("nearest", "below"), measured or "nearest", "measured") == "below"
        start = math.floor(length.min() / width + 1e-9) * width
        if coarse or measured:
            start = length.min() - step * math.floor((length.min() - start) / step + 1e-9)
            start -= 0 if below else step / 2
        start = start if start >= 0 else length.min() - min(step / 2, length.min())
        if step > width / 10 and not np.isclose(width / step, round(width / step)):
            message = (
                f"Lengths come in steps of {step:g}, so classes of {width:g} hold unequal "
                "numbers of them."
            )
            notes += noted(message, FishrefWarning)
    else:
        if width and not np.isclose(width, step, rtol=1e-3):
            raise FishrefError(f"width: counts keep their own classes, which are {step:g} wide.")
        places = (sizes - sizes[0]) / (width or step)
        if not np.allclose(places, places.round() if width else np.arange(len(sizes)), atol=1e-3):
            raise FishrefError(
                f"The classes are uneven: their midpoints are from {step:g} to "
                f"{np.diff(sizes).max():g} "
                "apart. If empty classes are left out, give the width."
            )
        width = width or float(np.diff(sizes).mean())
        start = sizes[0] - width / 2
    if (classes := (length.max() - start) / width) > _MOST_CLASSES:
        raise FishrefError(
            f"A length of {length.max():g} makes {classes:.0f} classes; the limit is "
            f"{_MOST_CLASSES}."
        )
    row = np.floor((length - start) / width + 1e-9).astype(int)
    fish = np.ones(len(row)) if count is None else count
    dated = not np.isnan(date).all()
    _, column = np.unique(_month(date) if dated else 0 * row, return_inverse=True)
    counts = np.zeros((row.max() + 1, column.max() + 1))
    np.add.at(counts, (row, column), fish)
    sampled = counts.any(axis=0)
    if not sampled.any():
        raise FishrefError("Every count is zero.")
    dates = np.bincount(column, date * fish)[sampled] / counts.sum(axis=0)[sampled]
    pooled = " Dates in one month are pooled." if dated and len(set(date)) > counts.shape[1] else ""
    summary = (
        f"{fish.sum():.0f} fish in {sampled.sum()} samples, in {len(counts)} classes of "
        f"{width:g} from {start:g}."
    )
    edges = (start + width * np.arange(len(counts) + 1)).round(12)
    return LengthFrequencies(
        edges=edges, dates=dates, counts=counts[:, sampled], notes=(summary + pooled, *notes)
    )


def is_wide(table: Columns) -> bool:
    """Is there a column of counts for each sample? Then the headings are dates, or months."""
    names = [str(name) for name in table.frame.columns if name != table["length"].name]
    months = "|".join([*calendar.month_name[1:], *calendar.month_abbr[1:], "sept"])
    return any(re.match(rf"\d|({months})\b", name, re.IGNORECASE) for name in names)


def _long_form(table: Columns, day_first: bool | None) -> tuple[Array, Array, Array | None]:
    """A length, a date and, unless each row is one fish, a count."""
    if not table.has("date") and not table.has("count"):
        names = [name for name in table.frame.columns if name != table["length"].name]
        dates = np.array(decimal_years(names, day_first))
        if is_wide(table):
            if np.isnan(dates).any():
                raise FishrefError(
                    f'The column "{names[np.isnan(dates).argmax()]}" is not headed by a date.'
                )
            length = table.full("length", POSITIVE)
            table.require_distinct({"length": length})
            counts = np.column_stack([table.full(name, NON_NEGATIVE) for name in names])
            return np.repeat(length, len(names)), np.tile(dates, len(length)), counts.ravel()
    length = table.numbers("length", POSITIVE)
    count = table.numbers("count", NON_NEGATIVE) if table.has("count") else None
    date = table.dates("date", day_first) if table.has("date") else length * np.nan
    for name, values in {"length": length, "count": count, "date": date}.items():
        if values is not None and table.has(name):
            table.drop(np.isnan(values), f"no {name}")
    kept = table.kept()
    if count is not None and table["count"].name != "count":
        # A column such as "Number" may as well be each fish's serial number.
        repeats = pd.DataFrame({"length": length, "date": date}).duplicated().to_numpy() & kept
        problem = 'repeats a length and date. Rename the column "count" if it is one, or delete it.'
        table.require(~repeats, "count", problem)
    return length[kept], date[kept], None if count is None else count[kept]


def _month(date: Array) -> Any:
    year = np.floor(date).astype(int)
    first, last = (
        (year - 1970 + n).astype("datetime64[Y]").astype("datetime64[D]") for n in (0, 1)
    )
    days = ((date - year) * (last - first).astype(int) + 1e-6).astype(int)
    return (first + days).astype("datetime64[M]")


def _round_number(near: float) -> float:
    power = 10 ** math.floor(math.log10(near))
    return float(max(step * power for step in (1, 2, 5) if step * power <= near))
