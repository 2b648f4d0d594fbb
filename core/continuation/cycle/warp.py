"""A predictor and a corrector that move the mesh with a cycle's fronts.

Along a branch of relaxation cycles, the sharp fronts shift in time. On a fixed mesh, a step could move them only by
their own width. So each change δU is split into a shift w of the time and a remainder R = δU + w U', with w chosen at
the mesh points to make both R and the stretching of the intervals small. The mesh then takes the shift.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy.linalg import solveh_banded

from refugia.core.arrays import Floats
from refugia.core.continuation.cycle.curve import Cycle
from refugia.core.continuation.cycle.mesh import DEGREE, LOG_PERIOD, MONOMIAL, NODES, by_interval

# Takes an interval's values to its slopes at the nodes.
_SLOPES = polynomial.polyval(NODES[:-1], polynomial.polyder(MONOMIAL)).T
# Stretching an interval by the factor e counts as much as changing its values by this.
_STRETCH = 0.15
# In one step, no interval stretches by more than e to this power.
_MOST_STRETCH = 0.7
_ITERATIONS = 10
# A correction below this needs no moving mesh, and one above this has lost the branch.
_SMALL, _LARGE = 3e-3, 1.5


class Move(NamedTuple):
    """The change of z, and that of the logarithm of each interval's duration."""

    change: Floats
    stretch: Floats

    def scaled(self, factor: float) -> "Move":
        return Move(factor * self.change, factor * self.stretch)


@dataclass(frozen=True, eq=False)
class Warp:
    origin: Cycle
    # For a step of length 1.
    move: Move
    # How long a step of 1 along the cycle's own tangent is, when the shift is left out.
    speed: float

    @classmethod
    def at(cls, cycle: Cycle) -> "Warp":
        move = _split(cycle, cycle.tangent)
        speed = _length(cycle, move)
        return cls(cycle, move.scaled(1 / speed), speed)

    @property
    def longest(self) -> float:
        return _MOST_STRETCH / (np.abs(self.move.stretch).max() + 1e-12)

    def guess(self, length: float) -> Cycle:
        return self._facing(_moved(self.origin, self.move.scaled(length)))

    def _facing(self, cycle: Cycle) -> Cycle:
        """With the normal of the corrector's plane as its tangent."""
        return replace(cycle, tangent=self.move.change * _weights(self.origin) / cycle.metric)

    def corrected(self, cycle: Cycle) -> Cycle | None:
        for _ in range(_ITERATIONS):
            if (change := cycle.correction()) is None:
                return None
            if np.abs(change * cycle.gauge).max() < _SMALL:
                return cycle.corrected(cycle.z + change)
            move = _split(cycle, change)
            if max(np.abs(move.change * cycle.gauge).max(), np.abs(move.stretch).max()) > _LARGE:
                return None
            cycle = self._facing(_moved(cycle, move))
        return None

    def miss(self, length: float, end: Cycle) -> Move:
        """From the guess for a step to the cycle at its end."""
        guess = self.guess(length)
        stretch = np.log(np.diff(end.mesh) / np.diff(guess.mesh)) + end.log_period - guess.log_period
        return Move(end.z - guess.z, stretch)

    def turn(self, length: float, end: Cycle) -> float:
        return _length(self.origin, self.miss(length, end)) / length

    def within(self, length: float, end: Cycle, share: float) -> Cycle:
        """A guess at a share of the step that led to `end`."""
        return self._facing(_moved(self.guess(share * length), self.miss(length, end).scaled(share**2)))


def _weights(cycle: Cycle) -> Floats:
    """Every node counts alike, however short its interval."""
    weights = cycle.gauge**2
    weights[:LOG_PERIOD] /= len(cycle.profile)
    return weights


def _length(cycle: Cycle, move: Move) -> float:
    return float(np.sqrt(_weights(cycle) @ move.change**2 + _STRETCH**2 * np.mean(move.stretch**2)))


def _moved(cycle: Cycle, move: Move) -> Cycle:
    times, z = np.append(0, np.cumsum(np.diff(cycle.mesh) * np.exp(move.stretch))), cycle.z + move.change
    z[LOG_PERIOD] = cycle.log_period + np.log(times[-1])
    return Cycle(cycle.curve, times / times[-1], z, cycle.tangent)


def _split(cycle: Cycle, vector: Floats) -> Move:
    widths, shape = np.diff(cycle.mesh), (len(cycle.mesh) - 1, DEGREE, -1)
    gauge, change = (cycle.shaped(part).reshape(shape) for part in (cycle.gauge, vector))
    nodes = by_interval(cycle.profile)
    slopes = _SLOPES @ (nodes - nodes[:, :1]) / widths[:, None, None]
    # What a shift of each interval's first end, and of its second, adds to the weighted remainder.
    first, second = (share[:, None] * gauge * slopes / DEGREE**0.5 for share in (1 - NODES[:-1], NODES[:-1]))
    target, pull, drift = gauge * change / DEGREE**0.5, _STRETCH / widths, _STRETCH * vector[LOG_PERIOD]

    def dot(a: Floats, b: Floats) -> Floats:
        return np.einsum("jka,jka->j", a, b)

    before, after = np.arange(-1, len(widths) - 1), np.arange(1 - len(widths), 1)
    diagonal = dot(first, first) + pull**2 + (dot(second, second) + pull**2)[before]
    side = -(dot(first, target) - pull * drift) - (dot(second, target) + pull * drift)[before]
    shift = _solve_cyclic(diagonal, dot(first, second) - pull**2, side)
    shifts = shift[:, None] * (1 - NODES[:-1]) + shift[after, None] * NODES[:-1]
    remainder = np.append(change + shifts[..., None] * slopes, vector[LOG_PERIOD:])
    return Move(remainder, (shift[after] - shift) / widths + vector[LOG_PERIOD])


def _solve_cyclic(diagonal: Floats, beside: Floats, side: Floats) -> Floats:
    """A symmetric tridiagonal system, whose last `beside` joins the last unknown to the first."""
    border = np.zeros(len(side) - 1)
    border[0], border[-1] = beside[0], beside[-1]
    bands = np.array([np.append(0, beside[1:-1]), diagonal[1:] * (1 + 1e-13)])
    free, tied = solveh_banded(bands, np.column_stack([side[1:], border]), check_finite=False).T
    first = (side[0] - border @ free) / (diagonal[0] - border @ tied)
    return np.append(first, free - first * tied)
