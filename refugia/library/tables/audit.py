"""The audit, as paragraphs and as a table."""

import textwrap
from collections import Counter

import pandas as pd

from refugia.core.json import Json
from refugia.library.tables.parts import Block


def claims_summary(answer: Json) -> list[Block]:
    blocks = []
    for claim in answer["claims"]:
        rows = [
            ("Paper", claim["paper"]),
            ("Computed", claim["computed"]),
            *(("Caveat", text) for text in claim["caveats"]),
        ]
        lines = [
            textwrap.fill(text, 110, initial_indent=f"  {label:<10}", subsequent_indent=" " * 12)
            for label, text in rows
        ]
        heading = f"{claim['model']}, {claim['where']}: {claim['verdict'].upper()}"
        blocks.append("\n".join([heading, *lines, f"  {'See':<10}{claim['link']}"]))
    totals = Counter(claim["verdict"] for claim in answer["claims"])
    return [*blocks, ", ".join(f"{count} {verdict}" for verdict, count in sorted(totals.items())) + "."]


def claims_frame(answer: Json) -> pd.DataFrame:
    return pd.DataFrame([claim | {"caveats": " ".join(claim["caveats"])} for claim in answer["claims"]]).drop(
        columns="notices"
    )
