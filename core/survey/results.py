"""What a diagram is made of."""

from dataclasses import dataclass

from core.arrays import Floats
from core.flow.spectrum import Stability


@dataclass(frozen=True)
class Point:
    kind: str
    value: float
    state: Floats
    coefficients: dict[str, float]
    # An estimate of the error in `value`.
    error: float


@dataclass(frozen=True)
class Branch:
    kind: str
    values: Floats
    states: Floats
    stabilities: list[Stability]
    ends: tuple[str, str]


@dataclass(frozen=True)
class Diagram:
    parameter: str
    range: tuple[float, float]
    points: list[Point]
    branches: list[Branch]
    warnings: list[str]
