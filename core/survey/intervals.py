"""The stretches of a diagram's range over which the same things are stable."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from refugia.core.numerics.eigenvalues import Stability
from refugia.core.survey.results import Branch, CycleBranch, Diagram


class Attractor(NamedTuple):
    cycles: bool
    support: tuple[bool, ...]


@dataclass(frozen=True)
class Stretch:
    low: float
    high: float
    # One entry for each stable branch.
    attractors: tuple[Attractor, ...]
    irregular: bool


def segment_stabilities(stabilities: list[Stability]) -> list[Stability]:
    """For the segments between a branch's points. A neutral end defers to the other."""
    return [a if b == "neutral" else b if a in ("neutral", b) else "neutral" for a, b in pairwise(stabilities)]


def runs(branch: Branch | CycleBranch) -> Iterator[tuple[str, slice]]:
    """The rows of each stretch of one stability."""
    start = 0
    for kind, run in groupby(segment_stabilities(branch.stabilities)):
        end = start + len(list(run))
        yield kind, slice(start, end + 1)
        start = end


def stretches(diagram: Diagram) -> list[Stretch]:
    (low, high), width_at = diagram.range, diagram.axis.width_at
    spans = [
        (
            branch.values[rows].min(),
            branch.values[rows].max(),
            Attractor(isinstance(branch, CycleBranch), branch.support),
        )
        for branch in diagram.all_branches
        for stability, rows in runs(branch)
        if stability == "stable"
    ]
    # An end within rounding of a special point is that point.
    edges = [low, high]
    ends = [end for span in spans for end in span[:2]]
    ends = [end for end in ends if all(abs(end - kink) > 1e-5 * width_at(kink) for kink in diagram.kinks)]
    kinks = [0.0 if abs(kink) < 1e-8 * width_at(0.0) else kink for kink in diagram.kinks]
    for value in (*(point.value for point in diagram.points), *kinks, *ends):
        if np.abs(np.subtract(edges, value)).min() > 1e-8 * width_at(value):
            edges.append(float(value))
    parts: list[Stretch] = []
    for start, end in pairwise(sorted(edges)):
        here = tuple(sorted(attractor for first, last, attractor in spans if first < (start + end) / 2 < last))
        start = parts.pop().low if parts and parts[-1].attractors == here else start
        parts.append(Stretch(start, end, here, any(start < value < end for value in diagram.irregular)))
    return parts
