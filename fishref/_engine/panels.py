"""Which panels of a quadrature rule are too wide for a cohort in continuous time."""

import numpy as np

from fishref._engine.quantities import Quantity
from fishref._engine.rates import Rates
from fishref._numerics import Mask
from fishref._numerics.quadrature import Mesh

_TOLERANCE = 1e-11


def rough_panels(mesh: Mesh, rates: Rates, highest_f: float) -> Mask:
    """The panels that are too wide for some member of the batch."""
    dead_f_per_unit = rates.dead_f_per_unit()
    m = rates.m + rates.fixed_f()
    fished, natural = mesh.to_edges(dead_f_per_unit), mesh.to_edges(m)
    alive = np.exp(-natural[:-1])
    rough = [
        (np.diff(natural, axis=0) > 10) & (alive > 1e-16),
        mesh.errors(dead_f_per_unit) * alive > _TOLERANCE * np.maximum(fished[1:], 1 / highest_f),
        mesh.errors(m) * alive > _TOLERANCE,
    ]
    names: list[Quantity] = ["ypr", "rpr", "ssbpr", "bpr", "catch_length"]
    each = {name: rates.term(name).each for name in names}
    unfished = np.exp(-np.maximum(mesh.to_nodes(rates.m), 0))
    # Alone, discards can be rounding error in 1 - retention, which no rule resolves.
    met = each["ypr"] + rates.term("discards").each
    fixed = [rates.of_fixed_fleets().term(x).each for x in ("dead_weight", "rpr")]
    for values in (*each.values(), met, *fixed):
        integrand = values * unfished
        rough.append(mesh.errors(integrand) > _TOLERANCE * mesh.to_edges(integrand)[-1])
    # At a high F, nearly all of a total comes from the moment at which it starts to accrue. So
    # where F could empty a panel, none may more than quadruple in it. That holds for every F.
    emptied = highest_f * np.diff(fished, axis=0) > 8
    for total in (fished, mesh.to_edges(each["ypr"]), mesh.to_edges(each["ssbpr"])):
        rough.append(emptied & (total[1:] > 4 * total[:-1]))
    return np.asarray(np.any([x.reshape(len(x), -1).any(axis=1) for x in rough], axis=0))
