"""Watch an orbit go once round a centre, in the plane of two variables."""

import math

from refugia.core.arrays import Floats
from refugia.core.jit import inner
from refugia.core.orbits.coordinates import interpolate

# The entries of a watch. The orbit starts on the ray from the centre along ACROSS, and the last two tell its return.
ACROSS, UP, CENTRE_ACROSS, CENTRE_UP, ANGLE, REVERSALS, OFFSET, PERIOD = range(8)
WINDING, RETURNED, STRAYED = range(3)
# An orbit that swings this often without a whole turn is going round something else.
_MOST_REVERSALS = 12


@inner
def _along(row: Floats, variable: int, s: float) -> float:
    n = (len(row) - 2) // 5
    at = 2 + variable
    return interpolate(row[at], row[at + n], row[at + 2 * n], row[at + 3 * n], row[at + 4 * n], s)


@inner
def follow_winding(watch: Floats, row: Floats) -> int:
    """Take account of the step just recorded in `row`."""
    across, up, n = int(watch[ACROSS]), int(watch[UP]), (len(row) - 2) // 5
    angle = math.atan2(_along(row, up, 1.0) - watch[CENTRE_UP], _along(row, across, 1.0) - watch[CENTRE_ACROSS])
    watch[ANGLE] = angle + 2 * math.pi * math.floor((watch[ANGLE] - angle) / (2 * math.pi) + 0.5)
    if abs(watch[ANGLE]) < 2 * math.pi:
        if row[2 + n + up] * watch[REVERSALS] < 0:
            watch[REVERSALS] = -watch[REVERSALS] - math.copysign(1.0, watch[REVERSALS])
        return STRAYED if abs(watch[REVERSALS]) > _MOST_REVERSALS else WINDING
    low, high = 0.0, 1.0
    for _ in range(48):
        s = (low + high) / 2
        if (_along(row, up, s) - watch[CENTRE_UP]) * watch[ANGLE] < 0:
            low = s
        else:
            high = s
    watch[OFFSET], watch[PERIOD] = _along(row, across, low) - watch[CENTRE_ACROSS], row[0] + low * row[1]
    return RETURNED
