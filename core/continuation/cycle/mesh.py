"""Periodic piecewise polynomials on [0, 1], and the mesh that suits one.

A profile has DEGREE evenly spaced rows for each interval of its mesh. The row at 1 is the row at 0.
"""

import math

import numpy as np
from numpy.polynomial import legendre, polynomial

from refugia.core.arrays import Floats
from refugia.core.jit import inner, kernel

DEGREE = 5
# The last two of a cycle's unknowns, after its profile.
LOG_PERIOD, Q = -2, -1
FEWEST_INTERVALS, MOST_INTERVALS = 10, 3000

NODES = np.linspace(0, 1, DEGREE + 1)
GAUSS, WEIGHTS = (np.array(legendre.leggauss(DEGREE)) + np.array([[1], [0]])) / 2
# Each takes an interval's values at NODES: to its coefficients in two bases, to its values and slopes at GAUSS,
# and to its last Legendre coefficient.
MONOMIAL = np.linalg.inv(polynomial.polyvander(NODES, DEGREE))
_LEGENDRE = np.linalg.inv(legendre.legvander(2 * NODES - 1, DEGREE))
VALUES = np.ascontiguousarray(legendre.legval(2 * GAUSS - 1, _LEGENDRE).T)
SLOPES = np.ascontiguousarray(legendre.legval(2 * GAUSS - 1, 2 * legendre.legder(_LEGENDRE)).T)
LAST = _LEGENDRE[-1].copy()


def times_of(mesh: Floats) -> Floats:
    times = np.empty(DEGREE * (len(mesh) - 1))
    _fill_times(mesh, times)
    return times


@kernel
def _fill_times(mesh: Floats, times: Floats) -> None:
    for j in range(len(mesh) - 1):
        for k in range(DEGREE):
            times[j * DEGREE + k] = mesh[j] + (mesh[j + 1] - mesh[j]) * NODES[k]


def by_interval(profile: Floats) -> Floats:
    """The DEGREE + 1 rows of each interval."""
    rows = profile.reshape(-1, DEGREE, profile.shape[1])
    return np.concatenate([rows, np.concatenate([rows[1:, :1], rows[:1, :1]])], axis=1)


def sample(mesh: Floats, profile: Floats, times: Floats, out: Floats | None = None) -> Floats:
    out = np.empty((len(times), profile.shape[1])) if out is None else out
    _sample(mesh, np.ascontiguousarray(profile), times, out)
    return out


def extremes(profile: Floats) -> Floats:
    """The lowest values, and the highest."""
    out = np.empty((2, profile.shape[1]))
    _extremes(np.ascontiguousarray(profile), out)
    return out


def equidistributed(mesh: Floats, parts: Floats) -> Floats:
    """A mesh that cuts each interval into so many `parts`."""
    total = np.empty(len(mesh))
    _accumulate(mesh, parts, total)
    count = min(math.ceil(total[-1]), MOST_INTERVALS)
    return np.interp(np.arange(count + 1) * (total[-1] / count), total, mesh)


@kernel
def _accumulate(mesh: Floats, parts: Floats, total: Floats) -> None:
    """The mesh is to change gradually, so that a front may move a little."""
    count, total[0] = len(parts), 0.0
    for j in range(count):
        width, density = mesh[j + 1] - mesh[j], 0.0
        for other in ((j + count - 1) % count, (j + 1) % count):
            density = max(density, parts[other] / (mesh[other + 1] - mesh[other]))
        total[j + 1] = total[j] + max(parts[j], min(0.7 * density * width, parts[j] + 0.5), FEWEST_INTERVALS * width)


@inner
def value_at(profile: Floats, interval: int, variable: int, s: float) -> float:
    first, total = profile[interval * DEGREE, variable], 0.0
    for k in range(1, DEGREE + 1):
        basis = 0.0
        for power in range(DEGREE, -1, -1):
            basis = basis * s + MONOMIAL[power, k]
        row = interval * DEGREE + k
        total += basis * (profile[row if row < len(profile) else 0, variable] - first)
    return first + total


@kernel
def _sample(mesh: Floats, profile: Floats, times: Floats, out: Floats) -> None:
    j = 0
    for row in range(len(times)):
        time = times[row] - math.floor(times[row])
        if time < mesh[j]:
            j = 0
        while j < len(mesh) - 2 and time > mesh[j + 1]:
            j += 1
        for variable in range(profile.shape[1]):
            out[row, variable] = value_at(profile, j, variable, (time - mesh[j]) / (mesh[j + 1] - mesh[j]))


@kernel
def _extremes(profile: Floats, out: Floats) -> None:
    count = len(profile)
    for variable in range(profile.shape[1]):
        for side in range(2):
            sign, best = 2.0 * side - 1, -math.inf
            for row in range(count):
                here = sign * profile[row, variable]
                if here < sign * profile[row - 1, variable] or here < sign * profile[(row + 1) % count, variable]:
                    continue
                place, reach = row + count + 0.0, 0.5
                for trial in range(48):
                    tried = place + reach * (1 if trial % 2 else -1)
                    whole = int(tried / DEGREE)
                    value = sign * value_at(profile, whole % (count // DEGREE), variable, tried / DEGREE - whole)
                    if value > here:
                        here, place = value, tried
                    reach *= 0.6 if trial % 2 else 1.0
                best = max(best, here)
            out[side, variable] = sign * best
