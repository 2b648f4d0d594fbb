"""The regime map of `holling3-refuge` in (m, b), against one LSODA orbit for each cell."""

import timeit
from collections.abc import Iterator

from benchmarks.engine import lsoda_orbit
from benchmarks.report import Figure, best_times
from core.catalog import entry
from core.survey.plane.regimes import RegimeSurvey
from core.survey.plane.region import Plane

# The larger has ten times the cells.
_SMALL, _LARGE = 200, 632


def _seconds(size: int, threads: int) -> float:
    model = entry("holling3-refuge").model

    def survey() -> None:
        plane = Plane(model, model.parameter_values({}), {"m": (0, 0.9), "b": (0.05, 0.5)}, {})
        for _ in RegimeSurvey(plane, size, threads).run():
            pass

    return min(timeit.repeat(survey, number=1, repeat=2))


def figures() -> Iterator[Figure]:
    small, large, alone = _seconds(_SMALL, 2), _seconds(_LARGE, 2), _seconds(_LARGE, 1)
    (orbit,) = best_times(lsoda_orbit)
    share = small / _SMALL**2 / orbit
    yield Figure(
        "A 200 by 200 map, in LSODA orbits a cell", f"{share:.4f} ({small:.1f} s)", "at most 0.01", share <= 0.01
    )
    yield Figure(
        "Its time at ten times the cells",
        f"{large / small:.1f} times ({large:.1f} s)",
        "at most 10",
        large <= 10 * small,
    )
    yield Figure(
        "That map's gain from a second core", f"{alone / large:.2f} ({alone:.1f} s on one)", "over 1", alone > large
    )
