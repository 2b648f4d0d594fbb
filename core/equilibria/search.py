"""Every equilibrium in a window, with its eigenvalues."""

from dataclasses import dataclass

import numpy as np

from refugia.core.arrays import Complexes, Floats
from refugia.core.equilibria.conserved import conservation_advice
from refugia.core.equilibria.habitable import effort_on, habitable_faces
from refugia.core.errors import counted
from refugia.core.model import Model
from refugia.core.numerics.eigenvalues import Stability, spectra
from refugia.core.numerics.newton import Roots
from refugia.core.numerics.roots import FaceSearch, Found, distinct
from refugia.core.numerics.smoothness import is_indeterminate, on_kink, rests_in_the_limit
from refugia.core.numerics.window import Window

NON_ISOLATED, NON_SMOOTH = "non-isolated", "non-smooth"

_FILLING = (
    "Equilibria fill a line or a surface through {}. That one is listed for them all, and the others may differ in "
    "stability."
)
_ZERO_OVER_ZERO = (
    "At {} a rate is 0/0 per head. It is a steady state, but has no eigenvalues to judge its stability by: orbits "
    "may approach it from some sides and leave it on others."
)
_KINKED = "The steady state at {} lies on a kink or a jump in the rates, so its eigenvalues cannot tell its stability."
_STEEP = "The rates have no finite slope at {}: its eigenvalues are rough."
_NEUTRAL = "At {} an eigenvalue's real part is too near zero to judge the stability."


@dataclass(frozen=True)
class Equilibrium:
    state: Floats
    eigenvalues: Complexes
    stability: Stability
    kind: str


@dataclass(frozen=True)
class Equilibria:
    # A line or surface of equilibria is listed once, by one of its points.
    found: list[Equilibrium]
    # Samples of each such line or surface.
    continua: list[Floats]
    warnings: list[str]


def place(model: Model, state: Floats) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in zip(model.variables, state, strict=False))


def find_equilibria(model: Model, parameters: Floats, window: Window, effort: float = 1.0) -> Equilibria:
    n, faces = model.dimension, habitable_faces(model, window.low, window.high, parameters, parameters)
    share, warnings = effort_on(model, faces)
    searches = [FaceSearch(face, share * effort).at(parameters, window.low, window.high) for face in faces]
    if any(search.exhausted for search in searches):
        warnings.append("The search was still finding equilibria when its budget ran out. Try a smaller window.")
    points, radii = _merged(searches, n) if searches else (np.zeros((0, n + len(parameters))), np.zeros((0, n)))
    # Newton's method may stop just outside the window, and beside a vast one that can be far below zero.
    inside = ((points[:, :n] >= 0) | (window.low < 0)).all(1)
    points, radii = points[inside], radii[inside]
    defined = np.array(np.isfinite(model.field(points)).all(1))
    remarks: dict[str, list[Floats]] = {}
    if not defined.all():
        defined[~defined] = [rests_in_the_limit(model, point, window) for point in points[~defined]]
        remarks["The rates are undefined at {}, so it is no equilibrium."] = list(points[~defined])
        points, radii = points[defined], radii[defined]
    isolated = len(points)
    continua = [c[np.isfinite(model.field(c)).all(1)] for c in (search.continuum for search in searches) if len(c)]
    continua = [samples for samples in continua if len(samples)]
    for samples in continua:
        middle = samples[np.abs((samples[:, :n] - window.low) / window.width - 0.5).sum(1).argmin()]
        points, radii = np.vstack([points, middle]), np.vstack([radii, 1e-12 * np.abs(middle[:n])])

    found, spectrum, indeterminate = [], spectra(model, points, radii), is_indeterminate(model, points)
    for row, (point, stability) in enumerate(zip(points, spectrum.stabilities, strict=True)):
        kind, remark = spectrum.kind(row), None
        if row >= isolated:
            kind, remark = NON_ISOLATED, _FILLING
        elif indeterminate[row] or on_kink(model, point, window):
            kind, stability, remark = NON_SMOOTH, "neutral", _ZERO_OVER_ZERO if indeterminate[row] else _KINKED
        elif kind == NON_SMOOTH or stability == "neutral":
            remark = _STEEP if kind == NON_SMOOTH else _NEUTRAL
        if remark:
            remarks.setdefault(remark, []).append(point)
        found.append(Equilibrium(point[:n] + 0.0, spectrum.rounded[row], stability, kind))
    warnings += conservation_advice(model, parameters, window) if continua else []
    warnings += [remark.format(_places(model, own)) for remark, own in remarks.items() if own]
    found.sort(key=lambda equilibrium: (np.count_nonzero(equilibrium.state), equilibrium.state.tolist()))
    return Equilibria(found, [samples[:, :n] for samples in continua], [*window.warnings, *warnings])


def _places(model: Model, points: list[Floats]) -> str:
    others = f" (and likewise {counted(len(points) - 1, 'other state')})" * (len(points) > 1)
    return place(model, points[0]) + others


def _merged(searches: list[Found], n: int) -> tuple[Floats, Floats]:
    """The roots of all faces and their radii. A root within rounding of a smaller face belongs to that face."""
    points, radii = np.concatenate([own.points for own in searches]), np.concatenate([own.radii for own in searches])
    at_zero = np.abs(points[:, :n]) <= radii
    points[:, :n][at_zero] = radii[at_zero] = 0.0
    if lines := {own.support for own in searches if len(own.continuum)}:
        supports = (own.support for own in searches for _ in own.points)
        own = [
            tuple(row) not in lines or tuple(row) == support for row, support in zip(~at_zero, supports, strict=True)
        ]
        points, radii = points[own], radii[own]
    kept = distinct(Roots(points, radii), n)
    return points[kept], radii[kept]
