"""Progress on standard error: a bar on a terminal, and elsewhere a line now and then."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from refugia.api.answer import Report

# In seconds, so that quick work says nothing.
_QUIET = 2.0


@contextmanager
def progress() -> Iterator[Report]:
    on_terminal, due = sys.stderr.isatty(), time.monotonic() + _QUIET
    form = "{percentage:3.0f}% |{bar:20}| {elapsed} {desc}"
    with tqdm(total=1, bar_format=form, delay=_QUIET / 4, leave=False, miniters=0, disable=not on_terminal) as bar:
        began = time.monotonic()

        def tell(share: float, doing: str) -> None:
            nonlocal due
            if on_terminal:
                bar.set_description_str(doing, refresh=False)
                bar.update(share - bar.n)
            elif share < 1 and (now := time.monotonic()) > due:
                due = now + _QUIET
                print(
                    tqdm.format_meter(share, 1, now - began, prefix=doing, ascii=True, bar_format=form), file=sys.stderr
                )

        yield tell
