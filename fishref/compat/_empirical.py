"""Empirical natural mortality, as both R packages lay it out."""

from collections.abc import Mapping
from typing import Any

from fishref.errors import FishrefError
from fishref.fit import natural_mortality
from fishref.fit.mortality.empirical_m import needs

# The arguments that both packages name alike.
R_NAMES = {
    "linf": "Linf",
    "winf": "Winf",
    "max_age": "tmax",
    "gsi": "GSI",
    "length": "Bl",
    "dry_weight": "Wdry",
    "weight": "Wwet",
    "max_energy": "BM",
}


def rounded_estimate(estimator: str, r_names: Mapping[str, str], given: Mapping[str, Any]) -> float:
    """One estimate, to R's three decimals. `r_names` says which of `given` each fact is."""
    facts = {name: given[r_names[name]] for name in needs(estimator)}
    missing = [r_names[name] for name, value in facts.items() if value is None]
    if missing:
        raise FishrefError(f"The method {estimator} needs {' and '.join(missing)}.")
    found = natural_mortality(length_unit="cm", weight_unit="g", **facts)
    return round(float(found.estimates[estimator]), 3)
