"""How gunicorn runs the service, for `refugia serve` and for `gunicorn.conf.py` alike."""

import ctypes
import platform
import signal
from typing import Any

from refugia.core.scratch import scratch_folder
from refugia.service.balancing import BalancedWorker, seat, vacate
from refugia.service.lanes import stopping
from refugia.service.logs import log_as_json
from refugia.service.metrics import forget_worker
from refugia.service.settings import settings

_M_ARENA_MAX = -8


def _share_one_heap() -> None:
    """glibc gives threads heaps of their own, each of which keeps the memory of its largest request."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _stop_work_on_sigterm(worker: Any) -> None:
    def stop(number: int, frame: Any) -> None:
        stopping.set()
        worker.handle_exit(number, frame)

    signal.signal(signal.SIGTERM, stop)
    signal.siginterrupt(signal.SIGTERM, False)


def _forget(_arbiter: Any, worker: BalancedWorker) -> None:
    vacate(worker)
    forget_worker(worker.pid)


def gunicorn_options(workers: int) -> dict[str, Any]:
    return {
        "workers": workers,
        "worker_class": BalancedWorker,
        "threads": settings().threads,
        # The kernels compile once, and the shared memory is made, before the workers fork.
        "preload_app": True,
        # A kept connection ties a visitor to one worker, however busy that is.
        "keepalive": 5 if workers == 1 else 0,
        "graceful_timeout": 5,
        "worker_tmp_dir": str(scratch_folder()),
        "control_socket_disable": True,
        "on_starting": lambda _arbiter: log_as_json("gunicorn.error"),
        "pre_fork": seat,
        "post_fork": lambda _arbiter, _worker: _share_one_heap(),
        "post_worker_init": _stop_work_on_sigterm,
        "child_exit": _forget,
    }
