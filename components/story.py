"""A diagram in words: its range interval by interval, and what happens at each special point."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from refugia.components.species import SpeciesLabels, capitalised
from refugia.core.continuation.points import SpecialPoint
from refugia.core.kinds import POINT_NAMES
from refugia.core.numbers import number_text
from refugia.core.survey.intervals import Stretch, stretches
from refugia.core.survey.results import Diagram

# More intervals than this make no sentence, and are left to the table.
_LONGEST_STORY = 5
_EVENTS = {
    "fold": "Two steady states meet and vanish",
    "branch_point": "Two branches of steady states cross",
    "hopf": "Swings change between growing and fading",
    "cycle_fold": "Two cycles meet and vanish",
    "cycle_branch_point": "Two branches of cycles cross",
    "period_doubling": "Large and small swings begin to alternate",
    "torus": "The swings gain a second, slower rhythm",
    "homoclinic": "The cycle stalls at a saddle and vanishes",
    "heteroclinic": "The cycle stalls at several saddles and vanishes",
    "snic": "A steady state appears on the cycle and stops it",
}


PLANE_EVENTS = {
    "cusp": "Two folds meet, and a region with three steady states ends",
    "cycle_cusp": "Two folds of cycles meet",
    "bogdanov_takens": "Cycles are born infinitely slow, on a fold",
    "generalized_hopf": "The onset of cycles changes from gentle to abrupt",
    "zero_hopf": "Cycles set in just where a steady state folds or is invaded",
    "double_hopf": "Two rhythms set in together",
    "degenerate": "Bifurcations meet in a way that no standard picture describes",
}
_MOTIONS = {"equilibrium": "settle", "cycle": "cycle", "torus": "swing in two rhythms", "chaotic": "swing chaotically"}


def _course(species: SpeciesLabels, kind: str, present: Sequence[bool]) -> str:
    living, lost = species.those(present), species.those(present, wanted=False)
    if not lost:
        return f"{species.everyone} {_MOTIONS[kind]}" if len(living) > 1 else species.acting(living, _MOTIONS[kind])
    if not living:
        return species.extinction
    others = "" if kind == "equilibrium" else f" while {species.acting(living, _MOTIONS[kind])}"
    return species.acting(lost, species.vanish) + others


def _outcomes(species: SpeciesLabels, attractors: Sequence[tuple[str, Sequence[bool]]]) -> str:
    courses = Counter(_course(species, *attractor) for attractor in attractors)
    texts = [course + (f" in one of {count} ways" if count > 1 else "") for course, count in courses.items()]
    joined = " or ".join(texts)
    if texts[0].startswith(species.everyone):
        joined = joined.replace(f" or {species.everyone}", " or")
    return joined + (", depending on the start" if len(attractors) > 1 else "")


def what_happens(species: SpeciesLabels, stretch: Stretch) -> str:
    attractors = [("cycle" if cycles else "equilibrium", support) for cycles, support in stretch.attractors]
    known = _outcomes(species, attractors) if attractors else "no stable state or cycle was found"
    return known.replace(", depending on the start", "") + " (there may be chaos)" if stretch.irregular else known


def regime_words(species: SpeciesLabels, regime: Sequence[tuple[str, Sequence[bool]]] | None) -> str:
    if not regime:
        return "The outcome is undecided" if regime is None else "Orbits run away or break down"
    return capitalised(_outcomes(species, regime))


def edge_texts(found: list[Stretch]) -> list[str]:
    """The intervals' ends, with as many digits as tell them apart."""
    edges = [found[0].low, *(stretch.high for stretch in found)]
    for digits in range(4, 15):
        texts = [number_text(edge, digits) for edge in edges]
        if len(set(texts)) == len(texts):
            break
    return texts


def story(species: SpeciesLabels, diagram: Diagram, symbol: str) -> str:
    found = stretches(diagram)
    edges, courses = edge_texts(found), [what_happens(species, stretch) for stretch in found]
    if len(found) == 1:
        return f"For every {symbol} from {edges[0]} to {edges[1]}, {courses[0]}."
    # The table keeps the full wording.
    brief = [course.partition(", depending")[0] for course in courses]
    for index in reversed(range(1, len(brief))):
        if courses[index - 1].startswith(species.everyone):
            brief[index] = brief[index].replace(species.everyone, "they")
    first = f"Below {symbol} = {edges[1]} {brief[0]}"
    if len(found) > _LONGEST_STORY or sum(map(len, brief)) > 130:
        return f"{first}, and above {edges[-2]} {courses[-1]}. The table tells what lies between."
    middle = [f"up to {edge} {course}" for edge, course in zip(edges[2:], brief[1:-1], strict=False)]
    return "; ".join([first, *middle, f"above that {brief[-1]}"]) + "."


def interval_rows(species: SpeciesLabels, diagram: Diagram, symbol: str) -> list[list[object]]:
    found = stretches(diagram)
    edges = edge_texts(found)
    rows = [[edges[i], edges[i + 1], capitalised(what_happens(species, stretch))] for i, stretch in enumerate(found)]
    return [[f"{symbol} from", "to", "In the long run"], *map(list[object], rows)]


def event(species: SpeciesLabels, diagram: Diagram, point: SpecialPoint) -> str:
    """What happens at a special point, and then its technical name."""
    if l1 := point.coefficients.get("l1"):
        return "Cycles set in gently (supercritical Hopf)" if l1 < 0 else "Swings set in abruptly (subcritical Hopf)"
    words = _EVENTS[point.kind]
    meeting = [
        b.support
        for b in diagram.branches
        if ((b.values == point.value) & (b.states == point.state.array).all(1)).any()
    ]
    meeting += [b.support for b in diagram.cycle_branches if point.period and point.value in b.values]
    if (
        point.kind in ("branch_point", "cycle_branch_point")
        and species.populations
        and meeting
        and (arriving := species.those(np.any(meeting, 0) & (point.state.array == 0)))
    ):
        words = f"The threshold at which {species.the(*arriving, last='or')} can invade"
    return f"{words} ({POINT_NAMES[point.kind]})"
