"""How an ensemble, its intervals, a risk and elasticities are shown.

The command adds the tables of intervals to another result's, so each caption stands alone.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fishref._core.layout import Layout, Table, layout_of
from fishref._core.number_formats import as_shown, figure, percent
from fishref._core.results import context_of
from fishref._notes import HeldBack, Note, note
from fishref.analysis.dynamics.projection.outcomes import OUTCOMES
from fishref.analysis.points.names import describe, targets_for
from fishref.analysis.tradeoffs.layouts import in_sentence, only_a_sample, sampled
from fishref.analysis.uncertainty.elasticities import Sensitivity
from fishref.analysis.uncertainty.ensembles import Ensemble
from fishref.analysis.uncertainty.intervals import Intervals
from fishref.analysis.uncertainty.monte_carlo import Key
from fishref.analysis.uncertainty.risk import Risk
from fishref.models._labels import Labels
from fishref.models._layouts import is_other_f, meaning_of_f, notes_on_f
from fishref.models._quantities import DEFINITIONS

# A smaller elasticity would be shown as 0.000.
NEGLIGIBLE_ELASTICITY = 5e-4
# The answer gives the F that keeps a risk within this.
_QUOTED_RISK = 0.1
# The answer gives a frontier's interval nearest to this SPR.
_QUOTED_SPR = 0.4
# Outcomes of a projection that are shares, and those that are years.
_SHARES = ("deepest_loss", "long_term_change")
_YEARS = ("deepest_loss_year", "recovery_year", "payback_year")


class _Interval(NamedTuple):
    """One row of the intervals' table."""

    estimate: float
    median: float
    lower: float
    upper: float

    @property
    def exists(self) -> bool:
        return not math.isnan(self.lower)

    def span(self, show: Callable[[float], str]) -> str:
        """From its lower end to its upper; one number if the two would read the same."""
        lower = show(self.lower)
        upper = show(self.upper)
        return lower if lower == upper else f"{lower} to {upper}"

    def varies(self, show: Callable[[float], str]) -> bool:
        return show(self.lower) != show(self.upper)


def _shown_as(quantity: str) -> Callable[[float], str]:
    if quantity in _SHARES:
        return percent
    if quantity in _YEARS:
        return _year
    return partial(as_shown, quantity)


def _year(year: float) -> str:
    return "-" if math.isnan(year) else f"{year:.3g}"


class _Shown:
    """Intervals, with the sentences and tables that all their kinds share."""

    def __init__(self, intervals: Intervals) -> None:
        frame = intervals.to_frame()
        rows = frame[list(_Interval._fields)].to_numpy().tolist()
        self.by_key = {key: _Interval(*row) for key, row in zip(frame.index, rows, strict=True)}
        self.key_names = tuple(frame.index.names)
        self.context = context_of(intervals)
        self.level = f"{100 * intervals.level:g}%"
        self.notes = list(intervals.notes)

    def parts(self, name: str) -> list[Any]:
        """The points, quantities, years or the like that the keys hold, each once."""
        place = self.key_names.index(name)
        return list(dict.fromkeys(key[place] for key in self.by_key))

    def chief(self, quantities: Sequence[Any]) -> list[Any]:
        """With F first as people are shown it, and then in no other terms."""
        labels = self.context.labels
        if labels.quoted_f == "f" or labels.quoted_f not in quantities:
            return list(quantities)
        others = [x for x in quantities if x != labels.quoted_f and not is_other_f(labels, x)]
        return [labels.quoted_f, *others]

    def layout(self, answer: str, tables: Sequence[Table]) -> Layout:
        return Layout(
            title=self.context.labels.title or "",
            answer=answer,
            tables=[table for table in tables if table.rows and table.headings[1:]],
            notes=self.notes,
        )

    def sentence(self, subject: str, key: Key, quantity: str, unit: str | None = None) -> str:
        interval = self.by_key[key]
        show = _shown_as(quantity)
        if not interval.exists:
            return f"{subject} exists in no draw."
        if math.isnan(interval.estimate):
            centre = f"{subject} has a median of {show(interval.median)} {unit or ''}".strip()
        else:
            centre = f"{subject} is {show(interval.estimate)} {unit or ''}".strip()
        if interval.varies(show):
            return f"{centre}, with a {self.level} interval of {interval.span(show)}."
        return f"{centre}, and both ends of its {self.level} interval are {interval.span(show)}."

    def caption(self, subject: str) -> str:
        return f"{self.level} intervals of {subject}, from {_draws(self.context.draws)}."

    def grid(
        self, subject: str, first_heading: str, rows: Sequence[tuple[str, Mapping[Any, Key]]]
    ) -> list[Table]:
        """Intervals in a column for each quantity, and their medians as a detail.

        Each row is its label, and the key of each quantity.
        """
        rows = [(label, keys) for label, keys in rows if self._any_exists(*keys.values())]
        quantities = [
            name
            for name in self.parts("quantity")
            if self._any_exists(*(keys[name] for _, keys in rows if name in keys))
        ]
        chief = self.chief(quantities)
        quantities = [*chief, *(name for name in quantities if name not in chief)]
        headings = [first_heading, *(self.context.labels.heading(name) for name in quantities)]
        spans = []
        medians = []
        for label, keys in rows:
            cells = [(self.by_key[keys[name]], _shown_as(name)) for name in quantities]
            spans.append([label, *(interval.span(show) for interval, show in cells)])
            medians.append([label, *(show(interval.median) for interval, show in cells)])
        of_medians = f"Medians of {subject}, from {_draws(self.context.draws)}."
        hidden = [n for n, name in enumerate(quantities, 1) if name not in chief]
        return [
            Table(
                caption=self.caption(subject), headings=headings, rows=spans, detail_columns=hidden
            ),
            Table(caption=of_medians, headings=headings, rows=medians, detail=True),
        ]

    def listing(self, subject: str, rows: Sequence[tuple[str, Key, str]]) -> Table:
        """A row for each result, which is given as its label, its key and its quantity."""
        body = []
        for label, key, quantity in rows:
            interval = self.by_key[key]
            show = _shown_as(quantity)
            if interval.exists:
                body.append(
                    [label, show(interval.estimate), show(interval.median), interval.span(show)]
                )
        headings = ["Result", "Estimate", "Median", f"{self.level} interval"]
        return Table(caption=self.caption(subject), headings=headings, rows=body)

    def _any_exists(self, *keys: Key) -> bool:
        return any(self.by_key[key].exists for key in keys)


def _draws(count: int) -> str:
    return "1 draw" if count == 1 else f"{count} draws"


@layout_of.register
def _intervals(intervals: Intervals) -> Layout:
    shown = _Shown(intervals)
    if not shown.by_key:
        return shown.layout("No interval was asked for.", [])
    if shown.key_names == ("quantity",):
        (key,) = shown.by_key
        table = shown.listing("your own result", [("Yours", key, "")])
        return shown.layout(shown.sentence("The result", key, ""), [table])
    if "f_ratio" in shown.parts("quantity"):
        return _of_status(shown)
    if "point" in shown.key_names:
        return _of_points(shown)
    if "year" in shown.key_names:
        return _of_projection(shown)
    if "spr" in shown.key_names:
        return _of_frontier(shown)
    return _of_curves(shown)


def _of_status(shown: _Shown) -> Layout:
    (reference,) = shown.parts("point")
    point = describe(reference)
    f_key = (reference, "reported_f_ratio")
    if f_key in shown.by_key:
        shown.notes.insert(0, meaning_of_f(shown.context.labels))
    else:
        f_key = (reference, "f_ratio")
    biomass = f"{shown.context.biomass or ''} biomass".strip()
    rows = [
        (f"F / {point}", f_key, ""),
        (f"Equilibrium {biomass} / that at {point}", (reference, "biomass_ratio"), ""),
    ]
    table = shown.listing(f"the status against {point}", rows)
    return shown.layout(shown.sentence(f"Today's F / {point}", f_key, ""), [table])


def _of_points(shown: _Shown) -> Layout:
    quantities = shown.parts("quantity")
    points = shown.parts("point")
    # With no fishing, F, yield and SPR are the same in every draw, and not worth a row.
    if "unfished" in points and not any(
        shown.by_key["unfished", name].varies(_shown_as(name)) for name in quantities
    ):
        points.remove("unfished")
    rows = [(describe(point), {name: (point, name) for name in quantities}) for point in points]

    labels = shown.context.labels
    quantity = shown.chief(quantities)[0]
    if labels.quoted_f != "f" and "reported_f" in quantities:
        shown.notes.insert(0, meaning_of_f(labels))
    point = _foremost([x for x in points if shown.by_key[x, quantity].exists] or points)
    subject = describe(point)
    if quantity == "f" != labels.quoted_f:
        subject = f"The model's f at {subject}"
    elif quantity != labels.quoted_f:
        subject = f"{DEFINITIONS[quantity].label} at {subject}"
    answer = shown.sentence(
        subject, (point, quantity), quantity, shown.context.labels.unit(quantity)
    )
    return shown.layout(answer, shown.grid("the reference points", "Point", rows))


def _foremost(points: Sequence[str]) -> str:
    """The point to quote: FMSY, or else the last target of SPR, or else any but today's."""
    if "msy" in points:
        return "msy"
    of_spr = [point for point in points if "spr" in targets_for(point)]
    if of_spr:
        return of_spr[-1]
    return min(points, key=lambda point: point in ("unfished", "current"))


def _of_curves(shown: _Shown) -> Layout:
    f = _nearest(shown.parts("f"), shown.context.current_f)
    labels = shown.context.labels

    def show(f: float) -> str:
        return f"{labels.as_quoted(f):.4g}"

    answer = _at(shown, f"At an F of {show(f)}", f)
    heading = labels.heading(labels.quoted_f)
    tables = _along(shown, "the equilibrium at each F", heading, "f", show, f)
    shown.notes += _notes_on_converted_f(labels)
    return shown.layout(answer, tables)


def _notes_on_converted_f(labels: Labels) -> list[Note]:
    """For an F that is one effort in every draw, though each would report it differently."""
    if labels.quoted_f == "f":
        return []
    text = "Each F is the one that this effort gives in the model as it is declared."
    return [*notes_on_f(labels), note("f_is_effort", text)]


def _of_frontier(shown: _Shown) -> Layout:
    spr = _nearest(shown.parts("spr"), _QUOTED_SPR)
    answer = _at(shown, f"On the frontier at an SPR of {percent(spr)}", spr)
    text = "Each draw has its own best schedule, as though its parameters were known."
    shown.notes.append(note("best_schedule_by_draw", text))
    return shown.layout(answer, _along(shown, "the frontier", "SPR", "spr", percent, spr))


def _of_projection(shown: _Shown) -> Layout:
    last_year = max(shown.parts("year"))
    quantities = shown.parts("quantity")
    outcomes = [
        (name.replace("_", " ").capitalize(), (name, last_year), name)
        for name in quantities
        if name in OUTCOMES
    ]
    tables = [shown.listing("the projection's outcomes", outcomes)]
    if len(outcomes) == len(quantities):
        return shown.layout(shown.sentence(*outcomes[0]), tables)
    by_year = _along(shown, "the projection", "Year", "year", str, last_year)
    return shown.layout(_at(shown, f"In year {last_year}", last_year), [*by_year, *tables])


def _nearest(values: Sequence[float], wanted: float | None) -> float:
    if wanted is None:
        return values[len(values) // 2]
    return min(values, key=lambda value: abs(value - wanted))


def _curve_quantities(shown: _Shown) -> list[Any]:
    return [name for name in shown.parts("quantity") if name not in OUTCOMES]


def _at(shown: _Shown, where: str, place: float) -> str:
    """The first quantity that exists at this F, SPR or year."""
    quantity = max(_curve_quantities(shown), key=lambda name: shown.by_key[name, place].exists)
    subject = f"{where}, {in_sentence(DEFINITIONS[quantity].label)}"
    if quantity == "landings":
        subject = f"{where}, the landed catch"  # The sentence needs a singular.
    unit = shown.context.labels.unit(quantity)
    return shown.sentence(subject, (quantity, place), quantity, unit)


def _along(
    shown: _Shown,
    subject: str,
    first_heading: str,
    axis: str,
    show: Callable[[float], str],
    quoted: float,
) -> list[Table]:
    """A sample of the rows along F, SPR or years, with the one that the answer quotes."""
    places = sorted(shown.parts(axis))
    kept = [places[n] for n in sampled(len(places), including=[places.index(quoted)])]
    if len(kept) < len(places):
        shown.notes.append(only_a_sample())
    quantities = _curve_quantities(shown)
    rows = [(show(place), {name: (name, place) for name in quantities}) for place in kept]
    return shown.grid(subject, first_heading, rows)


@layout_of.register
def _ensemble(ensemble: Ensemble) -> Layout:
    frame = ensemble.to_frame()
    rows = []
    for path, values in frame.items():
        median, lower, upper = np.quantile(values, [0.5, 0.025, 0.975])
        interval = _Interval(math.nan, median, lower, upper)
        rows.append([str(path), figure(median), interval.span(figure)])
    parameters = "1 parameter" if len(rows) == 1 else f"{len(rows)} parameters"
    return Layout(
        title=ensemble.model.name or "",
        answer=f"{_draws(len(ensemble))} of {parameters}.",
        tables=[Table(headings=["Parameter", "Median", "Middle 95% of draws"], rows=rows)],
        notes=ensemble.notes,
    )


@layout_of.register
def _risk(risk: Risk) -> Layout:
    context = context_of(risk)
    point = describe(risk.reference)
    sentences = []
    if context.has_current_f:
        sentences.append(f"The chance that today's F exceeds {point} is {risk.chance():.1%}.")
    with HeldBack():
        largest_f = float(context.labels.as_quoted(risk.largest_f(_QUOTED_RISK)))
    within = f"the chance of exceeding {point} within {_QUOTED_RISK:.0%}"
    if not math.isnan(largest_f):
        sentences.append(f"An F of up to {figure(largest_f)} keeps {within}.")
    elif risk.chance(0) > _QUOTED_RISK:
        sentences.append(f"No F keeps {within}.")
    else:
        sentences.append(f"Every F searched keeps {within}.")

    frame = risk.to_frame()
    f = np.asarray(context.labels.as_quoted(frame.f.to_numpy(float)) if len(frame) else [])
    rows = zip(map(figure, f), map(percent, frame.chance), strict=True)
    table = Table(
        caption=f"The chance that an F exceeds {point}, from {_draws(context.draws)}.",
        headings=["F\n/year" if context.labels.quoted_f == "f" else "F", "Chance"],
        rows=list(dict.fromkeys(rows)),
        labels=0,
    )
    tables = [table] if table.rows else []
    notes = [*_notes_on_converted_f(context.labels), *risk.notes]
    return Layout(answer=" ".join(sentences), tables=tables, notes=notes)


@layout_of.register
def _sensitivity(sensitivity: Sensitivity) -> Layout:
    elasticities = sensitivity.elasticities
    negligible = [path for path, x in elasticities.items() if abs(x) < NEGLIGIBLE_ELASTICITY]
    others = {path: x for path, x in elasticities.items() if path not in negligible}
    table = Table(
        caption=f"The % change in {sensitivity.result} for 1% more of each parameter.",
        headings=["Parameter", "Elasticity"],
        rows=[[path, elasticity_as_text(x)] for path, x in others.items()],
    )
    notes = list(sensitivity.notes)
    if negligible:
        text = f"A small change in these has no effect: {', '.join(negligible)}."
        notes.append(note("no_local_effect", text))
    return Layout(
        answer=_most_telling(sensitivity, others), tables=[table] if others else [], notes=notes
    )


def elasticity_as_text(elasticity: float) -> str:
    return "no derivative" if math.isnan(elasticity) else f"{elasticity:+.3f}"


def _most_telling(sensitivity: Sensitivity, elasticities: Mapping[str, float]) -> str:
    """`elasticities` are those that are not negligible, the largest first."""
    result = f"{sensitivity.result}, which is {figure(sensitivity.value)}"
    known = [path for path, x in elasticities.items() if not math.isnan(x)]
    if not known:
        return f"No parameter tried has a smooth effect on {result}."
    path = known[0]
    direction = "raises" if elasticities[path] > 0 else "lowers"
    among = "Of those with a derivative, the" if len(known) < len(elasticities) else "The"
    return (
        f"{among} parameter that most affects {result}, is {path}: 1% more of it {direction} the "
        f"result by {abs(elasticities[path]):.3g}%."
    )
