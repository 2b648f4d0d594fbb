"""The pages that show one model at one setting. Each has TITLE, FRAMED, VARIES, layout, frame and JOBS.

VARIES is how many parameters it needs.
"""

from collections.abc import Generator
from types import ModuleType
from urllib.parse import urlsplit

from refugia.core.errors import InputError, counted, quoted, unknown
from refugia.live.address import read_address
from refugia.live.frame import Frame, Screen
from refugia.live.setting import Setting
from refugia.pages import bifurcation, explore, refuge, regimes, solver

MODEL_PAGES: dict[str, ModuleType] = {
    "explore": explore,
    "bifurcation": bifurcation,
    "regimes": regimes,
    "refuge": refuge,
    "solver": solver,
}


def split_link(link: str) -> tuple[str, str]:
    """A link's page and its query. Whatever comes before the page's name, such as a host, is dropped."""
    try:
        parts = urlsplit(link)
    except ValueError:
        raise InputError(f"{quoted(link)} is not a page's address.") from None
    name = parts.path.rstrip("/").rpartition("/")[2]
    if name not in MODEL_PAGES:
        raise unknown("page", name, MODEL_PAGES)
    return name, parts.query + f"#{parts.fragment}" * bool(parts.fragment)


def setting_on(page: ModuleType, query: str) -> tuple[Setting, list[str]]:
    """Like `read_address`, for a model that the page can show."""
    setting, problems = read_address(query, page.FRAMED)
    if len(setting.values) < page.VARIES:
        raise InputError(
            f"This page varies {counted(page.VARIES, 'parameter')}, and the model has {len(setting.values) or 'none'}. "
            "In the editor, give a number a name, as in r = 1, and use that name in the equations."
        )
    return setting, problems


def completed(page: ModuleType, setting: Setting, screen: Screen) -> Generator[None, None, Frame]:
    """What a page shows once all its slow work is done."""
    shown: Frame = page.frame(setting, screen)
    for job in shown.jobs:
        for part in page.JOBS[job](setting, screen):
            shown.add(part or Frame())
            yield
    return shown
