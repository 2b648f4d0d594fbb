"""A check on the roots of one or two equations: their indices add up to how often G winds round the box.

A root's index is the sign of its Jacobian's determinant. Where the sums differ, a root is missing, and halving the box
closes in on it however small its basin is.
"""

import math

import numpy as np

from refugia.core.arrays import Floats, Integers
from refugia.core.jit import Handle, call, inner, kernel
from refugia.core.numerics.newton import Residual, slope

# Where each side is sampled. The signs of G can change within any decade of a corner.
_CORNER = 10.0 ** -np.arange(9, 1, -1)
_SHARES = np.concatenate([[0], _CORNER, np.linspace(0, 1, 17)[1:-1], 1 - _CORNER[:4:-1]])
_HALVINGS = 50
_UNKNOWN = -99


@inner
def _quadrant(values: Handle, n: int, slots: Integers, point: Floats, outs: Floats, box: Floats, s: float) -> int:
    """Of G, at the place s on the way round the box, whose sides have length 1. Unknown beyond a pole."""
    side, share = int(s) % 4, s - int(s)
    for j in range(len(slots)):
        moves, is_high = side % 2 == j, side == 1 + j
        place = (share if side < 2 else 1 - share) if moves else 1.0 if is_high else 0.0
        point[slots[j]] = box[0, j] + place * (box[1, j] - box[0, j])
    call(values, point, outs[0])
    for k in range(n, outs.shape[1]):
        if s == 0:
            outs[1, k] = outs[0, k]
        if outs[0, k] * outs[1, k] < 0:
            return _UNKNOWN
    first, second = outs[0, slots[0]], outs[0, slots[-1]]
    if math.isnan(first + second):
        return _UNKNOWN
    return (0 if first > 0 else 1) if second > 0 else (3 if first > 0 else 2)


@inner
def _winding(values: Handle, n: int, slots: Integers, point: Floats, outs: Floats, box: Floats) -> int:
    last, before, quarters = _quadrant(values, n, slots, point, outs, box, 0.0), 0.0, 0
    if len(slots) == 1:
        other = _quadrant(values, n, slots, point, outs, box, 1.0)
        return _UNKNOWN if min(last, other) < 0 else (last - other) // 2
    for k in range(1, 4 * len(_SHARES) + 1):
        after = k // len(_SHARES) + _SHARES[k % len(_SHARES)]
        here = _quadrant(values, n, slots, point, outs, box, after)
        if min(here, last) < 0:
            return _UNKNOWN
        turn = (here - last + 1) % 4 - 1
        # Where both signs have changed, the one that changes first tells the way round.
        low, high, halvings = before, after, 0
        while turn == 2:
            middle = _quadrant(values, n, slots, point, outs, box, (low + high) / 2)
            halvings += 1
            if middle < 0 or halvings > _HALVINGS:
                return _UNKNOWN
            if middle == last:
                low = (low + high) / 2
            elif middle == here:
                high = (low + high) / 2
            else:
                turn = 2 * ((middle - last + 1) % 4 - 1)
                break
        last, before, quarters = here, after, quarters + turn
    return quarters // 4


@kernel
def hides_a_root(equations: Residual, values: Handle, point: Floats, outs: Floats, box: Floats, roots: Floats) -> bool:
    """Whether the `roots` in `box` fail the check. It is passed if a pole or an undefined rate is in its way.

    `values` gives G and then its denominators into a row of `outs`.
    """
    slots = equations.slots
    missing = _winding(values, equations.dimension, slots, point, outs, box)
    if missing == _UNKNOWN:
        return False
    for row in range(len(roots)):
        is_inside = True
        for j in range(len(slots)):
            is_inside &= box[0, j] < roots[row, slots[j]] < box[1, j]
        if is_inside:
            call(equations.handle, roots[row], equations.out)
            determinant = slope(equations, 0, 0)
            if len(slots) == 2:
                determinant = determinant * slope(equations, 1, 1) - slope(equations, 0, 1) * slope(equations, 1, 0)
            missing -= 1 if determinant > 0 else -1
    return missing != 0
