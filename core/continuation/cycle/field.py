"""The rates of the species on a cycle, in the coordinates of its profile.

A variable that is a factor of its rate is held as U = log(x/scale), and any other as U = x/scale.
"""

import math
from typing import NamedTuple

from refugia.core.arrays import Floats, Integers
from refugia.core.jit import Handle, call, inner


class Field(NamedTuple):
    handle: Handle
    dimension: int
    present: Integers
    # With the sign of the variable, where that is held as a logarithm.
    scale: Floats
    logarithmic: Floats
    # The entry of `point` that varies, or -1. In that case the parameter ε adds -ε pull (U - centre) to the rates.
    slot: int
    pull: Floats
    centre: Floats
    point: Floats
    out: Floats
    # A place on the profile, and there the rates, their Jacobian, and their derivative by the parameter.
    place: Floats
    rates: Floats
    jacobian: Floats
    drift: Floats


@inner
def evaluate_field(field: Field, parameter: float) -> None:
    n, count = field.dimension, len(field.present)
    for a in range(count):
        value = math.exp(field.place[a]) if field.logarithmic[a] else field.place[a]
        field.point[field.present[a]] = field.scale[a] * value
    if field.slot >= 0:
        field.point[field.slot] = parameter
    call(field.handle, field.point, field.out)
    for a in range(count):
        row = 2 * n + field.present[a] * (n + (field.slot >= 0))
        unit = 1.0 if field.logarithmic[a] else 1 / field.scale[a]
        field.rates[a] = unit * field.out[field.present[a]]
        field.drift[a] = unit * field.out[row + n] if field.slot >= 0 else 0.0
        for b in range(count):
            stretch = field.point[field.present[b]] if field.logarithmic[b] else field.scale[b]
            field.jacobian[a, b] = unit * field.out[row + field.present[b]] * stretch if stretch else 0.0
            if field.slot < 0:
                field.jacobian[a, b] -= parameter * field.pull[a, b]
                field.drift[a] -= field.pull[a, b] * (field.place[b] - field.centre[b])
        if field.slot < 0:
            field.rates[a] += parameter * field.drift[a]
