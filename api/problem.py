"""A model with its parameters set: what every analysis starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from api.schemas import Analysis, Simulate
from api.values import read_interval, read_positive, read_state, read_value
from core.arrays import Floats
from core.catalog import Entry, Preset, catalogue, entry
from core.errors import InputError, listed
from core.flow.orbit import RTOL
from core.flow.window import Window, declared_start, window_of
from core.model import Model, read_model
from core.model.model import Interval

_RTOLS = 1e-14, 1e-2


@dataclass(frozen=True)
class Problem:
    model: Model
    parameters: Floats
    given_window: dict[str, Interval]
    entry: Entry | None = None
    preset: Preset | None = None

    @cached_property
    def window(self) -> Window:
        return window_of(self.model, self.parameters, self.given_window)

    def start(self, given: object) -> Floats:
        """The given start, or else the preset's last, or the model's own. A point in the window fills any gap."""
        if given is not None:
            start = read_state(given, self.model.variables)
            if self.entry and (start < 0).any():
                raise InputError("A population cannot start below zero. Give zero or more for each.")
            return start
        if self.preset and self.preset.starts:
            return np.array(self.preset.starts[-1])
        start = declared_start(self.model, self.parameters)
        if np.isfinite(start).all():
            return start
        # Off centre, because the centre of a symmetric window is often an equilibrium.
        return np.where(np.isfinite(start), start, self.window.low + 0.6 * self.window.width)

    def orbit_options(self, request: Simulate) -> tuple[Floats, float, float]:
        """The start, the time to run until, and the tolerance."""
        usual = (self.preset and self.preset.until) or (self.entry and self.entry.until)
        if request.until is None and not usual:
            raise InputError("Say how long to follow the orbit, as in --until 100.")
        until = read_positive(usual if request.until is None else request.until, "The time to run until")
        rtol = RTOL if request.rtol is None else read_positive(request.rtol, "The tolerance rtol")
        if not _RTOLS[0] <= rtol <= _RTOLS[1]:
            raise InputError(f"The tolerance rtol must lie between {_RTOLS[0]:g} and {_RTOLS[1]:g}, and is {rtol:g}.")
        return self.start(request.start), until, rtol

    def broken_assumptions(self, starts: list[Floats]) -> list[str]:
        """With no start, an assumption about starts is not judged."""
        states = starts or [np.full(self.model.dimension, np.nan)]
        points = np.array([np.concatenate([state, self.parameters]) for state in states])
        return self.entry.broken_assumptions(points) if self.entry else []


def pose(request: Analysis) -> Problem:
    if (request.model is None) == (request.text is None):
        raise InputError(f"Give either a model's id or its text. The ids are {listed(catalogue())}.")
    found = None if request.model is None else entry(request.model)
    model = found.model if found else read_model(request.text or "")
    preset = None
    if request.preset is not None:
        if not found:
            raise InputError("Only the catalogue's models have presets. Set this model's parameters by name.")
        preset = found.preset(request.preset)
    for name in request.set:
        model.parameter_index(name)
    changes = {name: read_value(value, f"The value of {name}") for name, value in request.set.items()}
    window = {}
    for name, ends in request.window.items():
        model.variable_index(name)
        window[name] = read_interval(ends, f"The window of {name}")
        if found and window[name][1] <= 0:
            raise InputError(f"{name} is a population, so its window must reach above zero.")
        if found:
            window[name] = max(window[name][0], 0.0), window[name][1]
    return Problem(model, model.parameter_values((preset.set if preset else {}) | changes), window, found, preset)
