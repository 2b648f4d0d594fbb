from refugia.api.schemas import Analysis
from refugia.core.catalog import catalogue, entry
from refugia.core.catalog.entry import preset_among
from refugia.core.catalog.typed import presets_of
from refugia.core.errors import InputError, listed
from refugia.core.model import read_model
from refugia.core.problem.problem import Problem
from refugia.core.problem.values import read_interval, read_value


def pose(request: Analysis) -> Problem:
    if (request.model is None) == (request.text is None):
        raise InputError(f"Give either a model's id or its text. The ids are {listed(catalogue())}.")
    found = None if request.model is None else entry(request.model)
    model = found.model if found else read_model(request.text or "")
    preset = None
    if request.preset is not None:
        preset = preset_among(found.presets if found else presets_of(model), request.preset)
    for name in request.set:
        model.parameter_index(model.spelled(name))
    changes = {model.spelled(name): read_value(value, f"The value of {name}") for name, value in request.set.items()}
    window, populations = {}, found and found.populations
    for given, ends in request.window.items():
        model.variable_index(name := model.spelled(given))
        window[name] = read_interval(ends, f"The window of {name}")
        if populations and window[name][1] <= 0:
            raise InputError(f"{name} is a population, so its window must reach above zero.")
        if populations:
            window[name] = max(window[name][0], 0.0), window[name][1]
    return Problem(model, model.parameter_values((preset.set if preset else {}) | changes), window, found, preset)
