"""Data files: their common base, and reading one with errors that name the place."""

import os
import re
import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from refugia.core.errors import InputError
from refugia.core.model import read_text


class Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


Content = TypeVar("Content", bound=Data)
# A web page turns the spaces round a key into no-break spaces, which TOML refuses.
_PASTED_SPACES = re.compile(r"^[^\S\n]*\w+[^\S\n]*=[^\S\n]*", re.MULTILINE)
_FAULTS = {"missing": "is missing", "extra_forbidden": "is not a key of this kind of file"}


def library_files(kind: str, *endings: str) -> list[Path]:
    """Those of a folder within REFUGIA_LIBRARY."""
    library = os.environ.get("REFUGIA_LIBRARY")
    paths = sorted(Path(library, kind).glob("[!.]*")) if library else []
    return [path for path in paths if path.suffix.lower() in endings]


def read_data(kind: type[Content], path: Path) -> Content:
    """The file's name, without its ending, is the `id`."""
    try:
        text = _PASTED_SPACES.sub(lambda match: re.sub(r"\s", " ", match[0]), "\n".join(read_text(path).splitlines()))
        return kind.model_validate(tomllib.loads(text) | {"id": path.stem})
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.") from None
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the better clue.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        place = " ".join(str(part + 1) if isinstance(part, int) else part for part in fault["loc"])
        reason = _FAULTS.get(fault["type"], f"is not usable: {fault['msg'].removeprefix('Value error, ')}")
        raise InputError(f"In {path.name}, {place or 'the content'} {reason}.") from None
