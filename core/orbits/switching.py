"""Crossing a jump in the rates. Within a step the rates are held to one side by modes, which end the field's point."""

from refugia.core.jit import call, inner, outlined
from refugia.core.orbits.coordinates import VectorField, latest_rate, population
from refugia.core.orbits.crossings import look
from refugia.core.orbits.step import Step, shorten
from refugia.core.orbits.watch import CONTEXT, ENTRY, VALUE, Watch

# The blocks of what a model's `surfaces` give.
_MARGINS, _CHOICES, _SPEEDS = range(3)


@inner
def _measure(field: VectorField, watch: Watch) -> None:
    call((watch.codes[0, ENTRY], watch.codes[0, CONTEXT]), field.point, watch.out)


@inner
def _is_leaving(field: VectorField, watch: Watch, jump: int) -> bool:
    """Whether the flow, as last measured, heads out of the side that it is held to."""
    return field.direction * watch.out[_SPEEDS * watch.jumps + jump] < 0


@inner
def choose_modes(field: VectorField, watch: Watch) -> None:
    """Hold the rates to the sides that the field's point is on. One jump's test may depend on another's mode."""
    first = len(field.point) - watch.jumps
    for _ in range(watch.jumps + 1):
        _measure(field, watch)
        changed = False
        for jump in range(watch.jumps):
            mode = watch.out[_CHOICES * watch.jumps + jump]
            changed |= field.point[first + jump] != mode
            field.point[first + jump] = mode
        if not changed:
            break


@outlined
def end_step(field: VectorField, step: Step, watch: Watch, event: int, s: float) -> bool:
    """End the step at an event, at the share s. Returns whether that is a jump onto which both sides push the orbit."""
    shorten(step, s)
    if not watch.jumps:
        return False
    for i in range(len(step.u)):
        field.point[i] = population(field.signs[i], step.ahead[i])
    _measure(field, watch)
    arrives = event < watch.jumps and watch.out[_MARGINS * watch.jumps + event] < 0 and _is_leaving(field, watch, event)
    choose_modes(field, watch)
    slides = arrives and _is_leaving(field, watch, event)
    # A jump at zero, as where a harvest ends with the stock, must not leave the stock just below zero.
    call(field.values, field.point, field.out)
    for i in range(len(step.u)):
        grazes = not field.signs[i] and -step.tolerance[i] <= step.ahead[i] < 0 <= step.u[i]
        if grazes and latest_rate(field, step.ahead, i) >= 0:
            step.ahead[i] = 0.0
    return slides


@outlined
def tangent_meets_a_jump(field: VectorField, step: Step, watch: Watch, h: float) -> bool:
    """Make the step a straight one, and tell whether it crosses a jump.

    Rates that are undefined beyond their side, as in if(x > 0, sqrt(x), 0), let no other step get there.
    """
    for i in range(len(step.u)):
        step.ahead[i] = step.u[i] + h * step.stages[0, i]
        step.tolerance[i] = abs(h * step.stages[0, i])
        for order in range(len(step.bend)):
            step.bend[order, i] = 0.0
    look(field, step, watch, 1.0)
    meets = False
    for jump in range(watch.jumps):
        meets |= watch.marks[jump, VALUE] < 0
    return meets
