"""The one table of all that can be asked of a model at an F, and the attribute that reads a row.

The evaluator, the results, their help, their columns and the labels of figures all follow from
`DEFINITIONS`. What a fish adds to each sum is in `Rates.term`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple, NoReturn, Protocol, Self, TypeAlias, overload

from fishref._engine import Quantity
from fishref._numerics import Values

# How a quantity is found:
#   standing     a sum over the cohort's life of the fish that are there
#   taken        a sum over its life of what the fleets take
#   relative     a sum over its value in the unfished stock
#   mean         one sum that is taken, over another
#   fishing      F itself, or F in other terms
#   whole_stock  a yearly total at equilibrium, which needs a stock-recruit curve
Kind: TypeAlias = Literal["standing", "taken", "relative", "mean", "fishing", "whole_stock"]
# The field of `Units` that a quantity is in. "spawning" is fecundity if there is one, or weight.
UnitKind: TypeAlias = Literal["", "per_year", "weight", "length", "price", "spawning"]


class Definition(NamedTuple):
    """`label` is for an axis or a sentence, and `heading` for a column."""

    kind: Kind
    label: str
    heading: str
    unit: UnitKind
    help: str
    # The sums over the cohort from which it is derived. A mean is the first over the second. For
    # the whole stock, the first gives the recruits, and the last what each of them adds.
    follows_from: tuple[Quantity, ...] = ()
    # The quantity that it merely repeats in many models, where it earns no column of its own.
    same_as: Quantity | Literal[""] = ""
    # False for a sum that is not an attribute of any result.
    is_public: bool = True

    @property
    def per_recruit(self) -> Quantity:
        """For a total of the whole stock: what each recruit adds to it."""
        return self.follows_from[-1]


# Tables have their columns in this order, so a new row goes last.
DEFINITIONS: dict[Quantity, Definition] = {
    "f": Definition(
        kind="fishing",
        label="F",
        heading="F",
        unit="per_year",
        help="Fishing mortality, per year, in the model's meaning of F.",
    ),
    "peak_f": Definition(
        kind="fishing",
        label="Peak F",
        heading="Peak F",
        unit="per_year",
        help="The highest rate of fishing deaths at any age, size or month, per year.",
        same_as="f",
    ),
    "numbers": Definition(
        kind="standing",
        label="Fish per recruit",
        heading="Numbers",
        unit="",
        help="Number of fish that start each step.",
        is_public=False,
    ),
    "ypr": Definition(
        kind="taken",
        label="Yield per recruit",
        heading="YPR",
        unit="weight",
        help="Yield per recruit: the weight landed.",
    ),
    "rpr": Definition(
        kind="taken",
        label="Revenue per recruit",
        heading="RPR",
        unit="price",
        help="Revenue per recruit. NaN unless every fleet has a price.",
    ),
    "ssbpr": Definition(
        kind="standing",
        label="Spawning per recruit",
        heading="SSB/R",
        unit="spawning",
        help="Spawning output per recruit: biomass, or fecundity where the stock has one.",
    ),
    "spr": Definition(
        kind="relative",
        label="SPR",
        heading="SPR",
        unit="",
        help="Spawning potential ratio: `ssbpr` over its unfished value, from 0 to 1.",
        follows_from=("ssbpr",),
    ),
    "bpr": Definition(
        kind="standing",
        label="Biomass per recruit",
        heading="B/R",
        unit="weight",
        help="Total biomass per recruit.",
    ),
    "exploitable_biomass": Definition(
        kind="standing",
        label="Exploitable biomass per recruit",
        heading="Exploitable B/R",
        unit="weight",
        help="Biomass per recruit times selectivity, the fleets weighted by share of F.",
        same_as="bpr",
    ),
    "catch_numbers": Definition(
        kind="taken",
        label="Fish landed per recruit",
        heading="Fish landed/R",
        unit="",
        help="Number of fish landed per recruit.",
    ),
    "discards": Definition(
        kind="taken",
        label="Discards per recruit",
        heading="Discards/R",
        unit="weight",
        help="Weight of the fish released per recruit, dead or alive.",
    ),
    "mean_weight": Definition(
        kind="mean",
        label="Mean weight landed",
        heading="Mean weight",
        unit="weight",
        help="Mean weight of a landed fish. Where F = 0 lands none, it is the limit as F falls.",
        follows_from=("ypr", "catch_numbers"),
    ),
    "mean_length": Definition(
        kind="mean",
        label="Mean length landed",
        heading="Mean length",
        unit="length",
        help="Mean length of a landed fish. NaN where length is unknown.",
        follows_from=("catch_length", "catch_numbers"),
    ),
    "catch_length": Definition(
        kind="taken",
        label="Length landed per recruit",
        heading="Length landed/R",
        unit="length",
        help="The summed lengths of the fish landed per recruit.",
        is_public=False,
    ),
    "natural_deaths": Definition(
        kind="standing",
        label="Natural deaths per recruit",
        heading="Natural deaths/R",
        unit="",
        help="Number of fish per recruit that die of natural causes.",
        is_public=False,
    ),
    "discard_deaths": Definition(
        kind="taken",
        label="Discard deaths per recruit",
        heading="Discard deaths/R",
        unit="",
        help="Number of fish per recruit that die of being caught and released.",
        is_public=False,
    ),
    "recruits": Definition(
        kind="whole_stock",
        label="Recruits",
        heading="Recruits",
        unit="",
        help="Recruits each year at equilibrium. NaN without a stock-recruit curve.",
        follows_from=("ssbpr",),
    ),
    "ssb": Definition(
        kind="whole_stock",
        label="Spawning stock",
        heading="SSB",
        unit="spawning",
        help="The spawning stock at equilibrium: `recruits` times `ssbpr`.",
        follows_from=("ssbpr",),
    ),
    "landings": Definition(
        kind="whole_stock",
        label="Landings",
        heading="Landings",
        unit="weight",
        help="Weight landed each year at equilibrium: `recruits` times `ypr`.",
        follows_from=("ssbpr", "ypr"),
    ),
    "revenue": Definition(
        kind="whole_stock",
        label="Revenue",
        heading="Revenue",
        unit="price",
        help="Revenue each year at equilibrium: `recruits` times `rpr`. NaN without prices.",
        follows_from=("ssbpr", "rpr"),
    ),
    "cost": Definition(
        kind="whole_stock",
        label="Cost",
        heading="Cost",
        unit="price",
        help="Fixed and variable cost each year. NaN without costs and a stock-recruit curve.",
        follows_from=("ssbpr",),
    ),
    "profit": Definition(
        kind="whole_stock",
        label="Profit",
        heading="Profit",
        unit="price",
        help="Profit each year at equilibrium: `revenue` less `cost`.",
        follows_from=("ssbpr", "rpr"),
    ),
    "dead_weight": Definition(
        kind="taken",
        label="Dead catch per recruit",
        heading="Dead catch/R",
        unit="weight",
        help="Weight of the landings and the dead discards, per recruit.",
        same_as="ypr",
    ),
    "dead_catch": Definition(
        kind="whole_stock",
        label="Dead catch",
        heading="Dead catch",
        unit="weight",
        help="Landings and dead discards each year at equilibrium: `recruits` times `dead_weight`.",
        follows_from=("ssbpr", "dead_weight"),
        same_as="landings",
    ),
    "reported_f": Definition(
        kind="fishing",
        label="Reported F",
        heading="Reported F",
        unit="",
        help="F in the units of the model's `reported_f`. Without one it is `f`.",
        same_as="f",
    ),
}


def _of_kind(*kinds: Kind) -> tuple[Quantity, ...]:
    return tuple(name for name, definition in DEFINITIONS.items() if definition.kind in kinds)


# The sums over a cohort, from which all else is derived.
SUMS = frozenset(_of_kind("standing", "taken"))
WHOLE_STOCK = _of_kind("whole_stock")
# The attributes of a reference point, and those of them that `PerRecruit` has.
QUANTITIES = tuple(name for name, definition in DEFINITIONS.items() if definition.is_public)
PER_RECRUIT = tuple(name for name in QUANTITIES if name not in WHOLE_STOCK)


def sums_behind(names: Iterable[Quantity]) -> set[Quantity]:
    """The sums over a cohort that these quantities are, or are derived from."""
    needed: set[Quantity] = set()
    for name in names:
        if name in SUMS:
            needed.add(name)
        else:
            needed.update(DEFINITIONS[name].follows_from)
    return needed


class _Computes(Protocol):
    def _compute(self, name: Quantity) -> Values: ...


class QuantityAttribute:
    """An attribute that is computed when first read, and then kept. Its help is the table's."""

    def __set_name__(self, owner: type, name: Quantity) -> None:
        self.name = name
        self.__doc__ = DEFINITIONS[name].help

    @overload
    def __get__(self, result: None, owner: type | None = None) -> Self: ...

    @overload
    def __get__(self, result: _Computes, owner: type | None = None) -> Values: ...

    def __get__(self, result: _Computes | None, owner: type | None = None) -> Self | Values:
        if result is None:
            return self
        known: dict[str, Values] = result.__dict__
        if self.name not in known:
            known[self.name] = result._compute(self.name)  # noqa: SLF001
        return known[self.name]

    def __set__(self, result: _Computes, value: Values) -> NoReturn:
        # Having this method also makes `help` list the attribute as data, and not as a method.
        raise AttributeError(f"{self.name} is read-only.")


class PerRecruitQuantities:
    """The attributes that `PerRecruit` and `ReferencePoint` share."""

    f = QuantityAttribute()
    peak_f = QuantityAttribute()
    ypr = QuantityAttribute()
    rpr = QuantityAttribute()
    ssbpr = QuantityAttribute()
    spr = QuantityAttribute()
    bpr = QuantityAttribute()
    exploitable_biomass = QuantityAttribute()
    catch_numbers = QuantityAttribute()
    discards = QuantityAttribute()
    mean_weight = QuantityAttribute()
    mean_length = QuantityAttribute()
    dead_weight = QuantityAttribute()
    reported_f = QuantityAttribute()

    def _compute(self, name: Quantity) -> Values:
        raise NotImplementedError
