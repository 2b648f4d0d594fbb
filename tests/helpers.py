import numpy as np

from refugia.core.catalog import catalogue, entry
from refugia.core.equilibria.search import find_equilibria
from refugia.core.equilibria.window import window_of
from refugia.core.model import read_model
from refugia.core.orbits.orbit import integrate
from refugia.core.survey.whole import whole_diagram


def posed(source, /, **values):
    model = entry(source).model if source in catalogue() else read_model(source)
    return model, model.parameter_values(values)


def orbit_of(source, start, until, values=None, **options):
    return integrate(*posed(source, **values or {}), np.array(start, float), until, **options)


def equilibria_of(source, /, **values):
    model, parameters = posed(source, **values)
    return find_equilibria(model, parameters, window_of(model, parameters))


def diagram_of(source, name, low, high, /, **values):
    return whole_diagram(*posed(source, **values), name, (low, high), cycles=False)


def whole_of(source, name, low, high, /, **values):
    return whole_diagram(*posed(source, **values), name, (low, high))


def listed_points(diagram):
    return [point.kind for point in diagram.points], [point.value for point in diagram.points]
