"""What tables, figures and the page call a model's quantities, and what they say of it."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from fishref._engine import Quantity
from fishref._notes import Notes, note
from fishref._numerics import Values, plain
from fishref.models._compiled import Compiled
from fishref.models._compiled.groups import CompiledGroups
from fishref.models._compiled.reported import BRIEFLY, WORDING
from fishref.models._quantities import DEFINITIONS, QUANTITIES, WHOLE_STOCK
from fishref.models.parts import Measure, Units
from fishref.schedules import Recruitment
from fishref.schedules.recruitment import coefficients

LABELS = {name: DEFINITIONS[name].label for name in QUANTITIES}

# The share of unfished recruits that may outlive a model with nothing said.
_FEW_SURVIVORS = 0.01


class Labels:
    """All that can be said of a user's own class.

    Attributes
    ----------
    recruitment
        A sentence with the stock-recruit curve and its numbers. It is empty if there is none.
    gives_steepness
        Whether the steepness is among those numbers.
    quoted_f
        The quantity that people are shown as F: "reported_f" if the model declares one, or "f".
    """

    title: str | None = None
    gives_steepness = False
    quoted_f: Quantity = "f"

    def __init__(self, recruitment: Recruitment | None) -> None:
        self.recruitment = ""
        if recruitment:
            self.recruitment = f"Recruitment: {recruitment}."
            # The sentence leaves out a number that differs among the members of a batch.
            self.gives_steepness = isinstance(coefficients(recruitment).get("h"), float)

    @cached_property
    def f_meaning(self) -> str:
        """What `f` is, and `reported_f` too, as JSON and CSV say it."""
        return "F is the model's own."

    @cached_property
    def quoted_f_meaning(self) -> str:
        """What the F that people are shown is."""
        return self.f_meaning

    @cached_property
    def plain_f(self) -> str:
        """What `f` is, as a phrase."""
        return "the model's own"

    def as_quoted(self, f: Values) -> Values:
        """The model's `f` as people are shown it. Every layout and figure converts by this."""
        return f

    @cached_property
    def notes(self) -> Notes:
        """What must be known of the model to read any of its results rightly."""
        return ()

    def unit(self, quantity: Quantity) -> str | None:
        return None

    def is_telling(self, quantity: Quantity) -> bool:
        """Does the model declare what sets it apart from the quantity that it may repeat?"""
        return True

    def axis(self, quantity: Quantity) -> str:
        return DEFINITIONS[quantity].label

    def equilibrium_axis(self, quantity: Quantity) -> str:
        """A yearly total that is drawn against F could be taken for the stock's own."""
        label = self.axis(quantity)
        return f"Equilibrium {label[0].lower()}{label[1:]}" if quantity in WHOLE_STOCK else label

    def heading(self, quantity: Quantity) -> str:
        """A column's heading, with the unit on a second line."""
        return f"{DEFINITIONS[quantity].heading}\n{self.unit(quantity) or ''}"


class ModelLabels(Labels):
    """The same for one of fishref's models, which declares its units and what its F means."""

    def __init__(self, model: Compiled, units: Units, title: str | None = None) -> None:
        super().__init__(model.recruitment)
        self._model = model
        self._units = units
        self.title = title
        if model.reported_f:
            self.quoted_f = "reported_f"
        if model.recruitment and model.msy_of == "dead_catch":
            self.recruitment += " MSY is of the dead catch."

    @cached_property
    def f_meaning(self) -> str:
        sentences = [f"F is {self.plain_f}."]
        if self._model.has_fixed_fleets:
            sentences.append("Fixed fleets fish besides, except in the unfished stock.")
        if self._model.reported_f:
            sentences.append(f"Reported F is {self._reported_in(WORDING)}.")
        return " ".join(sentences)

    @cached_property
    def quoted_f_meaning(self) -> str:
        if not self._model.reported_f:
            return self.f_meaning
        meaning = f"F is {self._reported_in(WORDING)}."
        if self._model.has_fixed_fleets:
            meaning += " It counts the fixed fleets, which fish in all but the unfished stock."
        return meaning

    def _reported_in(self, wording: Mapping[Measure, str]) -> str:
        reported = self._model.reported_f
        assert reported is not None
        ages = ""
        if reported.ages:
            youngest, oldest = reported.ages
            ages = f" at age {oldest}" if youngest == oldest else f" at ages {youngest} to {oldest}"
        return wording[reported.measure].format(ages)

    def as_quoted(self, f: Values) -> Values:
        if not self._model.reported_f:
            return f
        missing = np.isnan(f)
        reported = self._model.values(plain(np.where(missing, 0.0, f)), ["reported_f"])
        return plain(np.where(missing, np.nan, reported["reported_f"]))

    @cached_property
    def plain_f(self) -> str:
        model = self._model
        if not model.fbar_ages:
            return "the fishing mortality per year at a selectivity of 1"
        youngest, oldest = model.fbar_ages
        meaning = f"the mean rate of fishing deaths per year over ages {youngest} to {oldest}"
        if youngest == oldest:
            meaning = f"the rate of fishing deaths per year at age {oldest}"
        if isinstance(model, CompiledGroups) and not model.parts[0].model.fbar_ages:
            meaning += ", and over the groups by share of recruits"
        if model.has_first_capture:
            meaning += ", were there no first_capture"
        return meaning

    @cached_property
    def notes(self) -> Notes:
        """A model that ends while many fish are alive understates spawning."""
        survivors = 1 - np.min(self._model.without_fishing("natural_deaths"))
        if survivors < _FEW_SURVIVORS:
            return ()
        text = (
            f"The model ends with {survivors:.1%} of unfished recruits alive, and leaves them out."
        )
        return (note("ends_with_survivors", text),)

    def unit(self, quantity: Quantity) -> str | None:
        """The model's own, or else that of one of its groups."""
        unit = self._declared_unit(quantity)
        if isinstance(self._model, CompiledGroups):
            for part in self._model.parts:
                if not unit and part.adds_to(quantity):
                    unit = ModelLabels(part.model, part.units).unit(quantity)
        return unit

    def _declared_unit(self, quantity: Quantity) -> str | None:
        field: str = DEFINITIONS[quantity].unit
        if field == "spawning":
            field = "fecundity" if self._model.counts_eggs else "weight"
        unit: str | None = getattr(self._units, field, None)
        if quantity == "recruits":
            return self._units.recruits or None
        if quantity in WHOLE_STOCK and unit and self._units.recruits:
            # Such as "thousand kg".
            return f"{self._units.recruits} {unit}"
        return unit

    def is_telling(self, quantity: Quantity) -> bool:
        if quantity == "reported_f":
            return self._model.reported_f is not None
        if quantity == "peak_f":
            # An assessment that quotes F in its own terms is read in those alone.
            return not (self._model.fbar_ages or self._model.reported_f)
        if quantity == "dead_catch":
            return self._model.msy_of == "dead_catch"
        return True

    def axis(self, quantity: Quantity) -> str:
        definition = DEFINITIONS[quantity]
        if self._model.reported_f and quantity == "reported_f":
            return f"F ({self._reported_in(BRIEFLY)})"
        if self._model.reported_f and quantity == "f":
            return "The model's f (per year)"
        if quantity == "f" and self._model.fbar_ages:
            youngest, oldest = self._model.fbar_ages
            if youngest == oldest:
                return f"F at age {oldest} (per year)"
            return f"Mean F at ages {youngest} to {oldest} (per year)"
        if definition.unit == "per_year":
            return with_unit(definition.label, "per year")
        return with_unit(definition.label, self.unit(quantity))

    def heading(self, quantity: Quantity) -> str:
        definition = DEFINITIONS[quantity]
        if self._model.reported_f and quantity in ("f", "reported_f"):
            return "F" if quantity == "reported_f" else "Model's f\n/year"
        if definition.unit == "per_year":
            return f"{definition.heading}\n/year"
        return super().heading(quantity)

    def measure(self, by: str, after: str = "") -> str:
        """The label of an age, a length or a weight."""
        label = by.capitalize() + after
        if by == "age":
            return with_unit(label, "years")
        return with_unit(label, self.unit("mean_length" if by == "length" else "mean_weight"))


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label
