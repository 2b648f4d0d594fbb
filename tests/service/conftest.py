import sys

import pytest

from benchmarks.harness import served

collect_ignore_glob = ["test_*.py"] if sys.platform == "win32" else []


@pytest.fixture(scope="package")
def pair():
    """A server with two workers."""
    with served(REFUGIA_WORKERS="2", REFUGIA_LOG="requests") as server:
        yield server
