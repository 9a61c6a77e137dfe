"""Empirical natural mortality, as both R packages lay it out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from fishref.errors import FishrefError
from fishref.fit import natural_mortality
from fishref.fit.mortality.empirical_m import needs


def rounded_estimate(estimator: str, facts: Mapping[str, tuple[str, Any]]) -> float:
    """One estimate, to R's three decimals. `facts` has R's name and value for each of fishref's."""
    if missing := [facts[name][0] for name in needs(estimator) if facts[name][1] is None]:
        raise FishrefError(f"The method {estimator} needs {' and '.join(missing)}.")
    given = {name: facts[name][1] for name in needs(estimator)}
    return round(
        float(natural_mortality(length_unit="cm", weight_unit="g", **given).estimates[estimator]), 3
    )
