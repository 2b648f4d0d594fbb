"""nginx and a Dask cluster on this machine's loopback. The tests use these too."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from benchmarks.harness import ROOT

NGINX = shutil.which("nginx", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")
_LONGEST_START = 120


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def _running(command: list[str], folder: str, port: int | None = None) -> Iterator[subprocess.Popen[bytes]]:
    with Path(folder, "log").open("a") as log:
        process = subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=log)
    try:
        end = time.monotonic() + _LONGEST_START
        while port:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            if process.poll() is not None or time.monotonic() > end:
                raise RuntimeError(f"{command[0]} did not start:\n{Path(folder, 'log').read_text()}")
            time.sleep(0.05)
        yield process
    finally:
        process.terminate()
        process.wait()


@contextmanager
def behind_nginx(replicas: Sequence[str]) -> Iterator[str]:
    """The address of an nginx with the deployment's configuration, in front of the servers at these addresses."""
    port, site = free_port(), (ROOT / "deploy" / "nginx.conf").read_text()
    site = site.replace("listen 8050", f"listen 127.0.0.1:{port}").replace("/dev/stdout", "access")
    servers = " ".join(f"server {urlsplit(address).netloc} max_fails=0;" for address in replicas)
    spools = " ".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    with TemporaryDirectory() as folder:
        Path(folder, "nginx.conf").write_text(
            "daemon off; master_process off; pid pid; events {}\n"
            f"http {{ {spools} upstream refugia {{ least_conn; {servers} }}\n{site}}}"
        )
        with _running([NGINX or "nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"], folder, port):
            yield f"http://127.0.0.1:{port}"


@contextmanager
def dask_cluster(workers: int) -> Iterator[tuple[str, list[subprocess.Popen[bytes]]]]:
    """The scheduler's address, and the workers' processes."""
    from distributed import Client

    dask, address = [sys.executable, "-m", "dask"], f"tcp://127.0.0.1:{(port := free_port())}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with TemporaryDirectory() as folder, ExitStack() as stack:
        stack.enter_context(_running([*dask, "scheduler", "--port", str(port), *local], folder, port))
        command = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", folder, *local]
        processes = [stack.enter_context(_running(command, folder)) for _ in range(workers)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, _LONGEST_START)
        yield address, processes
