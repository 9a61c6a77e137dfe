"""How frontiers, schedules, isopleths, paths and comparisons are shown."""

import math
from collections.abc import Iterable

import numpy as np

from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.number_formats import as_shown, figure, percent
from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._notes import Note, note
from fishref._numerics import Array
from fishref._wording import worded
from fishref.analysis.tradeoffs.frontiers import Frontier, Harvest
from fishref.analysis.tradeoffs.isopleths import Isopleth
from fishref.analysis.tradeoffs.scenarios import Comparison, Path
from fishref.models._labels import Labels, ModelLabels
from fishref.models._layouts import columns_of, meaning_of_f, notes_on_f
from fishref.models._quantities import DEFINITIONS

# A frontier with more corners than this is shown at round values of SPR.
_MOST_CORNERS = 12
_SAMPLED_ROWS = 11
_SAMPLED_COLUMNS = 7
_AT_EQUILIBRIUM = note(
    "per_recruit_equilibrium",
    "These are long-run values for each recruit. The first years after a change would differ.",
)


def in_sentence(label: str) -> str:
    """A label with a small first letter, unless it starts with a symbol such as F or SPR."""
    return label[0].lower() + label[1:] if label[1:2].islower() else label


def _amount(labels: Labels, quantity: Quantity, value: float) -> str:
    """A value with its unit."""
    return f"{as_shown(quantity, value)} {labels.unit(quantity) or ''}".strip()


def sampled(count: int, most: int = _SAMPLED_ROWS, including: Iterable[int] = ()) -> list[int]:
    """The places of a few evenly spaced rows among so many, with the first and the last."""
    # Sampling is not worth it for the sake of a row or two.
    stride = 1 if count <= most + 2 else math.ceil((count - 1) / (most - 1))
    places = {*range(0, count, stride), *including}
    return sorted(places | {count - 1}) if count else []


def only_a_sample() -> Note:
    whole = worded("to_frame()", command="--csv", r="as.data.frame()")
    return note("table_is_a_sample", f"The table is a sample. {whole} gives all of it.")


def _columns(labels: Labels, *quantities: Quantity) -> dict[str, Column]:
    return {str(name): column for name, column in columns_of(labels, quantities).items()}


@layout_of.register
def _frontier(frontier: Frontier) -> Layout:
    labels = context_of(frontier).labels
    quantity = frontier.quantity
    spr = frontier.spr
    if len(spr) > _MOST_CORNERS:
        tenths = np.arange(1, 11) / 10
        spr = np.array([spr[0], *tenths[(spr[0] < tenths) & (tenths < spr[-1])], spr[-1]])
    values = np.interp(spr, frontier.spr, frontier.value)
    rows = [(percent(x), figure(value)) for x, value in zip(spr, values, strict=True)]
    table = Table(
        caption=f"The frontier: the most {_name(quantity)} that keeps at least each SPR.",
        headings=["SPR", labels.heading(quantity)],
        rows=list(dict.fromkeys(rows)),
        labels=0,
    )
    no = "Within these limits, no" if context_of(frontier).is_limited else "No"
    highest = (
        f"{no} pattern of fishing gives more {_name(quantity)} than "
        f"{_amount(labels, quantity, frontier.value[0])}, at an SPR of {percent(frontier.spr[0])}."
    )
    meaning = note(
        "frontier_meaning",
        "The frontier chooses F freely at each age, size or month, which a real gear cannot.",
    )
    return Layout(
        title=labels.title or "",
        answer=f"{highest} {_today_against(frontier)}".strip(),
        tables=[table],
        notes=[meaning, *labels.notes, *frontier.notes],
    )


def _name(quantity: Quantity) -> str:
    return in_sentence(DEFINITIONS[quantity].label)


def _today_against(frontier: Frontier) -> str:
    spr, value = frontier.current
    if math.isnan(spr):
        return ""
    today = f"In the long run, today's fishery gives {figure(value)} at {percent(spr)}"
    if frontier.value_forgone < -1e-4 * value:
        return f"{today}, which is more than these limits allow."
    more_value = f"{figure(max(frontier.value_forgone, 0))} more at no less SPR"
    if math.isnan(frontier.spr_forgone):
        return f"{today}, and could have {more_value}."
    more_spr = f"an SPR of {percent(spr + frontier.spr_forgone)} at no loss"
    return f"{today}, and could have {more_value}, or {more_spr}."


@layout_of.register
def _harvest(harvest: Harvest) -> Layout:
    quantity, unit, target_spr = context_of(harvest)
    name = _name(quantity) if quantity else "value"
    value = f"{figure(harvest.value)} {unit or ''}".strip()
    gives = f"gives a {name} of {value}, at an SPR of {percent(harvest.spr)}"
    kept = percent(harvest.spr if target_spr is None else target_spr)
    caption = f"How to fish for an SPR of at least {kept}, which gives a {name} of {value}."

    frame = harvest.to_frame()
    # The columns before these two name the step, and the fleet that fishes it.
    names = [str(x) for x in frame.columns if x not in ("f", "taken")]
    columns = {"f": Column("F\n/year", _f_or_all), "taken": Column("Share taken", percent)}
    table = table_of(frame.set_index(names), columns, caption=caption)
    if frame.empty:
        table = Table(caption=caption, headings=["Steps fished"], rows=[["none"]])
    return Layout(answer=f"This schedule {gives}.", tables=[table], notes=harvest.notes)


def _f_or_all(f: float) -> str:
    return "no limit" if math.isinf(f) else figure(f)


@layout_of.register
def _isopleth(isopleth: Isopleth) -> Layout:
    context = context_of(isopleth)
    x_label, y_label = context.axis_labels
    today_x, _ = isopleth.current
    x = np.asarray(context.shown(0, isopleth.x))
    y, best = (np.asarray(context.shown(1, values)) for values in (isopleth.y, isopleth.best))
    todays_column = _nearest(isopleth.x, today_x)
    columns = sampled(len(isopleth.x), _SAMPLED_COLUMNS)
    rows = sampled(len(isopleth.y))

    body = []
    for row in rows:
        cells = [as_shown(isopleth.quantity, value) for value in isopleth.values[row, columns]]
        body.append([_short(y[row]), *cells])
    if not np.isnan(isopleth.best[columns]).all():
        body.append(["Best", *map(_short, best[columns])])
    table = Table(
        caption=f"{context.labels.axis(isopleth.quantity)}. Across: {x_label}. Down: {y_label}.",
        headings=["", *map(_short, x[columns])],
        rows=body,
    )
    notes = [*notes_on_axes(isopleth), *notes_on_f(context.labels), *context.labels.notes]
    if len(rows) * len(columns) < isopleth.values.size:
        notes.append(only_a_sample())
    return Layout(
        title=context.labels.title or "",
        answer=_best_in_column(isopleth, todays_column) or _range_of(isopleth),
        tables=[table],
        notes=notes,
    )


def notes_on_axes(isopleth: Isopleth) -> list[Note]:
    """The isopleth's own notes. A reported F would move with the other axis, and so needs one."""
    context = context_of(isopleth)
    if "f" not in context.axis_names or context.todays_labels.quoted_f == "f":
        return list(isopleth.notes)
    text = "F on the axis stands for effort: it is the F that this effort gives in today's fishery."
    return [*(x for x in isopleth.notes if x.code != "f_is_effort"), note("f_is_effort", text)]


def _short(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.4g}"


def _nearest(grid: Array, value: float) -> int:
    """The place of the nearest value in the grid; its middle if the value is not known."""
    return len(grid) // 2 if math.isnan(value) else int(abs(grid - value).argmin())


def _best_in_column(isopleth: Isopleth, column: int) -> str:
    """Empty if that column has no best y within the grid."""
    context = context_of(isopleth)
    best_y = float(context.shown(1, isopleth.best[column]))
    if math.isnan(best_y):
        return ""
    x_name, y_name = map(_axis_in_sentence, context.axis_names, context.axis_labels)
    today_x, today_y = (float(context.shown(n, x)) for n, x in enumerate(isopleth.current))
    x = float(context.shown(0, isopleth.x[column]))
    as_today = ", as today," if math.isclose(x, today_x) else ","
    highest = _amount(
        context.labels, isopleth.quantity, float(np.nanmax(isopleth.values[:, column]))
    )
    today = "" if math.isnan(today_y) else f" Today that is {_short(today_y)}."
    return (
        f"When {x_name} is {_short(x)}{as_today} {_name(isopleth.quantity)} is highest on this "
        f"grid, at {highest}, if {y_name} is {_short(best_y)}.{today}"
    )


def _axis_in_sentence(name: str, label: str) -> str:
    return "F" if name == "f" else in_sentence(label)


def _range_of(isopleth: Isopleth) -> str:
    quantity = isopleth.quantity
    known = isopleth.values[~np.isnan(isopleth.values)]
    if not known.size:
        return f"There is no {_name(quantity)} on this grid."
    lowest = as_shown(quantity, known.min())
    highest = _amount(context_of(isopleth).labels, quantity, known.max())
    if lowest == as_shown(quantity, known.max()):
        return f"All over this grid, {_name(quantity)} is {highest}."
    return f"Over this grid, {_name(quantity)} runs from {lowest} to {highest}."


@layout_of.register
def _path(path: Path) -> Layout:
    labels = context_of(path).labels
    if not len(path.setting):
        return Layout(title=labels.title or "", answer="No setting was tried.", notes=path.notes)
    setting = _setting_label(path)
    best = int(np.nan_to_num(path.ypr).argmax())
    answer = (
        f"As {in_sentence(setting)} goes from {_short(path.setting[0])} to "
        f"{_short(path.setting[-1])}, SPR goes from {percent(path.spr[0])} to "
        f"{percent(path.spr[-1])}. Of these settings, {_short(path.setting[best])} gives the most "
        f"yield per recruit: {_amount(labels, 'ypr', path.ypr[best])}."
    )
    rows = sampled(len(path.setting), including=[best])
    columns = {path.rule: Column(setting, _short)}
    columns |= _columns(labels, "f", "reported_f", "ypr", "rpr", "spr")
    notes = [_AT_EQUILIBRIUM, *labels.notes, *path.notes]
    if path.reported_f is None and np.allclose(path.f, path.f[0], rtol=1e-9, atol=0):
        del columns["f"]
        notes.append(note("f_unchanged", f"Where fishing is open, F stays at {_short(path.f[0])}."))
    if isinstance(labels, ModelLabels):
        notes.append(meaning_of_f(labels))
    if len(rows) < len(path.setting):
        notes.append(only_a_sample())
    table = table_of(path.to_frame().iloc[rows], columns)
    return Layout(title=labels.title or "", answer=answer, tables=[table], notes=notes)


def _setting_label(path: Path) -> str:
    if path.rule == "effort":
        return "Effort (times today's)"
    if path.rule == "closed_season":
        return "Closed season (months)"
    labels, measure = context_of(path)
    if isinstance(labels, ModelLabels) and measure:
        return labels.measure(measure, " at first capture")
    return path.rule.replace("_", " ").capitalize()


@layout_of.register
def _comparison(comparison: Comparison) -> Layout:
    labels, f_meanings, collapsing = context_of(comparison)
    columns = _columns(labels, "f", "reported_f", "ypr")
    columns["ypr_change"] = Column("YPR\nchange", _change)
    columns |= _columns(labels, "rpr")
    columns["rpr_change"] = Column("RPR\nchange", _change)
    columns |= _columns(labels, "spr")
    # Beside SPR's own percentages, a relative change is easily misread as points.
    columns["spr_change"] = Column("SPR, relative\nchange", _change, detail=True)
    table = table_of(comparison.to_frame(), columns)

    if len(set(f_meanings)) == 1:
        # A pickle of release 1.1.0 has the sentence, but no model.
        is_reported = labels.quoted_f != "f"
        meanings = notes_on_f(labels) if is_reported else [note("f_meaning", f_meanings[0])]
    else:
        pairs = zip(comparison.names, f_meanings, strict=True)
        meanings = [note("f_meaning", f"{name}: {meaning}") for name, meaning in pairs]
    answer = _best_scenarios(comparison)
    if collapsing:
        names = ", ".join(f'"{name}"' for name in collapsing)
        answer += f" But under {names} the stock collapses, and nothing is landed in the long run."
    return Layout(
        title=labels.title or "",
        answer=answer,
        tables=[table],
        notes=[_AT_EQUILIBRIUM, *meanings, *labels.notes, *comparison.notes],
    )


def _change(share: float) -> str:
    if math.isnan(share):
        return "-"
    return f"{share:+.1%}" if abs(share) >= 0.0005 else "0%"


def _best_scenarios(comparison: Comparison) -> str:
    labels = context_of(comparison).labels
    todays_ypr = _amount(labels, "ypr", comparison.ypr[0])
    todays_spr = percent(comparison.spr[0])
    if len(comparison.names) == 1:
        return f"In today's fishery, yield per recruit is {todays_ypr} and SPR is {todays_spr}."

    most_yield = _highest(comparison.ypr)
    of_yield = f"No scenario gives more yield per recruit than today's {todays_ypr}."
    if most_yield:
        of_yield = (
            f'"{comparison.names[most_yield]}" gives the most yield per recruit: '
            f"{_amount(labels, 'ypr', comparison.ypr[most_yield])}, against {todays_ypr} today."
        )
    most_spr = _highest(comparison.spr)
    of_spr = f"No scenario has a higher SPR than today's {todays_spr}."
    if most_spr:
        who = "It also" if most_spr == most_yield else f'"{comparison.names[most_spr]}"'
        of_spr = (
            f"{who} has the highest SPR: {percent(comparison.spr[most_spr])}, against {todays_spr}."
        )
    return f"{of_yield} {of_spr}"


def _highest(values: Array) -> int:
    """The first place with the highest value, so that today's wins a tie within rounding."""
    values = np.nan_to_num(values)
    return int(np.argmax(values >= values.max() * (1 - 1e-9)))
