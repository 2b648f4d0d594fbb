"""Which faces are worth searching, and how hard. Twelve species have 4,096, of which a food web can live on few."""

import math
from collections.abc import Callable
from itertools import compress

import numpy as np

from refugia.core.arrays import Flags, Floats
from refugia.core.model import Model
from refugia.core.model.bounds import bounds_of
from refugia.core.model.faces import MOST_FACES, Face
from refugia.core.notices import Code, Notice, notice
from refugia.core.settings import Settings
from refugia.core.work import checkpoint

_FEW_FACES, _FULL_SEARCHES = 16, 64
# The starts cover a face of more variables than this only thinly.
_WELL_COVERED = 6


def habitable_faces(model: Model, low: Floats, high: Floats, lowest: Floats, highest: Floats) -> list[Face]:
    """The faces that meet the box from `low` to `high`, smallest first. More than MOST_FACES means that some are left.

    Of many, those are left out on which some rate keeps its sign at all parameters from `lowest` to `highest`.
    """
    holds_zero = (low <= 0) & (high >= 0)
    faces = model.faces[::-1] if holds_zero.all() else [f for f in model.faces[::-1] if holds_zero[[*f.absent]].all()]
    if len(faces) <= _FEW_FACES:
        return faces

    def may_rest(present: Flags, allowed: Flags) -> Flags:
        """For each row: whether the species that are `present` can all be at rest, with only the `allowed` ones."""
        ends = [np.outer(limits, row) for limits, row in zip(np.transpose([low, high]), allowed.T, strict=True)]
        boxes = dict(zip(model.inputs, [*ends, *np.transpose([lowest, highest])[..., None]], strict=True))
        possible = np.ones(len(present), bool)
        for (least, most), is_present in zip(bounds_of(model.reduced.formulas, boxes), present.T, strict=True):
            possible &= ~is_present | ((least <= 0) & (most >= 0))
        return possible

    if len(model.faces) > MOST_FACES:
        return _assembled(model, model.reduced.is_factor & holds_zero, may_rest)
    supports = np.array([face.support for face in faces])
    return list(compress(faces, may_rest(supports, supports)))


def _assembled(model: Model, optional: Flags, may_rest: Callable[[Flags, Flags], Flags]) -> list[Face]:
    """Decide on one species after another, and drop each community as soon as one of its members cannot live."""
    present, undecided, is_cut = ~optional[None], optional.copy(), False
    for species in np.flatnonzero(optional):
        checkpoint()
        undecided[species] = False
        present = np.vstack([present, present | (np.arange(model.dimension) == species)])
        # Once some are left out, the list must stay too long to pass for complete.
        present = present if is_cut else present[may_rest(present, present | undecided)]
        present = present[np.argsort(present.sum(1), kind="stable")]
        if len(present) > MOST_FACES + 1:
            present, is_cut = np.vstack([present[:MOST_FACES], present[-1]]), True
    return [model.face(tuple(np.flatnonzero(~row).tolist())) for row in present]


def effort_on(model: Model, faces: list[Face], settings: Settings) -> tuple[float, list[Notice]]:
    """The share of a usual search that each face gets, and notices if that may be too little."""
    notices = []
    if len(faces) > MOST_FACES:
        notices.append(notice(Code.FACE_LIMIT, count=MOST_FACES))
    largest = len(faces[-1].present) if faces else 0
    if largest > _WELL_COVERED + max(math.log2(settings.effort), 0) and not model.reduced.is_affine:
        notices.append(notice(Code.THIN_SEARCH, count=largest))
    if len(faces) <= _FEW_FACES:
        return settings.effort, notices
    if model.reduced.is_affine:
        return 0.0, notices
    share = settings.effort * min(_FULL_SEARCHES / len(faces), 1.0)
    if len(faces) > 4 * _FULL_SEARCHES * settings.effort:
        notices.append(notice(Code.LIGHT_SEARCH, count=len(faces)))
    return share, notices
