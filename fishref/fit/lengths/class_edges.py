"""Where the edges of length classes lie, given how the lengths were written down."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishref._data.headings import words_in
from fishref._data.unused import as_numbers
from fishref._notes import reading
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref._wording import option
from fishref.errors import FishrefError
from fishref.fit.lengths.samples import Samples, is_stock_synthesis


class Grid(NamedTuple):
    """The lower edge of the first closed class, and the width of each."""

    start: float
    width: float


def is_below(measured: str | None) -> bool:
    return bool(argument(Choice("nearest", "below"), measured or "nearest", "measured") == "below")


def class_edges(samples: Samples, width: float | None, measured: str | None) -> Grid:
    """From the labels of the classes, the heading of their column, and what the user says."""
    is_below(measured)  # This refuses any other word.
    if len(samples.sizes) < 4:
        raise FishrefError(
            f"Too few classes: there are only {len(samples.sizes)} different lengths."
        )
    if samples.classes.is_range.any():
        return _of_ranges(samples, width, measured)
    heading = str(samples.table["length"].name).casefold()
    if re.search("mid", heading) and measured == "below":
        below = option("measured", "below")
        raise FishrefError(f'"{heading}" holds midpoints, so they cannot be {below}.')
    if re.search(r"upper|above|\bmax\b", heading):
        raise FishrefError(f'"{heading}" holds upper edges. Give the midpoints or the lower edges.')
    if measured is None and any(_holds_upper_edges(samples, x) for x in samples.table.unused()):
        heading += " (lower)"
    # ICES names a class by its lower edge, under LngtClass.
    if re.search(r"lower|below|floor|\bmin\b|from|lngtclas", heading) and measured is None:
        text = f'"{heading}" is taken as the lower edge of each class.'
        samples.table.note(reading("lower_edges", text))
        measured = "below"
    if measured is None and is_stock_synthesis(samples.table):
        text = (
            "The table is laid out as for Stock Synthesis, so each class is named by its lower "
            f"edge. For midpoints, give {option('measured', 'nearest')}."
        )
        samples.table.note(reading("lower_edges", text))
        measured = "below"
    if samples.count is None:
        return _of_fish(samples, width, measured)
    if grid := _of_unlike_classes(samples, width, measured):
        return grid
    return _of_counts(samples, width, measured)


def _holds_upper_edges(samples: Samples, column: pd.Series[Any]) -> bool:
    ends = np.unique(as_numbers(column))
    return (
        len(ends) == len(samples.sizes)
        and np.allclose(ends, samples.sizes + samples.step)
        and bool({"upper", "max", "to", "hi", "high"} & {*words_in(column.name)})
    )


def _of_fish(samples: Samples, width: float | None, measured: str | None) -> Grid:
    step = samples.step
    shortest, longest = samples.sizes[[0, -1]]
    width = width or max(_round_number(longest / 20), float(f"{step:.6g}"))
    if measured is None and samples.is_coarse:
        samples.table.warn(
            "coarse_lengths",
            f"Lengths in steps of {step:g} are taken as measured to the nearest. If they were "
            f"rounded down, give {option('measured', 'below')}: it changes mortality by a tenth "
            "or so.",
        )
    start = math.floor(shortest / width + 1e-9) * width
    # A recorded length stands for a span of one step, and the edges must not cut those spans.
    if samples.is_coarse or measured:
        start = shortest - step * math.floor((shortest - start) / step + 1e-9)
        if not is_below(measured):
            start -= step / 2
    if start < 0:
        start = shortest - min(step / 2, shortest)
    if step > width / 10 and not np.isclose(width / step, round(width / step)):
        samples.table.warn(
            "unequal_classes",
            f"Lengths come in steps of {step:g}, so classes of {width:g} hold unequal "
            "numbers of them.",
        )
    return Grid(start, width)


def _even_width(samples: Samples, width: float | None) -> float:
    """The width of classes that are already made. Only with a `width` may some be left out."""
    sizes = samples.sizes
    step = samples.step
    if width and not np.isclose(width, step, rtol=1e-3):
        raise FishrefError(f"width: counts keep their own classes, which are {step:g} wide.")
    places = (sizes - sizes[0]) / (width or step)
    even_places = places.round() if width else np.arange(len(sizes))
    if not np.allclose(places, even_places, atol=1e-3):
        raise FishrefError(
            f"The classes are uneven: their midpoints are from {step:g} to "
            f"{np.diff(sizes).max():g} apart. If empty classes are left out, give the width: "
            f"{option('width', int(step) if step.is_integer() else round(step, 6))}."
        )
    return width or float(np.diff(sizes).mean())


def _own_width(samples: Samples) -> float | None:
    """The widest of the samples' own classes, if only those of different samples lie close."""
    rows = pd.DataFrame({"date": samples.date, "length": samples.classes.values}).drop_duplicates()
    gaps = rows.sort_values("length").groupby("date")["length"].diff()
    if samples.classes.is_open.any() or gaps.count() < 10 or gaps.min() < 1.5 * samples.step:
        return None
    usual = gaps.groupby(rows["date"]).transform("median")
    # Scattered fish have gaps of every size, and so show no classes.
    regular = (abs(gaps / usual - 1) < 0.2).sum() > 0.7 * gaps.count()
    return float(f"{usual.max():.3g}") if regular else None


def _of_unlike_classes(samples: Samples, width: float | None, measured: str | None) -> Grid | None:
    """Common classes for samples that each have their own, if a `width` asks for them."""
    own = _own_width(samples)
    if own is None:
        return None
    remedy = f"give {option('width', int(own) if own.is_integer() else own)}"
    if is_below(measured):
        remedy = f"name each class by its midpoint, and {remedy}"
    if width and width > 1.5 * samples.step and not is_below(measured):
        samples.table.warn(
            "regrouped_classes",
            f"The samples have different classes, so each count is moved to the nearest common "
            f"class, by up to {width / 2:g}. Give the measured lengths, if you have them.",
        )
        # The circular mean puts the common midpoints where most fish already are.
        turns = np.exp(2j * np.pi * samples.classes.values / width)
        centre = width * round(float(np.angle(np.sum(turns * samples.count))) / (2 * np.pi), 2)
        first = centre + width * math.floor((samples.sizes[0] - centre) / width + 0.5)
        return Grid(first - width / 2, width)
    problem = f"The samples seem to have different classes, up to {own:g} wide"
    if width is None and not np.allclose(np.diff(samples.sizes), samples.step, rtol=1e-3):
        raise FishrefError(f"{problem}. To move the counts to common classes, {remedy}.")
    samples.table.warn(
        "unlike_classes",
        f"{problem}, so classes of {samples.step:g} leave false gaps. To close them, {remedy}.",
    )
    return None


def _of_counts(samples: Samples, width: float | None, measured: str | None) -> Grid:
    sizes = samples.sizes
    width = _even_width(samples, width)
    if is_below(measured):
        return Grid(sizes[0], width)
    if sizes[0] == 0:
        raise FishrefError(
            f"A class at 0 has no midpoint. For lower edges, give {option('measured', 'below')}."
        )
    open_edges = samples.classes.lower[samples.classes.open_above]
    if measured is None and np.isclose(open_edges, sizes[-1] + width).any():
        samples.table.warn(
            "midpoints_or_edges",
            f'The classes are taken as midpoints, but "{open_edges[0]:g}+" suggests lower edges. '
            f"Give {option('measured', 'below')} if they are, or {option('measured', 'nearest')} "
            "if not.",
        )
    if measured is None:
        _warn_of_mean_lengths(samples, width)
        _note_midpoints(samples, width)
    return Grid(sizes[0] - width / 2, width)


def _note_midpoints(samples: Samples, width: float) -> None:
    """Classes named 10, 12, 14 are as often named by their lower edges. Nothing shows which."""
    first = samples.sizes[0]
    is_round = math.isclose(first / width, round(first / width), abs_tol=1e-6)
    is_stated = "mid" in str(samples.table["length"].name).casefold()
    if is_round and not is_stated:
        text = (
            f"The class {first:g} is taken to run from {first - width / 2:g} to "
            f"{first + width / 2:g}. If it starts at {first:g}, give {option('measured', 'below')}."
        )
        samples.table.note(reading("classes_by_midpoint", text))


def _warn_of_mean_lengths(samples: Samples, width: float) -> None:
    """A column that is always about half a class longer shows the classes to be lower edges."""
    for column in samples.table.unused():
        means = as_numbers(column)
        if len(means) != len(samples.classes.values):
            continue
        if (abs(means - samples.classes.values - width / 2) < width / 4).all():
            samples.table.warn(
                "midpoints_or_edges",
                f'The classes are taken as midpoints, but "{column.name}" is half a class longer, '
                f"which suggests lower edges. Give {option('measured', 'below')} if they are, or "
                f"{option('measured', 'nearest')} if not.",
            )
            return


def _of_ranges(samples: Samples, width: float | None, measured: str | None) -> Grid:
    closed = samples.classes.only(~samples.classes.is_open)
    spans = closed.upper - closed.lower
    width = _even_width(samples, width)
    if not np.allclose(spans, spans[0]) or spans[0] > width * (1 + 1e-6):
        raise FishrefError(
            f"The classes are uneven or overlap: they span from {spans.min():g} to "
            f"{spans.max():g}, and are {width:g} apart."
        )
    # 10-14 and then 15-19 leave a gap of one unit, which the way of measuring shares out.
    gap = width - spans[0]
    if gap > width / 2 + 1e-9:
        raise FishrefError(f"The classes span {spans[0]:g}, but are {width:g} apart.")
    if measured is None and gap > 1e-6 * width:
        sentence = (
            f"A class such as {closed.lower[0]:g}-{closed.upper[0]:g} is taken to run from "
            f"{closed.lower[0]:g} to {closed.lower[0] + width:g}. If fish were measured to the "
            f"nearest {gap:g}, give {option('measured', 'nearest')}."
        )
        if gap > samples.sizes[-1] / 100:
            samples.table.warn("gap_between_classes", sentence)
        else:
            samples.table.note(reading("gap_between_classes", sentence))
    start = closed.lower.min()
    return Grid(start - gap / 2 if measured == "nearest" else start, width)


def _round_number(near: float) -> float:
    """The largest of 1, 2 and 5, times a power of ten, that is no more than this."""
    power = 10 ** math.floor(math.log10(near))
    return float(max(step * power for step in (1, 2, 5) if step * power <= near))
