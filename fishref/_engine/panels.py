"""Which panels of a quadrature rule are too wide for a cohort in continuous time."""

import numpy as np

from fishref._engine.quantities import Quantity, Totals
from fishref._engine.rates import Rates
from fishref._numerics import Array, Mask
from fishref._numerics.quadrature import Mesh

_TOLERANCE = 1e-11


def rough_panels(mesh: Mesh, rates: Rates, highest_f: float) -> Mask:
    """The panels that are too wide for some member of the batch, at some F up to `highest_f`."""
    names: list[Quantity] = ["ypr", "rpr", "ssbpr", "bpr", "catch_length"]
    adds = {name: rates.term(name).each for name in names}
    dead_f_per_unit = rates.dead_f_per_unit()
    fished_so_far = mesh.to_edges(dead_f_per_unit)
    tests = [
        *_rough_in_mortality(mesh, rates, dead_f_per_unit, fished_so_far, highest_f),
        *_rough_in_totals(mesh, rates, adds),
        *_rough_at_high_f(mesh, adds, fished_so_far, highest_f),
    ]
    for_any_member = [test.reshape(len(test), -1).any(axis=1) for test in tests]
    return np.asarray(np.any(for_any_member, axis=0))


def _rough_in_mortality(
    mesh: Mesh, rates: Rates, dead_f_per_unit: Array, fished_so_far: Array, highest_f: float
) -> list[Mask]:
    """Survival must be right wherever fish are left."""
    m = rates.m + rates.fixed_f()
    m_so_far = mesh.to_edges(m)
    alive = np.exp(-m_so_far[:-1])
    fishing_tolerance = _TOLERANCE * np.maximum(fished_so_far[1:], 1 / highest_f)
    return [
        (np.diff(m_so_far, axis=0) > 10) & (alive > 1e-16),
        mesh.errors(dead_f_per_unit) * alive > fishing_tolerance,
        mesh.errors(m) * alive > _TOLERANCE,
    ]


def _rough_in_totals(mesh: Mesh, rates: Rates, adds: Totals) -> list[Mask]:
    """Each total must be right for the unfished cohort."""
    unfished = np.exp(-np.maximum(mesh.to_nodes(rates.m), 0))
    # Alone, discards can be rounding error in 1 - retention, which no rule resolves.
    caught = adds["ypr"] + rates.term("discards").each
    fixed = rates.of_fixed_fleets()
    tests = []
    for each in (*adds.values(), caught, fixed.term("dead_weight").each, fixed.term("rpr").each):
        integrand = each * unfished
        total = mesh.to_edges(integrand)[-1]
        tests.append(mesh.errors(integrand) > _TOLERANCE * total)
    return tests


def _rough_at_high_f(
    mesh: Mesh, adds: Totals, fished_so_far: Array, highest_f: float
) -> list[Mask]:
    """At a high F, nearly all of a total comes from the moment at which it starts to accrue.

    So where F could empty a panel, no total may more than quadruple in it. That holds for every F.
    """
    emptied = highest_f * np.diff(fished_so_far, axis=0) > 8
    totals = fished_so_far, mesh.to_edges(adds["ypr"]), mesh.to_edges(adds["ssbpr"])
    return [emptied & (total[1:] > 4 * total[:-1]) for total in totals]
