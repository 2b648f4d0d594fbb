"""Every equilibrium in a window, with its eigenvalues."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Complexes, Floats
from core.flow.newton import Roots
from core.flow.search import Found, distinct, search_face
from core.flow.spectrum import Stability, spectra
from core.flow.window import Window
from core.model import Model
from core.model.faces import MOST_FACES, Face

NON_ISOLATED = "non-isolated"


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


def faces_in(model: Model, window: Window) -> list[Face]:
    """The faces that meet the window, smallest first."""
    holds_zero = (window.low <= 0) & (window.high >= 0)
    return [face for face in reversed(model.faces) if holds_zero[list(face.absent)].all()]


def find_equilibria(model: Model, parameters: Floats, window: Window) -> Equilibria:
    n, warnings = model.dimension, list(window.warnings)
    searches = [search_face(face, parameters, window.low, window.high) for face in faces_in(model, window)]
    if len(model.faces) > MOST_FACES:
        warnings.append(f"Only {MOST_FACES:,} of the combinations of absent species were searched.")
    if any(search.exhausted for search in searches):
        warnings.append("The search was still finding equilibria when its budget ran out. Try a smaller window.")
    points, radii = _merged(searches, n)
    defined = np.isfinite(model.field(points)).all(1)
    warnings += [f"The rates are undefined at {place(model, p)}, so it is no equilibrium." for p in points[~defined]]
    points, radii = points[defined], radii[defined]
    isolated = len(points)
    continua = [c[np.isfinite(model.field(c)).all(1)] for c in (search.continuum for search in searches) if len(c)]
    continua = [samples for samples in continua if len(samples)]
    for samples in continua:
        middle = samples[np.abs((samples[:, :n] - window.low) / window.width - 0.5).sum(1).argmin()]
        points, radii = np.vstack([points, middle]), np.vstack([radii, 1e-12 * np.abs(middle[:n])])
        warnings.append(
            f"Equilibria fill a line or a surface through {place(model, middle)}. That one is listed for them all, "
            "and the others may differ in stability."
        )

    found = []
    spectrum = spectra(model, points, radii)
    for row, stability in enumerate(spectrum.stabilities):
        kind = spectrum.kind(row) if row < isolated else NON_ISOLATED
        if kind == "non-smooth":
            warnings.append(
                f"The rates have no finite slope at {place(model, points[row])}: its eigenvalues are rough."
            )
        elif stability == "neutral" and row < isolated:
            warnings.append(
                f"At {place(model, points[row])} an eigenvalue's real part is too near zero to judge the stability."
            )
        found.append(Equilibrium(points[row, :n] + 0.0, spectrum.rounded(row), stability, kind))
    found.sort(key=lambda equilibrium: (np.count_nonzero(equilibrium.state), *equilibrium.state))
    return Equilibria(found, [samples[:, :n] for samples in continua], warnings)


def _merged(searches: list[Found], n: int) -> tuple[Floats, Floats]:
    """The roots of all faces and their radii. A root within rounding of a smaller face belongs to that face."""
    lines = {s.support for s in searches if len(s.continuum)}
    points, radii = [], []
    for search in searches:
        at_zero = np.abs(search.points[:, :n]) <= search.radii
        moved = search.points.copy()
        moved[:, :n][at_zero] = 0.0
        own = [tuple(~row) not in lines or tuple(~row) == search.support for row in at_zero]
        points.append(moved[own])
        radii.append(np.where(at_zero, 0.0, search.radii)[own])
    roots = Roots(np.concatenate(points), np.concatenate(radii))
    kept, _ = distinct(roots, roots.points[:, :n], most=len(roots.points))
    return roots.points[kept], roots.radii[kept]
