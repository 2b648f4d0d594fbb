"""One measured figure, and how to time fairly on a noisy machine."""

import timeit
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: str
    target: str
    holds: bool


def best_times(*jobs: Callable[[], object], rounds: int = 8) -> list[float]:
    """The shortest time of each job. They take turns, three runs at a time, so that a slow spell hits all alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            best[index] = min(best[index], *timeit.repeat(job, number=1, repeat=3))
    return best
