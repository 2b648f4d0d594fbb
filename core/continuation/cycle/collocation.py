"""Newton's method for a cycle z = (U, log T, q), where the parameter is scale·sinh(q·span):

U' = T F(U, q) at the Gauss points of each interval,   U(1) = U(0),   <border_k, change in z> = 0 for k = 0, 1.

The borders fix the phase and the place along the branch. One sweep over the intervals eliminates their unknowns,
carrying n rows that tie the current node to the first, so the cost is in proportion to the mesh.
"""

import math
from typing import NamedTuple

import numpy as np

from refugia.core.arrays import Floats, Integers
from refugia.core.continuation.cycle.field import Field, evaluate_field
from refugia.core.continuation.cycle.measures import swing_in
from refugia.core.continuation.cycle.mesh import DEGREE, LOG_PERIOD, SLOPES, VALUES, Q, value_at  # noqa: F401 - so that a change recompiles
from refugia.core.jit import inner, kernel
from refugia.core.numerics.dense import factor, solve

_ITERATIONS = 9
_CONVERGED = 2e-9
# What `newton` is asked for.
SOLVE, ONE_STEP, NULL_DIRECTION = range(3)


class Work(NamedTuple):
    """A front's rows are n carried, DEGREE·n new and 2 borders.

    Its columns are the interval's nodes, the first node, log T, q, and the right sides of the change and the tangent.
    """

    fronts: Floats
    last: Floats
    pivots: Integers
    known: Floats
    # The change, and the tangent.
    solutions: Floats
    # Those of the phase and of the place along the branch, and the weights of a change.
    borders: Floats


def workspace(intervals: int, n: int) -> Work:
    rows, columns = (DEGREE + 1) * n + 2, (DEGREE + 2) * n + 4
    size, fronts, last = intervals * DEGREE * n + 2, np.empty((intervals, rows, columns)), np.empty((n + 2, n + 2))
    return Work(fronts, last, np.empty(n + 2, np.int64), np.empty(columns), np.empty((2, size)), np.empty((3, size)))


@inner
def _fill(field: Field, front: Floats, z: Floats, j: int, duration: float, axis: Floats, null_direction: bool) -> None:
    """The collocation equations of interval j."""
    n, size, columns = len(field.present), len(z) - 2, front.shape[1]
    parameter, stretch = axis[0] * math.sinh(z[Q] * axis[1]), axis[0] * axis[1] * math.cosh(z[Q] * axis[1])
    for i in range(DEGREE):
        for a in range(n):
            first, value, slope = z[j * DEGREE * n + a], 0.0, 0.0
            for k in range(1, DEGREE + 1):
                index = (j * DEGREE + k) * n + a
                offset = z[index if index < size else a] - first
                value, slope = value + VALUES[i, k] * offset, slope + SLOPES[i, k] * offset
            field.place[a], front[n + i * n + a, columns - 2] = first + value, -slope
        evaluate_field(field, parameter)
        for a in range(n):
            row = n + i * n + a
            for k in range(DEGREE + 1):
                for b in range(n):
                    front[row, k * n + b] = -duration * VALUES[i, k] * field.jacobian[a, b]
                front[row, k * n + a] += SLOPES[i, k]
            front[row, columns - 4] = -duration * field.rates[a]
            front[row, columns - 3] = -duration * field.drift[a] * stretch
            front[row, columns - 2] += duration * field.rates[a]
            if null_direction:
                front[row, columns - 2] = math.sin(1.7 * j * j + 2.3 * a)


@inner
def _eliminate(front: Floats, count: int, sums: Floats) -> None:
    """Eliminate the first `count` columns by Householder reflections, and then from the borders.

    Gaussian elimination would amount to shooting, and lose a cycle whose multipliers are far from 1.
    """
    rows, columns = front.shape
    for k in range(count):
        length = 0.0
        for i in range(k, rows - 2):
            length += front[i, k] ** 2
        length = math.copysign(math.sqrt(length), front[k, k])
        front[k, k] += length
        weight = 1 / (length * front[k, k])
        for c in range(k + 1, columns):
            sums[c] = 0.0
        for i in range(k, rows - 2):
            _add(sums, front[i], weight * front[i, k], k + 1)
        for i in range(k, rows - 2):
            _add(front[i], sums, -front[i, k], k + 1)
        front[k, k] = -length
        for i in range(rows - 2, rows):
            _add(front[i], front[k], front[i, k] / length, k + 1)


@inner
def _add(target: Floats, source: Floats, multiple: float, first: int) -> None:
    # An unsigned index spares the test for a negative one, and lets the loop be vectorised.
    for c in range(np.uint64(first), np.uint64(len(target))):
        target[c] += multiple * source[c]


@inner
def _carry(previous: Floats, front: Floats, n: int) -> None:
    """What is left of the previous front, whose last node is this one's first."""
    inside, (rows, columns) = DEGREE * n, front.shape
    for left in range(n + 2):
        target = left if left < n else rows - 2 + left - n
        for c in range(inside, columns):
            front[target, c if c >= inside + n else c - inside] = previous[inside + left, c]


@inner
def _sweep(
    field: Field, work: Work, mesh: Floats, z: Floats, borders: Floats, axis: Floats, null_direction: bool
) -> None:
    n, (intervals, rows, columns) = len(field.present), work.fronts.shape
    inside = DEGREE * n
    for j in range(intervals):
        front = work.fronts[j]
        for i in range(rows):
            for c in range(columns):
                front[i, c] = 0.0
        if j:
            _carry(work.fronts[j - 1], front, n)
        else:
            for a in range(n):
                front[a, a], front[a, inside + n + a] = 1.0, -1.0
            for k in range(2):
                front[rows - 2 + k, columns - 4], front[rows - 2 + k, columns - 3] = (
                    borders[k, LOG_PERIOD],
                    borders[k, Q],
                )
            front[rows - 1, columns - 1] = 1.0
        for k in range(2):
            for c in range(inside):
                front[rows - 2 + k, c] += borders[k, j * inside + c]
        _fill(field, front, z, j, math.exp(z[LOG_PERIOD]) * (mesh[j + 1] - mesh[j]), axis, null_direction)
        _eliminate(front, inside, work.known)


@inner
def _substitute(work: Work, n: int) -> bool:
    intervals, _, columns = work.fronts.shape
    inside, known, final = DEGREE * n, work.known, work.fronts[intervals - 1]
    for i in range(n + 2):
        for c in range(n + 2):
            work.last[i, c] = final[inside + i, inside + n + c] + (final[inside + i, inside + c] if c < n else 0.0)
    if not factor(work.last, work.pivots):
        return False
    for side in range(2):
        solution, closing = work.solutions[side], known[inside + n : columns - 2]
        for i in range(n + 2):
            closing[i] = final[inside + i, columns - 2 + side]
        solve(work.last, work.pivots, closing)
        solution[LOG_PERIOD], solution[Q] = closing[n], closing[n + 1]
        for j in range(intervals - 1, -1, -1):
            for a in range(n):
                known[inside + a] = closing[a] if j == intervals - 1 else known[a]
            for k in range(inside - 1, -1, -1):
                total = work.fronts[j, k, columns - 2 + side]
                for c in range(k + 1, columns - 2):
                    total -= work.fronts[j, k, c] * known[c]
                known[k] = solution[j * inside + k] = total / work.fronts[j, k, k]
    return True


@inner
def _set_borders(borders: Floats, z: Floats, normal: Floats, weights: Floats, n: int) -> None:
    size, swing = len(z) - 2, 0.0
    for i in range(len(z)):
        ahead, behind = i + n if i + n < size else i + n - size, i - n if i >= n else i - n + size
        borders[0, i] = (z[ahead] - z[behind]) * weights[0, i] ** 2 if i < size else 0.0
        borders[1, i], borders[2, i] = weights[1, i] * normal[i], weights[0, i]
    for a in range(n):
        swing = max(swing, swing_in(z[:size], a, n))
    # The smaller a cycle, the more rounding blurs its period.
    borders[2, LOG_PERIOD] = min(100 * swing, 1.0)


@kernel
def newton(
    field: Field,
    work: Work,
    mesh: Floats,
    z: Floats,
    normal: Floats,
    weights: Floats,
    axis: Floats,
    task: int,
) -> int:
    """Correct `z` in place, at right angles to `normal`. Returns the iterations used, or 0.

    ONE_STEP leaves the first correction in the workspace. NULL_DIRECTION solves once with an arbitrary right side. At
    a branch point, the direction of the other branch dominates that solution.
    """
    previous, borders = math.inf, work.borders
    _set_borders(borders, z, normal, weights, len(field.present))
    for iteration in range(1, _ITERATIONS + 1):
        _sweep(field, work, mesh, z, borders, axis, task == NULL_DIRECTION)
        if not _substitute(work, len(field.present)):
            return 0
        if task != SOLVE:
            return 1
        largest = total = 0.0
        for i in range(len(z)):
            z[i] += work.solutions[0, i]
            largest = max(largest, abs(work.solutions[0, i]) * borders[2, i])
            total += work.solutions[0, i] + work.solutions[1, i]
        if not math.isfinite(total):
            return 0
        # An ill-conditioned cycle stalls above the usual threshold, at its own rounding error.
        if largest < _CONVERGED or (largest > previous / 2 and largest < 100 * _CONVERGED):
            return iteration
        if largest > 3 or (iteration > 2 and largest > previous):
            return 0
        previous = largest
    return 0
