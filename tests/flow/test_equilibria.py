import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refugia.core.notices import sentences
from tests.helpers import equilibria_of


def states(result):
    return np.array([equilibrium.state for equilibrium in result.found])


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-6])
def test_a_close_pair_is_told_apart(gap):
    result = equilibria_of("x' = g^2 - (x - 1)^2; y' = x - y; g = 1", g=gap)
    assert (states(result)[:, 0] - 1) / gap == pytest.approx([-1, 1], rel=1e-4)
    assert [e.kind for e in result.found] == ["saddle", "node"]


@pytest.mark.parametrize("text", ["x' = x^2 - 2x + 1", "x' = (1 - x)^3", "x' = y - 1; y' = (1 - x)^3"])
def test_a_multiple_root_is_one_and_is_not_judged(text):
    result = equilibria_of(text)
    assert [(e.stability, e.kind) for e in result.found] == [("neutral", "degenerate")]
    assert "too near zero" in sentences(result.notices)[0]


def test_a_centre_is_neutral():
    centre = equilibria_of("x' = x (1 - y); y' = 4y (x - 1)").found[-1]
    assert (centre.stability, centre.kind) == ("neutral", "centre or weak focus")
    assert centre.eigenvalues == pytest.approx([2j, -2j])


@pytest.mark.parametrize(
    ("source", "values"),
    [("S' = -S I; I' = S I - I/2", {}), ("x' = y - x; y' = x - y", {}), ("refuge-additional-food", {"beta": 0.448})],
)
def test_a_line_of_equilibria_is_listed_once(source, values):
    result = equilibria_of(source, **values)
    assert [e.kind for e in result.found].count("non-isolated") == 1
    assert len(result.found) <= 3
    assert any("fill a line" in warning for warning in sentences(result.notices))


def test_a_transcritical_point_is_one_equilibrium():
    assert states(equilibria_of("holling3-refuge", m=0.76)) == pytest.approx(np.array([[0, 0], [2.5, 0]]))


def test_a_point_where_the_rates_are_undefined_is_none():
    result = equilibria_of("leslie-holling3", delta=0.7)
    assert states(result)[:, 0].all()
    assert "undefined at x = 0, y = 0" in sentences(result.notices)[0]


@pytest.mark.parametrize("size", [1e-9, 1e-3, 1, 1e6, 1e10])
def test_the_window_is_found_at_any_scale(size):
    result = equilibria_of("x' = x (1 - x/K) (5x/K - 1) - x y; y' = y (2x/K - 1); K = 1", K=size)
    assert states(result) / [size, 1] == pytest.approx(np.array([[0, 0], [0.2, 0], [1, 0], [0.5, 0.75]]))


def test_a_model_that_changes_sign_is_searched_on_both_sides():
    found = states(equilibria_of("x' = 10 (y - x); y' = 28x - y - x z; z' = x y - 3z"))
    assert found == pytest.approx(np.array([[0, 0, 0], [-9, -9, 27], [9, 9, 27]]))


def test_a_window_that_cannot_hold_all_says_so():
    assert "beyond the window" in sentences(equilibria_of("x' = y; y' = -sin(x) - y").notices)[0]


def test_all_27_states_of_three_bistable_patches():
    text = "; ".join(f"{x}' = {x} - {x}^3 + ({y} - {x})/50; {x} in [-2, 2]" for x, y in ("ab", "bc", "ca"))
    assert len({tuple(state) for state in states(equilibria_of(text)).round()}) == 27


@given(st.floats(0.3, 0.7), st.floats(9, 11), st.floats(-5.9, -5))
def test_coexistence_states_are_the_roots_of_the_cubic(delta, a, b):
    roots = np.roots(np.polysub(np.polymul([-1, 1], [a, b, 1]), [3 * delta, 0, 0]))
    expected = np.sort(roots[roots.imag == 0].real)
    assert states(equilibria_of("leslie-holling3", delta=delta, a=a, b=b))[1:, 0] == pytest.approx(expected, rel=1e-7)
