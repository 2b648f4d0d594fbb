"""The finished tiles of a map, kept beside its output file so that an interrupted run can resume."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from refugia.core.errors import InputError


class FileJournal:
    """A line of JSON for each tile, after one that tells the map. A line that was cut short is passed over."""

    def __init__(self, target: Path, question: object) -> None:
        self.path = target.with_name(f"{target.name}.tiles")
        self._heading = json.dumps({"map": hashlib.sha256(json.dumps(question, sort_keys=True).encode()).hexdigest()})
        self._results: dict[str, Any] = {}
        lines: list[str] = []
        with suppress(OSError):
            lines = self.path.read_text(encoding="ascii", errors="replace").splitlines()
        if lines and not lines[0].startswith('{"map"'):
            raise InputError(f"{self.path} is in the way: the finished tiles are kept under that name. Move it.")
        self.was_of_another_map = bool(lines) and lines[0] != self._heading
        for line in [] if self.was_of_another_map else lines[1:]:
            with suppress(ValueError, TypeError):
                self._results.update([json.loads(line)])

    def __len__(self) -> int:
        return len(self._results)

    def get(self, key: str) -> Any:
        return self._results.get(key)

    def put(self, key: str, result: Any) -> None:
        try:
            with self.path.open("a" if self._results else "w", encoding="ascii") as file:
                file.write(
                    f"{'' if self._results else self._heading}\n{json.dumps([key, result], separators=(',', ':'))}"
                )
        except OSError as error:
            raise InputError(f"{self.path} cannot be written: {error.strerror}.") from None
        self._results[key] = result

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
