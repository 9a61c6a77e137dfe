"""Stepping a population forward, a year at a time."""

from collections.abc import Callable

import numpy as np

from fishref._numerics import Array, Values


class Population:
    """Numbers as a year starts, with the year of life on the first axis.

    The survivors of the last row stay in it if it is a `plus_group`, and are otherwise lost.
    A population is changed in place, as simulations need for speed.
    """

    def __init__(self, numbers: Array, plus_group: bool = True) -> None:
        self.numbers = numbers.copy()
        self.plus_group = plus_group
        # Room for products and for next year's numbers, so that a year allocates nothing.
        self._spare = np.empty(numbers.shape, numbers.dtype)

    @classmethod
    def settled(
        cls,
        recruits: Values,
        survival: Array,
        plus_group: bool = True,
        year_classes: int | None = None,
    ) -> "Population":
        """The numbers that constant recruits and survival lead to.

        A plus group holds the geometric series N (1 + s + s² + ...). That is endless, unless the
        stock has only so many `year_classes` in all.
        """
        per_recruit = np.ones(survival.shape, survival.dtype)
        np.cumprod(survival[:-1], axis=0, out=per_recruit[1:])
        if plus_group:
            per_recruit[-1] /= 1 - survival[-1]
        numbers = per_recruit * recruits
        if plus_group and year_classes is not None:
            classes_in_plus_group = max(year_classes - (len(survival) - 1), 1)
            numbers[-1] *= 1 - survival[-1] ** classes_in_plus_group
        return cls(numbers, plus_group)

    def recruit(self, recruits: Values) -> None:
        self.numbers[0] = recruits

    def total(self, per_fish: Array) -> Array:
        """The sum, over the years of life, of the numbers times what one fish adds."""
        return np.asarray(np.multiply(self.numbers, per_fish, out=self._spare).sum(axis=0))

    def age(self, survival: Array, grow: Callable[[Array], Array] | None = None) -> None:
        """Start the next year, as yet with no recruits. Survivors may `grow` into other classes."""
        this_year = self.numbers
        next_year = self._spare
        np.multiply(this_year[:-1], survival[:-1], out=next_year[1:])
        if self.plus_group:
            next_year[-1] += this_year[-1] * survival[-1]
        next_year[0] = 0
        if grow:
            next_year[:] = grow(next_year)
        self.numbers = next_year
        self._spare = this_year
