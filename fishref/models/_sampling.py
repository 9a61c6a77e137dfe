"""Drawing a model's parameters from their declared distributions."""

from collections.abc import Mapping

import numpy as np

from fishref._numerics import Array
from fishref._spec import Spec, replaced, require
from fishref.errors import Problems, invalid
from fishref.models.uncertainty import (
    Beta,
    Distribution,
    Lognormal,
    Normal,
    Triangular,
    Uncertainty,
    Uniform,
    correlation_root,
)
from fishref.models.variation import is_scalable, require_variable, split_path, value_at


def draw(uncertainty: Uncertainty, model: Spec, scores: Array) -> dict[str, Array]:
    """Values by path, from independent normal scores with a column for each parameter."""
    from scipy.special import ndtr

    quantiles = ndtr(scores @ correlation_root(uncertainty)).T
    return {
        x.path: _values(x, p, model) for x, p in zip(uncertainty.parameters, quantiles, strict=True)
    }


def check_against(uncertainty: Uncertainty, model: Spec) -> None:
    """A model is changed in many ways that need no draws, so this is not checked on each."""
    problems = Problems()
    for index, x in enumerate(uncertainty.parameters):
        with problems.at(f"uncertainty.parameters[{index}]"):
            _values(x, np.array([0.5]), model)
            require_variable(model, x.path)
    problems.raise_any()


def rescaled(uncertainty: Uncertainty, factors: Mapping[tuple[str, ...], float]) -> Uncertainty:
    """The same, with parameters in new units. The factors are by the keys of a path."""

    def times(x: Distribution) -> Distribution:
        factor = 1 if x.scale else factors.get(split_path(x.path), 1)
        # A lognormal's sd is that of the logarithm, and so has no unit.
        names = ["mean", "median", "mode", "lower", "upper"] + ["sd"] * (
            not isinstance(x, Lognormal)
        )
        given = {name: value for name in names if (value := getattr(x, name, None)) is not None}
        return replaced(x, **{name: value * factor for name, value in given.items()})

    return replaced(uncertainty, parameters=[times(x) for x in uncertainty.parameters])


def _values(x: Distribution, p: Array, model: Spec) -> Array:
    """The parameter at these quantiles: a row for each, if it is a list."""
    value = value_at(model, x.path)
    if not is_scalable(value):
        raise invalid(f'"{x.path}" is not a number or a list of numbers.', "path")
    if x.scale:
        return np.asarray(np.multiply.outer(_quantile(x, p, 1.0), value))
    if isinstance(value, tuple):
        raise invalid(f'"{x.path}" is a list. Name one place, or give scale = true.', "path")
    return _quantile(x, p, value)


def _quantile(x: Distribution, p: Array, centre: float) -> Array:
    from scipy.special import betaincinv

    match x:
        case Normal():
            mean = centre if x.mean is None else x.mean
            sd = x.sd or (x.cv or 0) * abs(mean)
            require(sd > 0, "cv", "gives no spread about a mean of 0. Give sd.")
            return _cut_normal(p, mean, sd, x.lower, x.upper)
        case Lognormal():
            median = x.median or centre
            require(median > 0, "median", f"the model's value, {median:g}, is not above zero.")
            sd = x.sd or float(np.sqrt(np.log1p((x.cv or 0) ** 2)))
            bounds = (end and np.log(end) for end in (x.lower, x.upper))
            return np.exp(np.minimum(_cut_normal(p, np.log(median), sd, *bounds), 700))
        case Uniform():
            return x.lower + p * (x.upper - x.lower)
        case Triangular():
            from scipy.stats import triang

            mode, width = centre if x.mode is None else x.mode, x.upper - x.lower
            require(x.lower <= mode <= x.upper, "mode", f"{mode:g} is outside the bounds.")
            return triang.ppf(p, (mode - x.lower) / width, x.lower, width)
        case Beta():
            mean, width = centre if x.mean is None else x.mean, x.upper - x.lower
            require(x.lower < mean < x.upper, "mean", f"{mean:g} is not between the bounds.")
            most = np.sqrt((mean - x.lower) * (x.upper - mean))
            require(x.sd < most, "sd", f"must be below {most:.4g}, given this mean and bounds.")
            share, size = (mean - x.lower) / width, (most / x.sd) ** 2 - 1
            return np.asarray(x.lower + width * betaincinv(share * size, (1 - share) * size, p))
    raise NotImplementedError


def _cut_normal(
    p: Array, mean: float, sd: float, lower: float | None, upper: float | None
) -> Array:
    from scipy.special import ndtr, ndtri

    low = 0.0 if lower is None else ndtr((lower - mean) / sd)
    high = 1.0 if upper is None else ndtr((upper - mean) / sd)
    require(high - low > 1e-3, "", "the bounds leave out nearly all of the distribution.")
    return np.asarray(mean + sd * ndtri(np.clip(low + p * (high - low), 1e-16, 1 - 1e-16)))
