"""A question that many ask is computed once. Whoever asks meanwhile waits, and takes over if the first one leaves."""

import hashlib
import pickle
import time
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from refugia.core.work import finished, resting
from refugia.service import metrics
from refugia.service.ring import KEY_BYTES, Ring

Part = TypeVar("Part")
Result = TypeVar("Result")

_POLL = 0.03

_ring: Ring | None = None


def keep_results(megabytes: int) -> None:
    """Call it before the workers fork. Until then, nothing is kept."""
    global _ring
    _ring = Ring(megabytes * 2**20) if megabytes else None


def _digest(question: object) -> bytes:
    return hashlib.blake2b(ascii(question).encode(), digest_size=KEY_BYTES).digest()


def known(question: object) -> Any:
    """A copy of the result, or None. A question is told from others by its `repr`."""
    data = _ring and _ring.get(_digest(question))
    return pickle.loads(data) if data else None


def shared(
    question: object, work: Callable[[], Generator[Part, None, Result]], waiting: Part, least: float = 0.0
) -> Generator[Part, None, Result]:
    """Yields `waiting` while another request does the work. A result that took under `least` seconds is not kept."""
    if (ring := _ring) is None:
        return (yield from work())
    key = _digest(question)
    while not (data := ring.get(key)):
        if ring.claim(key):
            try:
                if data := ring.get(key):
                    break
                began = time.monotonic()
                result = yield from work()
                if time.monotonic() - began >= least:
                    ring.put(key, pickle.dumps(result, pickle.HIGHEST_PROTOCOL))
                metrics.results.labels("computed").inc()
                return result
            finally:
                ring.release(key)
        yield waiting
        with resting(charged=False):
            time.sleep(_POLL)
    metrics.results.labels("reused").inc()
    return pickle.loads(data)


def shared_result(question: object, compute: Callable[[], Result], least: float = 0.0) -> Result:
    def work() -> Generator[None, None, Result]:
        yield
        return compute()

    return finished(shared(question, work, None, least))
