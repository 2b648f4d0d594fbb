"""Models on which a search that only samples goes wrong. Each expected value is a closed form unless it says whence."""

import math

import numpy as np
import pytest

import refugia
from tests.survey.test_cycles import polar

pytestmark = pytest.mark.filterwarnings("ignore::refugia.IncompleteWarning")

ROSENZWEIG = "x' = x (1 - x/K - y/(1 + x)); y' = s y (e x/(1 + x) - d); K = 3, e = 1, d = 0.5, s = 1"
CROWDED = "x' = x (1 - d - c x - y/(1 + x)); y' = y (x/(1 + x) - 0.2); d = 0.5, c = 0.002"
# Its cycles are the circles round (3, 3) on which g is zero.
CIRCLES = """R = (x - 3)^2 + (y - 3)^2; g = {}; x' = g (x - 3) - (y - 3); y' = g (y - 3) + (x - 3)
p = 0.537; x in [0, 6]; y in [0, 6]"""


def posed(text, **values):
    return refugia.parse(text).with_parameters(values)


def assert_points(diagram, *expected):
    assert not diagram.incomplete
    found = [(point.kind, *point.parameters.values()) for point in diagram.points]
    assert found == [(kind, pytest.approx(value, rel=1e-8)) for kind, value in expected]


def states_of(model):
    return [pytest.approx(tuple(each.state.values()), abs=1e-12) for each in refugia.equilibria(model).equilibria]


def ends_of(diagram, kind):
    return [sorted(branch.ends) for branch in diagram.branches if branch.kind == kind]


@pytest.mark.parametrize("c", [2e-2, 2e-3, 2e-4])
def test_a_hopf_point_just_before_a_branch_ends(c):
    diagram = refugia.diagram(posed(CROWDED, c=c), {"d": (0, 2)})
    assert_points(diagram, ("hopf", 1 - 1.5 * c), ("branch_point", 1 - c / 4), ("branch_point", 1))
    (cycles,) = [branch for branch in diagram.branches if branch.kind == "cycle"]
    assert "unstable" not in cycles.stability


def test_a_hopf_point_just_before_a_branch_ends_in_a_chain():
    text = """eaten = 0.0827 x y/(0.00798 + x); hunted = 0.578 y z/(0.0922 + y + y^2/2.05)
    x' = 4.55 x (1 - x/0.21) - eaten; y' = e eaten - 0.0495 y - hunted; z' = 3.03 hunted - 0.498 z; e = 1.13"""
    # By exact resultants.
    assert_points(
        refugia.diagram(posed(text), {"e": (0.38, 9)}, cycles=False),
        *[("branch_point", 0.6212938331318016), ("branch_point", 0.6213642383020876)],
        *[("hopf", 0.6216047818137588), ("hopf", 0.6458355853760932)],
    )


def test_a_hopf_curve_that_hugs_a_curve_of_branch_points():
    diagram = refugia.diagram(posed(CROWDED), {"d": (0, 2), "c": (0.0005, 0.002)}, cycles=False)
    (curve,) = [branch for branch in diagram.branches if branch.kind == "hopf"]
    assert curve.ends == ("range", "range")
    assert curve.parameters["d"] == pytest.approx(1 - 1.5 * curve.parameters["c"], rel=1e-8)


def test_a_chosen_window_cuts_no_branch():
    text = "x' = x ((1 - x/100) (x/20 - 1) - 0.05 y/(1 + x)); y' = y (x/(1 + x) - d); d = 0.98"
    # The Hopf point is at the top of the prey's nullcline.
    top = np.polynomial.Polynomial.fromroots([100, 20, -1]).deriv().roots().max()
    diagram = refugia.diagram(posed(text), {"d": (0.01, 1.2)}, cycles=False)
    assert_points(diagram, ("branch_point", 20 / 21), ("hopf", top / (1 + top)), ("branch_point", 100 / 101))


def test_a_chosen_window_does_not_collapse_on_a_threshold():
    assert states_of(posed(ROSENZWEIG, e=0.4, d=0.3)) == [(0, 0), (3, 0)]


def test_a_chosen_window_is_not_sized_by_a_negative_root():
    text = "x' = x (1 - x/10 - 0.4 y/(1 + 0.2 x)); y' = y (0.24 x/(1 + 0.2 x) - 1.15)"
    result = refugia.equilibria(posed(text))
    assert result.to_json()["window"]["x"] == pytest.approx([0, 20])
    assert "Negative states were not searched." in str(result)


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1e6])
def test_a_cycle_is_found_in_any_unit(unit):
    (cycle,) = refugia.cycles(posed("x' = y; y' = (1 - (x/X)^2) y - x; X = 1", X=unit)).cycles
    # By SciPy, with a unit of 1.
    assert (cycle.period, cycle.stability) == (pytest.approx(6.66328686, rel=1e-8), "stable")


def test_a_cycle_is_found_in_farads_and_henries():
    text = "i' = (v - 0.5 i)/1.2e-8; v' = 0.04 + (v - 0.18 v^3 - i)/1.2e-11"
    # By SciPy's LSODA in rescaled time.
    assert [each.period for each in refugia.attractors(posed(text)).attractors] == [
        pytest.approx(2.1224085975e-8, rel=1e-6, abs=0)
    ]


@pytest.mark.parametrize("end", [1e4, 1e9, 1e14])
def test_a_vast_range_neither_loses_nor_invents_a_point(end):
    diagram = refugia.diagram(posed(ROSENZWEIG, K=2), {"K": (0.5, end)}, cycles=False)
    assert_points(diagram, ("branch_point", 1), ("hopf", 3))


def test_no_fold_is_invented_on_the_way_to_infinity():
    text = """s = 0.278/(h + x + 0.806); x' = x (10 (1 - x/3730)/(1 + 4.45e-5 y) - s y)
    y' = y (23.1 s (x + 1.55) - 1.13 - 58.6/(385 + y)); h = 95.1"""
    # Without prey, the predator's equilibrium is a monotonic function of h.
    points = refugia.diagram(posed(text), {"h": (4.9, 1500)}, cycles=False).points
    assert [point.kind for point in points if point.state["x"] == 0] == ["branch_point"] * 2


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("x' = 0.05 + x^2 y/2 - 5 x; y' = 4 x - x^2 y/2", 6574.6584993),
        ("x' = y; y' = 1e4 (1 - x^2) y - x", 16137.3811975),
    ],
)
def test_relaxation_cycles(text, period):
    # By SciPy's LSODA at 1e-11.
    assert [cycle.period for cycle in refugia.cycles(posed(text)).cycles] == [pytest.approx(period)]


@pytest.mark.parametrize("mu", [3, 20, 30, 300])
def test_an_orbit_that_comes_to_rest_at_the_origin_is_no_slow_turn(mu):
    result = refugia.cycles(posed(f"x' = y; y' = {mu} (1 - x^2) y - x"))
    # Liénard's theorem allows just one.
    assert (len(result.cycles), result.notices) == (1, ())


@pytest.mark.parametrize("gap", [0.1, 0.01])
def test_a_close_pair_of_cycles(gap):
    model = posed(CIRCLES.format(f"{gap}^2 - (R - 1)^2"))
    found = sorted((cycle.max["x"] - 3, cycle.stability) for cycle in refugia.cycles(model).cycles)
    assert found == [(pytest.approx((1 - gap) ** 0.5), "unstable"), (pytest.approx((1 + gap) ** 0.5), "stable")]
    assert sorted(each.kind for each in refugia.attractors(model).attractors) == ["cycle", "equilibrium"]


def test_nested_cycles_that_barely_attract():
    text = """H = x - log(x) + y - log(y) - 2; x' = x (1 - y - (x - 1) (H - 0.003) (H - 0.006) (H - 0.009))
    y' = y (x - 1); x in [0, 8]; y in [0, 8]"""
    # By SciPy, on the three levels of H.
    periods = [cycle.period for cycle in refugia.cycles(posed(text)).cycles]
    assert periods == pytest.approx([6.28632729, 6.28947006, 6.29261362], rel=1e-7)


def test_no_cycle_is_invented_where_turns_grow_ever_faster():
    result = refugia.cycles(posed(polar("-0.0867 - R", "(0.01 + R) (1 - R)")))
    assert result.cycles == result.notices == ()


def test_a_slow_predator_has_one_branch_of_cycles():
    diagram = refugia.diagram(posed(ROSENZWEIG, s=1e-4), {"d": (0.3, 0.8)})
    assert_points(diagram, ("hopf", 0.5), ("branch_point", 0.75))
    assert ends_of(diagram, "cycle") == [["hopf", "range"]]


def test_a_slow_branch_is_followed_to_its_saddle_node():
    text = "x' = 0.01 + 2 (S x)^3/((S x)^3 + (9 y)^3 + 8000) - 0.05 x; y' = 0.001 (x - y); S = 10"
    points = refugia.diagram(posed(text), {"S": (0.1, 20)}).points
    # The fold, by mpmath.
    assert [point.parameters["S"] for point in points if point.kind == "snic"] == [pytest.approx(9.063088280015876)]


@pytest.mark.parametrize("k", [30, 1000])
def test_the_only_equilibrium_has_a_small_basin(k):
    assert states_of(posed(CIRCLES.format(f"{k} (1 - R)"))) == [(3, 3)]


def test_a_root_beside_a_pole_among_negative_states():
    text = """s = 0.867 (x - 48.3)^2/(888^2 + (x - 48.3)^2); x' = 0.406 x (1 - x/43000)/(1 + 0.000248 y) - s y
    y' = y (0.0398 s - 0.01618) - 0.413"""
    # The second rate gives y, which leaves a polynomial in x.
    x = np.polynomial.Polynomial([0, 1000])
    top, bottom = 0.867 * (x - 48.3) ** 2, 888**2 + (x - 48.3) ** 2
    gain = 0.0398 * top - 0.01618 * bottom
    roots = (0.406 * x * (1 - x / 43000) * gain**2 - 0.413 * top * (gain + 0.000248 * 0.413 * bottom)).roots()
    found = sorted(each.state["x"] for each in refugia.equilibria(posed(text)).equilibria)
    assert found == pytest.approx(sorted(1000 * roots[roots.imag == 0].real))


def test_uniform_states_on_a_ring_and_a_word_that_the_search_is_thin():
    lines = [
        f"{v}{i}' = {v}{i} ({growth}) + 0.1 ({v}{(i + 1) % 8} + {v}{(i - 1) % 8} - 2 {v}{i}); {v}{i} in [0, 5]"
        for i in range(8)
        for v, growth in (("x", f"1 - x{i}/2.5 - y{i}/(1 + x{i})"), ("y", f"x{i}/(1 + x{i}) - 0.5"))
    ]
    with pytest.warns(refugia.IncompleteWarning, match="the search is thin"):
        states = states_of(posed("\n".join(lines)))
    assert all(pair * 8 in states for pair in [(0, 0), (2.5, 0), (1, 1.2)])


def test_the_foot_of_a_long_chain():
    gains = ["x0 (1 - x0)", *(f"2 x{i - 1} x{i}/(1 + x{i - 1}) - 0.2 x{i}" for i in range(1, 14))]
    losses = [*(f"2 x{i} x{i + 1}/(1 + x{i})" for i in range(13)), "0"]
    text = "\n".join(f"x{i}' = {gains[i]} - {losses[i]}; x{i} in [0, 5]" for i in range(14))
    with pytest.warns(refugia.IncompleteWarning):
        assert states_of(posed(text))[:2] == [(0,) * 14, (1,) + (0,) * 13]


def test_a_long_cycle_is_no_torus():
    found = refugia.attractors(refugia.load("hastings-powell").with_parameters(b1=3.04, d2=0.004)).attractors
    # By SciPy's LSODA at 1e-11: it repeats after 14 peaks of z.
    assert ("cycle", pytest.approx(2531.28992, rel=1e-5)) in [(each.kind, each.period) for each in found]
    assert "torus" not in [each.kind for each in found]


def test_a_conserved_sum_is_held_at_its_starting_value():
    text = "R' = 0.2 C + 0.5 P - R C; C' = C (R - 0.2 - P); P' = P (C - 0.5); R(0) = 1; C(0) = 1; P(0) = 1"
    assert states_of(posed(text)) == [(3, 0, 0), (0.2, 2.8, 0), (1.35, 0.5, 1.15)]


def test_a_conserved_sum_can_be_varied():
    model = posed("S' = I - b S I; I' = b S I - I; b = 0.5; S(0) = 0.9; I(0) = 0.1")
    assert_points(refugia.diagram(model, {"b": (0, 3)}), ("branch_point", 1))
    diagram = refugia.diagram(model, {"total": (0.1, 5)})
    assert_points(diagram, ("branch_point", 2))
    assert diagram.window["S"] == (0, 5)


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("U = N P; G = 2 P Z/(1 + P); N' = 0.5 Z - U; P' = U - G; Z' = G - 0.5 Z; N(0) = 2", 6.76248837),
        ("U = N P/(1 + N) - 0.1 P; G = P Z/(1 + P); N' = 0.4 Z - U; P' = U - G; Z' = G - 0.4 Z; N(0) = 4", None),
    ],
)
def test_a_closed_vessel_has_a_cycle_and_no_tori(text, period):
    (found,) = refugia.attractors(posed(f"{text}; P(0) = 1; Z(0) = 1")).attractors
    assert found.kind == "cycle"
    # By SciPy's DOP853.
    assert period is None or found.period == pytest.approx(period)


def test_no_loop_is_named_whose_saddles_lie_on_invariant_axes():
    text = """s = 2.6/(277 + 0.862 x + 2.97947); x' = x (2.86 (1 - x/6020)/(1 + 0.00201 y) - 0.862 s y)
    y' = y (e s (0.862 x + 5.59) - 0.00504); e = 0.0324"""
    assert "homoclinic" not in [point.kind for point in refugia.diagram(posed(text), {"e": (0.01, 1.5)}).points]


@pytest.mark.parametrize(
    ("text", "name", "ends", "count"),
    [
        # Its saddle is far outside the windows at the values on either side.
        (
            "s = a x^2/(0.352^2 + x^2); x' = 0.00518 x (1 - x/18.3) (x - 1.19)/18.3 - s y; a = 0.0013\n"
            "y' = y (9.64 s - 0.0016) - 0.000463",
            *("a", (5.3e-5, 0.0038), 1),
        ),
        # The larger loop also passes the saddles on the axes, in its troughs.
        (
            "s = 8.7912/((26.2 + 0.792 x) (1 + 1.4 y/26.2)); y' = y (0.0202 s x - d); d = 0.113\n"
            "x' = x (0.636 (1 - x/544) (x + 90.8/9)/(x + 90.8) - s y)",
            *("d", (0.004, 1.14), 2),
        ),
    ],
)
def test_a_loop_is_recognised(text, name, ends, count):
    model = posed(text)
    loops = [point for point in refugia.diagram(model, {name: ends}).points if point.kind == "homoclinic"]
    assert len(loops) == count
    for loop in loops:
        saddles = refugia.equilibria(model.with_parameters(loop.parameters)).equilibria
        assert loop.state.array.all()
        assert any(each.kind == "saddle" and each.state == pytest.approx(loop.state) for each in saddles)


def test_a_plain_fold_among_very_unequal_sizes():
    text = """T' = 1e6 - 0.01 T - 1.3e-8 T I; I' = I (1.3e-8 T - 1 - m E)
    E' = 1 + E (I/(0.1 + I) - 2 I/(5 + I) - 2); m = 0.42"""
    points = refugia.diagram(posed(text), {"m": (0, 1)}, cycles=False).points
    # By mpmath at 50 digits.
    (fold,) = [point for point in points if point.parameters["m"] == pytest.approx(0.40408062094522246)]
    assert (fold.kind, abs(fold.coefficients["a"])) == ("fold", pytest.approx(0.00042465575257312374))


@pytest.mark.parametrize("width", [0.02, 0.004])
def test_a_small_isola_of_cycles(width):
    diagram = refugia.diagram(posed(CIRCLES.format(f"{width}^2 - (R - 1)^2 - (p - 0.537)^2")), {"p": (0.5, 0.6)})
    assert [point.kind for point in diagram.points] == ["cycle_fold"] * 2
    for point, exact in zip(diagram.points, (0.537 - width, 0.537 + width), strict=True):
        assert abs(point.parameters["p"] - exact) <= 3 * point.error < 1e-6


@pytest.mark.parametrize("radius", [0.01, 0.002])
def test_a_small_closed_hopf_curve(radius):
    text = f"K = 2 + {radius}^2 - (p - 0.41)^2 - (q - 0.61)^2; x' = x (1 - x/K - y/(1 + x)); y' = y (x/(1 + x) - 1/3)"
    diagram = refugia.diagram(posed(f"{text}; p = 0.5, q = 0.5"), {"p": (0, 1), "q": (0, 1)}, cycles=False)
    (curve,) = [branch for branch in diagram.branches if branch.kind == "hopf"]
    assert curve.ends == ("closed", "closed")
    assert [math.dist(place, (0.41, 0.61)) for place in zip(*curve.parameters.values(), strict=True)] == pytest.approx(
        [radius] * len(curve.parameters["p"]), rel=1e-4
    )


@pytest.mark.parametrize(("growth", "codes"), [("(1 - x) (x - 0.1)", ["origin_not_drawn"]), ("(1 - x)", [])])
def test_a_diagram_tells_of_an_undefined_origin_if_it_attracts(growth, codes):
    model = posed(f"x' = x ({growth} - a y/(0.5 + x)); y' = 0.2 y (1 - y/x); a = 0.1")
    assert [each.code for each in refugia.diagram(model, {"a": (0.01, 0.2)}, cycles=False).notices] == codes


def test_an_ordinary_model_gets_no_warning():
    model = posed(ROSENZWEIG, e=0.4, d=0.3, K=9)
    assert refugia.diagram(model, {"K": (0.5, 12)}).notices == refugia.attractors(model).notices == ()
