"""How well a model's parameters are known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from fishref._numerics import Array
from fishref._spec import (
    FINITE,
    POSITIVE,
    Flag,
    ListOf,
    Nested,
    Number,
    Range,
    Spec,
    Text,
    declare,
    require,
    spec,
)
from fishref.errors import FishrefError, Problems, SpecError, invalid, suggest
from fishref.models.variation import split_path, value_at, vary

_ANY, _SPREAD = Number(FINITE, structural=True), Number(POSITIVE, structural=True)


@spec
class Distribution(Spec):
    """The distribution of one parameter. Its centre is by default the model's own value."""

    # The fields that are in the parameter's own unit.
    _IN_UNITS: ClassVar[tuple[str, ...]] = ("mean", "mode", "sd", "lower", "upper")

    path: str = declare(Text(), 'The parameter, such as "stock.growth.k".')
    scale: bool = declare(
        Flag(),
        "true if a draw multiplies the model's value, or all of a list. The centre is then 1.",
        default=False,
    )

    def _check(self, problems: Problems) -> None:
        lower, upper = getattr(self, "lower", None), getattr(self, "upper", None)
        if lower is not None and upper is not None and not lower < upper:
            problems.add("upper", f"{upper:g} is not above lower, {lower:g}.")
        if hasattr(self, "cv") and (self.cv is None) == (getattr(self, "sd", None) is None):
            problems.add("sd", "give either sd or cv.")

    def _quantile(self, p: Array, centre: float) -> Any:
        raise NotImplementedError

    def _times(self, factor: float) -> Self:
        """The distribution of the parameter times a factor, once the model's value is so too."""
        values = {} if self.scale else {x: getattr(self, x, None) for x in self._IN_UNITS}
        return self._with(**{name: x * factor for name, x in values.items() if x is not None})

    def _values(self, p: Array, model: Spec) -> Array:
        """The parameter at these quantiles: a row for each, if it is a list."""
        value = value_at(model, self.path)
        if not is_scalable(value):
            raise invalid(f'"{self.path}" is not a number or a list of numbers.', "path")
        if self.scale:
            return np.asarray(np.multiply.outer(self._quantile(p, 1.0), value))
        if isinstance(value, tuple):
            raise invalid(f'"{self.path}" is a list. Name one place, or give scale = true.', "path")
        return np.asarray(self._quantile(p, value))


def is_scalable(value: Any) -> bool:
    return all(isinstance(x, float) for x in (value if isinstance(value, tuple) else [value]))


def _cut_normal(p: Array, mean: float, sd: float, lower: Any, upper: Any) -> Any:
    from scipy.special import ndtr, ndtri

    low = 0.0 if lower is None else ndtr((lower - mean) / sd)
    high = 1.0 if upper is None else ndtr((upper - mean) / sd)
    require(high - low > 1e-3, "", "the bounds leave out nearly all of the distribution.")
    return mean + sd * ndtri(np.clip(low + p * (high - low), 1e-16, 1 - 1e-16))


@spec
class Normal(Distribution):
    """A normal distribution, cut off at its bounds."""

    _tag = "normal"
    mean: float | None = declare(_ANY, "The mean, before the cut.", default=None)
    sd: float | None = declare(_SPREAD, "The standard deviation, before the cut.", default=None)
    cv: float | None = declare(_SPREAD, "In place of sd: its ratio to the mean.", default=None)
    lower: float | None = declare(_ANY, "The lowest value.", default=None)
    upper: float | None = declare(_ANY, "The highest value.", default=None)

    def _quantile(self, p: Array, centre: float) -> Any:
        mean = centre if self.mean is None else self.mean
        sd = self.sd or (self.cv or 0) * abs(mean)
        require(sd > 0, "cv", "gives no spread about a mean of 0. Give sd.")
        return _cut_normal(p, mean, sd, self.lower, self.upper)


@spec
class Lognormal(Distribution):
    """A lognormal distribution, cut off at its bounds. Its log has variance log(1 + cv²)."""

    _tag = "lognormal"
    _IN_UNITS = ("median", "lower", "upper")
    median: float | None = declare(_SPREAD, "The median, before the cut.", default=None)
    sd: float | None = declare(_SPREAD, "The standard deviation of the logarithm.", default=None)
    cv: float | None = declare(_SPREAD, "In place of sd: the value's own CV.", default=None)
    lower: float | None = declare(_SPREAD, "The lowest value.", default=None)
    upper: float | None = declare(_SPREAD, "The highest value.", default=None)

    def _quantile(self, p: Array, centre: float) -> Any:
        median = self.median or centre
        require(median > 0, "median", f"the model's value, {median:g}, is not above zero.")
        sd = self.sd or float(np.sqrt(np.log1p((self.cv or 0) ** 2)))
        bounds = (x and np.log(x) for x in (self.lower, self.upper))
        return np.exp(np.minimum(_cut_normal(p, np.log(median), sd, *bounds), 700))


@spec
class Uniform(Distribution):
    """A uniform distribution."""

    _tag = "uniform"
    lower: float = declare(_ANY, "The lowest value.")
    upper: float = declare(_ANY, "The highest value.")

    def _quantile(self, p: Array, centre: float) -> Any:
        return self.lower + p * (self.upper - self.lower)


@spec
class Triangular(Distribution):
    """A triangular distribution."""

    _tag = "triangular"
    lower: float = declare(_ANY, "The lowest value.")
    upper: float = declare(_ANY, "The highest value.")
    mode: float | None = declare(_ANY, "The likeliest value.", default=None)

    def _quantile(self, p: Array, centre: float) -> Any:
        from scipy.stats import triang

        mode, width = centre if self.mode is None else self.mode, self.upper - self.lower
        require(self.lower <= mode <= self.upper, "mode", f"{mode:g} is outside the bounds.")
        return triang.ppf(p, (mode - self.lower) / width, self.lower, width)


@spec
class Beta(Distribution):
    """A beta distribution, given by its mean and standard deviation."""

    _tag = "beta"
    sd: float = declare(_SPREAD, "The standard deviation.")
    mean: float | None = declare(_ANY, "The mean.", default=None)
    lower: float = declare(_ANY, "The lowest value.", default=0.0)
    upper: float = declare(_ANY, "The highest value.", default=1.0)

    def _quantile(self, p: Array, centre: float) -> Any:
        from scipy.special import betaincinv

        mean, width = centre if self.mean is None else self.mean, self.upper - self.lower
        require(self.lower < mean < self.upper, "mean", f"{mean:g} is not between the bounds.")
        most = np.sqrt((mean - self.lower) * (self.upper - mean))
        require(self.sd < most, "sd", f"must be below {most:.4g}, given this mean and bounds.")
        share, size = (mean - self.lower) / width, (most / self.sd) ** 2 - 1
        return self.lower + width * betaincinv(share * size, (1 - share) * size, p)


@spec
class Correlation(Spec):
    """The correlation of two parameters' normal scores: of their logs, if both are lognormal."""

    paths: Sequence[str] = declare(ListOf(Text(), length=2), "The two parameters.")
    value: float = declare(
        Number(Range("between -1 and 1", -1, 1), structural=True), "The correlation."
    )


@spec
class Uncertainty(Spec):
    """Distributions of parameters, joined by a Gaussian copula."""

    parameters: Sequence[Distribution] = declare(
        ListOf(Nested(Distribution)), "One distribution for each uncertain parameter."
    )
    correlations: Sequence[Correlation] | None = declare(
        ListOf(Nested(Correlation)), "Pairs that are not listed are independent.", default=None
    )

    def _check(self, problems: Problems) -> None:
        try:
            require_apart([x.path for x in self.parameters])
            self._mixer()
        except SpecError:
            raise
        except FishrefError as error:
            raise invalid(str(error)) from None

    def _mixer(self) -> Array:
        """The square root of the correlation matrix."""
        keys = [split_path(x.path) for x in self.parameters]
        matrix, seen = np.eye(len(keys)), set()
        for index, pair in enumerate(self.correlations or ()):
            where = f"correlations[{index}].paths"
            for path in pair.paths:
                if split_path(path) not in keys:
                    hint = suggest(path, (x.path for x in self.parameters))
                    raise invalid(f'"{path}" has no distribution. {hint}', where)
            i, j = sorted(keys.index(split_path(path)) for path in pair.paths)
            require(i != j and (i, j) not in seen, where, "repeats a parameter or a pair.")
            seen.add((i, j))
            matrix[i, j] = matrix[j, i] = pair.value
        sizes, axes = np.linalg.eigh(matrix)
        message = (
            "cannot all hold: their matrix is not positive semi-definite. Unlisted pairs are 0."
        )
        require(sizes[0] > -1e-12, "correlations", message)
        return np.asarray(axes * np.sqrt(np.where(sizes > 1e-12, sizes, 0)) @ axes.T)

    def _draw(self, model: Spec, scores: Array) -> dict[str, Array]:
        """Values by path, from independent normal scores with a column for each parameter."""
        from scipy.special import ndtr

        quantiles = ndtr(scores @ self._mixer()).T
        pairs = zip(self.parameters, quantiles, strict=True)
        return {x.path: x._values(p, model) for x, p in pairs}

    def _rescaled(self, factors: Mapping[str, float]) -> Self:
        """The same, with parameters in new units. Each factor is for a last key of a path."""
        new = [x._times(factors.get(split_path(x.path)[-1], 1)) for x in self.parameters]
        return self._with(parameters=new)

    def _check_against(self, model: Spec) -> None:
        """A model is changed in many ways that need no draws, so this is not checked on each."""
        problems = Problems()
        for index, x in enumerate(self.parameters):
            with problems.at(f"uncertainty.parameters[{index}]"):
                x._values(np.array([0.5]), model)
                require_variable(model, x.path)
        problems.raise_any()


def require_variable(model: Spec, path: str) -> None:
    """Raise unless a batch can differ at this path."""
    value = value_at(model, path)
    if not is_scalable(value):
        raise invalid("is not a number or a list of numbers, so it cannot vary.", path)
    vary(model, {path: np.array([value, value])})


def require_apart(paths: Sequence[str]) -> None:
    keys = [split_path(path) for path in paths]
    for i, first in enumerate(keys):
        for j, second in enumerate(keys[:i]):
            if first[: len(second)] == second[: len(first)]:
                raise FishrefError(f'"{paths[j]}" and "{paths[i]}" both set one parameter.')
