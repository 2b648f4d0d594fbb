"""A model, with its parameters as they are set, in another format."""

from dataclasses import replace

from refugia.core.arrays import Floats
from refugia.core.errors import unknown
from refugia.core.model.export import FORMATS, Document, Written
from refugia.core.problem.problem import Problem


def exported_model(problem: Problem, form: str, start: Floats, until: float) -> Written:
    if form not in FORMATS:
        raise unknown("format", form, FORMATS)
    start, problem = problem.model.whole_states(start, problem.parameters), problem.whole
    model, entry = problem.model, problem.entry
    values = dict(zip(model.parameter_names, problem.parameters.tolist(), strict=True))
    hints = entry.hints if entry else model.hints
    if form == "ode":
        # XPPAUT does not fit its axes by itself.
        ends = zip(problem.window.low.tolist(), problem.window.high.tolist(), strict=True)
        fitted = {x: (float(f"{a:.3g}"), float(f"{b:.3g}")) for x, (a, b) in zip(model.variables, ends, strict=True)}
        hints = replace(hints, view=fitted | hints.view)
    return FORMATS[form].write(Document(model, values, start.tolist(), until, hints, entry.source if entry else ""))
