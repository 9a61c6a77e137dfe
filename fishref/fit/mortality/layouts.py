"""How estimates of mortality, and the selectivity from a catch curve, are shown."""

import numpy as np

from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.number_formats import figure
from fishref._notes import note
from fishref.fit._regression.layouts import (
    coefficient_in_words,
    curve_layout,
    failure_layout,
    fit_layout,
)
from fishref.fit._regression.lines import LineFit
from fishref.fit.mortality.catch_curves import CatchCurve, SelectivityFit
from fishref.fit.mortality.empirical_m import NaturalMortality
from fishref.fit.mortality.f_periods import Split
from fishref.fit.mortality.mean_size import MeanSizeFit


@layout_of.register
def _catch_curve(fit: CatchCurve) -> Layout:
    answer = f"Z is {coefficient_in_words(fit, 'z', 'per year')}."
    return fit_layout(fit, answer, counted="classes on the line")


@layout_of.register
def _mean_size(fit: MeanSizeFit) -> Layout:
    return fit_layout(fit, f"Z is {coefficient_in_words(fit, 'z', 'per year')}.", counted="fish")


@layout_of.register
def _selectivity(fit: SelectivityFit) -> Layout:
    answer = (
        f"The gear takes half of the fish at a length of {coefficient_in_words(fit, 'l50')}, "
        f"and 95% at {figure(fit.coefficients['l95'], 3)}."
    )
    return fit_layout(fit, answer, counted="classes on the line")


@layout_of.register
def _catchability(fit: LineFit) -> Layout:
    if not fit.converged:
        return failure_layout(fit)
    m = coefficient_in_words(fit, "m", "per year")
    q = coefficient_in_words(fit, "q", "per unit of effort")
    return curve_layout(fit, f"M is {m}, and catchability is {q}.")


@layout_of.register
def _natural_mortality(result: NaturalMortality) -> Layout:
    found = result.estimates.dropna()
    if found.empty:
        answer = "No estimator gives a positive M for these facts."
    elif len(found) == 1:
        answer = f"M is {figure(found.iloc[0], 3)} per year, by the one estimator that applies."
    else:
        answer = (
            f"M is about {figure(float(np.median(found)), 3)} per year: the median of {len(found)} "
            f"empirical estimates, from {figure(found.min(), 3)} to {figure(found.max(), 3)}."
        )
    rows = [(name, needs, figure(m, 3)) for name, m, needs in result.to_frame().itertuples()]
    table = Table(headings=["Estimator", "From", "M\nper year"], rows=rows, labels=2)
    return Layout(answer=answer, tables=[table], notes=result.notes)


@layout_of.register
def _split(result: Split) -> Layout:
    earlier, later = result.means
    answer = (
        f"Mean F is {figure(earlier, 3)} before {result.year}, and {figure(later, 3)} from then "
        f"on. A split as good comes by chance with P = {result.permutation_p:.3g}, by permutation."
    )
    years = result.series.index
    periods = [(years[years < result.year], earlier), (years[years >= result.year], later)]
    rows = [(f"{x[0]} to {x[-1]}", str(len(x)), figure(mean)) for x, mean in periods]
    by_year = table_of(result.to_frame(), {"f": Column("F")}, detail=True)
    t_test = note(
        "t_test",
        f"t = {result.t:.3g}, one-tailed P = {result.p:.3g}, which is optimistic if the data chose "
        "the split.",
    )
    return Layout(
        answer=answer,
        tables=[Table(headings=["Period", "Years", "Mean F"], rows=rows), by_year],
        notes=[t_test, *result.notes],
    )
