"""Length frequencies: counts of fish in even classes, for each sample."""

from typing import Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import convolve1d

from fishref._core.results import Result, context_of
from fishref._data import Columns
from fishref._data.classes import looks_pooled, pooled_sentence
from fishref._notes import Notes, as_notes, keeps_notes, reading, warn
from fishref._numerics import Array, Indices, Mask, ratio
from fishref._spec import POSITIVE, Whole
from fishref._spec.arguments import argument, number
from fishref.errors import FishrefError
from fishref.fit._regression import Data
from fishref.fit.lengths.class_edges import Grid, class_edges
from fishref.fit.lengths.raised import are_rounded_percentages
from fishref.fit.lengths.samples import Samples, read_samples
from fishref.fit.lengths.years import warn_of_long_series, year_heading

_MOST_CLASSES = 500


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class LengthFrequencies(Result):
    """Counts, with a row for each class and a column for each sample.

    Attributes
    ----------
    edges
        The edges of the classes, evenly spaced.
    dates
        Each sample's date, as a year and its fraction. NaN if the fish are not dated.
    open_classes
        Whether the first class also holds all smaller fish, and the last all larger ones.
    unit
        The unit of length, if the table states it.
    """

    edges: Array
    dates: Array
    counts: Array
    notes: Notes = attrs.field(default=(), converter=as_notes)
    open_classes: tuple[bool, bool] = (False, False)
    unit: str | None = None
    # The heading of the column of years, if the table had one.
    _year_heading: str = ""

    @property
    def _context(self) -> str:
        return self._year_heading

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
        scores = np.zeros(self.counts.shape)
        # An open class is no peak, however full.
        filled = (self.counts != 0) & is_closed(self)[:, None]
        for sample in np.flatnonzero(filled.any(axis=0)):
            first, last = np.flatnonzero(filled[:, sample])[[0, -1]]
            classes = slice(first, last + 1)
            scores[classes, sample] = _restructured(
                self.counts[classes, sample], int(window), damped
            )
        return scores


def _restructured(counts: Array, window: int, damped: bool) -> Array:
    """The scores of one sample, from its first class with fish to its last."""
    moving_sum = convolve1d(counts, np.ones(window), mode="constant")
    relative = ratio(counts, moving_sum, 0)
    scores = relative / relative.mean() - 1
    scores[abs(scores) < 1e-14] = 0
    # A peak is halved for each empty class near it.
    is_empty = (counts == 0).astype(float)
    empty_neighbours = convolve1d(is_empty, np.ones(window), mode="constant", cval=1)
    scores = np.where(scores > 0, scores / 2**empty_neighbours, scores)
    # Few large fish are expected, so their scarcity is not held against a curve.
    scores[-1] = max(scores[-1], 0)
    if len(scores) > 1 and scores[-2] < 0:
        scores[-2] /= 2
    # Troughs are scaled to weigh as much as peaks. Then empty classes, at -1, count for nothing.
    balance = ratio(scores[scores > 0].sum(), -scores[scores < 0].sum(), 0)
    scores[scores == -1] = 0
    scores = np.where(scores < 0, scores * balance, scores)
    if damped:
        scores = np.where(scores > 0, scores * np.sqrt(ratio(counts, counts + 2)), scores)
    return np.asarray(scores)


@keeps_notes
def length_frequencies(
    data: Data,
    width: float | None = None,
    *,
    measured: Literal["nearest", "below"] | None = None,
    day_first: bool | None = None,
) -> LengthFrequencies:
    """Length frequencies from single fish, or from counts. Samples in one month are pooled.

    Parameters
    ----------
    data
        A `length` and optionally a `date` for each fish. Or classes in `length`, with either a
        `count` (and optionally a `date`), or a column of counts headed by each date. A class is its
        midpoint, or a label such as 10-12 or 34+. `year`, with or without `month`, can stand for
        `date`. Classes may instead head the columns, with a row for each sample. In a table with
        no headings, the first column is the midpoints, and each other is a sample's counts. If
        every heading is a date, each cell is the length of one fish.
    width
        The width of a class. For single fish the default is a round number near a twentieth of
        the longest. Counts keep their own classes, and need this only if empty ones are left out.
    measured
        Whether fish were measured to the "nearest" unit, or to the unit "below", so that a class is
        named by its lower edge. The default is the nearest, with a warning for single fish if the
        unit is large enough to matter.
    day_first
        Whether 03/04/2021 is the 3rd of April, if the dates themselves do not show.

    Returns
    -------
    LengthFrequencies
        The `counts`, with a row for each class and a column for each sample.

    Examples
    --------
    >>> invented = {"length": ["10-12", "12-14", "14-16", "16-18"], "count": [4, 30, 12, 3]}
    >>> length_frequencies(invented).midpoints.tolist()
    [11.0, 13.0, 15.0, 17.0]
    """
    if isinstance(data, LengthFrequencies):
        for name, value in {"width": width, "measured": measured, "day_first": day_first}.items():
            if value is not None:
                raise FishrefError(
                    f"{name}: these lengths are already in classes. Give the original data, or "
                    f"leave {name} out."
                )
        return data
    return classed(read_samples(Columns(data), day_first), width, measured)


def classed(samples: Samples, width: float | None, measured: str | None) -> LengthFrequencies:
    """Count the fish by class of length and by month."""
    table, classes, date, count, undated_column = samples
    if width is not None:
        width = number(width, "width", POSITIVE)
    grid = class_edges(samples, width, measured)
    row, start = _class_of_each(samples, grid)
    fish = np.ones(len(row)) if count is None else count
    dated = not np.isnan(date).all()
    column = np.unique(month_of(date), return_inverse=True)[1] if dated else np.zeros_like(row)
    if undated_column is not None:
        column = undated_column
    counts = np.zeros((row.max() + 1, column.max() + 1))
    np.add.at(counts, (row, column), fish)
    sampled = counts.any(axis=0)
    if not sampled.any():
        raise FishrefError("Every count is zero.")
    mean_dates = np.bincount(column, date * fish)[sampled] / counts.sum(axis=0)[sampled]
    edges = (start + grid.width * np.arange(len(counts) + 1)).round(12)
    open_below = bool(classes.open_below.any())
    open_above = bool(classes.open_above.any())
    totals = np.trim_zeros(counts.sum(axis=1), "b")
    if not open_above and looks_pooled(totals):
        table.warn("pooled_last_class", pooled_sentence(totals, edges[len(totals) - 1]))
    if count is not None and are_rounded_percentages(counts[:, sampled]):
        table.warn(
            "counts_not_fish",
            "Every sample sums to about 100, so the counts seem to be percentages. Each is taken "
            "as 100 fish, so the intervals may be wrong. Give the numbers that were measured.",
        )

    summary = [
        f"{size_in_words(counts[:, sampled])}, in {len(counts)} classes of {grid.width:g} from "
        f"{start:g}."
    ]
    if dated and len(set(date)) > counts.shape[1]:
        summary.append("Dates in one month are pooled.")
    if open_below:
        summary.append(f"The first class holds all below {edges[1]:g}.")
    if open_above:
        summary.append(f"The last class holds all from {edges[-2]:g} up.")
    if not sampled.all():
        summary.append(f"{(~sampled).sum()} samples have no fish.")
    return LengthFrequencies(
        edges=edges,
        dates=mean_dates,
        counts=counts[:, sampled],
        notes=(reading("length_classes", " ".join(summary)), *table.account()),
        open_classes=(open_below, open_above),
        unit=table.unit("length"),
        year_heading=year_heading(table),
    )


def size_in_words(counts: Array) -> str:
    """Shares, and numbers for each haul or in thousands, are not called fish."""
    samples = f"{counts.shape[1]} sample{'' if counts.shape[1] == 1 else 's'}"
    if np.allclose(counts, counts.round(), rtol=0, atol=1e-6):
        return f"{counts.sum():.0f} fish in {samples}"
    return f"Counts that sum to {counts.sum():.0f} in {samples}"


def _class_of_each(samples: Samples, grid: Grid) -> tuple[Indices, float]:
    """The class of each row, counted from 0, and the lower edge of class 0."""
    classes = samples.classes
    # The end of an open class is an edge, so a fish just inside it stands for the class.
    length = np.where(classes.open_below, classes.values - 0.01 * grid.width, classes.values)
    place = (length - grid.start) / grid.width
    if place.max() > _MOST_CLASSES:
        raise FishrefError(
            f"A length of {length.max():g} makes {place.max():.0f} classes; the limit is "
            f"{_MOST_CLASSES}."
        )
    # Classes may be uneven by a little rounding, which must not move a lower edge back a class.
    slack = 2e-3 if samples.are_classes else 1e-9
    row = np.floor(place + slack).astype(int)
    first = row[classes.open_below].max() if classes.open_below.any() else min(row.min(), 0)
    last = row[classes.open_above].min(initial=row.max())
    return row.clip(first, last) - first, grid.start + first * grid.width


def notes_on_reading(frequencies: LengthFrequencies) -> Notes:
    """The notes that a fit takes over: all but the one that describes the classes."""
    return tuple(x for x in frequencies.notes if x.code != "length_classes")


def warn_of_pooling(frequencies: LengthFrequencies) -> None:
    """For a fit that takes all the samples to share one mortality."""
    dates = frequencies.dates
    warn_of_long_series(dates, context_of(frequencies))
    if len(dates) > 1 and np.isnan(dates).all():
        warn(
            "undated_columns",
            f"The {len(dates)} columns of counts have no headings, and one mortality is fitted to "
            'them all. If they are years, add a first row of "length" and the years.',
        )


def is_closed(frequencies: LengthFrequencies) -> Mask:
    """Marks the classes that have both their edges."""
    closed = np.ones(len(frequencies.counts), dtype=bool)
    closed[[0, -1]] = np.logical_not(frequencies.open_classes)
    return closed


def month_of(date: Array) -> NDArray[np.datetime64]:
    """The calendar month of each date, which is a year and its fraction."""
    whole_years = np.floor(date).astype(int)
    year = (whole_years - 1970).astype("datetime64[Y]")
    new_year = year.astype("datetime64[D]")
    days_in_year = ((year + 1).astype("datetime64[D]") - new_year).astype(int)
    days = ((date - whole_years) * days_in_year + 1e-6).astype(int)
    return np.asarray((new_year + days).astype("datetime64[M]"))
