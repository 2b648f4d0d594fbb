import numpy as np
import pytest

from refugia.core.attractors.classifier import Budget, Classifier
from refugia.core.orbits.view import View
from refugia.core.portrait.nullclines import nullclines
from refugia.core.portrait.portrait import direction_field, portrait
from tests.helpers import posed


def view_of(low, high, log=(False, False)):
    return View(np.array(low, float), np.array(high, float), np.array(log))


def test_nullclines_include_the_straight_pieces():
    prey, predator = nullclines(*posed("x' = x (1 - x - y); y' = y (x - 0.3)^2"), view_of([0, 0], [2, 2]))
    assert len(prey) == len(predator) == 2
    assert not prey[0][:, 0].any() and not predator[0][:, 1].any()
    assert prey[1].sum(1) == pytest.approx(1)
    assert predator[1][:, 0] == pytest.approx(0.3)
    assert np.ptp(predator[1][:, 1]) >= 2


@pytest.mark.parametrize(
    ("formula", "curve", "pole"),
    [("y - 1/(x - 1)", lambda x: 1 / (x - 1), 1), ("y - tan(x)", np.tan, np.pi / 2), ("y/(x - 1)", lambda x: 0 * x, 1)],
)
def test_no_nullcline_crosses_a_pole(formula, curve, pole):
    pieces, _ = nullclines(*posed(f"x' = {formula}; y' = 1"), view_of([0, -5], [3, 5]))
    assert sorted(piece[0, 0] < pole for piece in pieces) == [False, True]
    for x, y in (piece.T for piece in pieces):
        assert np.all(x < pole) or np.all(x > pole)
        assert y == pytest.approx(curve(x), abs=1e-4)


def test_a_jump_is_no_nullcline():
    assert nullclines(*posed("x' = heav(x - 1) - 0.5; y' = 1"), view_of([0, 0], [2, 2])) == [[], []]


def test_nullclines_on_log_axes():
    ((piece,), _) = nullclines(*posed("x' = y - x^2; y' = 1"), view_of([1e-20, 1e-40], [1, 1], (True, True)))
    assert piece[:, 1] == pytest.approx(piece[:, 0] ** 2, rel=1e-4, abs=0)
    assert piece[:, 0].min() < 1e-19


def test_the_field_points_as_the_axes_show_it():
    field = direction_field(*posed("x' = 3; y' = 40"), view_of([0, 0], [1, 10]))
    assert field[:, 2:] == pytest.approx(np.tile([0.6, 0.8], (len(field), 1)))


def test_manifolds_of_a_saddle():
    drawn = portrait(*posed("x' = x; y' = x^2 - y; x in [-1, 1]; y in [-1, 1]"), [np.array([-1.0, -1.0])], 1e-3)
    assert sorted(manifold.stable for manifold in drawn.manifolds) == [False, False, True, True]
    for manifold in drawn.manifolds:
        x, y = manifold.orbit.at(manifold.orbit.times).T
        assert not x.any() if manifold.stable else y == pytest.approx(x**2 / 3, rel=1e-5, abs=1e-9)
        assert np.hypot(x, y).max() > 1


@pytest.mark.parametrize(
    ("source", "values", "start", "kind", "present"),
    [
        ("holling3-refuge", {"m": 0}, [3, 1], "cycle", (True, True)),
        ("x' = -y - x^3/100; y' = x; x in [-9, 9]; y in [-9, 9]", {}, [0.5, 0], "fading", (False, False)),
        ("x' = x (1 - y); y' = y (x - 1)", {}, [2, 1], "neutral", (True, True)),
        ("holling3-refuge", {"m": 0.5}, [3, 1], "equilibrium", (True, True)),
        ("holling3-refuge", {"m": 0.8}, [3, 1], "equilibrium", (True, False)),
        ("holling2-alternative-food", {"delta1": 0.044}, [50, 40], "cycle", (True, True)),
        ("refuge-additional-food", {"beta": 0.5}, [1, 1], "unbounded", ()),
    ],
)
def test_fates(source, values, start, kind, present):
    model, parameters = posed(source, **values)
    drawn = portrait(model, parameters, [np.array(start, float)], 100)
    classifier = Classifier(model, parameters, drawn.window.size, drawn.equilibria.found)
    fate = classifier.classify(drawn.orbits[0], Budget((2000, 8000)))
    assert (fate.kind, fate.present) == (kind, present)
    if values == {"m": 0}:
        assert fate.period == pytest.approx(156.55, rel=1e-3)


def test_a_long_orbit_is_not_drawn_as_chords():
    drawn = portrait(*posed("x' = -y; y' = x; x in [-2, 2]; y in [-2, 2]"), [np.array([1.0, 0])], 3000)
    corners = drawn.orbits[0].polygon(drawn.view, 6e-4, 3000, timed=False)[1]
    assert np.hypot(*(corners[1:] + corners[:-1]).T).min() / 2 > 0.95
