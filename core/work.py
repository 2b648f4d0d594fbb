"""Long work is a generator, so that whoever asked for it can watch it and stop it."""

from collections.abc import Generator
from typing import Any, TypeVar

Result = TypeVar("Result")


def finished(work: Generator[Any, None, Result]) -> Result:
    """What `work` returns, once it has been run to its end."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value
