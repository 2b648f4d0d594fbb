import math

import numpy as np
import pytest

from refugia.core.jit import kernel
from refugia.core.orbits import tsitouras
from refugia.core.orbits.coordinates import ABSENT, population
from refugia.core.orbits.elementary import rough_power


@kernel
def populations(sign, logarithms, out):
    for k in range(len(out)):
        out[k] = population(sign, logarithms[k])


@kernel
def power(value, exponent):
    return rough_power(value, exponent)


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_the_exponential_is_the_librarys(sign):
    generator = np.random.default_rng(0)
    edges = [0, -708, 708, 709.7, -745, -800, ABSENT, math.nan]
    logarithms = np.concatenate([generator.uniform(-750, 709, 20_000), generator.normal(size=20_000), edges])
    populations(sign, logarithms, out := np.empty(len(logarithms)))
    np.testing.assert_allclose(out, [sign * math.exp(u) for u in logarithms], rtol=5e-16, atol=0)


@pytest.mark.parametrize("exponent", [-1 / 4, -1 / 5])
def test_a_rough_power_is_near_the_true_one(exponent):
    values = np.geomspace(1e-300, 1e300, 5001)
    np.testing.assert_allclose([power(value, exponent) for value in values], values**exponent, rtol=0.04)
    assert power(0.0, exponent) > 1e50 and power(math.inf, exponent) < 1e-50


def test_the_explicit_pair_meets_its_order_conditions():
    a = np.zeros((7, 7))
    rows = (tsitouras._A2,), tsitouras._A3, tsitouras._A4, tsitouras._A5, tsitouras._A6, tsitouras._SOLUTION
    for stage, weights in enumerate(rows, 1):
        a[stage, :stage] = weights
    b, c = a[6], a.sum(1)
    # The elementary weights of each rooted tree, by its density.
    low = [(c**0, 1), (c, 2), (c**2, 3), (a @ c, 6)]
    fourth = [(c**3, 4), (c * (a @ c), 8), (a @ c**2, 12), (a @ a @ c, 24)]
    fifth = [(c * weights, 5 * density // 4) for weights, density in fourth] + [((a @ c) ** 2, 20)]
    fifth += [(a @ weights, 5 * density) for weights, density in fourth]
    for weights, density in low + fourth + fifth:
        assert b @ weights == pytest.approx(1 / density, abs=2e-14)
    for weights, density in low + fourth:
        assert tsitouras._ERROR @ weights == pytest.approx(0, abs=2e-14)
        assert tsitouras._DENSE @ weights == pytest.approx((density % 4 == 0) / density, abs=2e-13)
