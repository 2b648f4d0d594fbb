"""Labels for points that may crowd together."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Floats

_LETTER, _HEIGHT, _MARKER = 9.5, 18.0, 12.0
# Places to try, nearest first, in pixels right and up. Above the point is preferred.
_ANGLES = np.radians([60, 120, 90, 20, 160, -60, -120, -90, -20, -160])
_OFFSETS = np.concatenate([r * np.column_stack([1.3 * np.cos(_ANGLES), np.sin(_ANGLES)]) for r in (20, 38, 56, 74)])


def label_offsets(places: Floats, labels: Sequence[str], size: Floats) -> Floats:
    """For each place, in pixels within a plot of `size`, where its label covers no marker and no other label."""
    centres, sizes = list(places), [np.array([_MARKER, _MARKER])] * len(places)
    offsets = np.zeros_like(places)
    for index, label in enumerate(labels):
        own, tried = np.array([_LETTER * len(label), _HEIGHT]), places[index] + _OFFSETS
        overlaps = ((np.array(sizes) + own) / 2 - np.abs(tried[:, None] - centres)).clip(0).prod(2).sum(1)
        outside = (np.abs(tried - size / 2) - (size - own) / 2).clip(0).sum(1)
        offsets[index] = _OFFSETS[(overlaps + _HEIGHT * outside).argmin()]
        centres.append(places[index] + offsets[index])
        sizes.append(own)
    return offsets
