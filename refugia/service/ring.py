"""Bytes by key, in memory that the workers forked from one server share. The newest overwrite the oldest."""

import mmap
import struct
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from refugia.core.scratch import scratch_folder

KEY_BYTES = 16
_SLOTS = 16384
# How many bytes have ever been written. A slot has that count where its entry starts, the length, and the key.
_WRITTEN, _SLOT = struct.Struct("Q"), struct.Struct(f"QQ{KEY_BYTES}s")
_DATA = _WRITTEN.size + _SLOTS * _SLOT.size


class Ring:
    def __init__(self, size: int) -> None:
        self._size, self._memory = size, mmap.mmap(-1, _DATA + size)
        # It stays empty. The system frees locks on it when their process dies, which it does for no other lock.
        self._locks = tempfile.TemporaryFile(dir=scratch_folder())  # noqa: SIM115
        self._threads = threading.Lock()
        self._claimed: set[bytes] = set()

    def _lock(self, byte: int, operation: str) -> bool:
        if sys.platform == "win32":
            return True
        import fcntl

        flags = {"wait": fcntl.LOCK_EX, "try": fcntl.LOCK_EX | fcntl.LOCK_NB, "free": fcntl.LOCK_UN}
        try:
            fcntl.lockf(self._locks, flags[operation], 1, byte)
        except (BlockingIOError, PermissionError):
            return False
        return True

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with self._threads:
            self._lock(0, "wait")
            try:
                yield
            finally:
                self._lock(0, "free")

    def _slot(self, key: bytes) -> int:
        return _WRITTEN.size + int.from_bytes(key[:4]) % _SLOTS * _SLOT.size

    def get(self, key: bytes) -> bytes | None:
        if _SLOT.unpack_from(self._memory, self._slot(key))[2] != key:
            return None
        with self._alone():
            start, length, held = _SLOT.unpack_from(self._memory, self._slot(key))
            if held != key or _WRITTEN.unpack_from(self._memory)[0] - start > self._size:
                return None
            return self._memory[(first := _DATA + start % self._size) : first + length]

    def put(self, key: bytes, data: bytes) -> None:
        if len(data) > self._size // 2:
            return
        with self._alone():
            (start,) = _WRITTEN.unpack_from(self._memory)
            if len(data) > (room := self._size - start % self._size):
                start += room
            # In this order, a worker that dies half way leaves no entry that looks whole.
            _WRITTEN.pack_into(self._memory, 0, start + len(data))
            self._memory[(first := _DATA + start % self._size) : first + len(data)] = data
            for held in (b"", key):
                _SLOT.pack_into(self._memory, self._slot(key), start, len(data), held)

    def claim(self, key: bytes) -> bool:
        """False if another thread or worker has claimed this key."""
        with self._threads:
            if key in self._claimed or not self._lock(1 + int.from_bytes(key[:7]), "try"):
                return False
            self._claimed.add(key)
            return True

    def release(self, key: bytes) -> None:
        with self._threads:
            self._lock(1 + int.from_bytes(key[:7]), "free")
            self._claimed.discard(key)
