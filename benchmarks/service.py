"""Two workers behind nginx under a room's load, and a worker's memory through many typed models."""

import time
from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np
import psutil

from benchmarks.crowd import Outcome, crowd, post
from benchmarks.deployment import NGINX, behind_nginx
from benchmarks.harness import served
from benchmarks.report import Figure
from refugia.core.catalog.builder import CHOICES, built_text
from refugia.live.packing import packed

_ROOM, _LATENCY, _SECONDS = 30, 0.25, 12
_MOST_CLIENTS = 120
_MODELS = 5000


def _slow_end(outcome: Outcome) -> float:
    return float(np.quantile(outcome.portraits, 0.95))


def _busy_seconds(pid: int) -> float:
    return sum(sum(worker.cpu_times()[:2]) for worker in psutil.Process(pid).children())


def load_figures() -> Iterator[Figure]:
    with (
        served(REFUGIA_WORKERS="2") as server,
        behind_nginx([server.address]) if NGINX else nullcontext(server.address) as address,
    ):
        crowd(address, 4, 3)
        busy, began = _busy_seconds(server.pid), time.monotonic()
        psutil.cpu_percent()
        outcome = crowd(address, _ROOM, _SECONDS)
        used, busy, elapsed = psutil.cpu_percent(), _busy_seconds(server.pid) - busy, time.monotonic() - began
        count, slow = len(outcome.portraits), _slow_end(outcome)
        faults = f"{len(outcome.faults)} of {count + len(outcome.diagrams)}"
        yield Figure(f"{_ROOM} clients: failed or wrong answers", faults, "none", not outcome.faults)
        value = f"{1e3 * slow:.0f} ms ({count / _SECONDS:.0f} a second; a diagram {np.median(outcome.diagrams):.2f} s)"
        yield Figure("Their portraits' 95th percentile", value, "under 250 ms", slow < _LATENCY)
        held = _ROOM * (slow < _LATENCY)
        while 0 < held < _MOST_CLIENTS and not (more := crowd(address, held + 5, _SECONDS / 2)).faults:
            if _slow_end(more) >= _LATENCY:
                break
            held += 5
        limit = f"processor {used:.0f}% busy, {busy / elapsed:.1f} cores in workers"
        yield Figure("Most clients at that latency", f"{held} ({limit})", f"at least {_ROOM}", held >= _ROOM)


def memory_figure() -> Figure:
    generator, most = np.random.default_rng(0), 0.0
    with served() as server:
        (worker,) = psutil.Process(server.pid).children()
        for index in range(_MODELS):
            text = built_text({key: str(generator.choice(list(choice.options))) for key, choice in CHOICES.items()})
            text = text.replace("x' = ", f"x' = {1e-9 * (index + 1):.4e} x + ", 1)
            status, content = post(server.address, "/live/explore", {"query": f"model=typed#text={packed(text)}"})
            if status != 200:
                raise RuntimeError(f"{status} for {text}: {content!r}")
            most = max(most, worker.memory_info().rss / 1e6)
    return Figure(f"A worker's peak through {_MODELS:,} typed models", f"{most:.0f} MB", "under 500 MB", most < 500)


def figures() -> Iterator[Figure]:
    yield from load_figures()
    yield memory_figure()
