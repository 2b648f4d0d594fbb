"""Sums of the variables that never change. With one, no equilibrium is isolated, and no branch can be followed."""

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.model import Model
from refugia.core.notices import Code, Notice, notice
from refugia.core.numerics.sampling import spread
from refugia.core.numerics.window import Window


def conservation_advice(model: Model, parameters: Floats, window: Window) -> list[Notice]:
    n = model.dimension
    states = window.low + window.width * spread(0, 4 * n + 8, n)
    rates = model.field(np.column_stack([states, np.tile(parameters, (len(states), 1))]))
    rates = rates[np.isfinite(rates).all(1)]
    if len(rates) <= n:
        return []
    sizes = np.abs(rates).max(0) + 1e-300
    _, strengths, directions = np.linalg.svd(rates / sizes, full_matrices=False)
    idle = directions[strengths <= 1e-13 * strengths[0]]
    if len(idle) != 1:
        return [notice(Code.CONSERVED_SUMS, count=len(idle))] if len(idle) else []
    used = np.flatnonzero(np.abs(idle[0]) > 1e-12)
    weights = (idle[0] / sizes)[used] / (idle[0] / sizes)[used[0]]
    terms = (f"{'-' if w < 0 else '+'} {abs(w):.6g} {model.variables[i]}" for w, i in zip(weights, used, strict=True))
    total, last = " ".join(terms).replace("+ 1 ", "+ ").replace("- 1 ", "- ")[2:], model.variables[used[-1]]
    return [notice(Code.CONSERVED_SUM, total=total, variable=last)]
