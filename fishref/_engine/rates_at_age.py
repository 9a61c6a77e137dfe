"""An assessment's rates at age, and what they do to a fish in a year."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishref._numerics import Array, Indices, Values


class RatesAtAge(NamedTuple):
    """Arrays with ages on their first axis. Those of `BIOLOGY` and of `GEAR` may have years on the
    second, each their own. The shares of M and of F before spawning have one column.
    """

    m: Array
    maturity: Array
    weight: Array
    landed_weight: Array
    discard_weight: Array
    # None if the catch weighs what its landings and its discards do.
    catch_weight: Array | None
    selectivity: Array
    landed_share: Array
    m_before: Array
    f_before: Array

    def mapped(self, change: Callable[[Array], Array], names: tuple[str, ...] = ()) -> "RatesAtAge":
        """With these arrays changed, or all of them."""
        arrays = ((name, getattr(self, name)) for name in names or self._fields)
        return self._replace(**{name: change(x) for name, x in arrays if x is not None})

    def averaged(self, names: tuple[str, ...] = ()) -> "RatesAtAge":
        return self.mapped(lambda x: x.mean(axis=1, keepdims=True), names)

    def drawn(self, biology: Indices, gear: Indices) -> "RatesAtAge":
        """A year for each replicate, on the last of three axes."""
        chosen = self.mapped(lambda x: x[:, biology], BIOLOGY).mapped(lambda x: x[:, gear], GEAR)
        return chosen.mapped(lambda x: np.ascontiguousarray(x)[:, None])

    def survival(self, f: Values) -> Array:
        logs: Array = f * -self.selectivity
        logs -= self.m
        return np.exp(logs, out=logs)

    def spared(self, f: Values) -> Values:
        """The share of fish that live until spawning."""
        fished = self.f_before * self.selectivity * f if self.f_before.any() else 0.0
        return np.exp(-self.m_before * self.m - fished)

    def caught(self, f: Values, survival: Array) -> Array:
        """Baranov's share of the fish: of those that die, F s / Z."""
        fished: Array = f * self.selectivity
        z = fished + np.maximum(self.m, 1e-30)
        fished /= z
        fished *= np.subtract(1, survival, out=z)
        return fished

    def landings(self) -> Array:
        """The weight that is landed of each fish caught."""
        return self.landed_share * self.landed_weight

    def discards(self) -> Array:
        return (1 - self.landed_share) * self.discard_weight

    def catch(self) -> Array:
        return self.landings() + self.discards() if self.catch_weight is None else self.catch_weight


BIOLOGY = ("m", "maturity", "weight", "landed_weight", "discard_weight", "catch_weight")
GEAR = ("selectivity", "landed_share")
