"""A diagram in words: its range interval by interval, and what happens at each special point."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from refugia.components.species import SpeciesLabels, capitalised
from refugia.core.continuation.points import SpecialPoint
from refugia.core.kinds import POINT_NAMES
from refugia.core.numbers import number_text
from refugia.core.survey.intervals import Stretch, stretches
from refugia.core.survey.results import Diagram

# The kind of each, and the species that are present on it.
Attractors = Sequence[tuple[str, tuple[bool, ...]]]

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
_MOTIONS = {
    "equilibrium": "settle",
    "cycle": "cycle",
    "torus": "swing in two rhythms",
    "chaotic": "swing chaotically",
    "neutral": "cycle at a size that the start sets",
}


def _is_of_everyone(present: Sequence[bool]) -> bool:
    return len(present) > 1 and all(present)


def _course(species: SpeciesLabels, kind: str, present: Sequence[bool], subject: str) -> str:
    """`subject` stands for all the species together."""
    if _is_of_everyone(present):
        return f"{subject} {_MOTIONS[kind]}".lstrip()
    living, lost = species.those(present), species.those(present, wanted=False)
    if not lost:
        return species.acting(living, _MOTIONS[kind])
    if not living:
        return species.extinction
    others = "" if kind == "equilibrium" else f" while {species.acting(living, _MOTIONS[kind])}"
    return species.acting(lost, species.vanish) + others


def _alternatives(species: SpeciesLabels, attractors: Attractors, subject: str) -> str:
    texts, opens_with_everyone = list[str](), _is_of_everyone(attractors[0][1])
    for (kind, present), count in Counter(attractors).items():
        course = _course(species, kind, present, "" if texts and opens_with_everyone else subject)
        texts.append(f"{course} in one of {count} ways" if count > 1 else course)
    return " or ".join(texts)


def _in_full(species: SpeciesLabels, attractors: Attractors) -> str:
    text = _alternatives(species, attractors, species.everyone)
    return f"{text}, depending on the start" if len(attractors) > 1 else text


def _subject_after(species: SpeciesLabels, earlier: Attractors | None) -> str:
    return "they" if earlier and _is_of_everyone(earlier[0][1]) else species.everyone


def _attractors_in(stretch: Stretch) -> Attractors:
    return [("cycle" if cycles else "equilibrium", support) for cycles, support in stretch.attractors]


def _briefly(species: SpeciesLabels, stretch: Stretch, subject: str) -> str:
    attractors = _attractors_in(stretch)
    text = _alternatives(species, attractors, subject) if attractors else "no stable state or cycle was found"
    return f"{text} (there may be chaos)" if stretch.irregular else text


def what_happens(species: SpeciesLabels, stretch: Stretch) -> str:
    if stretch.attractors and not stretch.irregular:
        return _in_full(species, _attractors_in(stretch))
    return _briefly(species, stretch, species.everyone)


def _without_attractors(regime: Attractors | None) -> str:
    return "the outcome is undecided" if regime is None else "orbits run away or break down"


def regime_words(species: SpeciesLabels, regime: Attractors | None) -> str:
    return capitalised(_in_full(species, regime) if regime else _without_attractors(regime))


def regime_clauses(species: SpeciesLabels, regimes: Sequence[Attractors | None]) -> list[str]:
    """Brief, to follow each other in one sentence."""
    return [
        _alternatives(species, regime, _subject_after(species, earlier)) if regime else _without_attractors(regime)
        for earlier, regime in pairwise([None, *regimes])
    ]


def edge_texts(parts: list[Stretch]) -> list[str]:
    """The intervals' ends, with as many digits as tell them apart."""
    edges = [parts[0].low, *(stretch.high for stretch in parts)]
    for digits in range(4, 15):
        texts = [number_text(edge, digits) for edge in edges]
        if len(set(texts)) == len(texts):
            break
    return texts


def story(species: SpeciesLabels, diagram: Diagram, symbol: str) -> str:
    parts = stretches(diagram)
    edges, courses = edge_texts(parts), [what_happens(species, stretch) for stretch in parts]
    if len(parts) == 1:
        return f"For every {symbol} from {edges[0]} to {edges[1]}, {courses[0]}."
    # The table keeps the full wording.
    earlier = [None, *map(_attractors_in, parts[:-1])]
    brief = [
        _briefly(species, stretch, _subject_after(species, before))
        for stretch, before in zip(parts, earlier, strict=True)
    ]
    first = f"Below {symbol} = {edges[1]} {brief[0]}"
    if len(parts) > _LONGEST_STORY or sum(map(len, brief)) > 130:
        return f"{first}, and above {edges[-2]} {courses[-1]}. The table tells what lies between."
    middle = [f"up to {edge} {course}" for edge, course in zip(edges[2:], brief[1:-1], strict=False)]
    return "; ".join([first, *middle, f"above that {brief[-1]}"]) + "."


def interval_rows(species: SpeciesLabels, diagram: Diagram, symbol: str) -> list[list[object]]:
    parts = stretches(diagram)
    edges = edge_texts(parts)
    rows = [[edges[i], edges[i + 1], capitalised(what_happens(species, stretch))] for i, stretch in enumerate(parts)]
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
