"""A curve with a fixed number of unknowns, as nodes and what lies between them. A step of 1 is a large one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from refugia.core.arrays import Flags, Floats, writable
from refugia.core.jit import kernel

# A change of orientation means a branch point or a jump to a neighbouring curve. Only a branch point survives
# steps this short.
CROSSING_STEP = 1e-4
# Points of a curve closer than this are the same point.
SAME = 1e-7
# The tangent turns by no more than this from one node to the next.
MOST_TURN = 0.2
# A shorter chord between two nodes has no direction to speak of.
_CLOSEST = 1e-10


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

    def remoteness(self, z: Floats) -> float:
        """By how many factors of e a point lies beyond the usual states, or zero."""


def remoteness(z: Floats, usual: list[float]) -> float:
    """`usual` bounds the first coordinates."""
    return max([0.0, *(abs(x) - bound for x, bound in zip(z.tolist(), usual, strict=False))])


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

    def with_nodes_at(self, positions: Iterable[float]) -> "Path":
        """With more nodes, where the corrector gives them. It is the same path if that is nowhere."""
        more = {position: self.at(position) for position in positions if position % 1}
        more = {position: node for position, node in more.items() if node.orientation}
        if not more:
            return self
        nodes = more | dict(enumerate(self.nodes))
        kept = [self.nodes[0]]
        for position in sorted(nodes)[1:]:
            if (
                not position % 1
                or min(np.abs(nodes[position].z - node.z).max() for node in (kept[-1], self.nodes[int(position) + 1]))
                > _CLOSEST
            ):
                kept.append(nodes[position])
        return replace(self, nodes=kept) if len(kept) > len(self.nodes) else self

    def passes_through(self, points: Floats) -> Flags:
        hits, near = np.zeros(len(points), bool), np.zeros((len(points), len(self.nodes) - 1), bool)
        _compare(self.table, writable(points), np.empty((2, points.shape[1])), hits, near)
        for row, index in np.argwhere(near).tolist():
            hits[row] = hits[row] or is_on(self.curve, self.nodes[index], self.nodes[index + 1], points[row])
        return hits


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
            if offset - share * (2 * along - share * square) <= (MOST_TURN * math.sqrt(square) + 10 * SAME) ** 2:
                _cubic(zs[index], tangents[index], zs[index + 1], tangents[index + 1], share, spare)
                near[row, index], miss = True, 0.0
                for i in range(zs.shape[1]):
                    miss = max(miss, abs(spare[0, i] - points[row, i]))
                hits[row] |= miss < 10 * SAME
        for index in range(len(zs) - 1):
            near[row, index] &= not hits[row]


def is_on(curve: Curve, a: Node, b: Node, z: Floats) -> bool:
    chord = b.z - a.z
    share = min(max(float((z - a.z) @ chord / (chord @ chord)), 0.0), 1.0)
    return bool(np.abs(between(curve, a, b, share).z - z).max() < 10 * SAME)
