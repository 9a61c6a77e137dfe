"""Growth in length. Ages are years, and lengths are in the stock's own unit."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from fishref._numerics import Array, Values
from fishref._numerics.roots import first_true
from fishref._spec import (
    NON_NEGATIVE,
    POSITIVE,
    PROPORTION,
    Number,
    Parameter,
    Spec,
    declare,
    require,
    spec,
)
from fishref.errors import Problems

_T0 = "Age at length zero, in years."


@spec
class Growth(Spec):
    """Base of the growth curves, in which a fish's deficit from `linf` decays as exp(-k age)."""

    linf: Parameter = declare(Number(POSITIVE), "Asymptotic length.")
    k: Parameter = declare(Number(POSITIVE), "Growth coefficient, per year.")

    def length_at(self, age: ArrayLike) -> Array:
        """Length at each age. It is negative before the age at length zero."""
        with np.errstate(over="ignore"):
            decay = self._decay(np.asarray(age, dtype=float))
            return self.linf * _share(self, np.exp(-decay))

    def age_at(self, length: ArrayLike) -> Array:
        """The age at which each length is reached: infinite from `linf` up."""
        with np.errstate(divide="ignore"):
            deficit = _deficit(self, np.asarray(length) / self.linf)
            decay = -np.log(np.maximum(deficit, 0))
        return self._age_at_decay(decay)

    def _origin(self) -> Parameter:
        """The age at which the deficit is 1."""
        raise NotImplementedError

    def _decay(self, age: Array) -> Array:
        """Minus the log of the deficit at an age."""
        return np.asarray(self.k * (age - self._origin()))

    def _age_at_decay(self, decay: Array) -> Array:
        return np.asarray(self._origin() + decay / self.k)


@spec
class VonBertalanffy(Growth, tag="von_bertalanffy"):
    """L(t) = linf (1 - exp(-k (t - t0))).

    Examples
    --------
    >>> cod = VonBertalanffy(linf=96.6, k=0.259, t0=-0.087)
    >>> round(float(cod.length_at(3)), 1)
    53.2
    """

    t0: Parameter | None = declare(Number(), f"{_T0} Or give l0.", default=None)
    l0: Parameter | None = declare(
        Number(NON_NEGATIVE), "Length at hatching (age 0), in place of t0.", default=None
    )

    def _check(self, problems: Problems) -> None:
        message = "give either t0, the age at length zero, or l0, the length at hatching."
        require((self.t0 is None) != (self.l0 is None), "t0", message)
        if self.l0 is not None:
            require(self.l0 < self.linf, "l0", "{:g} is not below linf, {:g}.", self.l0, self.linf)

    def _origin(self) -> Parameter:
        if self.l0 is None:
            return cast(Parameter, self.t0)
        # From l0 = linf (1 - exp(k t0)).
        return np.log1p(-self.l0 / self.linf) / self.k


def seasonal_clock(time: Values, c: Values, ts: Values) -> Array:
    """Time as seasonal growth feels it: running at 1 + c around `ts`, and at 1 - c opposite."""
    return np.asarray(time + c * np.sin(2 * np.pi * (time - ts)) / (2 * np.pi))


@spec
class SeasonalVonBertalanffy(Growth, tag="seasonal_von_bertalanffy"):
    """Somers's seasonal growth: L(t) = linf (1 - exp(-k (t - t0) - S(t) + S(t0))).

    S(t) = c k sin(2π (t - ts)) / 2π.
    """

    t0: Parameter = declare(Number(), _T0)
    c: Parameter = declare(Number(PROPORTION), "Amplitude. At 1, growth stops once a year.")
    ts: Parameter = declare(Number(), "An age at which growth is at its seasonal fastest.")

    def _origin(self) -> Parameter:
        return self.t0

    def _decay(self, age: Array) -> Array:
        now = seasonal_clock(age, self.c, self.ts)
        start = seasonal_clock(self.t0, self.c, self.ts)
        return np.asarray(self.k * (now - start))

    def _age_at_decay(self, decay: Array) -> Array:
        # The seasons put a fish at most 1/π years ahead of the plain curve, or behind it.
        plain = super()._age_at_decay(decay)
        finite = np.isfinite(plain)
        near = np.where(finite, plain, 0)
        age = first_true(lambda age: self._decay(age) >= decay, near - 0.5, near + 0.5)
        return np.where(finite, age, plain)


@spec
class Gompertz(Growth, tag="gompertz"):
    """L(t) = linf exp(-exp(-k (t - ti)))."""

    ti: Parameter = declare(Number(), "Age at the inflection, where length is linf / e.")

    def _origin(self) -> Parameter:
        return self.ti


@spec
class Richards(Growth, tag="richards"):
    """L(t) = linf (1 - exp(-k (t - t0)))^p, which is von Bertalanffy's curve at p = 1."""

    t0: Parameter = declare(Number(), _T0)
    p: Parameter = declare(Number(POSITIVE), "Shape. Above 1 the curve is S-shaped.")

    def _origin(self) -> Parameter:
        return self.t0


def _share(growth: Growth, deficit: Array) -> Array:
    """Length over `linf` at a deficit."""
    if isinstance(growth, Richards):
        return np.asarray(np.copysign(abs(1 - deficit) ** growth.p, 1 - deficit))
    if isinstance(growth, Gompertz):
        return np.exp(-deficit)
    return 1 - deficit


def _deficit(growth: Growth, share: Array) -> Array:
    """The inverse of `_share`."""
    if isinstance(growth, Richards):
        return np.asarray(1 - np.copysign(abs(share) ** (1 / growth.p), share))
    if isinstance(growth, Gompertz):
        with np.errstate(divide="ignore"):
            return -np.log(np.maximum(share, 0))
    return 1 - share


def a_year_on(growth: Growth, length: Array) -> Array:
    """Length a year later. A fish above `linf` shrinks towards it."""
    deficit = _deficit(growth, length / growth.linf)
    return growth.linf * _share(growth, deficit * np.exp(-growth.k))
