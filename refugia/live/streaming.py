"""Turning work in progress into frames."""

import time
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar

from refugia.live.frame import Frame
from refugia.service.results import shared

Result = TypeVar("Result")

# In seconds: how often progress is told, and the least time between two drawings.
_HEARTBEAT, _REDRAW = 0.1, 0.25


def once(question: object, work: Callable[[], Generator[Any, None, Result]]) -> Generator[Frame | None, None, Result]:
    """The result of `work`, which is done only if nobody else has done it or is doing it."""
    waiting = Frame(progress={"share": None, "text": "Someone else has asked for the same, and it is on its way"})
    return shared(question, work, waiting)


def streamed(
    work: Iterator[tuple[float, str, Result]], draw: Callable[[Result], Frame | None], delay: float = 0.0
) -> Generator[Frame, None, Result]:
    """Progress, with a drawing whenever there is a new result and time for one after `delay`. Returns the last."""
    drawn, told, next_drawing = None, 0.0, time.monotonic() + delay
    for share, doing, result in work:
        now, part = time.monotonic(), None
        if share < 1 and result is not drawn and now >= next_drawing and (part := draw(result)):
            # Drawing must not take over from the work.
            drawn, next_drawing = result, now + max(_REDRAW, 8 * (time.monotonic() - now))
        if part or (share < 1 and now > told + _HEARTBEAT):
            part = part or Frame()
            part.progress, told = {"share": share, "text": doing}, now
            yield part
    return result
