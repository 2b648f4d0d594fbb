"""A point's error is measured: it covers the distance to the closed form, and is not far larger than it need be."""

import math

import pytest

import refugia
from tests.survey.test_cycles import polar

SQUARE = {"p": (-0.31, 0.23), "q": (-0.27, 0.53)}
# The species y is gone where p = 0 on the fold curve.
FOLD_LEAVES = "x' = q - (x - 1)^2; y' = y (p - y); p = 0, q = 0; x in [0, 2]; y in [0, 1]"
FOLD_AND_HOPF = polar("q - 1/7 + z", rest="q = 0; z' = p - 1/9 + z^2 + R; z in [-1, 1]")
CASES = {
    "fold": ("x' = p - 1/7 - x^2; p = 0; x in [-1, 1]", {"p": (-0.3, 0.7)}, [1 / 7]),
    "hopf": (polar("p^2 - 1/5 - R"), {"p": (0.1, 0.7)}, [math.sqrt(0.2)]),
    "branch_point": ("x' = (x - 1) (p^3 - 2 - (x - 1)); p = 0; x in [-2, 4]", {"p": (1, 1.5)}, [2 ** (1 / 3)]),
    "cycle_fold": (polar("p + R/3 - R^2"), {"p": (-0.1, 0.1)}, [-1 / 36]),
    "cusp": ("x' = p - 1/9 + (q - 1/7) x - x^3; p = 0, q = 0; x in [-2, 2]", SQUARE, [1 / 9, 1 / 7]),
    "bogdanov_takens": (
        "x' = y; y' = p - 1/9 + (q - 1/7) x + x^2 - x y; p = 0, q = 0; x in [-1, 1]; y in [-1, 1]",
        SQUARE,
        [1 / 9, 1 / 7],
    ),
    "generalized_hopf": (polar("p - 1/9 + (q - 1/7) R - R^2", rest="q = 0"), SQUARE, [1 / 9, 1 / 7]),
    "degenerate": (FOLD_LEAVES, SQUARE, [0, 0]),
    "zero_hopf": (FOLD_AND_HOPF, SQUARE, [1 / 9, 1 / 7]),
    "cycle_cusp": (polar("p - 1/9 + (q - 1/7) (R - 2) - (R - 2)^3", rest="q = 0"), SQUARE, [1 / 9, 1 / 7]),
}


@pytest.mark.filterwarnings("ignore::refugia.IncompleteWarning")
@pytest.mark.parametrize("kind", CASES)
def test_the_error_covers_the_true_one(kind):
    text, vary, exact = CASES[kind]
    diagram = refugia.diagram(refugia.parse(text), vary, cycles=kind.startswith("cycle"))
    (point,) = [point for point in diagram.points if point.kind == kind]
    assert abs(point.parameters.array - exact).max() <= point.error < (1e-6 if kind == "cycle_cusp" else 1e-8)


def test_an_error_that_cannot_be_measured_is_absent(monkeypatch):
    monkeypatch.setattr("refugia.core.continuation.cycle.special_points._sharpened", lambda cycle, test: (cycle, None))
    diagram = refugia.diagram(refugia.parse(CASES["cycle_fold"][0]), CASES["cycle_fold"][1])
    assert [(point["kind"], point["error"] is None) for point in diagram.to_json()["points"]] == [
        ("cycle_fold", True),
        ("hopf", False),
    ]
    assert "unknown" in repr(diagram)
