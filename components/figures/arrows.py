"""Arrows as outlines to fill. Lengths are in heights of the plot, and places in shares of its axes.

Points of the plane are complex numbers here, so that turning one is a product.
"""

from collections.abc import Sequence

import numpy as np

from refugia.core.arrays import Complexes, Floats

# Outlines along and across the direction of motion, each with a gap after it.
_GAP = complex(np.nan, np.nan)
_ARROW = np.array([-17, 5 + 1.6j, 4 + 5j, 17, 4 - 5j, 5 - 1.6j, _GAP]) / 1000
_HEAD = np.array([12, -8 + 7j, -8 - 7j, _GAP]) / 1000
_SQUARE = np.array([5 + 5j, 5 - 5j, -5 - 5j, -5 + 5j, _GAP]) / 1000
# Where along its visible length an orbit carries an arrowhead.
_HEADS = 0.18, 0.75


def _complex(pairs: Floats) -> Complexes:
    return np.ascontiguousarray(pairs).view(complex)


def _placed(outline: Complexes, arrows: Complexes, aspect: float) -> Floats:
    """A copy of `outline` for each row (place, direction). `aspect` is the plot's width over its height."""
    along = arrows[:, 1:].copy()
    along.real *= aspect
    turned = along / np.abs(along) * outline
    turned.real /= aspect
    return np.asarray(arrows[:, :1] + turned).view(float).reshape(-1, 2)


def heads(field: Floats, aspect: float) -> Floats:
    return _placed(1.4 * _HEAD, _complex(field), aspect)


def field_arrows(field: Floats, aspect: float) -> Floats:
    return _placed(_ARROW, _complex(field), aspect)


def orbit_marks(orbits: Sequence[Floats], aspect: float, size: float) -> Floats:
    """A square at the start of each orbit, and arrowheads along it."""
    shares = np.concatenate(orbits).clip(-1, 2)
    inside, points = np.abs(shares - 0.5) <= 0.5, _complex(shares)[:, 0]
    visible, steps = inside[:, 0] & inside[:, 1], points[1:] - points[:-1]
    lengths = np.abs(steps) * (visible[1:] & visible[:-1])
    starts, arrows, first = [], [], 0
    for orbit in orbits:
        travelled = lengths[first : first + len(orbit) - 1].cumsum()
        for distance in _HEADS:
            if len(travelled) and travelled[-1] > 1.001 * distance:
                at = first + (vertex := travelled.searchsorted(distance))
                arrows.append((points[at + 1] - steps[at] * (travelled[vertex] - distance) / lengths[at], steps[at]))
        starts.append((points[first], 1))
        first += len(orbit)
    squares = _placed(size * _SQUARE, np.array(starts), aspect)
    return np.concatenate([squares, _placed(size * _HEAD, np.array(arrows, complex).reshape(-1, 2), aspect)])
