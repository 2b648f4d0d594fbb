"""A folder for this server's temporary files, even where the root file system is read-only."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path


@cache
def scratch_folder() -> Path:
    try:
        folder = tempfile.mkdtemp(prefix="refugia-")
    except OSError:
        # A container always has this one.
        folder = tempfile.mkdtemp(prefix="refugia-", dir="/dev/shm")
    atexit.register(_remove, folder, os.getpid())
    return Path(folder)


def _remove(folder: str, owner: int) -> None:
    # Workers inherit this handler when they fork.
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
