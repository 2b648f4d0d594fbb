"""Compile ahead of the first request. A server must do so before it forks: a fork during compilation can hang."""

import numpy as np

from core.catalog import catalogue
from core.flow.portrait import portrait
from core.jit import announce_compilation
from core.survey.diagram import equilibrium_diagram


def warm_up() -> None:
    announce_compilation()
    for entry in catalogue().values():
        model, parameters = entry.model, entry.model.parameter_values({})
        drawn = portrait(model, parameters, [np.array(entry.starts[0])], entry.until)
        drawn.orbits[0].polygon(drawn.view, 0.01, 100)
    equilibrium_diagram(
        model, parameters, entry.lead, model.parameters[model.parameter_index(entry.lead)].range or (0, 1)
    )
