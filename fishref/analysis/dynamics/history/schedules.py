"""Some years of a history, as the schedules of an age model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fishref._data.cells import late_zeros
from fishref._numerics import Array, Indices, Mask, ratio
from fishref._spec import ListOf, Whole
from fishref._spec.arguments import argument
from fishref.errors import FishrefError, warn
from fishref.models import AgeModel, Ages, Fleet, Spawning, Stock, vary

# A share of the catch, or a difference between two weights, below which nothing is at stake.
_SLIGHT = 0.01


def rows_of(years: Iterable[int] | int, every: Sequence[int], name: str = "years") -> Indices:
    """The places of a user's years among those of a history."""
    chosen = argument(ListOf(Whole(every[0], every[-1])), years, name)
    if isinstance(years, tuple) and len(chosen) == 2 and abs(chosen[1] - chosen[0]) > 1:
        raise FishrefError(
            f"{name}: write range({chosen[0]}, {chosen[1] + 1}) for a span, or a list "
            "for two years."
        )
    return np.asarray(np.unique(chosen) - every[0])


def checked_ages(fbar_ages: Sequence[int], every: Sequence[int]) -> tuple[int, int]:
    low, high = argument(ListOf(Whole(every[0], every[-1]), 2), fbar_ages, "fbar_ages")
    if high < low:
        raise FishrefError(f"fbar_ages: {high} is below {low}.")
    return low, high


@attrs.frozen(eq=False)
class Years:
    """The grids of the chosen years. If `averaged`, each schedule is their mean; else a batch."""

    years: Sequence[int]
    ages: Sequence[int]
    cells: Mapping[str, Array]
    averaged: bool = False
    # What a catch that is projected from them must warn of.
    caveats: tuple[str, ...] = ()

    def only(self, rows: Indices, averaged: bool = False) -> "Years":
        cells = {name: grid[rows] for name, grid in self.cells.items()}
        return Years(np.array(self.years)[rows].tolist(), self.ages, cells, averaged, self.caveats)

    def _place(self, marked: Mask) -> str:
        (row, column), *others = np.argwhere(marked)
        more = f", and in {len(others)} more cell{'s' * (len(others) > 1)}" if others else ""
        return f"for age {self.ages[column]} in {self.years[row]}{more}"

    def get(self, name: str, default: float = np.nan, needed: Mask | bool = True) -> Array:
        """A quantity, none of whose needed cells may be missing."""
        if name not in self.cells:
            return np.full((len(self.years), len(self.ages)), default, dtype=float)
        if (missing := np.isnan(self.cells[name]) & needed).any():
            derived = name == "landed_share" and "landed_and_discarded" in self.cells
            what = "numbers landed and discarded (landings.n, discards.n)" if derived else name
            raise FishrefError(
                f"The history has no {what} {self._place(missing)}. Fill it in, give it with "
                f"--table {name}=FILE, or choose other years."
            )
        return np.nan_to_num(self.cells[name])

    def warn_of_zeros(self, name: str, marked: Mask, outcome: str = "is taken as it is") -> None:
        if np.any(marked):
            warn(
                f"{name} is 0 {self._place(marked)}. That often stands for no data, and {outcome}."
            )

    def _without(self, values: Array, gaps: Mask) -> tuple[Array, Mask]:
        """In a mean, other years stand in for a gap. Also, the gaps that none can fill."""
        unfilled = gaps & gaps.all(axis=0) if self.averaged else gaps
        means = ratio((values * ~gaps).sum(axis=0), (~gaps).sum(axis=0))
        return np.where(gaps & ~unfilled, means, values), unfilled

    def _biology(self, name: str, needed: Mask | bool = True) -> Array:
        values = self.get(name)
        zeros = late_zeros(values, name) | (~values.any(axis=1, keepdims=True) & values.any())
        if name == "weight":
            zeros = values == 0
        elif name == "natural_mortality":
            zeros |= (values == 0) & values.any(axis=0)
        values, unfilled = self._without(values, zeros)
        self.warn_of_zeros(name, zeros & ~unfilled, "is left out of the mean")
        self.warn_of_zeros(name, unfilled & needed)
        return values

    def _landed_share(self, fished: Mask) -> Array:
        share = self.get("landed_share", 1.0, fished)
        caught = self.cells.get("landed_and_discarded", self.cells.get("catch_n", share * 0 + 1))
        # With no catch there is no share, whatever stands in its place.
        gaps = ((caught == 0) & ((share == 0) | (share == 1))) | np.isnan(
            self.cells["landed_share"]
        )
        filled, unfilled = self._without(share, gaps)
        changed = fished & (abs(filled - share) > _SLIGHT)
        self.warn_of_zeros("The catch", changed, "is left out of the mean landed share")
        self.warn_of_zeros(
            "The catch", fished & unfilled & (share == 0), "no fish is taken as landed"
        )
        return filled

    def _landed_weight(self, landed: Array, weight: Array) -> Array:
        """`landed` is each cell's share of its year's F that is landed."""
        needed = landed > _SLIGHT / 100
        values = self.get("landed_weight", needed=landed > 0)
        zeros = values == 0
        values, unfilled = self._without(values, zeros)
        at_stake = needed.any(axis=0) if self.averaged else needed
        self.warn_of_zeros("landed_weight", zeros & ~unfilled & needed, "is left out of the mean")
        caught = np.nan_to_num(self.cells.get("catch_weight", 0 * weight))
        stand_in = self._without(caught, caught == 0)[0]
        lacking = unfilled & at_stake & (np.maximum(stand_in, weight) > 0)
        self.warn_of_zeros("landed_weight", lacking, "the catch or stock weight is used instead")
        return np.where(lacking, np.where(stand_in > 0, stand_in, weight), values)

    def _warn_of_discards(self, share: Array, fished: Mask) -> None:
        """Signs that fewer fish are landed, or heavier ones, than the model will have it."""
        nothing = np.full(share.shape, np.nan)
        landed, caught, discarded, total, parts = (
            self.cells.get(x, nothing)
            for x in (
                "landed_weight",
                "catch_weight",
                "discard_weight",
                "catch_n",
                "landed_and_discarded",
            )
        )
        if "landed_share" not in self.cells:
            signs = fished & ((discarded > 0) | ((landed > (1 + _SLIGHT) * caught) & (caught > 0)))
            if signs.any():
                warn(
                    f"The weights show discards {self._place(signs)}, but there is no landed "
                    "share, so every fish is taken as landed. Give --table landed_share=FILE."
                )
        elif (signs := fished & (share < 0.9) & (self.cells.get("as_caught", nothing) > 0)).any():
            warn(
                f"Fish are discarded {self._place(signs)}, but landed fish are given the catch "
                "weight, which is usually less. Give --table landed_weight=FILE."
            )
        if (signs := fished & (total > 1.1 * parts)).any():
            warn(
                f"More fish are caught than landed and discarded {self._place(signs)}. The rest, "
                "such as bycatch, is shared between the two."
            )

    def _catch(self, f: Array, weight: Array) -> dict[str, Array]:
        found, fished = {}, f > 0
        share: Array = np.ones(f.shape)
        if "landed_share" in self.cells:
            found["fleets.0.retention"] = share = self._landed_share(fished)
        if "landed_weight" in self.cells:
            landed = ratio(f * share, f.max(axis=1, keepdims=True), 0)
            found["fleets.0.weight"] = self._landed_weight(landed, weight)
        self._warn_of_discards(share, fished)
        return found

    def _mean_f(self, f: Array, fbar_ages: Sequence[int]) -> Array:
        low, high = checked_ages(fbar_ages, self.ages)
        fbar: Array = f[:, low - self.ages[0] : high - self.ages[0] + 1].mean(axis=1)
        if not fbar.all():
            raise FishrefError(
                f"F is 0 at ages {low} to {high} in {self.years[int(fbar.argmin())]}, so it has no "
                "selectivity. Leave that year out."
            )
        return fbar

    def recruits(self) -> Array:
        """Each year's numbers at the first age."""
        return self.get("numbers", needed=np.array(self.ages) == self.ages[0])[:, 0]

    def gear(self, fbar_ages: Sequence[int]) -> dict[str, Array]:
        """By year: the mean F, selectivity, the landed share and the share of F before spawning."""
        f = self.get("f")
        fbar = self._mean_f(f, fbar_ages)[:, None]
        self._warn_of_lost_f(f)
        share = self._landed_share(f > 0) if "landed_share" in self.cells else np.ones(f.shape)
        self._warn_of_discards(share, f > 0)
        before = self.get("f_before", 0.0)
        return {"f": fbar, "selectivity": f / fbar, "landed_share": share, "f_before": before}

    def biology(self) -> dict[str, Array]:
        """By year. Weight times maturity is the spawning output."""
        own = "spawning_output" in self.cells
        maturity = self.get("spawning_output") if own else self._biology("maturity")
        weight = self._biology("weight", (maturity > 0) & (not own))
        return {
            "m": self._biology("natural_mortality"),
            "maturity": maturity,
            "weight": np.ones(weight.shape) if own else weight,
            "m_before": self.get("m_before", 0.0),
        }

    def caught_weights(self, name: str, numbers: Array, whole: float, instead: Array) -> Array:
        """The weights of fish of which there are these `numbers` at age, in a catch of this weight.

        Zeros and gaps stand for no data. Working groups average them as zeros, and so do we unless
        that moves the catch by a thousandth.
        """
        if name not in self.cells:
            return instead
        values = np.nan_to_num(self.cells[name])
        filled, unfilled = self._without(values, values == 0)
        filled = np.where(unfilled, instead, filled)
        lost = (filled - values) * numbers / len(values)
        if lost.sum() <= _SLIGHT / 10 * whole:
            return values
        outcome = "the mean of its other years, or the stock's weight, is used instead"
        self.warn_of_zeros(name, lost > lost.max() / 100, outcome)
        return filled

    def _warn_of_lost_f(self, f: Array) -> None:
        gone = (f == 0) & (f.max(axis=0) > 0.05) & (np.maximum.accumulate(f, axis=1) > 0)
        self.warn_of_zeros("F", gone)

    def model(self, plus_group: bool, fbar_ages: Sequence[int] | None) -> AgeModel:
        """With no `fbar_ages` the model is for spawning alone, and its F multiplies F at age."""
        f = self.get("f")
        maturity = f * 0 + 1 if "spawning_output" in self.cells else self._biology("maturity")
        if self.averaged and fbar_ages is not None:
            self._warn_of_lost_f(f)
        fbar = np.ones(len(f)) if fbar_ages is None else self._mean_f(f, fbar_ages)
        as_landed = (f > 0) & ("landed_weight" not in self.cells and fbar_ages is not None)
        weight = self._biology(
            "weight", (maturity > 0) | (as_landed & late_zeros(self.get("weight"), "weight"))
        )
        values = {
            "stock.weight": weight,
            "stock.natural_mortality": self._biology("natural_mortality"),
            "stock.maturity": maturity,
            "fleets.0.f": fbar,
            "fleets.0.selectivity": f / fbar[:, None],
            **({} if fbar_ages is None else self._catch(f, weight)),
        }
        ones, timing = [1.0] * len(self.ages), dict[str, Any]()
        for name in ("m_before", "f_before"):
            share = self.get(name, 0.0)
            if np.ptp(share, axis=1).any():
                timing[name] = ones
            values[f"spawning.{name}"] = share if name in timing else share[:, 0]
        if "spawning_output" in self.cells:
            values["stock.fecundity"] = self.get("spawning_output")
        template = AgeModel(
            ages=Ages(first=self.ages[0], last=self.ages[-1], plus_group=plus_group),
            stock=Stock(weight=ones, natural_mortality=ones, maturity=ones),
            fleets=[Fleet(f=1, selectivity=ones)],
            spawning=Spawning(**timing),
            fbar_ages=fbar_ages,
        )
        changes: dict[str, Any] = {
            path: x.mean(axis=0) if self.averaged else x for path, x in values.items()
        }
        if "fleets.0.retention" in changes:
            changes["fleets.0.discard_mortality"] = 1.0
        return vary(template, changes)
