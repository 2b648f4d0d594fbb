"""Every root of G in a box, face by face."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from core.arrays import EPS, Flags, Floats
from core.flow.newton import BLUR, Equations, Roots, equations_on, find_roots
from core.model.faces import Face

_ROUNDS = 5
_MOST_ROOTS = 400
# A search goes on while some root has been reached from fewer starts than this: one as hard may be unseen.
_WELL_FOUND = 3
# More singular roots than this are samples of one line or surface.
_MOST_SINGULAR = 8
_DECADES = 9
_FEWEST_STARTS = 4
_PROBES = np.array([1e-6, 1e-4, 1e-3, 1e-2, 0.05])


@dataclass(frozen=True)
class Found:
    """Whole points. `radii` covers the state."""

    support: tuple[bool, ...]
    points: Floats
    radii: Floats
    # Samples of roots that are not isolated.
    continuum: Floats
    exhausted: bool


@cache
def _sequence(dimension: int) -> Floats:
    """The step of an additive recurrence that fills a cube evenly: powers of the root of x^(d+1) = x + 1."""
    ratio = 2.0
    for _ in range(60):
        ratio = (1 + ratio) ** (1 / (dimension + 1))
    return ratio ** -np.arange(1.0, dimension + 1)


def spread(first: int, count: int, dimension: int) -> Floats:
    """Points `first` onwards of a sequence that fills the unit cube."""
    return (0.5 + np.arange(first + 1, first + count + 1)[:, None] * _sequence(dimension)) % 1


def scatter(first: int, count: int, low: Floats, high: Floats) -> Floats:
    """Starts in a box. A third of the coordinates are spread over the decades towards its value nearest zero."""
    shares = spread(first, count, 2 * len(low))
    even, choice = low + shares[:, : len(low)] * (high - low), shares[:, len(low) :]
    anchor = np.clip(0, low, high)
    return anchor + (even - anchor) * 10 ** (-_DECADES * np.maximum(3 * choice - 2, 0) ** 2)


def distinct(roots: Roots, values: Floats, most: int = _MOST_ROOTS) -> tuple[list[int], list[int]]:
    """The index of one root for each group that rounding cannot tell apart, and the groups' sizes."""
    radii = 8 * roots.radii + 8 * EPS * np.abs(values)
    # At a multiple root, the copy with the widest radius is the one nearest to it.
    left = np.argsort(-(radii / (np.abs(values) + 1e-300)).sum(1), kind="stable")
    kept: list[int] = []
    sizes: list[int] = []
    while len(left) and len(kept) < most:
        same = (np.abs(values[left] - values[left[0]]) <= np.minimum(radii[left], radii[left[0]])).all(1)
        kept.append(left[0])
        sizes.append(int(same.sum()))
        left = left[~same]
    return kept, sizes


def is_singular(roots: Roots, equations: Equations) -> Flags:
    return np.all((roots.radii >= BLUR * np.abs(roots.points[:, equations.slots])) & (roots.radii > 0), axis=1)


def search_face(face: Face, parameters: Floats, low: Floats, high: Floats, effort: float = 1.0) -> Found:
    """The roots on `face` within the window from `low` to `high`. With no `effort`, G must be affine."""
    n, present = len(low), list(face.present)
    base = np.concatenate([np.zeros(n), parameters])
    support = face.support
    if not present:
        return Found(support, base[None], np.zeros((1, n)), base[None][:0], False)
    equations, low, high = equations_on(face), low[present], high[present]
    width = high - low
    count, used = max(int(effort * min(48 * 2 ** len(present), 768)), _FEWEST_STARTS), 0
    roots = Roots(base[None][:0], np.zeros((0, len(present))))
    probed, continuum = np.zeros((0, len(present))), base[None][:0]
    kept: list[int] = []
    for _ in range(_ROUNDS):
        values = scatter(used, count, low, high)
        starts = np.tile(base, (count + len(probed), 1))
        starts[:, present] = np.concatenate([values, probed.clip(low, high)])
        known = len(kept)
        roots = Roots(*map(np.concatenate, zip(roots, find_roots(equations, starts, low, high, width), strict=True)))
        singular = is_singular(roots, equations)
        if singular.sum() > _MOST_SINGULAR and _are_apart(roots.points[singular][:, present], width):
            continuum, roots = roots.points[singular], Roots(roots.points[~singular], roots.radii[~singular])
        kept, sizes = distinct(roots, roots.points[:, present])
        settled = len(kept) == known and min(sizes, default=_WELL_FOUND) >= _WELL_FOUND
        if not (effort or singular.any()):
            known = len(kept)
            break
        if settled or len(kept) == _MOST_ROOTS:
            break
        used += count
        count = count // 2 if len(kept) > known and min(sizes) >= 4 * _WELL_FOUND else min(2 * used, 8192)
        probed = _near(roots.points[kept][:, present], width)
    radii = np.zeros((len(kept), n))
    radii[:, present] = roots.radii[kept]
    return Found(support, roots.points[kept], radii, continuum, exhausted=len(kept) > known)


def _are_apart(values: Floats, width: Floats) -> bool:
    return len(np.unique(np.round(values / (10 * BLUR * width)), axis=0)) > _MOST_SINGULAR


def _near(values: Floats, width: Floats) -> Floats:
    """Starts round known roots and between them, where a partner with a small basin would lie."""
    count, dimension = values.shape
    directions = spread(0, len(_PROBES), dimension) - 0.5
    offsets = np.concatenate([directions, -directions]) * np.tile(_PROBES, 2)[:, None] * 2
    around = values[:, None] + offsets * (np.abs(values[:, None]) + 1e-2 * width)
    ordered = values[np.argsort(values[:, 0])]
    between = [ordered[:-1] + share * np.diff(ordered, axis=0) for share in (0.25, 0.5, 0.75)] if count > 1 else []
    return np.concatenate([around.reshape(-1, dimension), *between])
