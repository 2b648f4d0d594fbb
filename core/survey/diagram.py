"""The one-parameter diagram of equilibria: traced branches, with each special point listed once."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.continuation.special_points import SpecialPoint
from core.continuation.stepper import SAME
from core.flow.spectrum import Stability
from core.survey.region import Region
from core.survey.results import POINT_NAMES, Branch, Diagram, Point
from core.survey.tracing import Traced, Tracing

# Where several tests vanish together, the first of these names the point. A pitchfork's side branch turns like a fold.
_PRECEDENCE = ("branch_point", "fold", "hopf", "jump")


def assemble(tracing: Tracing, special: list[SpecialPoint]) -> Diagram:
    region, model = tracing.region, tracing.model
    branches = [_branch(tracing, traced, special) for traced in tracing.traced]
    warnings = [*region.warnings, *tracing.warnings]
    for found in special:
        if found.kind == "jump":
            warnings.append(
                f"At {region.where(found.point)} an eigenvalue jumps across zero: the rates are not smooth."
            )
        elif found.doubt:
            warnings.append(f"The {POINT_NAMES[found.kind]} at {region.where(found.point)} {found.doubt}.")
    for traced, branch in zip(tracing.traced, branches, strict=True):
        warnings += _remarks(region, traced, branch)
    if not branches and not warnings:
        warnings.append("No equilibrium lies in the window anywhere in this range.")
    points = [
        Point(p.kind, float(p.point[region.slot]) + 0.0, p.point[: model.dimension] + 0.0, p.coefficients, p.error)
        for p in special
        if p.kind != "jump"
    ]
    return Diagram(region.name, (region.low, region.high), points, branches, list(dict.fromkeys(warnings)))


def merged_points(tracing: Tracing) -> list[SpecialPoint]:
    kept: list[SpecialPoint] = []
    found = [point for traced in tracing.traced for point in traced.points]
    for point in sorted(found, key=lambda p: (_PRECEDENCE.index(p.kind), p.error)):
        same = [i for i, k in enumerate(kept) if tracing.distance(k.point, point.point) <= max(k.reach, point.reach)]
        if point.kind == "hopf":
            # A Hopf point stands by itself unless it is on the other point to within rounding.
            same = [i for i in same if tracing.distance(kept[i].point, point.point) <= point.reach]
            if same and kept[same[0]].kind != "hopf":
                kept[same[0]] = replace(kept[same[0]], doubt="also has a pair of eigenvalues on the imaginary axis")
        if not same:
            kept.append(point)
        elif point.kind == (first := kept[same[0]]).kind:
            disagreement = abs(first.point - point.point)[tracing.region.slot]
            kept[same[0]] = replace(first, reach=max(first.reach, point.reach), error=max(first.error, disagreement))
    return sorted(kept, key=lambda p: (p.point[tracing.region.slot], *p.point))


def _branch(tracing: Tracing, traced: Traced, special: list[SpecialPoint]) -> Branch:
    """The nodes with the special points set among them, so that stability changes exactly there."""
    examined, region = traced.examined, tracing.region
    rows: dict[float, tuple[Floats, Stability]] = dict(
        enumerate(zip(examined.points, examined.spectra.stabilities, strict=True))
    )
    ends = list(examined.path.ends)
    last = len(examined.points) - 1
    for side, index in enumerate((0, last)):
        for met in (p for p in special if p.kind == "branch_point" and ends[side] in ("window", "failed")):
            if tracing.distance(met.point, examined.points[index]) <= met.reach:
                ends[side] = met.kind
    for own in traced.points:
        nearest = min(special, key=lambda p: float(tracing.distance(p.point, own.point)))
        position = own.position
        if tracing.distance(examined.points[round(position)], own.point) < SAME:
            position = round(position)
        if position in (0, last) or not any(point is nearest.point for point, _ in rows.values()):
            sides = {examined.spectra.stabilities[int(side)] for side in (np.floor(position), np.ceil(position))}
            rows[position] = nearest.point, "unstable" if sides == {"unstable"} else "neutral"
    points, stabilities = zip(*(rows[position] for position in sorted(rows)), strict=True)
    low, high = region.box(np.array(points))
    inside = np.clip(points, low, high) + 0.0
    n = region.model.dimension
    return Branch(inside[:, region.slot], inside[:, :n], list(stabilities), (ends[0], ends[1]))


def _remarks(region: Region, traced: Traced, branch: Branch) -> Iterator[str]:
    points = traced.examined.points
    for end, point in zip(branch.ends, (points[0], points[-1]), strict=True):
        if end == "failed":
            yield (
                f"A branch could not be followed beyond {region.where(point)}. "
                "The rates may be undefined or discontinuous there."
            )
        elif end == "budget":
            yield f"A branch used all its steps at {region.where(point)}. Try a shorter range or a smaller window."
    if traced.examined.is_vertical:
        yield f"At {region.name} = {branch.values[0]:.8g} equilibria fill a line, which is drawn as an upright branch."
    elif branch.stabilities.count("neutral") > len(traced.points) + 3:
        middle = points[len(points) // 2]
        yield (
            f"On the branch through {region.where(middle)}, an eigenvalue's real part stays too near zero to judge "
            "the stability."
        )
