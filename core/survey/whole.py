"""The whole one-parameter diagram, as work that can be watched and stopped."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.model import Model
from refugia.core.model.model import Interval
from refugia.core.survey.cycle_tracing import CycleTracing
from refugia.core.survey.diagram import assemble, merged_points
from refugia.core.survey.families import Family, as_branch, points_of, remarks_on
from refugia.core.survey.region import Region
from refugia.core.survey.results import CycleBranch, Diagram, Point
from refugia.core.survey.tracing import Tracing

_EQUILIBRIA = 0.2


class Progress(NamedTuple):
    share: float
    doing: str
    # Everything found so far. It is the same object until there is more.
    diagram: Diagram


def iter_diagram(
    model: Model,
    parameters: Floats,
    name: str,
    ends: Interval,
    window: Mapping[str, Interval] | None = None,
    cycles: bool = True,
) -> Iterator[Progress]:
    """The last progress has a share of 1, and the finished diagram."""
    region = Region(model, parameters, name, ends, window or {})
    tracing, diagram = Tracing(region), Diagram(name, ends, [], [], [])
    for _ in tracing.run():
        yield Progress(_EQUILIBRIA / 2, "Following steady states", diagram)
    special = merged_points(tracing)
    diagram = steady = assemble(tracing, special)
    if cycles and model.dimension > 1:
        yield Progress(_EQUILIBRIA, "Looking for cycles", diagram)
        orbits = CycleTracing(region, special, tracing.scale)
        branches: dict[Family, CycleBranch] = {}
        for doing in orbits.run():
            if orbits.families != list(branches):
                diagram = _with_cycles(steady, orbits, branches)
            yield Progress(_EQUILIBRIA + (1 - _EQUILIBRIA) * orbits.share_done, doing, diagram)
        diagram = _with_cycles(steady, orbits, branches)
    yield Progress(1.0, "Done", diagram)


def whole_diagram(
    model: Model,
    parameters: Floats,
    name: str,
    ends: Interval,
    window: Mapping[str, Interval] | None = None,
    cycles: bool = True,
) -> Diagram:
    *_, last = iter_diagram(model, parameters, name, ends, window, cycles)
    return last.diagram


def _with_cycles(steady: Diagram, orbits: CycleTracing, branches: dict[Family, CycleBranch]) -> Diagram:
    """`branches` keeps each family's result from one call to the next."""
    known = dict(branches)
    branches.clear()
    branches.update((family, known.get(family) or as_branch(family, orbits.region)) for family in orbits.families)
    points = list(steady.points)
    found = [point for family in orbits.families for point in points_of(family)]
    for point in sorted(found, key=lambda point: point.error):
        if steady.range[0] <= point.value <= steady.range[1] and not any(_same(point, p, orbits.sizes) for p in points):
            points.append(point)
    remarks = [remark for family in orbits.families for remark in remarks_on(family, orbits.region)]
    return replace(
        steady,
        points=sorted(points, key=lambda point: point.value),
        irregular=list(orbits.irregular),
        cycle_branches=list(branches.values()),
        warnings=list(dict.fromkeys([*steady.warnings, *remarks, *orbits.warnings])),
    )


def _same(a: Point, b: Point, sizes: Floats) -> bool:
    if a.kind != b.kind or abs(a.value - b.value) > 10 * (a.error + b.error) + 1e-9 * abs(a.value):
        return False
    if a.period and b.period and a.extremes is not None and b.extremes is not None:
        return abs(a.period / b.period - 1) < 1e-3 and bool(
            np.abs(np.arcsinh(a.extremes / sizes) - np.arcsinh(b.extremes / sizes)).max() < 1e-3
        )
    return bool(np.abs((a.state - b.state) / sizes).max() < 1e-4)
