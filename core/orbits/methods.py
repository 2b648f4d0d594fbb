"""The methods by number, and when one gives way to the other. `step.py` has the contract that they keep."""

from refugia.core.jit import spliced
from refugia.core.orbits import rodas, tsitouras
from refugia.core.orbits.coordinates import VectorField
from refugia.core.orbits.rodas import implicit_step, implicit_stiffness
from refugia.core.orbits.step import Step
from refugia.core.orbits.tsitouras import explicit_step, explicit_stiffness

EXPLICIT, IMPLICIT = range(2)

# The explicit method is stable for h |λ| up to 3.5.
_STIFF, _MILD = 2.4, 1.0


@spliced
def attempt(method: int, field: VectorField, step: Step, h: float) -> int:
    """Try a step. Returns the order of its error estimate."""
    if method == IMPLICIT:
        implicit_step(field, step, h)
        return rodas.ERROR_ORDER
    explicit_step(field, step, h)
    return tsitouras.ERROR_ORDER


@spliced
def preferred(method: int, step: Step, h: float) -> int:
    """The method that would best have suited the step just tried."""
    if method == IMPLICIT:
        return EXPLICIT if h * implicit_stiffness(step) < _MILD else IMPLICIT
    return IMPLICIT if h * explicit_stiffness(step) > _STIFF else EXPLICIT
