"""Long work is a generator, so that whoever asked for it can watch it and stop it. Any work can have a deadline."""

import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from core.errors import InputError

Result = TypeVar("Result")

# Operations: about half a second's worth.
_BETWEEN_CHECKPOINTS = 5e8


def finished(work: Generator[Any, None, Result]) -> Result:
    """What `work` returns, once it has been run to its end."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


class OutOfTime(InputError):
    def __init__(self, seconds: float) -> None:
        super().__init__(
            f"This took longer than the server's limit of {seconds:g} seconds. Try a smaller model, range or time, "
            "or run it with the refugia command, which has no limit."
        )


# When the work must end, and how long it was given.
_deadline: ContextVar[tuple[float, float] | None] = ContextVar("deadline", default=None)


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Within this context, a `checkpoint` that is reached too late raises OutOfTime."""
    previous = _deadline.get()
    _deadline.set((time.monotonic() + seconds, seconds))
    try:
        yield
    finally:
        _deadline.set(previous)


def checkpoint() -> None:
    if (deadline := _deadline.get()) and time.monotonic() > deadline[0]:
        raise OutOfTime(deadline[1])


def batch(operations: float) -> int:
    """How many tasks of this cost a kernel may do between two checkpoints."""
    return max(int(_BETWEEN_CHECKPOINTS / operations), 1)
