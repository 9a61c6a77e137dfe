"""What tables, figures and the page call a model's quantities, and what they say of it."""

from functools import cached_property

import numpy as np

from fishref._engine import WHOLE_STOCK, Quantity
from fishref.models._compiled import Compiled
from fishref.models._compiled.groups import CompiledGroups
from fishref.models._compiled.reported import WORDING
from fishref.models.parts import Units
from fishref.schedules import Recruitment

# Each quantity's label, and the field of `Units` that it is in.
_QUANTITIES: dict[Quantity, tuple[str, str]] = {
    "f": ("F", ""),
    "peak_f": ("Peak F", ""),
    "ypr": ("Yield per recruit", "weight"),
    "rpr": ("Revenue per recruit", "price"),
    "ssbpr": ("Spawning per recruit", "spawning"),
    "spr": ("SPR", ""),
    "bpr": ("Biomass per recruit", "weight"),
    "exploitable_biomass": ("Exploitable biomass per recruit", "weight"),
    "catch_numbers": ("Fish landed per recruit", ""),
    "discards": ("Discards per recruit", "weight"),
    "mean_weight": ("Mean weight landed", "weight"),
    "mean_length": ("Mean length landed", "length"),
    "recruits": ("Recruits", ""),
    "ssb": ("Spawning stock", "spawning"),
    "landings": ("Landings", "weight"),
    "revenue": ("Revenue", "price"),
    "cost": ("Cost", "price"),
    "profit": ("Profit", "price"),
    "dead_weight": ("Dead catch per recruit", "weight"),
    "dead_catch": ("Dead catch", "weight"),
    "reported_f": ("Reported F", ""),
}
LABELS = {name: label for name, (label, _) in _QUANTITIES.items()}
QUANTITIES = tuple(_QUANTITIES)
PER_RECRUIT = tuple(name for name in QUANTITIES if name not in WHOLE_STOCK)


class Labels:
    """All that can be said of a user's own class."""

    f_meaning = "F is the model's own."
    caveat = ""

    def __init__(self, recruitment: Recruitment | None) -> None:
        self.recruitment = f"Recruitment: {recruitment}." if recruitment else ""

    def axis(self, quantity: Quantity) -> str:
        return LABELS[quantity]


class ModelLabels(Labels):
    def __init__(self, model: Compiled, units: Units, title: str | None = None) -> None:
        super().__init__(model.recruitment)
        self._model, self._units, self.title = model, units, title
        if model.recruitment and model.msy_of == "dead_catch":
            self.recruitment += " MSY is of the dead catch."

    @cached_property
    def f_meaning(self) -> str:  # type: ignore[override]
        sentences = [self._plain_meaning()]
        if self._model.has_fixed_fleets:
            sentences.append("Fixed fleets fish besides, except in the unfished stock.")
        if reported := self._model.reported_f:
            ages = " at ages {} to {}".format(*reported.ages) if reported.ages else ""
            sentences.append(f"Reported F is {WORDING[reported.measure].format(ages)}.")
        return " ".join(sentences)

    def is_telling(self, quantity: Quantity) -> bool:
        """Does it say more than another quantity does, and so earn a column?"""
        if quantity == "reported_f":
            return self._model.reported_f is not None
        return quantity != "dead_catch" or self._model.msy_of == "dead_catch"

    def _plain_meaning(self) -> str:
        if not self._model.fbar_ages:
            return "F is the fishing mortality per year at a selectivity of 1."
        low, high = self._model.fbar_ages
        proviso = ", were there no first_capture" if self._model.has_first_capture else ""
        if isinstance(self._model, CompiledGroups) and not self._model.parts[0].model.fbar_ages:
            proviso = f", and over the groups by share of recruits{proviso}"
        return f"F is the mean rate of fishing deaths per year over ages {low} to {high}{proviso}."

    @cached_property
    def caveat(self) -> str:  # type: ignore[override]
        """A sentence if the model ends while many fish are alive, which understates spawning."""
        left = 1 - np.min(self._model.without_fishing("natural_deaths"))
        if left < 0.01:
            return ""
        return f"The model ends with {left:.1%} of unfished recruits alive, and leaves them out."

    def unit(self, quantity: Quantity) -> str | None:
        """The model's own, or else that of one of its groups."""
        kind = _QUANTITIES[quantity][1]
        if kind == "spawning":
            kind = "fecundity" if self._model.counts_eggs else "weight"
        unit: str | None = getattr(self._units, kind, None)
        if quantity in WHOLE_STOCK and (unit or not kind):
            unit = " ".join(filter(None, [self._units.recruits, unit])) or None
        for part in self._model.parts if isinstance(self._model, CompiledGroups) else ():
            if part.spawns or quantity != "ssbpr":
                unit = unit or ModelLabels(part.model, part.units).unit(quantity)
        return unit

    def axis(self, quantity: Quantity) -> str:
        label, ages = LABELS[quantity], self._model.fbar_ages
        if quantity == "f" and ages:
            label = "Mean F at ages {} to {}".format(*ages)
        return with_unit(label, "per year" if quantity in ("f", "peak_f") else self.unit(quantity))

    def measure(self, by: str, after: str = "") -> str:
        """The label of an age, a length or a weight."""
        unit = (
            "years"
            if by == "age"
            else self.unit("mean_length" if by == "length" else "mean_weight")
        )
        return with_unit(by.capitalize() + after, unit)


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label
