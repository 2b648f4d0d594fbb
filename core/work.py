"""Long work is a generator, so that whoever asked for it can watch it and stop it. Any work can be supervised."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, Generic, NamedTuple, TypeVar

from refugia.core.errors import InputError

Part = TypeVar("Part")
Told = TypeVar("Told")
Result = TypeVar("Result")

# Operations: at most 20 ms' worth.
_BETWEEN_CHECKPOINTS = 2e7


class Progress(NamedTuple, Generic[Result]):
    share: float
    doing: str
    # Everything found so far. It is the same object until there is more.
    result: Result


def finished(work: Generator[Any, None, Result]) -> Result:
    """What `work` returns, once it has been run to its end."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def relayed(work: Generator[Part, None, Result], tell: Callable[[Part], Told]) -> Generator[Told, None, Result]:
    """`work`, with each of its parts told in other terms."""
    try:
        while True:
            yield tell(next(work))
    except StopIteration as end:
        return end.value
    finally:
        work.close()


class OutOfTime(InputError):
    def __init__(self, seconds: float) -> None:
        super().__init__(
            f"This took longer than the server's limit of {seconds:g} seconds. Try a smaller model, range or time, "
            "or run it with the refugia command, which has no limit."
        )


class Supervisor:
    """It may hold work up at a checkpoint, or stop it by raising."""

    def checkpoint(self) -> None:
        pass

    def resting(self, charged: bool) -> AbstractContextManager[None]:
        return nullcontext()


_supervisors: ContextVar[tuple[Supervisor, ...]] = ContextVar("supervisors", default=())


@contextmanager
def supervised(supervisor: Supervisor) -> Iterator[None]:
    token = _supervisors.set((*_supervisors.get(), supervisor))
    try:
        yield
    finally:
        _supervisors.reset(token)


def checkpoint() -> None:
    for supervisor in _supervisors.get():
        supervisor.checkpoint()


@contextmanager
def resting(charged: bool) -> Iterator[None]:
    """Round a wait for work that is done elsewhere. If `charged`, the wait counts towards a time limit."""
    with ExitStack() as stack:
        for supervisor in _supervisors.get():
            stack.enter_context(supervisor.resting(charged))
        yield


class _Deadline(Supervisor):
    def __init__(self, seconds: float) -> None:
        self._seconds, self._end = seconds, time.monotonic() + seconds

    def checkpoint(self) -> None:
        if time.monotonic() > self._end:
            raise OutOfTime(self._seconds)


def time_limit(seconds: float) -> AbstractContextManager[None]:
    return supervised(_Deadline(seconds))


def batch(operations: float) -> int:
    """How many tasks of this cost a kernel may do between two checkpoints."""
    return max(int(_BETWEEN_CHECKPOINTS / operations), 1)


def batches(count: int, operations: float) -> Iterator[slice]:
    """Slices of `count` tasks of this cost, with a checkpoint before each."""
    size = batch(operations)
    for first in range(0, count, size):
        checkpoint()
        yield slice(first, min(first + size, count))
