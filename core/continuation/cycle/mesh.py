"""Periodic piecewise polynomials on [0, 1], and the mesh that suits one.

A profile has DEGREE evenly spaced rows for each interval of its mesh. The row at 1 is the row at 0.
"""

import math

import numpy as np
from numpy.polynomial import legendre, polynomial

from core.arrays import Floats
from core.jit import inner, kernel

DEGREE = 5
FEWEST_INTERVALS, MOST_INTERVALS = 10, 3000

NODES = np.linspace(0, 1, DEGREE + 1)
GAUSS, WEIGHTS = (np.array(legendre.leggauss(DEGREE)) + np.array([[1], [0]])) / 2
# Each takes an interval's values at NODES: to its coefficients in two bases, to its values and slopes at GAUSS,
# and to its last Legendre coefficient.
MONOMIAL = np.linalg.inv(polynomial.polyvander(NODES, DEGREE))
_LEGENDRE = np.linalg.inv(legendre.legvander(2 * NODES - 1, DEGREE))
VALUES = np.ascontiguousarray(legendre.legval(2 * GAUSS - 1, _LEGENDRE).T)
SLOPES = np.ascontiguousarray(legendre.legval(2 * GAUSS - 1, 2 * legendre.legder(_LEGENDRE)).T)
_LAST = _LEGENDRE[-1]


def times_of(mesh: Floats) -> Floats:
    return (mesh[:-1, None] + (mesh[1:] - mesh[:-1])[:, None] * NODES[:-1]).ravel()


def by_interval(profile: Floats) -> Floats:
    """The DEGREE + 1 rows of each interval."""
    rows = profile.reshape(-1, DEGREE, profile.shape[1])
    return np.concatenate([rows, following(rows[:, :1])], axis=1)


def following(rows: Floats, by: int = 1) -> Floats:
    """Each row's successor round the cycle."""
    return np.concatenate([rows[by:], rows[:by]])


def sample(mesh: Floats, profile: Floats, times: Floats) -> Floats:
    out = np.empty((len(times), profile.shape[1]))
    _sample(mesh, np.ascontiguousarray(profile), times % 1, out)
    return out


def extremes(profile: Floats) -> Floats:
    """The lowest values, and the highest."""
    out = np.empty((2, profile.shape[1]))
    _extremes(np.ascontiguousarray(profile), out)
    return out


def demand(profile: Floats, allowed: Floats) -> Floats:
    """Into how many parts each interval should be cut, for its last Legendre coefficient to be as `allowed`."""
    return (np.abs(_LAST @ by_interval(profile)) / allowed).max(1) ** (1 / DEGREE)


def equidistributed(mesh: Floats, parts: Floats) -> Floats:
    """A mesh that meets the demand, and changes gradually so that a front may move a little."""
    widths = mesh[1:] - mesh[:-1]
    density = parts / widths
    neighbours = np.maximum(following(density), following(density, -1))
    parts = np.maximum(np.maximum(parts, np.minimum(0.7 * neighbours * widths, parts + 0.5)), FEWEST_INTERVALS * widths)
    total = np.concatenate([[0.0], np.cumsum(parts)])
    count = min(math.ceil(total[-1]), MOST_INTERVALS)
    return np.interp(np.arange(count + 1) * (total[-1] / count), total, mesh)


@inner
def value_at(profile: Floats, interval: int, variable: int, s: float) -> float:
    first, total = profile[interval * DEGREE, variable], 0.0
    for k in range(1, DEGREE + 1):
        basis = 0.0
        for power in range(DEGREE, -1, -1):
            basis = basis * s + MONOMIAL[power, k]
        total += basis * (profile[(interval * DEGREE + k) % len(profile), variable] - first)
    return first + total


@kernel
def _sample(mesh: Floats, profile: Floats, times: Floats, out: Floats) -> None:
    j = 0
    for row in range(len(times)):
        if times[row] < mesh[j]:
            j = 0
        while j < len(mesh) - 2 and times[row] > mesh[j + 1]:
            j += 1
        for variable in range(profile.shape[1]):
            out[row, variable] = value_at(profile, j, variable, (times[row] - mesh[j]) / (mesh[j + 1] - mesh[j]))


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
