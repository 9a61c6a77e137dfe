from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

from fishref._numerics.quadrature import Mesh, decaying_power


@pytest.mark.parametrize("rate", [0.05, 3, 49.9, 50.1, 900, 1e9])
@pytest.mark.parametrize("start", [0.01, 1, 30])
def test_the_incomplete_beta_equals_the_cubic_formula(rate, start):
    x, z = Fraction(np.exp(-start)), Fraction(rate)
    cubic = sum(u * x**n / (z + n) for n, u in enumerate([1, -3, 3, -1]))
    assert decaying_power(rate, 3, np.array([start])) == approx([float(cubic)], rel=1e-12, abs=0)


def test_running_integrals_on_a_batch_of_uneven_panels():
    mesh = Mesh.between(np.array([[0.0, 0.0], [1, 2], [3, 2.5]])).split(np.array([False, True]))
    nodes = mesh.nodes()
    assert mesh.to_nodes(np.cos(nodes)) == approx(np.sin(nodes), abs=1e-14)
    assert mesh.to_edges(np.cos(nodes))[:, 0] == approx(np.sin([0, 1, 2, 3]))
