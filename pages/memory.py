"""Finished results, kept so that a change of theme or zoom does not compute them again."""

import threading
from collections import OrderedDict
from typing import Generic, TypeVar

Result = TypeVar("Result")


class Memory(Generic[Result]):
    """`functools.lru_cache` cannot hold the result of work that is streamed, and may be stopped."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._results: OrderedDict[str, Result] = OrderedDict()

    def get(self, key: str) -> Result | None:
        with self._lock:
            if key in self._results:
                self._results.move_to_end(key)
            return self._results.get(key)

    def put(self, key: str, result: Result) -> None:
        with self._lock:
            self._results[key] = result
            if len(self._results) > self._size:
                self._results.popitem(last=False)
