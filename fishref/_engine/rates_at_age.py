"""An assessment's rates at age, and what they do to a fish in a year."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishref._numerics import Array, Indices, Values

# A simulation draws each of these two sets of rates from years of its own.
BIOLOGY = ("m", "maturity", "weight", "landed_weight", "discard_weight", "catch_weight")
SELECTION = ("selectivity", "landed_share")


class RatesAtAge(NamedTuple):
    """Arrays with ages on their first axis, and years, or one column of means, on the second.

    Each method takes the mean F, and F at age is that times `selectivity`.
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

    def mapped(self, change: Callable[[Array], Array], names: tuple[str, ...] = ()) -> "RatesAtAge":
        """With the named arrays changed, or all of them."""
        changed = {}
        for name in names or self._fields:
            array = getattr(self, name)
            if array is not None:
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
        return np.exp(minus_z, out=minus_z)

    def spawning_per_fish(self, f: Values, mortality: "RatesAtAge | None" = None) -> Array:
        """What a fish that starts the year adds to the spawning stock.

        It is maturity times weight times exp(-m_before M - f_before F s). The deaths before
        spawning are by these rates, unless those of another year are given as `mortality`.
        """
        rates = self if mortality is None else mortality
        # Most stocks spawn before any fishing, and then nothing here needs an axis for F.
        fishing = rates.f_before * rates.selectivity * f if rates.f_before.any() else 0.0
        alive_at_spawning = np.exp(-rates.m_before * rates.m - fishing)
        return np.asarray(self.maturity * self.weight * alive_at_spawning)

    def share_caught(self, f: Values, survival: Array) -> Array:
        """Baranov's equation, F s / Z (1 - exp(-Z)). It is worked out in place, for speed."""
        share: Array = f * self.selectivity
        # The floor keeps Z above 0 where there is neither M nor F.
        z = share + np.maximum(self.m, 1e-30)
        share /= z
        share *= np.subtract(1, survival, out=z)
        return share

    def landings_per_fish_caught(self) -> Array:
        return self.landed_share * self.landed_weight

    def discards_per_fish_caught(self) -> Array:
        return (1 - self.landed_share) * self.discard_weight

    def weight_per_fish_caught(self) -> Array:
        if self.catch_weight is not None:
            return self.catch_weight
        return self.landings_per_fish_caught() + self.discards_per_fish_caught()
