import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from refugia.core.survey.effects.courses import courses_of
from refugia.core.survey.effects.thresholds import elasticities, thresholds_of
from refugia.core.survey.region import Region
from refugia.core.survey.whole import whole_diagram
from tests.helpers import posed


def effects(source, name, ends, **values):
    model, parameters = posed(source, **values)
    region, diagram = Region(model, parameters, name, ends, {}), whole_diagram(model, parameters, name, ends)
    courses = courses_of(region, diagram)
    return region, courses, thresholds_of(region, diagram, courses)


def holling3(a, b, alpha, k, c, beta, **_):
    exposed = beta * np.sqrt(c / (k * alpha - c))
    return 1 - b * exposed / a * np.array([2 * c / (2 * c - k * alpha), 2, 1])


def hidden_share(K, a, h, e, d, **_):
    exposed = d * h / (e * a - d)
    return 1 - np.array([2 * exposed + h, 2 * exposed, exposed]) / K


@pytest.mark.parametrize(
    ("source", "closed_form", "values"),
    [
        ("holling3-refuge", holling3, {}),
        ("holling3-refuge", holling3, {"b": 0.25, "c": 0.023}),
        ("rosenzweig-macarthur-share", hidden_share, {"K": 13}),
    ],
)
def test_thresholds_and_elasticities(source, closed_form, values):
    region, _, found = effects(source, "m", (0, 0.95), **values)
    known = dict(zip(region.model.parameter_names, region.parameters(0), strict=True))
    assert [own.kind for own in found] == ["hopf", "peak", "branch_point"]
    assert [own.value for own in found] == pytest.approx(closed_form(**known), rel=1e-8)
    computed = np.array([elasticities(region, own) for own in found])
    for name, column in zip(known, computed.T, strict=True):
        slope = closed_form(**known | {name: known[name] * (1 + 1e-20j)}).imag / 1e-20
        assert (
            np.isnan(column).all() if name == "m" else column == pytest.approx(slope / closed_form(**known), abs=1e-7)
        )


def test_a_hidden_number():
    """The predator needs 2 exposed prey, so it peaks at m = K/2 - 2, and is lost at K - 2."""
    trace = lambda m: 1 - (m + 2) / 5 - (m + 2) * (1 - (m + 2) / 10) / 4  # noqa: E731
    found = effects("rosenzweig-macarthur-number", "m", (0, 9.5))[2]
    assert [own.value for own in found] == pytest.approx([brentq(trace, 0, 2), 3, 8], rel=1e-8)


def test_the_elasticities_of_a_fold():
    """The fold lies at h = r K/4."""
    region, _, found = effects("x' = r x (1 - x/K) - h; r = 2, K = 3, h = 1; x in [0, 4]", "h", (0.1, 2))
    assert [(own.kind, own.value) for own in found] == [("fold", pytest.approx(1.5))]
    assert elasticities(region, found[0])[:2] == pytest.approx([1, 1], rel=1e-6)


def test_the_elasticities_of_a_fold_of_cycles():
    """It lies at p = -a²/(4 b)."""
    text = "s = x^2 + y^2; g = p + a s - b s^2; x' = g x - w y; y' = g y + w x; a = 1, b = 2, w = 3, p = 0"
    region, _, found = effects(f"{text}; x in [-2, 2]; y in [-2, 2]", "p", (-0.5, 0.5))
    assert (found[0].kind, found[0].value) == ("cycle_fold", pytest.approx(-0.125))
    assert elasticities(region, found[0])[:3] == pytest.approx([2, -1, 0], abs=1e-4)


def test_levels_swings_and_recovery_against_scipy():
    _, courses, _ = effects("rosenzweig-macarthur-share", "m", (0, 0.95))

    def rates(_, state, m):
        x, y = state[:2]
        eaten = 1.2 * (1 - m) * x / (2 + (1 - m) * x)
        divergence = 1 - x / 5 - 2.4 * (1 - m) * y / (2 + (1 - m) * x) ** 2 + 0.5 * eaten - 0.3
        return [x * (1 - x / 10) - eaten * y, y * (0.5 * eaten - 0.3), x, y, divergence]

    (cycles,) = (own for own in courses if own.kind == "cycle")
    i = np.abs(cycles.values - 0.2).argmin()
    m = cycles.values[i]
    crossing = lambda _, state, m: state[0] - 2 / (1 - m)  # noqa: E731
    run = solve_ivp(rates, (0, 900), [5, 2, 0, 0, 0], "DOP853", None, True, crossing, args=[m], rtol=1e-11, atol=1e-12)
    start, end = run.t_events[0][[-3, -1]]
    states, means = run.sol(np.linspace(start, end, 20_000))[:2], (run.sol(end) - run.sol(start))[2:] / (end - start)
    assert cycles.periods[i] == pytest.approx(end - start, rel=1e-6)
    assert cycles.means[i] == pytest.approx(means[:2], rel=1e-6)
    assert cycles.lows[i] == pytest.approx(states.min(1), rel=1e-5)
    assert cycles.amplitudes[i] == pytest.approx(np.ptp(states, axis=1) / 2, rel=1e-5)
    assert cycles.recoveries[i] == pytest.approx(-1 / means[2], rel=1e-5)

    (alone,) = (own for own in courses if own.kind == "steady" and not own.means[:, 1].any())
    beyond = alone.values > 0.801
    exposed = 10 * (1 - alone.values[beyond])
    assert alone.recoveries[beyond] == pytest.approx(1 / (0.3 - 0.6 * exposed / (2 + exposed)))
