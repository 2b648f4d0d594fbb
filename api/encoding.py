"""Results as JSON."""

from typing import TYPE_CHECKING, Any

import numpy as np

from refugia.core.arrays import Complexes, Floats
from refugia.core.equilibria.search import Equilibrium
from refugia.core.json import Json
from refugia.core.model import Model
from refugia.core.survey.results import Diagram, Point

if TYPE_CHECKING:
    from refugia.core.continuation.cycle.curve import Cycle
    from refugia.core.survey.plane.region import Plane, PlaneDiagram


def by_variable(model: Model, values: Floats) -> Json:
    """`values` has the variables along its last axis."""
    return dict(zip(model.variables, (values + 0.0).T.tolist(), strict=True))


def _pairs(values: Complexes) -> Any:
    return (np.stack([values.real, values.imag], axis=-1) + 0.0).tolist()


def _bounds(model: Model, lows: Floats, highs: Floats) -> Json:
    return {"min": by_variable(model, lows), "max": by_variable(model, highs)}


def equilibrium_json(model: Model, found: Equilibrium) -> Json:
    state, eigenvalues = by_variable(model, found.state), _pairs(found.eigenvalues)
    return {"state": state, "eigenvalues": eigenvalues, "stability": found.stability, "kind": found.kind}


def cycle_json(model: Model, cycle: "Cycle") -> Json:
    return {
        "period": cycle.period,
        "stability": cycle.stability,
        "multipliers": _pairs(cycle.multipliers),
        **_bounds(model, *cycle.extremes),
        "state": by_variable(model, cycle.state),
    }


def _point_json(model: Model, name: str, point: Point) -> Json:
    return {
        "kind": point.kind,
        "parameters": {name: float(point.value)},
        "state": by_variable(model, point.state),
        **({"period": point.period} if point.period else {}),
        **({} if point.extremes is None else _bounds(model, *point.extremes)),
        "coefficients": point.coefficients,
        "error": float(point.error),
    }


def diagram_json(model: Model, diagram: Diagram) -> Json:
    name = diagram.parameter
    steady = [
        {
            "kind": "equilibrium",
            "parameters": {name: branch.values.tolist()},
            "state": by_variable(model, branch.states),
            "stability": branch.stabilities,
            "ends": list(branch.ends),
        }
        for branch in diagram.branches
    ]
    cycling = [
        {
            "kind": "cycle",
            "parameters": {name: branch.values.tolist()},
            "period": branch.periods.tolist(),
            **_bounds(model, branch.lows, branch.highs),
            "multipliers": _pairs(branch.multipliers),
            "stability": branch.stabilities,
            "ends": list(branch.ends),
        }
        for branch in diagram.cycle_branches
    ]
    points = [_point_json(model, name, point) for point in diagram.points]
    return {"points": points, "branches": steady + cycling, "warnings": diagram.warnings}


def plane_json(plane: "Plane", diagram: "PlaneDiagram") -> Json:
    model, n, widths = plane.model, plane.model.dimension, np.ptp(plane.ranges, axis=1)

    def by_parameter(places: Floats) -> Json:
        return dict(zip(plane.names, (places + 0.0).T.tolist(), strict=True))

    points = [
        {
            "kind": found.kind,
            "parameters": by_parameter(found.point[list(plane.slots)]),
            "state": by_variable(model, found.point[:n]),
            **({"period": found.period} if found.period else {}),
            **({"reason": f"It {found.reason}."} if found.reason else {}),
            "coefficients": found.coefficients,
            "error": float(found.error * widths.max()),
        }
        for found in diagram.points
    ]
    sides = {-1: "supercritical", 0: "degenerate", 1: "subcritical"}
    branches = [
        {
            "kind": curve.kind,
            "parameters": by_parameter(curve.places),
            "state" if curve.kind in ("fold", "hopf", "branch_point") else "max": by_variable(model, curve.states),
            **({} if curve.periods is None else {"period": curve.periods.tolist()}),
            **({} if curve.criticality is None else {"criticality": [sides[int(sign)] for sign in curve.criticality]}),
            "ends": list(curve.ends),
        }
        for curve in diagram.curves
    ]
    return {"points": points, "branches": branches, "warnings": diagram.warnings}


def names_present(model: Model, present: tuple[bool, ...]) -> list[str]:
    return [name for name, there in zip(model.variables, present, strict=True) if there]
