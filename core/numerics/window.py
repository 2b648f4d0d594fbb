"""A box of states."""

from dataclasses import dataclass

from refugia.core.arrays import Floats


@dataclass(frozen=True)
class Window:
    low: Floats
    high: Floats
    warnings: tuple[str, ...] = ()

    @property
    def width(self) -> Floats:
        return self.high - self.low
