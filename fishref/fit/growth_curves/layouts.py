"""How fits of growth and of weight at length are shown."""

from fishref._core.layout import Layout, layout_of
from fishref.fit._regression.layouts import (
    coefficient_in_words,
    curve_layout,
    failure_layout,
    mean_at_size,
)
from fishref.fit.growth_curves.length_weight import LengthWeightFit
from fishref.fit.growth_curves.size_at_age import GrowthFit


@layout_of.register
def _growth(fit: GrowthFit) -> Layout:
    if not fit.converged:
        return failure_layout(fit)
    linf = coefficient_in_words(fit, "linf")
    k = coefficient_in_words(fit, "k", "per year")
    return curve_layout(fit, f"The asymptotic length, linf, is {linf}, and k is {k}.")


@layout_of.register
def _length_weight(fit: LengthWeightFit) -> Layout:
    answer = f"{mean_at_size(fit)} The exponent b is {coefficient_in_words(fit, 'b')}."
    return curve_layout(fit, answer, f"P that b = 3: {fit.isometry_p:.3g}.")
