"""The one-parameter diagram of equilibria: traced branches, with each special point listed once."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.continuation.special_points import SpecialPoint
from refugia.core.continuation.stepper import CROSSING_STEP, SAME
from refugia.core.numerics.eigenvalues import Stability
from refugia.core.numerics.smoothness import on_kink
from refugia.core.survey.intervals import runs
from refugia.core.survey.region import Region
from refugia.core.survey.results import POINT_NAMES, Branch, Diagram, Point
from refugia.core.survey.tracing import Traced, Tracing

# Where several tests vanish together, the first of these names the point. A pitchfork's side branch turns like a fold.
_PRECEDENCE = ("branch_point", "fold", "hopf", "jump")
# As a share of the range.
_NOTICEABLE = 2e-3


def assemble(tracing: Tracing, special: list[SpecialPoint]) -> Diagram:
    region, model = tracing.region, tracing.model
    branches = [_branch(tracing, traced, special) for traced in tracing.traced]
    warnings = [*region.warnings, *tracing.warnings]
    for found in special:
        if found.kind == "jump":
            warnings.append(
                f"At {region.where(found.point)} a branch turns or changes its stability where the rates are not "
                "smooth. The theory of folds and Hopf points does not apply there, so none is named."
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
    kinks = [float(p.point[region.slot]) for p in special if p.kind == "jump"]
    return Diagram(region.name, (region.low, region.high), points, branches, list(dict.fromkeys(warnings)), kinks=kinks)


def _is_kinked(region: Region, point: Floats) -> bool:
    return bool(region.model.kinks) and on_kink(region.model, point, region.window(point[region.slot]))


def merged_points(tracing: Tracing) -> list[SpecialPoint]:
    kept: list[SpecialPoint] = []
    found = [point for traced in tracing.traced for point in traced.points]
    found = [replace(p, kind="jump", reach=CROSSING_STEP) if _is_kinked(tracing.region, p.point) else p for p in found]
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
    rows: dict[float, tuple[Floats, Stability]] = {
        index: (point, "neutral" if _is_kinked(region, point) else stability)
        for index, (point, stability) in enumerate(zip(examined.points, examined.spectra.stabilities, strict=True))
    }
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


def _unjudged(region: Region, branch: Branch) -> Floats | None:
    """A point amid a stretch of the branch whose stability is unknown."""
    for stability, rows in runs(branch):
        if stability == "neutral" and np.ptp(branch.values[rows]) > _NOTICEABLE * (region.high - region.low):
            middle = (rows.start + rows.stop) // 2
            return np.concatenate([branch.states[middle], region.parameters(branch.values[middle])])
    return None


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
    elif (unjudged := _unjudged(region, branch)) is not None:
        kinked = _is_kinked(region, unjudged)
        reason = "the rates are not smooth enough" if kinked else "an eigenvalue's real part stays too near zero"
        yield f"On the branch through {region.where(unjudged)}, {reason} to judge the stability."
