"""The Lyapunov spectrum of one orbit."""

import numpy as np

from refugia.api import schemas
from refugia.api.answer import Answer, Report
from refugia.api.posing import pose
from refugia.core.attractors.lyapunov import lyapunov_spectrum


def answer(request: schemas.Simulate, _report: Report | None) -> Answer:
    problem = pose(request)
    start, until, rtol = problem.orbit_options(request.start, request.until, request.rtol)
    spectrum = lyapunov_spectrum(problem.model, problem.parameters, start, until, problem.window.width, rtol)
    warnings = [spectrum.shortfall] if spectrum.shortfall else []
    if not len(spectrum.exponents):
        warnings.append("Too little of the orbit was followed to give exponents. Try another start or a shorter time.")
    elif spectrum.errors.max() > 0.05 * np.abs(spectrum.exponents).max():
        warnings.append(f"The exponents are still uncertain by {spectrum.errors.max():.2g}. Try a longer time.")
    history = {"t": spectrum.times.tolist(), "exponents": spectrum.history.tolist()}
    json = {"exponents": spectrum.exponents.tolist(), "errors": spectrum.errors.tolist(), "history": history}
    return Answer(json | {"warnings": warnings}, problem, spectrum)
