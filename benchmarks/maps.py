"""Each published model's regime map, against one LSODA orbit for each cell."""

import timeit
from collections.abc import Iterator

from benchmarks.engine import lsoda_orbit
from benchmarks.report import HEADLINE, Figure, best_times, speed_over
from refugia.core.catalog import entry, papers
from refugia.core.survey.plane.regimes import RegimeSurvey
from refugia.core.survey.plane.region import Plane

# The larger has ten times the cells.
_SMALL, _LARGE = 200, 632


def _seconds(model_id: str, size: int, threads: int = 2) -> float:
    listed = entry(model_id)
    second = next(name for name in listed.ranges if name != listed.lead)
    ranges = {name: listed.ranges[name] for name in (listed.lead, second)}
    ranges = {"m": (0, 0.9), "b": (0.05, 0.5)} if model_id == HEADLINE else ranges

    def survey() -> None:
        list(RegimeSurvey(Plane(listed.model, listed.model.parameter_values({}), ranges, {}), size, threads).run())

    return min(timeit.repeat(survey, number=1, repeat=2 if model_id == HEADLINE else 1))


def figures() -> Iterator[Figure]:
    times = {model_id: _seconds(model_id, _SMALL) for model_id in papers()}
    (orbit,) = best_times(lsoda_orbit)
    for model_id, seconds in times.items():
        yield speed_over("an LSODA orbit", "Cell of a map", model_id, seconds / _SMALL**2, orbit, target=400)
    small, large, alone = times[HEADLINE], _seconds(HEADLINE, _LARGE), _seconds(HEADLINE, _LARGE, 1)
    growth = f"{large / small:.1f} times ({large:.1f} s against {small:.1f} s)"
    yield Figure("A map's time at ten times the cells", growth, "at most 10", large <= 10 * small)
    gain = f"{alone / large:.2f} ({alone:.1f} s on one)"
    yield Figure("That map's gain from a second core", gain, "over 1", alone > large)
