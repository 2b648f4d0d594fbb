"""Pseudo-arclength continuation of any curve, in coordinates scaled so that a step of 1 is a large one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import brentq

from core.arrays import Flags, Floats, Integers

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
        """Distances that are positive inside the region to be covered."""


@dataclass(frozen=True)
class Path:
    curve: Curve
    nodes: list[Node]
    ends: tuple[str, str]

    def at(self, position: float) -> Node:
        """The point at a position that counts nodes: 2.5 is half way between the third and the fourth."""
        index = min(max(int(position), 0), len(self.nodes) - 2)
        return between(self.curve, self.nodes[index], self.nodes[index + 1], position - index)

    def passes_through(self, points: Floats) -> Flags:
        zs = np.array([node.z for node in self.nodes])
        near = _segments_near(zs, points)
        hits = (
            any(_is_on(self.curve, self.nodes[i], self.nodes[i + 1], z) for i in own)
            for z, own in zip(points, near, strict=True)
        )
        return np.fromiter(hits, bool)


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
    chord = b.z - a.z
    length = float(np.sqrt(chord @ chord))
    bend = (1 - share) * (length * a.tangent - chord) - share * (length * b.tangent - chord)
    normal = chord / length
    guess = a.z + share * chord + share * (1 - share) * (bend - (bend @ normal) * normal)
    node = curve.correct(guess, normal)
    # On a branch point the corrector is singular, but there the segment is so short that the cubic is as good.
    if node is None or np.abs(node.z - guess).max() > length / 4:
        return Node(guess, a.tangent + share * (b.tangent - a.tangent), 0.0)
    return node


def root_of(function: Callable[[float], float], low: float, high: float, precision: float = 1e-14) -> float:
    """A zero in a bracket, or the nearer end where rounding has spoilt the bracket."""
    ends = function(low), function(high)
    if not ends[0] * ends[1] < 0:
        return low if abs(ends[0]) <= abs(ends[1]) else high
    return float(brentq(lambda s: np.nan_to_num(function(s)), low, high, xtol=precision, maxiter=200, disp=False))


def _walk(curve: Curve, seed: Node) -> tuple[list[Node], str]:
    nodes, step = [seed], FIRST_STEP
    while len(nodes) < MOST_STEPS:
        here = nodes[-1]
        node = curve.correct(here.z + step * here.tangent, here.tangent)
        turn = np.inf if node is None else _turn(here, node, step)
        if node is None or turn > _MOST_TURN or (node.orientation != here.orientation and step > CROSSING_STEP):
            step /= 2.3
            if step > SHORTEST_STEP:
                continue
            margins = curve.margins(here.z)
            if margins.min() < 1e3 * SHORTEST_STEP:
                return nodes, curve.exits[margins.argmin()]
            node, step, turn = _round_corner(curve, here), CROSSING_STEP, _TURN
            if node is None:
                return nodes, "failed"
        if (curve.margins(node.z) < -_ON_BOUNDARY).any():
            return _leave(curve, nodes, node)
        if len(nodes) > 4 and here.tangent @ seed.tangent > 0 and _closes(curve, here, node, seed):
            return [*nodes, seed], "closed"
        nodes.append(node)
        step = min(step * min(2.0, _TURN / (turn + 1e-12)), LONGEST_STEP)
    return nodes, "budget"


def _turn(a: Node, b: Node, step: float) -> float:
    """The angle between the tangents, or what the chord shows of a bend that they hide."""
    swing, drift = b.tangent - a.tangent, (b.z - a.z) / step - a.tangent
    return float(np.sqrt(max(swing @ swing, 4 * (drift @ drift))))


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


def _closes(curve: Curve, a: Node, b: Node, seed: Node) -> bool:
    return bool((seed.z - a.z) @ a.tangent > 0 >= (seed.z - b.z) @ b.tangent) and _is_on(curve, a, b, seed.z)


def _segments_near(zs: Floats, points: Floats) -> list[Integers]:
    """For each point the segments that it lies beside, nearest first."""
    chords, offsets = np.diff(zs, axis=0), points[:, None] - zs[:-1]
    lengths = np.sqrt((chords**2).sum(1))
    shares = (np.einsum("psi,si->ps", offsets, chords) / lengths**2).clip(0, 1)
    gaps = offsets - shares[..., None] * chords
    distances = np.sqrt(np.einsum("psi,psi->ps", gaps, gaps))
    near = [np.flatnonzero(row) for row in distances <= _MOST_TURN * lengths + 10 * SAME]
    return [own[np.argsort(row[own])] for own, row in zip(near, distances, strict=True)]


def _is_on(curve: Curve, a: Node, b: Node, z: Floats) -> bool:
    chord = b.z - a.z
    share = min(max(float((z - a.z) @ chord / (chord @ chord)), 0.0), 1.0)
    return bool(np.abs(between(curve, a, b, share).z - z).max() < 10 * SAME)
