"""Arrows as outlines to fill. Lengths are in heights of the plot, and places in shares of its axes."""

import numpy as np

from core.arrays import Floats

# Outlines along and across the direction of motion.
_ARROW = np.array([[-17, 0], [5, 1.6], [4, 5], [17, 0], [4, -5], [5, -1.6]]) / 1000
_HEAD = np.array([[12, 0], [-8, 7], [-8, -7]]) / 1000
_SQUARE = np.array([[5, 5], [5, -5], [-5, -5], [-5, 5]]) / 1000
# Where along its visible length an orbit carries an arrowhead.
_HEADS = np.array([0.18, 0.75])


def _placed(outline: Floats, places: Floats, directions: Floats, aspect: float) -> Floats:
    """A copy of `outline` at each place, with a gap after each. `aspect` is the plot's width over its height."""
    along = directions * [aspect, 1]
    along /= np.hypot(*along.T)[:, None]
    frames = np.stack([along, along[:, ::-1] * [-1, 1]], axis=1) / [aspect, 1]
    return (places[:, None] + np.vstack([outline, [np.nan, np.nan]]) @ frames).reshape(-1, 2)


def heads(field: Floats, aspect: float) -> Floats:
    return _placed(1.4 * _HEAD, field[:, :2], field[:, 2:], aspect)


def field_arrows(field: Floats, aspect: float) -> Floats:
    return _placed(_ARROW, field[:, :2], field[:, 2:], aspect)


def orbit_marks(points: Floats, aspect: float, size: float) -> Floats:
    """A square at the start of an orbit, and arrowheads along it."""
    visible = np.abs(points - 0.5).max(1) <= 0.5
    points = points.clip(-1, 2)
    steps = np.diff(points, axis=0)
    lengths = np.where(visible[1:] & visible[:-1], np.hypot(*steps.T), 0.0)
    travelled = np.cumsum(lengths)
    distances = _HEADS[lengths.sum() > 1.001 * _HEADS]
    at = np.searchsorted(travelled, distances)
    places = points[at + 1] - steps[at] * ((travelled[at] - distances) / lengths[at])[:, None]
    start = _placed(size * _SQUARE, points[:1], np.array([[1.0, 0.0]]), aspect)
    return np.concatenate([start, _placed(size * _HEAD, places, steps[at], aspect)])
