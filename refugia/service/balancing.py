"""A gunicorn worker that leaves a new connection to a sibling which holds fewer.

Left to the system, one worker's queue grows while another's is short, and the slowest answers take half as long again.
"""

import multiprocessing
import select
import socket
import time
from typing import Any

from gunicorn.workers.gthread import ThreadWorker

# A sibling that has not taken a connection after so many pauses, in seconds, is stuck.
_PAUSE, _MOST_PAUSES = 0.001, 25
_SEATS, _VACANT = 256, 2**30

# The connections of the worker in each seat. Made before the workers fork, so that they share it.
_held = multiprocessing.RawArray("i", [_VACANT] * _SEATS)


class BalancedWorker(ThreadWorker):
    seat = 0
    _pauses = 0

    def notify(self) -> None:
        _held[self.seat] = self.nr_conns if self.alive else _VACANT
        super().notify()

    def accept(self, listener: socket.socket) -> None:
        if self.nr_conns > min(_held[:]) and self._pauses < _MOST_PAUSES:
            time.sleep(_PAUSE)
            self._pauses = self._pauses + 1 if select.select([listener], [], [], 0)[0] else 0
        else:
            self._pauses = 0
            super().accept(listener)


def seat(arbiter: Any, worker: BalancedWorker) -> None:
    worker.seat = min(set(range(_SEATS)) - {other.seat for other in arbiter.WORKERS.values()}, default=0)


def vacate(worker: BalancedWorker) -> None:
    _held[worker.seat] = _VACANT
