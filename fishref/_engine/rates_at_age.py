"""An assessment's rates at age, and what they do to a fish in a year."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fishref._engine.cohorts import mean_survival
from fishref._numerics import Array, Indices, Values

# A simulation draws each of these two sets of rates from years of its own.
BIOLOGY = (
    "m", "maturity", "weight", "landed_weight", "discard_weight", "catch_weight", "fixed_weight",
)  # fmt: skip
SELECTION = ("selectivity", "landed_share", "fixed_f")


class RatesAtAge(NamedTuple):
    """Arrays with ages on their first axis, and years, or one column of means, on the second.

    Each method takes the mean F, and F at age is that times `selectivity`, plus any `fixed_f`.
    """

    m: Array
    # Their product is what a fish adds to the spawning stock. If the assessment gives that itself,
    # as eggs for example, it is in `maturity` and `weight` is 1.
    maturity: Array
    weight: Array
    landed_weight: Array
    discard_weight: Array
    # For simulations, as in EqSim; a forecast adds its landings and its discards. None if the
    # catch weighs what those do.
    catch_weight: Array | None
    selectivity: Array
    # Of the catch in numbers. The rest are dead discards.
    landed_share: Array
    # The shares of the year's M and F that come before spawning.
    m_before: Array
    f_before: Array
    # The F that goes on whatever the mean F is, and the weight of a fish that it kills. None is
    # landed. Both are None if there is no such F.
    fixed_f: Array | None = None
    fixed_weight: Array | None = None
    # Fishing is a pulse at mid-year (Pope), not continuous (Baranov).
    pope: bool = False

    def mapped(self, change: Callable[[Array], Array], names: tuple[str, ...] = ()) -> "RatesAtAge":
        """With the named arrays changed, or all of them."""
        changed: dict[str, Any] = {}
        for name in names or self._fields:
            array = getattr(self, name)
            if isinstance(array, np.ndarray):
                changed[name] = change(array)
        return self._replace(**changed)

    def averaged(self, names: tuple[str, ...] = ()) -> "RatesAtAge":
        """With the named arrays, or all of them, as their means over the years."""
        return self.mapped(lambda rate: rate.mean(axis=1, keepdims=True), names)

    def drawn(self, biology_year: Indices, selection_year: Indices) -> "RatesAtAge":
        """A year for each replicate. The axes are then age, target F (just one) and replicate."""
        rates = self.mapped(lambda rate: rate[:, biology_year], BIOLOGY)
        rates = rates.mapped(lambda rate: rate[:, selection_year], SELECTION)
        return rates.mapped(lambda rate: np.ascontiguousarray(rate)[:, None])

    def survival(self, f: Values) -> Array:
        """exp(-Z), where Z = M + F s. It is worked out in place, for speed."""
        minus_z: Array = f * -self.selectivity
        minus_z -= self.m
        if self.fixed_f is not None:
            minus_z -= self.fixed_f
        return np.exp(minus_z, out=minus_z)

    def spawning_per_fish(self, f: Values, mortality: "RatesAtAge | None" = None) -> Array:
        """What a fish that starts the year adds to the spawning stock.

        It is maturity times weight times exp(-m_before M - f_before F s). The deaths before
        spawning are by these rates, unless those of another year are given as `mortality`.
        """
        rates = self if mortality is None else mortality
        # Most stocks spawn before any fishing, and then nothing here needs an axis for F.
        fishing = rates.f_before * rates.selectivity * f if rates.f_before.any() else 0.0
        if rates.fixed_f is not None:
            fishing = fishing + rates.f_before * rates.fixed_f
        alive_at_spawning = np.exp(-rates.m_before * rates.m - fishing)
        return np.asarray(self.maturity * self.weight * alive_at_spawning)

    def share_caught(self, f: Values, survival: Array) -> Array:
        """The share of the fish that start the year that F takes. It leaves out the fixed F's."""
        own_f: Array = f * self.selectivity
        all_f = own_f if self.fixed_f is None else own_f + self.fixed_f
        return self._share_taken(own_f, all_f, survival)

    def fixed_catch_per_fish(self, f: Values, survival: Array) -> Array:
        """The weight that the fixed F kills, for each fish that starts the year."""
        assert self.fixed_f is not None
        assert self.fixed_weight is not None
        all_f = f * self.selectivity + self.fixed_f
        own_f = np.broadcast_to(self.fixed_f, all_f.shape).copy()
        return self._share_taken(own_f, all_f, survival) * self.fixed_weight

    def _share_taken(self, own_f: Array, all_f: Array, survival: Array) -> Array:
        """The share that one part of the F at age takes. For speed, it overwrites `own_f`.

        Baranov's is own F / Z (1 - exp(-Z)). Pope's is own F / F exp(-M / 2) (1 - exp(-F)).
        """
        if self.pope:
            # The floor is for single precision, in which `mean_survival`'s own is lost.
            own_f *= np.exp(-self.m / 2) * mean_survival(np.maximum(all_f, 1e-30))
            return own_f
        # The floor keeps Z above 0 where there is neither M nor F.
        z = all_f + np.maximum(self.m, 1e-30)
        own_f /= z
        own_f *= np.subtract(1, survival, out=z)
        return own_f

    def landings_per_fish_caught(self) -> Array:
        return self.landed_share * self.landed_weight

    def discards_per_fish_caught(self) -> Array:
        return (1 - self.landed_share) * self.discard_weight

    def weight_per_fish_caught(self) -> Array:
        if self.catch_weight is not None:
            return self.catch_weight
        return self.landings_per_fish_caught() + self.discards_per_fish_caught()
