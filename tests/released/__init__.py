"""What programs and stored files rely on. Add to the files here, and never change or remove what they hold.

`calls.json` has the names and types that version 0.1.0 answered with, and `stored` has files that it wrote or read.
"""

import json
from pathlib import Path

STORED = Path(__file__).with_name("stored")
CALLS = json.loads(Path(__file__).with_name("calls.json").read_text(encoding="utf-8"))
TEXT = (STORED / "course/models/voles.txt").read_text(encoding="utf-8")
# The part of an address that carries TEXT.
FRAGMENT = (STORED / "voles.link").read_text().strip()


def fields_of(value, path=""):
    """Each place in some JSON with its type, as in `points[].kind: str`."""
    if isinstance(value, dict):
        return {f"{path}: dict"}.union(*(fields_of(item, f"{path}.{key}".lstrip(".")) for key, item in value.items()))
    if isinstance(value, list):
        return {f"{path}: list"}.union(*(fields_of(item, f"{path}[]") for item in value))
    return {f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"}


def vole_rates(x, y, r=1.0, capacity=10.0, a=1.5, h=2.0, e=0.5, d=0.25, m=0.2):
    """The equations of TEXT."""
    intake = a * (1 - m) * x / (h + (1 - m) * x)
    return [r * x * (1 - x / capacity) - intake * y, e * intake * y - d * y]
