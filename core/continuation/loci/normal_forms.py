"""Coefficients at points of codimension two, after Kuznetsov (1999), "Numerical normalization techniques for all
codim 2 bifurcations of equilibria in ODEs", SIAM J. Numer. Anal. 36(4). Vectors q have length 1, and <p, q> = 1.
"""

from functools import partial

import numpy as np

from refugia.core.arrays import Complexes, Floats
from refugia.core.continuation.normal_forms import balanced_solve, eigenvectors, multilinear
from refugia.core.model import Model
from refugia.core.numerics.eigenvalues import jacobians

_ORDER = 5


def _bordered(matrix: Floats | Complexes, column: Complexes, row: Complexes, side: Complexes) -> Complexes:
    """The solution h of a singular system that has <row, h> = 0."""
    whole = np.block([[matrix, column[:, None]], [row.conj()[None], np.zeros((1, 1))]])
    return np.linalg.solve(whole, np.append(side, 0))[:-1]


def _times(a: Complexes, b: Complexes) -> Complexes:
    """The product of two series in w and w̄, cut at _ORDER in each."""
    size = _ORDER + 1
    first, second = (np.pad(series, ((0, 0), (0, size))).ravel() for series in (a, b))
    flat = np.convolve(first, second)
    return flat[: 2 * size * size].reshape(size, 2 * size)[:, :size]


def cusp(model: Model, point: Floats) -> dict[str, float]:
    """c = <p, C(q, q, q) + 3 B(q, h2)>/6, with A h2 = -B(q, q) and <p, h2> = 0."""
    matrix, form = jacobians(model, point), partial(multilinear, model, point)
    p, q = eigenvectors(matrix, 0)
    h2 = _bordered(matrix, q, p, -form(q, q))
    return {"c": float(np.vdot(p, form(q, q, q) + 3 * form(q, h2)).real / 6)}


def bogdanov_takens(model: Model, point: Floats, scale: Floats) -> dict[str, float]:
    """a = <p1, B(q0, q0)>/2 and b = <p0, B(q0, q0)> + <p1, B(q0, q1)>, with A q1 = q0 and <q0, q1> = 0.

    `scale` is each variable's size. Empty if the zero eigenvalue has two eigenvectors.
    """
    matrix, form = jacobians(model, point), partial(multilinear, model, point)
    left, sizes, right = np.linalg.svd(matrix * scale / scale[:, None])
    if sizes[-2] <= 1e-7 * sizes[0]:
        return {}
    q0, p1 = right[-1] * scale, left[:, -1] / scale
    q0 /= np.linalg.norm(q0) * np.sign(q0[np.abs(q0).argmax()])
    q1 = _bordered(matrix, p1, q0, q0)
    p1 = p1 / (p1 @ q1)
    p0 = _bordered(matrix.T, q0, q1, p1)
    return {"a": float((p1 @ form(q0, q0)).real / 2), "b": float((p0 @ form(q0, q0) + p1 @ form(q0, q1)).real)}


def generalized_hopf(model: Model, point: Floats, omega: float) -> dict[str, float]:
    """w' = iω w + c1 w² w̄ + c2 w³ w̄², solved order by order on the centre manifold x = Σ h_jk w^j w̄^k."""
    matrix, n = jacobians(model, point), model.dimension
    p, q = eigenvectors(matrix, 1j * omega)
    monomials, routine = model.taylor
    coefficients = routine(point).reshape(len(monomials), n)
    h = np.zeros((n, _ORDER + 1, _ORDER + 1), complex)
    h[:, 1, 0], h[:, 0, 1] = q, q.conj()
    c1 = 0j
    for order in range(2, _ORDER + 1):
        powers: dict[tuple[int, ...], Complexes] = {(i,): h[i] for i in range(n)}
        for indices in monomials:
            for end in range(2, len(indices) + 1):
                if indices[:end] not in powers:
                    powers[indices[:end]] = _times(powers[indices[: end - 1]], h[indices[end - 1]])
        nonlinear = np.tensordot(coefficients.T, np.array([powers[indices] for indices in monomials]), 1)
        for k in range(order // 2 + 1):
            j = order - k
            side = nonlinear[:, j, k] - (h[:, j - 1, k - 1] * ((j - 1) * c1 + (k - 1) * np.conj(c1)) if k else 0)
            if (j, k) == (3, 2):
                re_c2 = float(np.vdot(p, side).real)
            elif (j, k) == (2, 1):
                c1 = complex(np.vdot(p, side))
                h[:, j, k] = _bordered(1j * omega * np.eye(n) - matrix, q, p, side - c1 * q)
            elif order < _ORDER:
                h[:, j, k] = balanced_solve(1j * omega * (j - k) * np.eye(n) - matrix, side)
            h[:, k, j] = h[:, j, k].conj()
    return {"omega": omega, "re_c2": re_c2, "l2": re_c2 / omega}


def zero_hopf(model: Model, point: Floats, omega: float) -> dict[str, float]:
    """ξ' = g200 ξ² + g011 |ζ|² and ζ' = iω ζ + g110 ξ ζ."""
    matrix, form = jacobians(model, point), partial(multilinear, model, point)
    (p0, q0), (p1, q1) = eigenvectors(matrix, 0), eigenvectors(matrix, 1j * omega)
    terms = np.vdot(p0, form(q0, q0)) / 2, np.vdot(p0, form(q1, q1.conj())), np.vdot(p1, form(q0, q1))
    return {"omega": omega} | {
        name: float(term.real) for name, term in zip(("g200", "g011", "re_g110"), terms, strict=True)
    }


def double_hopf(model: Model, point: Floats, omegas: tuple[float, float]) -> dict[str, float]:
    """r_i' = r_i (p_i1 r_1² + p_i2 r_2²), for the sizes of the two oscillations."""
    matrix, form = jacobians(model, point), partial(multilinear, model, point)
    modes = [eigenvectors(matrix, 1j * omega) for omega in omegas]

    def response(omega: float, u: Complexes, v: Complexes) -> Complexes:
        return balanced_solve(1j * omega * np.eye(len(matrix)) - matrix, form(u, v)).astype(complex)

    coefficients = {"omega1": omegas[0], "omega2": omegas[1]}
    for i, (p, q) in enumerate(modes):
        for j, (_, r) in enumerate(modes):
            total = form(q, r, r.conj()) + form(q, response(0, r, r.conj()))
            total += form(r.conj(), response(omegas[i] + omegas[j], q, r))
            total += form(r, response(omegas[i] - omegas[j], q, r.conj()))
            coefficients[f"p{i + 1}{j + 1}"] = float(np.vdot(p, total).real / (2 if i == j else 1))
    return coefficients
