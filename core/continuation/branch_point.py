"""Where two curves on one face cross, the corrector is singular. Moore's system is regular there:

G(z) + μ φ = 0,   G_zᵀ φ = 0,   <φ, φ> = 1.

At a true crossing μ = 0. Otherwise the curves pass each other too closely for the stepper to tell.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import root

from refugia.core.arrays import EPS, Floats
from refugia.core.continuation.equilibrium import EquilibriumCurve
from refugia.core.continuation.path import CROSSING_STEP

_MOST_CONDITION = 1e7


class Crossing(NamedTuple):
    z: Floats
    # Whether the curves truly meet.
    is_exact: bool
    # In the parameter's coordinate: what is left of Newton's step, and what rounding in the equations could add.
    error: float


def refine_crossing(curve: EquilibriumCurve, z: Floats) -> Crossing | None:
    """The crossing near `z`. None where it is degenerate."""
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
        solution = root(defining_system, guess, jac=slopes, tol=1e-15)
    if not (np.abs(solution.fun).max() < 1e-12 and np.abs(solution.x[:size]).max() < 2 * CROSSING_STEP):
        return None
    matrix = slopes(solution.x)
    if np.linalg.cond(matrix) > _MOST_CONDITION:
        return None
    crossing = z + np.where(np.abs(z + solution.x[:size]) < 1e-14, -z, solution.x[:size])
    rounding = EPS * (1 + (curve.residual(crossing)[1] / scale).max())
    sensitivities = np.abs(np.linalg.inv(matrix)[size - 1])
    error = sensitivities @ (np.abs(solution.fun) + 8 * rounding)
    return Crossing(crossing, abs(solution.x[-1]) <= 100 * rounding, float(error))
