import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from refugia.core.jit import kernel
from refugia.core.model import read_model
from refugia.core.orbits.coordinates import rate, vector_field
from refugia.core.orbits.rodas import implicit_step
from refugia.core.orbits.step import step_from
from refugia.core.orbits.stops import stop_notices
from refugia.core.orbits.tsitouras import explicit_step
from refugia.core.orbits.view import View, fit
from tests.helpers import orbit_of, posed


@kernel
def one_step(field, step, h, implicit):
    rate(field, step.u, step.stages[0])
    if implicit:
        implicit_step(field, step, h)
    else:
        explicit_step(field, step, h)


@pytest.mark.parametrize(("implicit", "order", "dense_order"), [(False, 5, 4), (True, 4, 3)])
def test_orders_of_convergence(implicit, order, dense_order):
    model, parameters = posed("x' = 1 + x^2")
    errors = []
    for h in (0.04, 0.02):
        field, step = vector_field(model, parameters, np.ones(1), 1.0), step_from([math.tan(0.1)])
        one_step(field, step, h, implicit)
        middle = (step.u + step.ahead) / 2 + np.array([1 / 4, 1 / 8, 1 / 16]) @ step.bend
        errors.append(np.abs([step.ahead[0] - math.tan(0.1 + h), middle[0] - math.tan(0.1 + h / 2)]))
    assert np.all(np.log2(errors[0] / errors[1]) > [order + 0.6, dense_order + 0.6])


def test_dense_output_follows_the_logistic_curve():
    times = np.linspace(0, 30, 301)
    states = orbit_of("x' = x (1 - x)", [1e-6], 30).at(times)[:, 0]
    assert states == pytest.approx(1 / (1 + (1e6 - 1) * np.exp(-times)), rel=2e-7, abs=0)


def test_stiff_kinetics_take_few_steps():
    text = "a' = 1e4 b c - 0.04 a; b' = 0.04 a - 1e4 b c - 3e7 b^2; c' = 3e7 b^2"
    orbit = orbit_of(text, [1, 0, 0], 1e11)
    # Robertson's problem, as in the test set of Mazzia and Magherini.
    assert orbit.final == pytest.approx(
        [0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050], rel=1e-6, abs=0
    )
    assert len(orbit.record) < 5000


def test_stiffness_comes_and_goes():
    orbit = orbit_of("x' = y; y' = 200 (1 - x^2) y - x", [2, 0], 400)
    peer = solve_ivp(
        lambda _, s: [s[1], 200 * (1 - s[0] ** 2) * s[1] - s[0]], (0, 400), [2, 0], "LSODA", rtol=1e-12, atol=1e-14
    )
    assert orbit.final == pytest.approx(peer.y[:, -1], rel=1e-5)


@pytest.mark.parametrize("immigration", ["", "+ c"])
def test_a_population_recovers_from_1e_87(immigration):
    orbit = orbit_of(f"x' = s x {immigration}; s' = 1; c = 0", [1, -20], 40)
    assert orbit.at(np.array([20.0]))[0, 0] == pytest.approx(math.exp(-200), rel=1e-5, abs=0)
    assert orbit.final[0] == pytest.approx(1, rel=1e-5)


def test_stages_of_a_dying_population_stay_non_negative():
    orbit = orbit_of("J' = A/10 - 50 J; A' = J - A", [1, 0], 2000, rtol=1e-3)
    assert orbit.stopped == "end"
    assert orbit.at(np.linspace(0, 2000, 20001)).min() >= 0


def test_a_harvest_may_take_a_variable_below_zero():
    assert orbit_of("x' = -1", [1], 3).final == pytest.approx([-2])


def test_an_absent_species_stays_absent():
    assert orbit_of("holling3-refuge", [1, 0], 100).final == pytest.approx([2.5, 0], abs=0, rel=1e-7)


def test_extinction_in_finite_time_is_no_breakdown():
    orbit = orbit_of("x' = -sqrt(x); y' = 1", [1, 0], 5)
    assert (orbit.stopped, *orbit.final) == ("end", 0, pytest.approx(5))


@pytest.mark.parametrize(
    ("text", "start", "stopped", "end"),
    [
        ("x' = x^2", [1], "unbounded", 1),
        ("x' = exp(x)", [0], "unbounded", 1),
        ("x' = -1/x", [1], "singular", 0.5),
        ("x' = -1; y' = 1e-9/x", [1, 1], "singular", 1),
        ("x' = -1; y' = 1/x^2", [1, 1], "singular", 1),
        ("x' = -1; y' = sqrt(x)", [1, 0], "singular", 1),
        ("x' = 1/x", [0], "singular", 0),
        ("x' = -1; y' = x/(1 - exp(-x))", [1, 1], "end", 3),
    ],
)
def test_stops_say_why_and_when(text, start, stopped, end):
    orbit = orbit_of(text, start, 3)
    assert (orbit.stopped, orbit.end) == (stopped, pytest.approx(end, abs=1e-6))
    assert np.isfinite(orbit.final).all()
    codes = [notice.code for notice in stop_notices(read_model(text), orbit)]
    assert codes == ([] if stopped == "end" else [f"orbit_{stopped}"])


def test_the_budget_stops_an_endless_orbit():
    orbit = orbit_of("x' = y; y' = -x", [1, 0], 1e9, steps=3000)
    assert orbit.stopped == "budget"
    assert orbit.final == pytest.approx([math.cos(orbit.end), -math.sin(orbit.end)], abs=1e-5)


def test_a_polygon_stays_close_to_its_orbit():
    orbit = orbit_of("x' = y; y' = -x", [1, 0], 20)
    view = fit(np.array([[-1.0, -1], [1, 1]]), np.ones(2), np.zeros(2, bool))
    _, corners = orbit.polygon(view, 1e-3, 1000, timed=False)
    assert len(corners) < 250
    assert np.abs(np.hypot(*((corners[1:] + corners[:-1]) / 2).T) - 1).max() < 2 * 1e-3 * 2.4


def test_a_polygon_keeps_more_swings_than_it_was_given_room_for():
    orbit = orbit_of("x' = y; y' = -x", [1, 0], 400 * np.pi)
    _, states = orbit.polygon(View(-np.ones(2), np.ones(2), np.zeros(2, bool)), 1e-3, 100)
    assert np.count_nonzero(np.diff(np.sign(states[:, 0]))) == 400
