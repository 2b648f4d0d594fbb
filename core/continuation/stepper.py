"""Pseudo-arclength continuation: the one loop that follows every curve, of equilibria and of cycles alike.

Each step predicts along the tangent, and corrects back onto the curve. The loop chooses the steps' lengths, so that
the tangent turns by about the same angle in each. All else is the problem's.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import Generic, NamedTuple, TypeVar

Point = TypeVar("Point")

MOST_GROWTH = 2.0


class StepControl(NamedTuple):
    """Lengths are in the problem's own norm, in which a step of 1 is a large one. Turns are in radians."""

    first: float
    shortest: float
    # The turn that is aimed at, and the largest that is accepted.
    turn: float
    most_turn: float
    # A step that is refused is tried again, shorter by this factor.
    shrink: float = 2.0


class Trial(NamedTuple, Generic[Point]):
    point: Point
    length: float
    turn: float


class Problem(ABC, Generic[Point]):
    """One way along one curve. It keeps the points so far."""

    control: StepControl

    @abstractmethod
    def prepare(self) -> float | None:
        """Get ready to leave the last point, as by adapting a mesh. Returns the longest step, or None on failure."""

    @abstractmethod
    def attempt(self, length: float) -> Trial[Point] | None:
        """Predict and correct. None if the corrector does not converge."""

    @abstractmethod
    def is_sound(self, trial: Trial[Point]) -> bool:
        """Whether a step that turns little has also stayed on this curve, and kept its accuracy."""

    @abstractmethod
    def accept(self, trial: Trial[Point]) -> str | None:
        """Keep the point. Returns the name of an end, if a stop condition holds."""

    def past_corner(self) -> Trial[Point] | None:
        """A way on, where even the shortest step has failed."""
        return None

    def growth_limits(self, trial: Trial[Point]) -> tuple[float, float]:
        """The least and the largest factor from this step's length to the next one's."""
        return 0.0, MOST_GROWTH


def take_steps(problem: Problem[Point], most_steps: int) -> Generator[None, None, str]:
    """Yields after each attempt. Returns the end: one that the problem names, or else `failed` or `budget`."""
    control = problem.control
    length = control.first
    for _ in range(most_steps):
        if (longest := problem.prepare()) is None:
            return "failed"
        length = min(length, longest)
        while True:
            trial = problem.attempt(length)
            yield
            if trial and trial.turn <= control.most_turn and problem.is_sound(trial):
                break
            length /= control.shrink
            if length < control.shortest:
                if (trial := problem.past_corner()) is None:
                    return "failed"
                break
        if end := problem.accept(trial):
            return end
        least, most = problem.growth_limits(trial)
        length = trial.length * min(max(control.turn / (trial.turn + 1e-12), least), most)
    return "budget"
