"""How well a model's parameters are known."""

from collections.abc import Sequence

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
from fishref.models.variation import require_apart, split_path

_ANY = Number(FINITE, structural=True)
_SPREAD = Number(POSITIVE, structural=True)


@spec
class Distribution(Spec):
    """The distribution of one parameter. Its centre is by default the model's own value."""

    path: str = declare(Text(), 'The parameter, such as "stock.growth.k".')
    scale: bool = declare(
        Flag(),
        "true if a draw multiplies the model's value, or all of a list. The centre is then 1.",
        default=False,
    )

    def _check(self, problems: Problems) -> None:
        lower = getattr(self, "lower", None)
        upper = getattr(self, "upper", None)
        if lower is not None and upper is not None and not lower < upper:
            problems.add("upper", f"{upper:g} is not above lower, {lower:g}.")
        if hasattr(self, "cv") and (self.cv is None) == (getattr(self, "sd", None) is None):
            problems.add("sd", "give either sd or cv.")


@spec
class Normal(Distribution, tag="normal"):
    """A normal distribution, cut off at its bounds."""

    mean: float | None = declare(_ANY, "The mean, before the cut.", default=None)
    sd: float | None = declare(_SPREAD, "The standard deviation, before the cut.", default=None)
    cv: float | None = declare(_SPREAD, "In place of sd: its ratio to the mean.", default=None)
    lower: float | None = declare(_ANY, "The lowest value.", default=None)
    upper: float | None = declare(_ANY, "The highest value.", default=None)


@spec
class Lognormal(Distribution, tag="lognormal"):
    """A lognormal distribution, cut off at its bounds. Its log has variance log(1 + cv²)."""

    median: float | None = declare(_SPREAD, "The median, before the cut.", default=None)
    sd: float | None = declare(_SPREAD, "The standard deviation of the logarithm.", default=None)
    cv: float | None = declare(_SPREAD, "In place of sd: the value's own CV.", default=None)
    lower: float | None = declare(_SPREAD, "The lowest value.", default=None)
    upper: float | None = declare(_SPREAD, "The highest value.", default=None)


@spec
class Uniform(Distribution, tag="uniform"):
    """A uniform distribution."""

    lower: float = declare(_ANY, "The lowest value.")
    upper: float = declare(_ANY, "The highest value.")


@spec
class Triangular(Distribution, tag="triangular"):
    """A triangular distribution."""

    lower: float = declare(_ANY, "The lowest value.")
    upper: float = declare(_ANY, "The highest value.")
    mode: float | None = declare(_ANY, "The likeliest value.", default=None)


@spec
class Beta(Distribution, tag="beta"):
    """A beta distribution, given by its mean and standard deviation."""

    sd: float = declare(_SPREAD, "The standard deviation.")
    mean: float | None = declare(_ANY, "The mean.", default=None)
    lower: float = declare(_ANY, "The lowest value.", default=0.0)
    upper: float = declare(_ANY, "The highest value.", default=1.0)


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
            require_apart([parameter.path for parameter in self.parameters])
            correlation_root(self)
        except SpecError:
            raise
        except FishrefError as error:
            raise invalid(str(error)) from None


def correlation_root(uncertainty: Uncertainty) -> Array:
    """The symmetric square root of the correlation matrix: V sqrt(Λ) V', by its eigenvalues.

    Unlike Cholesky's factor, it exists where a correlation is exactly 1 or -1.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(_correlation_matrix(uncertainty))
    message = "cannot all hold: their matrix is not positive semi-definite. Unlisted pairs are 0."
    require(eigenvalues.min() > -1e-12, "correlations", message)
    roots = np.sqrt(np.where(eigenvalues > 1e-12, eigenvalues, 0))
    return np.asarray((eigenvectors * roots) @ eigenvectors.T)


def _correlation_matrix(uncertainty: Uncertainty) -> Array:
    paths = [parameter.path for parameter in uncertainty.parameters]
    keys = [split_path(path) for path in paths]
    matrix = np.eye(len(keys))
    seen = set()
    for index, pair in enumerate(uncertainty.correlations or ()):
        where = f"correlations[{index}].paths"
        for path in pair.paths:
            if split_path(path) not in keys:
                raise invalid(f'"{path}" has no distribution. {suggest(path, paths)}', where)
        row, column = sorted(keys.index(split_path(path)) for path in pair.paths)
        is_new = row != column and (row, column) not in seen
        require(is_new, where, "repeats a parameter or a pair.")
        seen.add((row, column))
        matrix[row, column] = pair.value
        matrix[column, row] = pair.value
    return matrix
