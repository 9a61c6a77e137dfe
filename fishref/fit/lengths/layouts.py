"""How length frequencies, and the fits to them, are shown."""

import numpy as np
import pandas as pd

from fishref._core.layout import Layout, Table, layout_of
from fishref._core.number_formats import figure, percent
from fishref._notes import Note, note
from fishref.fit._regression.layouts import (
    coefficient_in_words,
    coefficient_table,
    failure_layout,
    fit_layout,
    span,
)
from fishref.fit.lengths.descending_limb import LimbFit
from fishref.fit.lengths.elefan import ElefanFit
from fishref.fit.lengths.frequencies import (
    LengthFrequencies,
    month_of,
    notes_on_reading,
    size_in_words,
)
from fishref.fit.lengths.lbspr import LengthBasedSpr
from fishref.fit.lengths.likelihood import LengthFit


@layout_of.register
def _frequencies(frequencies: LengthFrequencies) -> Layout:
    counts = frequencies.counts
    classes = _class_labels(frequencies)
    totals = counts.sum(axis=1)
    answer = f"{size_in_words(counts)}, in {len(counts)} classes."
    others = notes_on_reading(frequencies)
    answer = next((x for x in frequencies.notes if x not in others), answer)
    heading = f"Length\n{frequencies.unit or ''}"
    rows = [(label, f"{fish:.10g}") for label, fish in zip(classes, totals, strict=True)]
    tables = [Table(headings=[heading, "Fish"], rows=rows)]
    if counts.shape[1] > 1 and np.isfinite(frequencies.dates).all():
        months = map(str, month_of(frequencies.dates))
        rows = [(x, f"{fish:.10g}") for x, fish in zip(months, counts.sum(axis=0), strict=True)]
        tables.append(Table(headings=["Sample", "Fish"], rows=rows, detail=True))
    return Layout(answer=answer, tables=tables, notes=others)


def _class_labels(frequencies: LengthFrequencies) -> list[str]:
    edges = frequencies.edges
    labels = [f"{edges[n]:g} to {edges[n + 1]:g}" for n in range(len(edges) - 1)]
    open_below, open_above = frequencies.open_classes
    if open_below:
        labels[0] = f"below {edges[1]:g}"
    if open_above:
        labels[-1] = f"{edges[-2]:g} and up"
    return labels


@layout_of.register
def _powell_wetherall(fit: LimbFit) -> Layout:
    linf, z_over_k = fit.coefficients
    answer = (
        f"The asymptotic length, linf, is {figure(linf, 3)}, and Z / k is {figure(z_over_k, 3)}."
    )
    narrow = note(
        "narrow_intervals", "The points are not independent, so the intervals are too narrow."
    )
    return fit_layout(fit, answer, counted="classes on the line", notes=[narrow])


@layout_of.register
def _elefan(fit: ElefanFit) -> Layout:
    linf = coefficient_in_words(fit, "linf")
    k = coefficient_in_words(fit, "k", "per year")
    statistics = f"Rn {fit.score:.3f}."
    if len(fit.draws):
        statistics += f" Intervals are from {len(fit.draws)} bootstrap samples."
    answer = f"The asymptotic length, linf, is {linf}, and k is {k}."
    return fit_layout(fit, answer, statistics, interval="bootstrap", counted="fish")


@layout_of.register
def _length_based_spr(fit: LengthBasedSpr) -> Layout:
    if not fit.converged:
        return failure_layout(fit)
    answer = (
        f"SPR is {percent(fit.coefficients['spr'])}, with F / M of "
        f"{figure(fit.coefficients['f_over_m'], 3)}."
    )
    narrow = note(
        "narrow_intervals",
        "The intervals are those of sampling alone. Errors in linf and M / k matter far more.",
    )
    return fit_layout(fit, answer, counted="fish", notes=[narrow])


@layout_of.register
def _likelihood(fit: LengthFit) -> Layout:
    frame = fit.to_frame()
    best = fit.coefficients
    answer = (
        f"Z is {figure(best.z, 3)} per year (90% interval "
        f"{span(frame.lower['z'], frame.upper['z'], 3)}), with linf {figure(best.linf, 3)} and k "
        f"{figure(best.k, 3)} per year."
    )
    table = coefficient_table(frame, "90% interval\n(posterior)")
    notes = [*fit.notes, *outside_intervals(frame)]
    return Layout(title="Lengths by likelihood", answer=answer, tables=[table], notes=notes)


def outside_intervals(frame: pd.DataFrame) -> list[Note]:
    """A note if any `estimate` lies outside its own `lower` and `upper`."""
    slack = 1e-6 * frame.estimate.abs()
    outside = (frame.estimate < frame.lower - slack) | (frame.estimate > frame.upper + slack)
    if not outside.any():
        return []
    text = (
        f"The estimate lies outside its own interval for {', '.join(frame.index[outside])}: the "
        "draws fall mostly to one side of the best fit. Go by the interval."
    )
    return [note("outside_interval", text)]
