"""Numbers as tables and sentences show them."""

import math

SCALES = {1e6: "million", 1e9: "billion", 1e12: "trillion"}


def figure(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with no exponent unless it is extreme.

    Whole numbers of up to seven digits keep them all, and longer ones are rounded into words.
    """
    if math.isnan(value):
        return "-"
    if 1e7 <= abs(value) < 1e15:
        scale = max(scale for scale in SCALES if scale <= abs(value))
        return f"{figure(value / scale, digits)} {SCALES[scale]}"
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def percent(share: float) -> str:
    if math.isnan(share):
        return "-"
    return f"{share:.1%}" if abs(share) >= 0.001 or share == 0 else f"{100 * share:.1g}%"


def with_its_unit(number: str, unit: str | None) -> str:
    """A unit such as "1000 lb" must not run into the number before it."""
    if not unit:
        return number
    return f"{number} × {unit}" if unit[0].isdigit() else f"{number} {unit}"  # noqa: RUF001


def as_shown(quantity: str, value: float) -> str:
    """SPR as a percentage, and any other quantity as a figure."""
    return percent(value) if quantity == "spr" else figure(value)


def ages_in_words(first: int, last: int, plus_group: bool) -> str:
    plus = "+" if plus_group else ""
    return f"{first} to {last}{plus}"
