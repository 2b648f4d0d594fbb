"""Where two curves on one face cross, the corrector is singular. Moore's system is regular there:

G(z) + μ φ = 0,   G_zᵀ φ = 0,   <φ, φ> = 1.

At a true crossing μ = 0. Otherwise the curves pass each other too closely for the stepper to tell.
"""

import numpy as np
from scipy.optimize import root

from refugia.core.arrays import EPS, Floats
from refugia.core.continuation.equilibrium import EquilibriumCurve
from refugia.core.continuation.stepper import CROSSING_STEP

_MOST_CONDITION = 1e7


def refine_crossing(curve: EquilibriumCurve, z: Floats) -> tuple[Floats, bool] | None:
    """The crossing near `z`, and whether the curves truly meet. None where it is degenerate."""
    size = len(z)
    # At the crossing a row of the Jacobian may vanish, so its scale is taken beside it.
    beside = [np.abs(curve.residual(z + 0.01 * offset)[2]).max(1) for offset in np.eye(size)]
    scale = np.fmax.reduce(beside) + 1e-300

    def defining_system(unknowns: Floats) -> Floats:
        values, _, jacobian = curve.residual(z + unknowns[:size])
        phi, mu = unknowns[size:-1], unknowns[-1]
        return np.concatenate([values / scale + mu * phi, phi / scale @ jacobian, [phi @ phi - 1]])

    def slopes(unknowns: Floats) -> Floats:
        steps = 1e-6 * np.eye(len(unknowns))
        return np.array([defining_system(unknowns + h) - defining_system(unknowns - h) for h in steps]).T / 2e-6

    with np.errstate(all="ignore"):
        jacobian = curve.residual(z)[2] / scale[:, None]
        if not np.isfinite(jacobian).all():
            return None
        guess = np.concatenate([np.zeros(size), np.linalg.svd(jacobian)[0][:, -1], [0.0]])
        found = root(defining_system, guess, jac=slopes, tol=1e-15)
    if not (np.abs(found.fun).max() < 1e-12 and np.abs(found.x[:size]).max() < 2 * CROSSING_STEP):
        return None
    if np.linalg.cond(slopes(found.x)) > _MOST_CONDITION:
        return None
    crossing = z + np.where(np.abs(z + found.x[:size]) < 1e-14, -z, found.x[:size])
    return crossing, abs(found.x[-1]) <= 100 * EPS * (1 + (curve.residual(crossing)[1] / scale).max())
