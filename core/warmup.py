"""Compile ahead of the first request. A server must do so before it forks: a fork during compilation can hang."""

import numpy as np

from core.catalog import catalogue
from core.flow.lyapunov import lyapunov_spectrum
from core.flow.portrait import portrait
from core.jit import announce_compilation
from core.model import read_model
from core.survey.whole import whole_diagram


def warm_up() -> None:
    announce_compilation()
    for entry in catalogue().values():
        model, parameters = entry.model, entry.model.parameter_values({})
        drawn = portrait(model, parameters, [np.array(entry.starts[0])], entry.until)
        drawn.orbits[0].polygon(drawn.view, 0.01, 100)
    # Any small model with a Hopf point uses every kernel of a diagram.
    model = read_model("x' = p x - y - x^3; y' = x; p = 0; x in [-1, 1]; y in [-1, 1]")
    whole_diagram(model, np.zeros(1), "p", (-1.0, 0.02))
    lyapunov_spectrum(model, np.zeros(1), np.ones(2), 1.0, np.ones(2))
