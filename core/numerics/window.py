"""A box of states."""

from dataclasses import dataclass

from refugia.core.arrays import Floats
from refugia.core.notices import Notice


@dataclass(frozen=True)
class Window:
    low: Floats
    high: Floats
    notices: tuple[Notice, ...] = ()

    @property
    def width(self) -> Floats:
        return self.high - self.low
