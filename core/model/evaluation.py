"""A routine at many points."""

from refugia.core.arrays import Floats
from refugia.core.jit import Handle, call, kernel


@kernel
def evaluate_rows(handle: Handle, points: Floats, out: Floats) -> None:
    for row in range(len(points)):
        call(handle, points[row], out[row])
