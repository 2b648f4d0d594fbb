"""The operator's settings, from environment variables that start with REFUGIA_."""

import os
import re
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import DirectoryPath, Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from refugia.core.errors import InputError, nearest, quoted
from refugia.core.parallel import read_scheduler

_START = "REFUGIA_"
_ORIGIN = re.compile(r"https?://(\*\.)?[a-z0-9.-]+(:[0-9]+)?", re.IGNORECASE)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=_START, env_ignore_empty=True, frozen=True, allow_inf_nan=False)

    host: str = "127.0.0.1"
    port: int = Field(8050, ge=0, le=65535)
    workers: int = Field(1, ge=1, le=256)
    prefix: str = ""
    embedders: str = "*"
    proxies: int = Field(0, ge=0, le=9)
    log: Literal["requests", "errors"] = "errors"
    # Each worker's places, for quick requests and again for long work.
    queue: int = Field(64, ge=1, le=1000)
    quick_seconds: float = Field(30, gt=0)
    long_seconds: float = Field(300, gt=0)
    results_mb: int = Field(64, ge=0, le=65536)
    scheduler: str = ""
    # The engine reads these two by itself, since the command needs them too.
    library: DirectoryPath | None = None
    cache: Path | None = None

    @field_validator("prefix")
    @classmethod
    def _read_prefix(cls, text: str) -> str:
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*/?", text, re.ASCII):
            raise ValueError("it must be a path such as /tools/refugia")
        return text.rstrip("/")

    @field_validator("embedders")
    @classmethod
    def _read_embedders(cls, text: str) -> str:
        origins = [origin.rstrip("/") for origin in text.replace(",", " ").split()]
        if origins not in (["*"], ["none"]) and not (origins and all(map(_ORIGIN.fullmatch, origins))):
            raise ValueError("it must be *, none, or sites such as https://courses.example.edu")
        return " ".join(origins)

    @field_validator("scheduler")
    @classmethod
    def _read_scheduler(cls, text: str) -> str:
        return text and read_scheduler(text)

    @property
    def threads(self) -> int:
        """One for each place, and some to turn requests away and to answer a health check."""
        return 2 * self.queue + 8


@cache
def settings() -> Settings:
    try:
        return Settings()  # type: ignore[call-arg]
    except ValidationError as error:
        faults = [
            f"{_START}{str(fault['loc'][0]).upper()} is {quoted(fault['input'])}: "
            f"{fault['msg'].removeprefix('Value error, ').replace('Input', 'it').replace('Path', 'it').rstrip('.')}."
            for fault in error.errors()
        ]
        raise InputError(" ".join(faults)) from None


def misspelt_settings() -> list[str]:
    """Only a warning, since Kubernetes sets such variables by itself."""
    known = [name.upper() for name in Settings.model_fields]
    given = [name.removeprefix(_START) for name in os.environ if name.startswith(_START)]
    return [
        f"{_START}{name} is no setting."
        + (f" Did you mean {_START}{guess}?" if (guess := nearest(name, known)) else "")
        for name in sorted(set(given) - set(known))
    ]
