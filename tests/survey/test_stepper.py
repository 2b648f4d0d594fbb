"""The continuation loop, on a problem that is known in closed form."""

import math

import pytest

from refugia.core.continuation.stepper import Problem, StepControl, Trial, take_steps
from refugia.core.work import finished


class Circle(Problem):
    """The points are distances round a circle, and the corrector fails beyond a wall."""

    control = StepControl(first=1e-3, shortest=1e-6, turn=0.1, most_turn=0.3)

    def __init__(self, radius, wall=math.inf, longest=1.0):
        self.radius, self.wall, self.longest, self.points = radius, wall, longest, [0.0]

    def prepare(self):
        return self.longest

    def attempt(self, length):
        return Trial(self.points[-1] + length, length, length / self.radius)

    def is_sound(self, trial):
        return trial.point < self.wall

    def accept(self, trial):
        self.points.append(trial.point)
        return "closed" if trial.point > 2 * math.pi * self.radius else None


@pytest.mark.parametrize(("radius", "step"), [(1e-3, 1e-4), (2, 0.2), (50, 1.0)])
def test_steps_settle_at_the_turn_that_is_aimed_at_or_at_the_longest(radius, step):
    circle = Circle(radius)
    assert finished(take_steps(circle, 1000)) == "closed"
    assert circle.points[-1] - circle.points[-2] == pytest.approx(step)


def test_a_walk_fails_just_short_of_a_wall():
    circle = Circle(1, wall=2)
    assert finished(take_steps(circle, 1000)) == "failed"
    assert 2 - 2e-6 < circle.points[-1] < 2


def test_a_walk_ends_on_its_budget():
    circle = Circle(1)
    assert (finished(take_steps(circle, 7)), len(circle.points)) == ("budget", 8)
