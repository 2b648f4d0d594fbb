"""Newton's method from many starts at once.

Each step is the shortest that solves the linearised equations, so the method also reaches lines of solutions,
and curves in the state and a parameter together. A root is a point whose residual is within rounding of zero.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from refugia.core.arrays import EPS, Floats, Integers
from refugia.core.jit import Handle, call, inner, kernel
from refugia.core.model.faces import Face
from refugia.core.numerics.dense import orthogonalise, shortest_solution
from refugia.core.work import batches

# A triple root gains only a factor of 2/3 in each.
_ITERATIONS = 80
_MOST_PUSHES = 14
_ROUNDING = 8 * EPS
# As a share of its reach: a value this small that keeps shrinking is tried at exactly zero.
_NEARLY_ZERO = 1e-9
# Rounding blurs a triple root by EPS^(1/3). No root is taken to be less certain than this share of its size.
BLUR = 1e-4


class Residual(NamedTuple):
    """The `rows` of G, as functions of the `slots` of a point. `columns` are those slots' places among the slopes."""

    handle: Handle
    dimension: int
    rows: Integers
    slots: Integers
    columns: Integers
    out: Floats
    # In operations, of the longest descent.
    cost: int


class Roots(NamedTuple):
    points: Floats
    # How far rounding may have moved each unknown.
    radii: Floats


class Work(NamedTuple):
    matrix: Floats
    lower: Floats
    residual: Floats
    noise: Floats
    row_scale: Floats
    column_scale: Floats
    change: Floats
    spare: Floats


@lru_cache(maxsize=256)
def _indices(n: int, present: tuple[int, ...], varied: tuple[int, ...]) -> list[Integers]:
    return [
        np.array(indices, np.int64)
        for indices in (present, (*present, *varied), (*present, *range(n, n + len(varied))))
    ]


def residual_on(face: Face, varied: tuple[int, ...] = ()) -> Residual:
    routine, n = face.rates.linearised(varied), len(face.rates.state)
    rows, slots, columns = _indices(n, face.present, varied)
    cost = _ITERATIONS * (routine.operations + len(slots) ** 3)
    return Residual(routine.handle, n, rows, slots, columns, np.empty(routine.size), cost)


def workspace(equations: Residual, width: int) -> Work:
    """`width` is the length of a whole point."""
    rows, unknowns = len(equations.rows), len(equations.slots)
    vectors = map(np.empty, (rows, rows, rows, unknowns, unknowns, width))
    return Work(np.empty((rows, unknowns)), np.empty((rows, rows)), *vectors)


def find_roots(equations: Residual, starts: Floats, low: Floats, high: Floats, reach: Floats) -> Roots:
    """The roots reached from `starts`, which are whole points. The other arrays have an entry for each unknown."""
    points, (radii, reaches) = starts.copy(), np.empty((2, len(starts), len(equations.slots)))
    reaches[:] = reach
    work, box, is_root = (
        workspace(equations, starts.shape[1]),
        np.array([low, high], order="C"),
        np.zeros(len(starts), bool),
    )
    for part in batches(len(starts), equations.cost):
        is_root[part][: descend(equations, work, points[part], box, reaches[part], radii[part])] = True
    return Roots(points[is_root], radii[is_root])


@inner
def slope(equations: Residual, row: int, unknown: int) -> float:
    n = equations.dimension
    return equations.out[2 * n + equations.rows[row] * (len(equations.out) // n - 2) + equations.columns[unknown]]


@inner
def evaluate(equations: Residual, point: Floats, residual: Floats, noise: Floats) -> float:
    """Fill in G and its rounding error. Returns their largest ratio, which is infinite where G is undefined."""
    call(equations.handle, point, equations.out)
    worst = 0.0
    for i in range(len(residual)):
        residual[i] = equations.out[equations.rows[i]]
        size = equations.out[equations.dimension + equations.rows[i]]
        for j in range(len(equations.slots)):
            if point[equations.slots[j]] != 0:
                size += abs(slope(equations, i, j) * point[equations.slots[j]])
        if not math.isfinite(residual[i] + size):
            return math.inf
        noise[i] = _ROUNDING * size
        if residual[i] != 0:
            worst = max(worst, abs(residual[i]) / noise[i])
    return worst


@inner
def _decompose(equations: Residual, work: Work, reach: Floats) -> int:
    """Scale each unknown by how far it must move to matter, and each row to length one. Returns the rank."""
    rows, unknowns = work.matrix.shape
    for j in range(unknowns):
        scale = reach[j]
        for i in range(rows):
            distance = work.noise[i] / _ROUNDING / abs(slope(equations, i, j))
            if 0 < distance < scale:
                scale = distance
        work.column_scale[j] = max(scale, 1e-6 * _NEARLY_ZERO * reach[j]) if scale > 1e-250 else reach[j]
    for i in range(rows):
        work.row_scale[i] = work.noise[i] / _ROUNDING + 1e-300
        for j in range(unknowns):
            work.matrix[i, j] = slope(equations, i, j) * work.column_scale[j]
            work.row_scale[i] += abs(work.matrix[i, j])
        for j in range(unknowns):
            work.matrix[i, j] /= work.row_scale[i]
    return orthogonalise(work.matrix, work.lower)


@inner
def _is_root_at_zero(equations: Residual, work: Work, point: Floats, reach: Floats) -> bool:
    """Try the vanishing unknowns at zero, where no relative test could pass on the way."""
    vanishing = False
    for slot in range(len(point)):
        work.spare[slot] = point[slot]
    for j in range(len(reach)):
        value = abs(point[equations.slots[j]])
        if 0 < value < _NEARLY_ZERO * reach[j] and abs(work.change[j]) > 0.05 * value:
            work.spare[equations.slots[j]], vanishing = 0.0, True
    if not vanishing or evaluate(equations, work.spare, work.residual, work.noise) > 1:
        return False
    for slot in range(len(point)):
        point[slot] = work.spare[slot]
    return True


@inner
def _converges(equations: Residual, work: Work, point: Floats, box: Floats, reach: Floats) -> bool:
    pushes, polished = 0, False
    for iteration in range(_ITERATIONS):
        if iteration and _is_root_at_zero(equations, work, point, reach):
            return True
        error = evaluate(equations, point, work.residual, work.noise)
        if error == 0 or (error <= 1 and (polished or iteration == _ITERATIONS - 1)):
            return True
        # One step more often lands on the nearest float.
        polished |= error <= 1
        if error == math.inf:
            if not iteration:
                return False
            for j in range(len(reach)):
                work.change[j] /= 2
                point[equations.slots[j]] -= work.change[j]
            continue
        if not _decompose(equations, work, reach):
            return error <= 1
        for i in range(len(work.residual)):
            work.residual[i] /= -work.row_scale[i]
        shortest_solution(work.matrix, work.lower, work.residual, work.change)
        excess, pushed = 1.0, False
        for j in range(len(reach)):
            work.change[j] *= work.column_scale[j]
            excess = max(excess, abs(work.change[j]) / (reach[j] / 4 + 2 * abs(point[equations.slots[j]])))
        for j in range(len(reach)):
            value = point[equations.slots[j]]
            target = value + work.change[j] / excess
            wall = min(max(target, box[0, j]), box[1, j])
            if not abs(target - wall) <= _NEARLY_ZERO * reach[j]:
                target, pushed = wall + (value - wall) / 16, True
            point[equations.slots[j]], work.change[j] = target, target - value
        pushes += pushed
        if pushes > _MOST_PUSHES:
            return False
    return False


@kernel
def descend(equations: Residual, work: Work, points: Floats, box: Floats, reaches: Floats, radii: Floats) -> int:
    """Move the roots to the front of `points`, and return their number."""
    count, rows = 0, len(work.residual)
    for start in range(len(points)):
        point, reach, radius = points[start], reaches[start], radii[count]
        if not _converges(equations, work, point, box, reach):
            continue
        regular = _decompose(equations, work, reach) == rows
        for j in range(len(reach)):
            radius[j] = 0.0 if regular else math.inf
        for i in range(rows):
            for k in range(rows):
                work.residual[k] = (k == i) * work.noise[i] / work.row_scale[i]
            shortest_solution(work.matrix, work.lower, work.residual, work.change)
            for j in range(len(reach)):
                radius[j] += abs(work.change[j]) * work.column_scale[j]
        for j in range(len(reach)):
            most = BLUR * (abs(point[equations.slots[j]]) + BLUR * reach[j])
            radius[j] = radius[j] if radius[j] < most else most
        for slot in range(len(point)):
            points[count, slot] = point[slot]
        count += 1
    return count
