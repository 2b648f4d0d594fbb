"""Pseudo-arclength continuation of any curve, in coordinates scaled so that a step of 1 is a large one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import brentq

from refugia.core.arrays import Flags, Floats, writable
from refugia.core.jit import kernel

LONGEST_STEP = 0.025
FIRST_STEP = 1e-3
SHORTEST_STEP = 1e-9
MOST_STEPS = 6000
# A change of orientation means a branch point or a jump to a neighbouring curve. Only a branch point survives
# steps this short.
CROSSING_STEP = 1e-4
# Points of a curve closer than this are the same point.
SAME = 1e-7
_TURN, _MOST_TURN = 0.08, 0.2
_ON_BOUNDARY = 1e-9
_AHEAD = 8


class Node(NamedTuple):
    z: Floats
    tangent: Floats
    # The sign of the Jacobian's determinant when bordered by the tangent. It changes at a branch point.
    orientation: float

    def reversed(self) -> "Node":
        return Node(self.z, -self.tangent, -self.orientation)


class Curve(Protocol):
    # What it means for each margin to reach zero.
    exits: list[str]

    def correct(self, guess: Floats, normal: Floats) -> Node | None:
        """The curve's point in the plane through `guess`, with its tangent on the side of `normal`."""

    def heading(self, z: Floats) -> Node | None:
        """`z` as it is, with the tangent that the equations give there."""

    def margins(self, z: Floats) -> Floats:
        """Distances that are positive inside the region to be covered, for one point or for rows of them."""


@dataclass(frozen=True)
class Path:
    curve: Curve
    nodes: list[Node]
    ends: tuple[str, str]

    @cached_property
    def table(self) -> Floats:
        """The nodes' coordinates, and their tangents."""
        return np.array([[node.z for node in self.nodes], [node.tangent for node in self.nodes]])

    @cached_property
    def _found(self) -> dict[float, Node]:
        return {}

    def at(self, position: float) -> Node:
        """The point at a position that counts nodes: 2.5 is half way between the third and the fourth."""
        if position not in self._found:
            index = min(max(int(position), 0), len(self.nodes) - 2)
            self._found[position] = between(self.curve, self.nodes[index], self.nodes[index + 1], position - index)
        return self._found[position]

    def passes_through(self, points: Floats) -> Flags:
        hits, near = np.zeros(len(points), bool), np.zeros((len(points), len(self.nodes) - 1), bool)
        _compare(self.table, writable(points), np.empty((2, points.shape[1])), hits, near)
        for row, index in np.argwhere(near).tolist():
            hits[row] = hits[row] or _is_on(self.curve, self.nodes[index], self.nodes[index + 1], points[row])
        return hits


def follow(curve: Curve, seed: Node) -> Path:
    """The curve through `seed`, both ways."""
    ahead, last = _walk(curve, seed)
    if last == "closed":
        return Path(curve, ahead, (last, last))
    behind, first = _walk(curve, seed.reversed())
    return Path(curve, [node.reversed() for node in behind[:0:-1]] + ahead, (first, last))


def between(curve: Curve, a: Node, b: Node, share: float) -> Node:
    if share in (0, 1):
        return b if share else a
    guess, normal = out = np.empty((2, len(a.z)))
    length = _cubic(a.z, a.tangent, b.z, b.tangent, float(share), out)
    node = curve.correct(guess, normal)
    # On a branch point the corrector is singular, but there the segment is so short that the cubic is as good.
    if node is None or np.abs(node.z - guess).max() > length / 4:
        return Node(guess, a.tangent + share * (b.tangent - a.tangent), 0.0)
    return node


@kernel
def _cubic(a: Floats, leaving: Floats, b: Floats, arriving: Floats, share: float, out: Floats) -> float:
    """Fill `out` with the cubic's point over a share of the chord, and the chord's direction. Returns its length."""
    length = along = 0.0
    for i in range(len(a)):
        length += (b[i] - a[i]) ** 2
    length = math.sqrt(length)
    for i in range(len(a)):
        chord = b[i] - a[i]
        out[0, i] = (1 - share) * (length * leaving[i] - chord) - share * (length * arriving[i] - chord)
        out[1, i] = chord / length
        along += out[0, i] * out[1, i]
    for i in range(len(a)):
        out[0, i] = a[i] + share * (b[i] - a[i]) + share * (1 - share) * (out[0, i] - along * out[1, i])
    return length


def root_of(function: Callable[[float], float], low: float, high: float, precision: float = 1e-14) -> float:
    """A zero in a bracket, or the nearer end where rounding has spoilt the bracket."""
    ends = {low: function(low), high: function(high)}
    if not ends[low] * ends[high] < 0:
        return low if abs(ends[low]) <= abs(ends[high]) else high

    def finite(s: float) -> float:
        value = ends[s] if s in ends else function(s)
        return 0.0 if math.isnan(value) else min(max(value, -1e300), 1e300)

    return float(brentq(finite, low, high, xtol=precision, maxiter=200, disp=False))


def _walk(curve: Curve, seed: Node) -> tuple[list[Node], str]:
    """Margins cost more than a step, and no more for several nodes than for one."""
    nodes, steps = [seed], _steps(curve, seed)
    while len(nodes) < MOST_STEPS:
        ahead = list(islice(steps, _AHEAD))
        if fresh := [node for node in ahead if isinstance(node, Node)]:
            outside = (curve.margins(np.array([node.z for node in fresh])) < -_ON_BOUNDARY).nonzero()[0]
            if len(outside):
                return _leave(curve, nodes + fresh[: outside[0]], fresh[outside[0]])
        nodes += fresh
        if isinstance(ahead[-1], str):
            return nodes, ahead[-1]
    return nodes, "budget"


def _steps(curve: Curve, seed: Node) -> Iterator[Node | str]:
    """The nodes after `seed`, whatever the margins, and last the name of an end."""
    here, step, count = seed, FIRST_STEP, 1
    while True:
        node = curve.correct(here.z + step * here.tangent, here.tangent)
        turn = math.inf if node is None else _turn(here.z, here.tangent, node.z, node.tangent, step)
        if node is None or turn > _MOST_TURN or (node.orientation != here.orientation and step > CROSSING_STEP):
            step /= 2.3
            if step > SHORTEST_STEP:
                continue
            margins = curve.margins(here.z)
            at_edge = margins.min() < 1e3 * SHORTEST_STEP
            node, step, turn = None if at_edge else _round_corner(curve, here), CROSSING_STEP, _TURN
            if node is None:
                yield curve.exits[margins.argmin()] if at_edge else "failed"
                return
        if (
            count > 4
            and _passes(here.z, here.tangent, node.z, node.tangent, seed.z, seed.tangent)
            and _is_on(curve, here, node, seed.z)
        ):
            yield from (seed, "closed")
            return
        yield node
        here, step, count = node, min(step * min(2.0, _TURN / (turn + 1e-12)), LONGEST_STEP), count + 1


@kernel
def _turn(a: Floats, leaving: Floats, b: Floats, arriving: Floats, step: float) -> float:
    """The angle between the tangents, or what the chord shows of a bend that they hide."""
    swing = drift = 0.0
    for i in range(len(a)):
        swing += (arriving[i] - leaving[i]) ** 2
        drift += ((b[i] - a[i]) / step - leaving[i]) ** 2
    return math.sqrt(max(swing, 4 * drift))


def _round_corner(curve: Curve, here: Node) -> Node | None:
    """The curve beyond a corner, such as min, max and abs make. It keeps its orientation there."""
    beyond = curve.heading(here.z + 10 * SHORTEST_STEP * here.tangent)
    if beyond is None or abs(beyond.tangent @ here.tangent) > 1 - _TURN**2 / 8:
        return None
    tangent = beyond.tangent * beyond.orientation * here.orientation
    node = curve.correct(here.z + 10 * SAME * tangent, tangent)
    return node if node is not None and np.abs(node.z - here.z).max() < 100 * SAME else None


def _leave(curve: Curve, nodes: list[Node], outside: Node) -> tuple[list[Node], str]:
    """End the walk where it first crosses a margin."""
    here, crossings = nodes[-1], []
    for index in np.flatnonzero(curve.margins(outside.z) < -_ON_BOUNDARY):

        def margin(share: float, index: int = int(index)) -> float:
            return float(curve.margins(between(curve, here, outside, share).z)[index])

        crossings.append((root_of(margin, 0.0, 1.0) if margin(0.0) > 0 else 0.0, curve.exits[index]))
    share, name = min(crossings)
    edge = between(curve, here, outside, share)
    return nodes + [edge] * bool(np.abs(edge.z - here.z).max() > 1e-12), name


@kernel
def _passes(a: Floats, leaving: Floats, b: Floats, arriving: Floats, seed: Floats, heading: Floats) -> bool:
    """Whether a step goes past the seed, the way that the walk began."""
    before = after = alike = 0.0
    for i in range(len(a)):
        before += (seed[i] - a[i]) * leaving[i]
        after += (seed[i] - b[i]) * arriving[i]
        alike += leaving[i] * heading[i]
    return alike > 0 and before > 0 >= after


@kernel
def _compare(table: Floats, points: Floats, spare: Floats, hits: Flags, near: Flags) -> None:
    """Mark the points that lie on the cubics between the nodes, and for the others the segments that they are near."""
    zs, tangents = table[0], table[1]
    for row in range(len(points)):
        for index in range(len(zs) - 1):
            square = along = offset = 0.0
            for i in range(zs.shape[1]):
                chord, gap = zs[index + 1, i] - zs[index, i], points[row, i] - zs[index, i]
                square, along, offset = square + chord**2, along + chord * gap, offset + gap**2
            if offset > 4 * square + (20 * SAME) ** 2:
                continue
            share = min(max(along / square, 0.0), 1.0)
            if offset - share * (2 * along - share * square) <= (_MOST_TURN * math.sqrt(square) + 10 * SAME) ** 2:
                _cubic(zs[index], tangents[index], zs[index + 1], tangents[index + 1], share, spare)
                near[row, index], miss = True, 0.0
                for i in range(zs.shape[1]):
                    miss = max(miss, abs(spare[0, i] - points[row, i]))
                hits[row] |= miss < 10 * SAME
        for index in range(len(zs) - 1):
            near[row, index] &= not hits[row]


def _is_on(curve: Curve, a: Node, b: Node, z: Floats) -> bool:
    chord = b.z - a.z
    share = min(max(float((z - a.z) @ chord / (chord @ chord)), 0.0), 1.0)
    return bool(np.abs(between(curve, a, b, share).z - z).max() < 10 * SAME)
