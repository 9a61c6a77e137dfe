"""How a maturity fit is shown."""

import math

from fishref._core.layout import Layout, layout_of
from fishref._core.number_formats import figure
from fishref._core.results import context_of
from fishref.fit._regression.layouts import failure_layout, fit_layout, with_interval
from fishref.fit.ogives.maturity_fit import MaturityFit


@layout_of.register
def _maturity(fit: MaturityFit) -> Layout:
    if not fit.converged:
        return failure_layout(fit)
    spread = f"dispersion {fit.dispersion:.4g}" if math.isnan(fit.aic) else f"AIC {fit.aic:.2f}"
    return fit_layout(fit, _answer(fit), f"Deviance {fit.deviance:.2f}, {spread}.", counted="rows")


def _answer(fit: MaturityFit) -> str:
    """x50 and x95 of the first group, or where maturity levels off if that is below 1."""
    ogives = context_of(fit)
    groups = ogives.groups(None)
    size = ogives.x.column
    half_way, near_top = ogives.way_up([0.5, 0.95], groups)[:, 0]
    rises = near_top > half_way
    sentences = [] if rises else [f"Maturity does not rise with {size}, so this is no ogive."]
    if rises and fit.top > 0.5:
        x50 = fit.x_at(0.5).iloc[0]
        half = f"Half are mature at {size} {with_interval(x50.estimate, x50.lower, x50.upper)}"
        if fit.top == 1:
            half += f", and 95% at {figure(fit.x95, 3)}"
        sentences.append(f"{half}.")
    if rises and fit.top < 1:
        middle = figure(half_way, 3)
        sentences.append(
            f"Maturity levels off at {fit.top:.3g}, and is half way there at {size} {middle}."
        )
    if groups.size:
        first = ", ".join(f"{name} {_level(values.iloc[0])}" for name, values in groups.items())
        others = f", the first of {len(groups)} groups" if len(groups) > 1 else ""
        sentences.append(f"That is for {first}{others}.")
    return " ".join(sentences)


def _level(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
