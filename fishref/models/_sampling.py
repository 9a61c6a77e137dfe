"""Drawing a model's parameters from their declared distributions."""

from collections.abc import Mapping

import numpy as np

from fishref._numerics import Array
from fishref._spec import Spec, field_values, replaced, require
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
    """Values by path, from independent normal scores with a column for each parameter.

    This is a Gaussian copula: the scores are correlated, and turned into probabilities, at which
    each distribution's quantiles are read.
    """
    from scipy.special import ndtr

    probabilities = ndtr(scores @ correlation_root(uncertainty)).T
    return {
        parameter.path: _values(parameter, p, model)
        for parameter, p in zip(uncertainty.parameters, probabilities, strict=True)
    }


def check_against(uncertainty: Uncertainty, model: Spec) -> None:
    """Raise unless each parameter is in the model, and can be drawn.

    A model is changed in many ways that need no draws, so this is not checked on each.
    """
    problems = Problems()
    for index, parameter in enumerate(uncertainty.parameters):
        with problems.at(f"uncertainty.parameters[{index}]"):
            _values(parameter, np.array([0.5]), model)
            require_variable(model, parameter.path)
    problems.raise_any()


def rescaled(uncertainty: Uncertainty, factors: Mapping[tuple[str, ...], float]) -> Uncertainty:
    """The same, with parameters in new units. The factors are by the keys of a path."""
    parameters = [
        _times(parameter, factors.get(split_path(parameter.path), 1))
        for parameter in uncertainty.parameters
    ]
    return replaced(uncertainty, parameters=parameters)


def _times(distribution: Distribution, factor: float) -> Distribution:
    # A multiplier has no unit. Nor has a lognormal's sd, which is that of the logarithm.
    if distribution.scale:
        return distribution
    with_units = ["mean", "median", "mode", "lower", "upper"]
    if not isinstance(distribution, Lognormal):
        with_units.append("sd")
    changes = {
        name: value * factor
        for name, value in field_values(distribution).items()
        if name in with_units and value is not None
    }
    return replaced(distribution, **changes)


def _values(distribution: Distribution, p: Array, model: Spec) -> Array:
    """The parameter at these probabilities: a row for each, if it is a list."""
    path = distribution.path
    value = value_at(model, path)
    if not is_scalable(value):
        raise invalid(f'"{path}" is not a number or a list of numbers.', "path")
    if distribution.scale:
        multipliers = _quantiles(distribution, p, 1.0)
        return np.asarray(np.multiply.outer(multipliers, value))
    if isinstance(value, tuple):
        raise invalid(f'"{path}" is a list. Name one place, or give scale = true.', "path")
    return _quantiles(distribution, p, value)


def _quantiles(distribution: Distribution, p: Array, centre: float) -> Array:
    """`centre` serves for a mean, median or mode that the distribution does not give."""
    match distribution:
        case Normal():
            return _of_normal(distribution, p, centre)
        case Lognormal():
            return _of_lognormal(distribution, p, centre)
        case Uniform():
            return distribution.lower + p * (distribution.upper - distribution.lower)
        case Triangular():
            return _of_triangular(distribution, p, centre)
        case Beta():
            return _of_beta(distribution, p, centre)
    raise NotImplementedError


def _of_normal(normal: Normal, p: Array, centre: float) -> Array:
    mean = centre if normal.mean is None else normal.mean
    sd = normal.sd or (normal.cv or 0) * abs(mean)
    require(sd > 0, "cv", "gives no spread about a mean of 0. Give sd.")
    return _of_cut_normal(p, mean, sd, normal.lower, normal.upper)


def _of_lognormal(lognormal: Lognormal, p: Array, centre: float) -> Array:
    median = lognormal.median or centre
    require(median > 0, "median", f"the model's value, {median:g}, is not above zero.")
    sd_of_log = lognormal.sd or float(np.sqrt(np.log1p((lognormal.cv or 0) ** 2)))
    lower = None if lognormal.lower is None else np.log(lognormal.lower)
    upper = None if lognormal.upper is None else np.log(lognormal.upper)
    logs = _of_cut_normal(p, np.log(median), sd_of_log, lower, upper)
    # A little past this, exp overflows.
    return np.exp(np.minimum(logs, 700))


def _of_triangular(triangle: Triangular, p: Array, centre: float) -> Array:
    from scipy.stats import triang

    mode = centre if triangle.mode is None else triangle.mode
    require(triangle.lower <= mode <= triangle.upper, "mode", f"{mode:g} is outside the bounds.")
    width = triangle.upper - triangle.lower
    return triang.ppf(p, (mode - triangle.lower) / width, triangle.lower, width)


def _of_beta(beta: Beta, p: Array, centre: float) -> Array:
    """By moments: with the mean m as a share of the width, a + b = m (1 - m) / variance - 1."""
    from scipy.special import betaincinv

    mean = centre if beta.mean is None else beta.mean
    require(beta.lower < mean < beta.upper, "mean", f"{mean:g} is not between the bounds.")
    widest_sd = np.sqrt((mean - beta.lower) * (beta.upper - mean))
    message = f"must be below {widest_sd:.4g}, given this mean and bounds."
    require(beta.sd < widest_sd, "sd", message)
    width = beta.upper - beta.lower
    share = (mean - beta.lower) / width
    a_plus_b = (widest_sd / beta.sd) ** 2 - 1
    return np.asarray(beta.lower + width * betaincinv(share * a_plus_b, (1 - share) * a_plus_b, p))


def _of_cut_normal(
    p: Array, mean: float, sd: float, lower: float | None, upper: float | None
) -> Array:
    from scipy.special import ndtr, ndtri

    p_lower = 0.0 if lower is None else ndtr((lower - mean) / sd)
    p_upper = 1.0 if upper is None else ndtr((upper - mean) / sd)
    require(p_upper - p_lower > 1e-3, "", "the bounds leave out nearly all of the distribution.")
    p_uncut = np.clip(p_lower + p * (p_upper - p_lower), 1e-16, 1 - 1e-16)
    return np.asarray(mean + sd * ndtri(p_uncut))
