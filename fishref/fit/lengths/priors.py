"""The parameters of the likelihood for lengths, and what is known of them beforehand."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np

from fishref._numerics import Array, Values
from fishref._spec import IF_PERCENT, POSITIVE, Range
from fishref._spec.arguments import number
from fishref.errors import FishrefError
from fishref.fit.lengths.quadrature_cells import Cells
from fishref.schedules import Curve

# Places in the vector of parameters. The first eight are logarithms. Z is over k unless it is
# given, M is over its `m_scale`, and WIDTH is (l95 - l50) / l50. Year classes come last.
LINF, K, Z, M, CV_LINF, CV_K, L50, WIDTH = range(8)
LIFE = slice(0, 8)
# The season of births, as two harmonics of the year, and the sine and cosine of growth's swing.
HARMONICS = slice(8, 12)
SWING = slice(12, 14)
YEAR_CLASSES = slice(14, None)
_CV = Range("above 0 and at most 2", 0, 2, True, IF_PERCENT)


class Prior(NamedTuple):
    """A lognormal distribution. With an sd of 0 the value is known."""

    median: float
    log_sd: float = 0.0

    @classmethod
    def read(cls, pair: Any, name: str) -> Prior:
        """From a user's median and CV."""
        if np.array(pair, dtype=object).shape != (2,):
            raise FishrefError(
                f"{name}: a prior is a median and a CV, such as (45, 0.1), not {pair!r:.40}."
            )
        median, cv = pair
        cv = number(cv, f"{name}: the CV", _CV)
        return cls(number(median, f"{name}: the median", POSITIVE), math.sqrt(math.log1p(cv**2)))

    @property
    def cv(self) -> float:
        return math.sqrt(math.expm1(self.log_sd**2))


class NormalPriors(NamedTuple):
    """The mean and sd of each parameter, in the order of the vector. An sd of 0 holds it."""

    mean: Array
    sd: Array


@attrs.frozen(kw_only=True)
class LifeHistoryPriors:
    """What the user brings to the fit. None leaves a parameter to a wide prior.

    Attributes
    ----------
    m, m_scale
        Natural mortality is `m`, times `m_scale(linf, k)` if there is one.
    selectivity
        A known curve by length, or the length at which a logistic one is half way up.
    """

    m: Prior
    m_scale: Callable[[Array, Array], Values] | None = None
    linf: Prior | None = None
    k: Prior | None = None
    z: float | None = None
    selectivity: Curve | float | None = None
    seasonal: bool = True
    recruitment_sigma: float = 0.6

    def life(self, parameters: Array) -> dict[str, Array]:
        """The life history in its own units, from a vector of parameters or from rows of them."""
        linf, k, z, m, cv_linf, cv_k, l50, width = np.exp(parameters[..., LIFE].T)
        return {
            "linf": linf,
            "k": k,
            "z": z if self.z else z * k,
            "m": m * self.m_scale(linf, k) if self.m_scale else m,
            "cv_linf": cv_linf,
            "cv_k": cv_k,
            "l50": l50,
            "l95": l50 * (1 + width),
        }

    def normal(self, cells: Cells, year_classes: int, pulsed: bool) -> NormalPriors:
        """The priors of the whole vector. Unless `pulsed`, births have no season.

        M is held: lengths say next to nothing of it, and that little is not to be trusted.
        """
        l50 = Prior(cells.quartile, 0.5)
        width = Prior(0.25, 0.7)
        if isinstance(self.selectivity, Curve):
            l50 = Prior(l50.median)
            width = Prior(width.median)
        elif self.selectivity:
            l50 = Prior(self.selectivity)
        # Across stocks M / k is near 1.5. That is a loose guide, but it rules out absurd modes.
        usual_k = Prior(self.m.median / 1.5, math.hypot(0.9, self.m.log_sd))
        if self.m_scale:
            usual_k = Prior(0.5, 1.2)
        life = {
            LINF: self.linf or Prior(cells.longest / 0.9, 0.3),
            K: self.k or usual_k,
            Z: Prior(self.z) if self.z else Prior(3, 1),
            M: Prior(self.m.median),
            CV_LINF: Prior(0.1, 0.35),
            CV_K: Prior(0.1, 0.5),
            L50: l50,
            WIDTH: width,
        }
        mean = np.zeros(YEAR_CLASSES.start + year_classes)
        sd = np.zeros(len(mean))
        mean[list(life)] = np.log([prior.median for prior in life.values()])
        sd[list(life)] = [prior.log_sd for prior in life.values()]
        if pulsed:
            sd[HARMONICS] = [2, 2, 1.3, 1.3]
            sd[SWING] = 0.6 if self.seasonal else 0
        sd[YEAR_CLASSES] = self.recruitment_sigma
        return NormalPriors(mean, sd)
