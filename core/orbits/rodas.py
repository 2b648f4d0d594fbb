"""RODAS, the stiffly accurate Rosenbrock method of Hairer and Wanner, of order 4(3).

Stage i solves (1/(γ h) - J) k_i = u'(u + Σ a_ij k_j) + Σ c_ij k_j / h.
"""

import math

import numpy as np

from refugia.core.jit import inner
from refugia.core.numerics.dense import factor, solve
from refugia.core.orbits.coordinates import VectorField, linearise, rate
from refugia.core.orbits.step import LAST, Step

ERROR_ORDER = 4

_GAMMA = 0.25
_FIFTH = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950]
_A = np.array(
    [
        [0, 0, 0, 0, 0],
        [1.544, 0, 0, 0, 0],
        [0.9466785280815826, 0.2557011698983284, 0, 0, 0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0],
        [*_FIFTH, 0],
        [*_FIFTH, 1],
    ]
)
_C = np.array(
    [
        [0, 0, 0, 0, 0],
        [-5.6688, 0, 0, 0, 0],
        [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160, 0],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ]
)
_DENSE = np.array(
    [
        [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662],
        [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872],
        [0, 0, 0, 0, 0],
    ]
)


@inner
def implicit_step(field: VectorField, step: Step, h: float) -> None:
    n = len(step.u)
    linearise(field, step.u, step.jacobian)
    for i in range(n):
        for j in range(n):
            step.matrix[i, j] = (i == j) / (_GAMMA * h) - step.jacobian[i, j]
    # A negative determinant means that h has passed the pole of the method for some growing mode.
    if factor(step.matrix, step.pivots) <= 0:
        step.error[0] = math.inf
        return
    # Row 0 of the stages keeps u', so k_i is row i + 1.
    for stage in range(6):
        k = step.stages[stage + 1]
        for i in range(n):
            step.trial[i] = step.u[i]
            for j in range(stage):
                step.trial[i] += _A[stage, j] * step.stages[j + 1, i]
        rate(field, step.trial, k)
        for i in range(n):
            for j in range(stage):
                k[i] += _C[stage, j] * step.stages[j + 1, i] / h
        solve(step.matrix, step.pivots, k)
    for i in range(n):
        step.error[i] = step.stages[6, i]
        step.ahead[i] = step.trial[i] + step.error[i]
        for order in range(3):
            step.bend[order, i] = 0.0
            for j in range(5):
                step.bend[order, i] += _DENSE[order, j] * step.stages[j + 1, i]
    rate(field, step.ahead, step.stages[LAST])


@inner
def implicit_stiffness(step: Step) -> float:
    """The size of the largest eigenvalue, estimated from the Jacobian in a way that no change of units moves."""
    largest = 0.0
    for i in range(len(step.u)):
        total = 0.0
        for j in range(len(step.u)):
            total += math.sqrt(abs(step.jacobian[i, j] * step.jacobian[j, i]))
        largest = max(largest, total)
    return largest
