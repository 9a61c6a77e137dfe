"""Length frequencies: counts of fish in even classes, for each sample."""

from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d

from fishref._core.results import Result
from fishref._data import Columns
from fishref._data.classes import looks_pooled, pooled_sentence
from fishref._notes import Notes, as_notes, keeps_notes, reading
from fishref._numerics import Array, Mask, ratio
from fishref._spec import POSITIVE, Whole
from fishref._spec.arguments import argument, number
from fishref.errors import FishrefError
from fishref.fit.lengths.class_edges import class_edges
from fishref.fit.lengths.samples import Samples, read_samples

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
    notes: tuple[str, ...] = ()
    open_classes: tuple[bool, bool] = (False, False)
    unit: str | None = None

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
        # An open class is no peak, however full.
        closed = self.counts * is_closed(self)[:, None]
        for column in np.flatnonzero(closed.any(axis=0)):
            first, *_, last = np.flatnonzero(closed[:, column])[[0, -1]]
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


@keeps_notes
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
        A `length` and optionally a `date` for each fish. Or classes in `length`, with either a
        `count` (and optionally a `date`), or a column of counts headed by each date. A class is its
        midpoint, or a label such as 10-12 or 34+. `year` and `month` can stand for `date`.
    width
        The width of a class. For single fish the default is a round number near a twentieth of
        the longest. Counts keep their own classes, and need this only if empty ones are left out.
    measured
        Whether fish were measured to the "nearest" unit, or to the unit "below", so that a class is
        named by its lower edge. The default is the nearest, with a warning for single fish if the
        unit is large enough to matter.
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
    return classed(read_samples(Columns(data), day_first), width, measured)


def classed(samples: Samples, width: float | None, measured: str | None) -> LengthFrequencies:
    table, classes, date, count = samples
    width = None if width is None else number(width, "width", POSITIVE)
    start, width = class_edges(samples, width, measured)
    # The end of an open class is an edge, so a fish just inside it stands for the class.
    length = classes.values - 0.01 * width * classes.open_below
    if (needed := (length.max() - start) / width) > _MOST_CLASSES:
        raise FishrefError(
            f"A length of {length.max():g} makes {needed:.0f} classes; the limit is "
            f"{_MOST_CLASSES}."
        )
    # Classes may be uneven by a little rounding, which must not move a lower edge back a class.
    row = np.floor((length - start) / width + (2e-3 if samples.are_classes else 1e-9)).astype(int)
    first = row[classes.open_below].max() if classes.open_below.any() else min(row.min(), 0)
    last = row[classes.open_above].min(initial=row.max())
    row, start = row.clip(first, last) - first, start + first * width
    fish = np.ones(len(row)) if count is None else count
    dated = not np.isnan(date).all()
    _, column = np.unique(month_of(date) if dated else 0 * row, return_inverse=True)
    counts = np.zeros((row.max() + 1, column.max() + 1))
    np.add.at(counts, (row, column), fish)
    sampled = counts.any(axis=0)
    if not sampled.any():
        raise FishrefError("Every count is zero.")
    dates = np.bincount(column, date * fish)[sampled] / counts.sum(axis=0)[sampled]
    edges = (start + width * np.arange(len(counts) + 1)).round(12)
    open_below, open_above = bool(classes.open_below.any()), bool(classes.open_above.any())
    if not open_above and looks_pooled(total := np.trim_zeros(counts.sum(axis=1), "b")):
        table.caution(pooled_sentence(total, edges[len(total) - 1]))
    summary = [
        f"{fish.sum():.0f} fish in {sampled.sum()} samples, in {len(counts)} classes of "
        f"{width:g} from {start:g}.",
        *["Dates in one month are pooled."] * (dated and len(set(date)) > counts.shape[1]),
        *[f"The first class holds all below {edges[1]:g}."] * open_below,
        *[f"The last class holds all from {edges[-2]:g} up."] * open_above,
        *[f"{(~sampled).sum()} samples have no fish."] * (not sampled.all()),
    ]
    return LengthFrequencies(
        edges=edges,
        dates=dates,
        counts=counts[:, sampled],
        notes=(reading("length_classes", " ".join(summary)), *table.account()),
        open_classes=(open_below, open_above),
        unit=table.unit("length"),
    )


def notes_on_reading(frequencies: LengthFrequencies) -> Notes:
    """The notes that a fit takes over: all but the one that describes the classes."""
    return tuple(x for x in as_notes(frequencies.notes) if x.code != "length_classes")


def is_closed(frequencies: LengthFrequencies) -> Mask:
    """Marks the classes that have both their edges."""
    closed = np.ones(len(frequencies.counts), dtype=bool)
    closed[[0, -1]] = np.logical_not(frequencies.open_classes)
    return closed


def month_of(date: Array) -> Any:
    year = np.floor(date).astype(int)
    first, last = (
        (year - 1970 + n).astype("datetime64[Y]").astype("datetime64[D]") for n in (0, 1)
    )
    days = ((date - year) * (last - first).astype(int) + 1e-6).astype(int)
    return (first + days).astype("datetime64[M]")
