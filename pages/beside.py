"""The small portrait beside a diagram or a map."""

from collections.abc import Sequence

from core.model.latex import plain_symbol
from core.numbers import number_text
from core.survey.cycle_search import CycleSearch
from pages.frame import Frame, Screen
from pages.scene import scene
from pages.setting import Setting


def portrait_beside(setting: Setting, screen: Screen, search: CycleSearch | None, varied: Sequence[str]) -> Frame:
    shown = scene(setting, screen, search, zoomed=False)
    # The first species and the last: a prey, and its predator.
    figure = shown.plane("portrait", (0, setting.entry.model.dimension - 1)) | {"fixed": True}
    place = ", ".join(f"{plain_symbol(name)} = {number_text(setting.values[name], 10)}" for name in varied)
    outcome = f"At {place}: {shown.sentence[0].lower()}{shown.sentence[1:]}"
    return Frame(figures={"portrait": figure}, texts={"outcome": outcome})
