"""Text from a file, however an editor saved it."""

import codecs
import re
from pathlib import Path

from refugia.core.errors import InputError
from refugia.core.model import limits, xpp

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
MOST_BYTES = 4 * limits.CHARACTERS
# A character of UTF-8. Those that start with × or ß in Windows-1252 are left out, since ×² is one by chance.
_UTF8 = re.compile(rb"[\xc2-\xd6][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
# A word of another script, read as Windows-1252. No Western word has so many accents in a row.
_FOREIGN = re.compile(r"[^\x00-\x7f\xa0²³¹µ·×÷´–—‘’“”…•°±]{4}")
_MEND = "Save it as plain text, in UTF-8."


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return decoded(file.read(MOST_BYTES + 1), str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def read_model_file(path: Path) -> str:
    return model_text(read_text(path), path.name)


def model_text(text: str, name: str) -> str:
    """A file's ending can tell that it is XPPAUT's, where its lines would not."""
    return xpp.marked(text) if name.lower().endswith(".ode") else text


def decoded(data: bytes, name: str) -> str:
    if len(data) > MOST_BYTES:
        raise InputError(f"{name} is too large: the limit is {limits.CHARACTERS:,} characters.")
    try:
        text = data.decode(_encoding(data, name))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{name} is damaged, or is not text in an encoding that Refugia reads. {_MEND}")
    # Old Windows tools end a file with Ctrl-Z.
    return text.rstrip("\x1a")


def _encoding(data: bytes, name: str) -> str:
    if marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        return marked[0]
    # In UTF-16, every plain letter has a zero byte. A few are damage.
    if data.count(0) > len(data) / 16:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
        if _UTF8.search(data) or _FOREIGN.search(data.decode("cp1252")):
            raise InputError(
                f"{name} is in neither UTF-8 nor Windows-1252: line {line} has another encoding. {_MEND}"
            ) from None
        return "cp1252"
    return "utf-8"
