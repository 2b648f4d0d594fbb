"""The whole two-parameter diagram, as work that can be watched and stopped."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.continuation.loci.points import PlanePoint
from refugia.core.continuation.special_points import SpecialPoint
from refugia.core.parallel import in_parallel
from refugia.core.survey.diagram import merged_points
from refugia.core.survey.plane.cycle_curves import CycleCurves, TracedCycles, cycles_along
from refugia.core.survey.plane.region import Plane, PlaneCurve, PlaneDiagram
from refugia.core.survey.plane.steady_curves import SteadyCurves
from refugia.core.survey.region import Region
from refugia.core.survey.results import POINT_NAMES
from refugia.core.survey.tracing import Tracing
from refugia.core.work import relayed


class PlaneProgress(NamedTuple):
    share: float
    doing: str
    # It is the same object until there is more.
    diagram: PlaneDiagram


class _Slice(NamedTuple):
    points: list[SpecialPoint]
    scale: Floats
    warnings: list[str]


def _slice(line: Region) -> _Slice:
    tracing = Tracing(line, values=8)
    for _ in tracing.run():
        pass
    return _Slice(merged_points(tracing), tracing.scale, tracing.warnings)


def iter_plane_diagram(plane: Plane, cycles: bool = True) -> Iterator[PlaneProgress]:
    diagram, lines = PlaneDiagram([], [], []), [line for _, line in plane.lines]
    # A slice spends its time in Python, where a second thread only gets in the way.
    slices = yield from relayed(
        in_parallel(_slice, lines, threads=1),
        lambda share: PlaneProgress(0.35 * share, "Following steady states along lines", diagram),
    )
    special = [own.points for own in slices]
    steady = SteadyCurves(plane, np.median([own.scale for own in slices], 0))
    for (axis, _), points in zip(plane.lines, special, strict=True):
        for point in (point for point in points if point.kind != "jump"):
            for _ in steady.cover(point.kind, point.point, axis):
                yield PlaneProgress(0.4, f"Following a curve from a {POINT_NAMES[point.kind]}", diagram)
    curves = [steady.as_curve(traced) for traced in steady.traced]
    # That equilibria fill a line matters along one parameter, and here only where it hides curves.
    notes = [
        *plane.warnings,
        *(w for own in slices for w in own.warnings if "degenerate" not in w),
        *steady.warnings,
    ]
    if any(point.kind == "jump" for points in special for point in points):
        notes.append("Steady states also change where they meet a kink in the rates. No curve is drawn for that.")
    diagram = _assembled(plane, curves, steady.points, notes)
    if cycles and plane.model.dimension > 1:
        orbits = CycleCurves(plane, steady)
        crossings = yield from relayed(
            in_parallel(partial(cycles_along, steady.scale), list(zip(lines, special, strict=True)), threads=1),
            lambda share: PlaneProgress(0.45 + 0.25 * share, "Following cycles along lines", diagram),
        )
        work = [orbits.from_point(point) for point in steady.points]
        work += [orbits.through(axis, own) for (axis, _), own in zip(plane.lines, crossings, strict=True)]
        drawn: list[TracedCycles] = []
        for index, piece in enumerate(work):
            for _ in piece:
                yield PlaneProgress(0.7 + 0.29 * index / len(work), "Following cycles", diagram)
            if orbits.traced != drawn or index == len(work) - 1:
                drawn, more = list(orbits.traced), [orbits.as_curve(traced) for traced in orbits.traced]
                diagram = _assembled(plane, curves + more, [*steady.points, *orbits.cusps()], notes + orbits.warnings)
        if plane.model.dimension > 2:
            diagram.warnings.append("With three or more variables, curves of unstable cycles can be missed.")
    yield PlaneProgress(1.0, "The curves are drawn", diagram)


def _assembled(plane: Plane, curves: list[PlaneCurve], points: list[PlanePoint], notes: list[str]) -> PlaneDiagram:
    slots = list(plane.slots)
    inside = [
        p for p in points if np.all(np.abs(plane.coordinates(p.point[slots]) - plane.bounds.mean(0)) <= 0.5 + 1e-9)
    ]
    warnings = [f"The point at {plane.where(p.point[slots])} {p.reason}." for p in inside if p.reason]
    for curve in curves:
        for end, place in zip(curve.ends, curve.places[[0, -1]], strict=True):
            if end in ("failed", "budget"):
                fault = "could not be followed beyond" if end == "failed" else "used all its steps at"
                warnings.append(
                    f"A curve of the kind '{POINT_NAMES[curve.kind]}' {fault} {plane.where(place)}. "
                    "Try a smaller window round that place."
                )
    return PlaneDiagram(
        curves, sorted(inside, key=lambda p: tuple(p.point[slots])), list(dict.fromkeys(warnings + notes))
    )
