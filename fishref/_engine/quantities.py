"""The names of quantities, as a type. `models/_quantities.py` says what each one is."""

from typing import Literal, TypeAlias

from fishref._numerics import Array, ValueAndSlope

Quantity: TypeAlias = Literal[
    "f", "peak_f", "ypr", "rpr", "ssbpr", "spr", "bpr", "exploitable_biomass", "catch_numbers",
    "discards", "mean_weight", "mean_length",
    "recruits", "ssb", "landings", "revenue", "cost", "profit",
    "dead_weight", "dead_catch", "reported_f",
    "numbers", "natural_deaths", "discard_deaths", "catch_length",
]  # fmt: skip
Totals: TypeAlias = dict[Quantity, Array]
# For each quantity, its value and its slope against F.
Tangents: TypeAlias = dict[Quantity, ValueAndSlope]
