import numpy as np
import pytest

import refugia
from tests.sweeps import seeds
from tests.sweeps.algebra import Algebra
from tests.sweeps.models import RandomModel, drawn


def test_the_algebra_gives_the_textbook_answer():
    model = RandomModel(("1 - x/K - y/(1 + x)", "x/(1 + x) - d"), {"K": 2, "d": 0.5}, (1, 1), "K", (0.5, 9))
    assert Algebra(model).points() == [("branch_point", 1), ("hopf", 3)]
    assert Algebra(model).equilibria(4) == [((0, 0), 1), ((4, 0), 1), ((1, 1.5), 2)]


@seeds(12)
def test_equilibria(seed):
    model = drawn(seed)
    algebra, parsed = Algebra(model), model.parsed()
    for value in (np.geomspace(*model.range, 6)[:-1] * 1.0437).tolist():
        result = refugia.equilibria(parsed.with_parameters({model.name: value}))
        expected = sorted(algebra.equilibria(value), key=lambda each: (np.count_nonzero(each[0]), each[0]))
        found = [(tuple(each.state.values()), np.sum(np.real(each.eigenvalues) > 0)) for each in result.equilibria]
        assert len(found) == len(expected)
        assert all((pytest.approx(state, rel=1e-9, abs=0), unstable) in found for state, unstable in expected)
        assert not result.notices


@seeds(12)
def test_special_points(seed):
    model = drawn(seed)
    diagram, expected = model.diagram(cycles=False), Algebra(model).points()
    found = [(point.kind, point.parameters[model.name]) for point in diagram.points]
    # Two faces may have a point at one value.
    assert all((kind, pytest.approx(value, rel=1e-8)) in found for kind, value in expected)
    assert all((kind, pytest.approx(value, rel=1e-8)) in expected for kind, value in found)
    assert not diagram.incomplete
