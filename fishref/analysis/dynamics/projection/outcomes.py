"""What a path of landings or revenue comes to: its loss, its years, and those in words."""

import math
from typing import Any

import numpy as np

from fishref._core.number_formats import figure, percent
from fishref._numerics import Array, Mask, Values, along_first_axis, plain, ratio

OUTCOMES = (
    "deepest_loss", "deepest_loss_year", "recovery_year", "payback_year", "present_value",
    "long_term_change",
)  # fmt: skip
# A smaller relative difference from today is rounding.
_SAME = 1e-9


def outcomes_of(path: Array, final: Values, rate: float) -> dict[str, Any]:
    change, lasting = ratio(path, path[0]) - 1, ratio(final, path[0]) - 1
    change = np.where(abs(change) < _SAME, 0, change)
    years = along_first_axis(range(len(path)), path.ndim - 1)
    loss = np.maximum(-change.min(axis=0), 0)

    def from_when(behind: Mask) -> Array:
        """The year after the last one that is behind. NaN if it will be so again, for good."""
        year = ((years + 1) * behind).max(axis=0)
        return np.where((year < len(path)) & (lasting > -_SAME), year, np.nan)

    found = (
        loss,
        np.where(loss > 0, change.argmin(axis=0), np.nan),
        from_when(change < 0),
        from_when(change.cumsum(axis=0) < 0),
        ((path - path[0]) * (1 + rate) ** -years).sum(axis=0),
        lasting,
    )
    return {name: plain(x) for name, x in zip(OUTCOMES, found, strict=True)}


def in_words(name: str, path: Array, found: dict[str, float], rate: float, ssb: float) -> list[str]:
    """Of one model. `ssb` is the lasting change in its spawning stock."""
    loss, worst, recovery, payback, value, change = (found[x] for x in OUTCOMES)
    if math.isnan(change):
        return []
    last = len(path) - 1
    if not loss:
        sentences = [f"No year to year {last} has a loss of {name}."]
    else:
        repaid = (
            f"not repaid by year {last}" if math.isnan(payback) else f"repaid in year {payback:.0f}"
        )
        recovered = f"regained in year {recovery:.0f}, and the loss is {repaid}"
        if math.isnan(recovery):
            recovered = (
                "never regained for good" if change < -_SAME else f"not regained by year {last}"
            )
        sentences = [
            f"The deepest loss of {name} is {percent(loss)}, in year {worst:.0f}.",
            f"Today's level is {recovered}.",
        ]
    return [
        *sentences,
        f"In the long term the change in {name} is {change:+.1%}, and in the spawning stock "
        f"{ssb:+.1%}.",
        f"At a discount rate of {100 * rate:g}%, the change over {last} years has a present value "
        f"of {figure(value)}, or {value / path[0]:.2g} times a year's {name} today.",
    ]
