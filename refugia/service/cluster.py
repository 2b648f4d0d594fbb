"""Tasks on a Dask cluster."""

import logging
import pickle
import threading
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import nullcontext
from importlib.util import find_spec
from typing import Any

from refugia.core.errors import InputError
from refugia.core.parallel import HEARTBEAT
from refugia.core.version import __version__
from refugia.core.work import resting, time_limit

# In seconds: to connect, or to be without workers, and before the next try after a failure.
_PATIENCE, _RETRY = 10.0, 60.0

_log = logging.getLogger("refugia")


def _run(version: str, task: bytes, seconds: float | None) -> bytes:
    if version != __version__:
        raise RuntimeError(f"This worker has Refugia {__version__}, not {version}.")
    function, item = pickle.loads(task)
    with time_limit(seconds) if seconds else nullcontext():
        return pickle.dumps(function(item))


class DaskCluster:
    """What the cluster fails to do is left to threads, with a warning."""

    def __init__(self, address: str, seconds: float | None = None) -> None:
        if not find_spec("distributed"):
            raise InputError("A scheduler needs the Dask extra. Install it with: pip install '.[dask]'")
        self._address, self._seconds, self._lock = address, seconds, threading.Lock()
        self._client: Any = None
        self._next_try = 0.0

    def connect(self) -> Any:
        """The client, or None. It is made at first use, since it would not survive a fork."""
        from distributed import Client

        with self._lock:
            if (self._client is None or self._client.status == "closed") and time.monotonic() > self._next_try:
                try:
                    self._client = Client(self._address, timeout=_PATIENCE, set_as_default=False)
                except OSError:
                    self._client, self._next_try = None, time.monotonic() + _RETRY
            return self._client if self._client and self._client.status == "running" else None

    def close(self) -> None:
        if self._client:
            self._client.close()

    def __call__(
        self, function: Callable[[Any], Any], items: Mapping[int, Any]
    ) -> Generator[tuple[int, Any] | None, None, None]:
        with resting(charged=True):
            client = self.connect() if time.monotonic() > self._next_try else None
        if client is None:
            return self._give_up("cannot be used")
        executor, staffed = client.get_executor(pure=False), time.monotonic()
        pending = {
            executor.submit(_run, __version__, pickle.dumps((function, item)), self._seconds): index
            for index, item in items.items()
        }
        try:
            while pending:
                with resting(charged=True):
                    done = wait(pending, HEARTBEAT, FIRST_COMPLETED).done
                    staffed = time.monotonic() if done or _has_workers(client) else staffed
                if time.monotonic() - staffed > _PATIENCE:
                    self._next_try = time.monotonic() + _RETRY
                    return self._give_up("has no workers")
                for future in done:
                    if future.cancelled() or future.exception():
                        return self._give_up("failed a task. Check that its workers have the same Refugia")
                    yield pending.pop(future), pickle.loads(future.result())
                yield None
        finally:
            for future in pending:
                future.cancel()

    def _give_up(self, reason: str) -> None:
        _log.warning("The Dask cluster at %s %s. This machine does the work.", self._address, reason)


def _has_workers(client: Any) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except OSError:
        return False
