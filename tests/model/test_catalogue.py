import numpy as np
import pytest

from refugia.core.catalog import catalogue, entry
from refugia.core.equilibria.search import find_equilibria
from refugia.core.equilibria.window import window_of
from refugia.core.numerics.window import Window

each_model = pytest.mark.parametrize("found", catalogue().values(), ids=catalogue())


@each_model
def test_entries_are_complete(found):
    model = found.model
    assert tuple(found.species) == model.variables
    assert set(found.meanings) == set(model.parameter_names)
    assert all(p.range[0] <= p.default <= p.range[1] for p in model.parameters)
    for preset in found.presets:
        assert set(preset.set) <= set(model.parameter_names)
        assert {len(start) for start in preset.starts or found.starts} == {model.dimension}


@each_model
def test_windows_cut_off_no_equilibrium(found):
    model, random = found.model, np.random.default_rng(1)
    for _ in range(25):
        parameters = np.array([random.uniform(*p.range) for p in model.parameters])
        window = window_of(model, parameters)
        for equilibrium in find_equilibria(model, parameters, Window(window.low, 30 * window.high)).found:
            assert np.all(equilibrium.state <= window.high), parameters


def test_a_broken_assumption_is_named():
    found = entry("holling3-refuge")
    point = [np.array([[1, 1, *found.model.parameter_values({"c": c})]]) for c in (0.024, 0.01)]
    assert found.broken_assumptions(point[0]) == []
    assert "c < k alpha < 2 c" in found.broken_assumptions(point[1])[0]
