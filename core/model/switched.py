"""Rates that jump, as machine code that is held to one side of each jump. A point is followed by the modes."""

from refugia.core.model.calculus import along, derivatives
from refugia.core.model.equations import Equations
from refugia.core.model.faces import ReducedRates
from refugia.core.model.jumps import Jumps
from refugia.core.model.machine import Routine


class SwitchedRates:
    def __init__(self, equations: Equations, jumps: Jumps) -> None:
        inputs, per_head = (*equations.inputs, *jumps.modes), equations.per_head
        self.count = len(jumps.modes)
        self.reduced = ReducedRates(inputs, per_head, [jumps.held(formula) for formula in per_head.stable_formulas])
        speeds = along(derivatives(jumps.margins, equations.state), [jumps.held(rate) for rate in equations.rates])
        # Each mode's margin, then each one's right value, then each margin's rate of change along an orbit.
        self.surfaces = Routine(inputs, [*jumps.margins, *jumps.choices, *speeds])
