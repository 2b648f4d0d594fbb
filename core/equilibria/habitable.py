"""Which faces are worth searching, and how hard. Twelve species have 4,096, of which a food web can live on few."""

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.model import Model
from refugia.core.model.bounds import bounds_of
from refugia.core.model.faces import MOST_FACES, Face
from refugia.core.notices import Code, Notice, notice
from refugia.core.settings import Settings

_FEW_FACES, _FULL_SEARCHES = 16, 64


def habitable_faces(model: Model, low: Floats, high: Floats, lowest: Floats, highest: Floats) -> list[Face]:
    """The faces that meet the box from `low` to `high`, smallest first.

    Of many, those are left out on which some rate keeps its sign at all parameters from `lowest` to `highest`.
    """
    holds_zero = (low <= 0) & (high >= 0)
    faces = model.faces[::-1] if holds_zero.all() else [f for f in model.faces[::-1] if holds_zero[[*f.absent]].all()]
    if len(faces) <= _FEW_FACES:
        return faces
    present = np.array([face.support for face in faces]).T
    ends = [np.outer(limits, row) for limits, row in zip(np.transpose([low, high]), present, strict=True)]
    boxes = dict(zip(model.inputs, [*ends, *np.transpose([lowest, highest])[..., None]], strict=True))
    possible = np.ones(len(faces), bool)
    for (least, most), is_present in zip(bounds_of(model.reduced.formulas, boxes), present, strict=True):
        possible &= ~is_present | ((least <= 0) & (most >= 0))
    return [face for face, kept in zip(faces, possible, strict=True) if kept]


def effort_on(model: Model, faces: list[Face], settings: Settings) -> tuple[float, list[Notice]]:
    """The share of a usual search that each face gets, and notices if that may be too little."""
    notices = []
    if len(model.faces) > MOST_FACES:
        notices.append(notice(Code.FACE_LIMIT, count=MOST_FACES))
    if len(faces) <= _FEW_FACES:
        return settings.effort, notices
    if model.reduced.is_affine:
        return 0.0, notices
    share = settings.effort * min(_FULL_SEARCHES / len(faces), 1.0)
    if len(faces) > 4 * _FULL_SEARCHES * settings.effort:
        notices.append(notice(Code.LIGHT_SEARCH, count=len(faces)))
    return share, notices
