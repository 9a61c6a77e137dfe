"""Numbers as tables and sentences show them."""

import math


def figure(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with no exponent unless it is extreme."""
    if math.isnan(value):
        return "-"
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def percent(share: float) -> str:
    if math.isnan(share):
        return "-"
    return f"{share:.1%}" if share >= 0.001 or share == 0 else f"{100 * share:.1g}%"


def as_shown(quantity: str, value: float) -> str:
    """SPR as a percentage, and any other quantity as a figure."""
    return percent(value) if quantity == "spr" else figure(value)
