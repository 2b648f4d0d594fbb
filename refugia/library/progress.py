"""How long work shows its progress: as a bar in a notebook or on a terminal, or as a line now and then."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from html import escape
from typing import Any, TypeVar

from tqdm import tqdm

from refugia.core.errors import InputError, quoted

Result = TypeVar("Result")
# Hears what share of the work is done, and what is being done.
Report = Callable[[float, str], object]

# In seconds: quick work shows no bar, a bar is drawn again after a pause, and lines are further apart.
_BAR_DELAY, _BAR_PAUSE, _LINE_PAUSE = 0.5, 0.1, 2.0
_FORM = "{percentage:3.0f}% |{bar:20}| {elapsed} {desc}"


def reporting(progress: bool | Report) -> AbstractContextManager[Report]:
    """True gives a bar where someone is watching."""
    if callable(progress):
        return nullcontext(progress)
    if not isinstance(progress, bool):
        raise InputError(f"progress must be True, False or a function, and is {quoted(progress)}.")
    if progress and _is_in_a_notebook():
        return _notebook_bar()
    return _terminal_bar() if progress and _is_on_a_terminal() else nullcontext(lambda _share, _doing: None)


def reporting_for_the_command() -> AbstractContextManager[Report]:
    return _terminal_bar() if _is_on_a_terminal() else nullcontext(_lines())


def followed(work: Iterable[tuple[float, str, Result]], progress: bool | Report) -> Result:
    """The last result of `work`, whose progress is shown on the way."""
    with reporting(progress) as report:
        for share, doing, result in work:  # noqa: B007 - the last one is the whole
            report(share, doing)
    return result


def _is_in_a_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def _is_on_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def _notebook_bar() -> Iterator[Report]:
    """Plain HTML, which needs no widget extension. It is gone when the work ends."""
    from IPython.display import display

    handle: Any = None
    due = time.monotonic() + _BAR_DELAY

    def report(share: float, doing: str) -> None:
        nonlocal handle, due
        if share < 1 and (now := time.monotonic()) >= due:
            due, words = now + _BAR_PAUSE, f"{share:.0%} {doing}"
            bar = {"text/html": f'<progress value="{share:.3f}"></progress> {escape(words)}', "text/plain": words}
            if handle:
                handle.update(bar, raw=True)
            else:
                handle = display(bar, raw=True, display_id=True)

    try:
        yield report
    finally:
        if handle:
            handle.update({"text/html": "", "text/plain": ""}, raw=True)


@contextmanager
def _terminal_bar() -> Iterator[Report]:
    with tqdm(total=1, bar_format=_FORM, delay=_BAR_DELAY, leave=False, miniters=0) as bar:

        def report(share: float, doing: str) -> None:
            bar.set_description_str(doing, refresh=False)
            bar.update(share - bar.n)

        yield report


def _lines() -> Report:
    began = time.monotonic()
    due = began + _LINE_PAUSE

    def report(share: float, doing: str) -> None:
        nonlocal due
        if share < 1 and (now := time.monotonic()) > due:
            due = now + _LINE_PAUSE
            print(tqdm.format_meter(share, 1, now - began, prefix=doing, ascii=True, bar_format=_FORM), file=sys.stderr)

    return report
