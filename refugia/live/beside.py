"""The small portrait beside a diagram or a map."""

from collections.abc import Sequence

from refugia.components.species import uncapitalised
from refugia.core.attractors.cycles import CycleSearch
from refugia.core.model.latex import plain_symbol
from refugia.core.numbers import number_text
from refugia.live.frame import Frame, Screen
from refugia.live.scene import scene
from refugia.live.setting import Setting


def portrait_beside(setting: Setting, screen: Screen, search: CycleSearch | None, varied: Sequence[str]) -> Frame:
    shown = scene(setting, screen, search, zoomed=False)
    figure = shown.plane("portrait", setting.pair) | {"fixed": True}
    place = ", ".join(f"{plain_symbol(name)} = {number_text(setting.values[name], 10)}" for name in varied)
    outcome = f"At {place}: {uncapitalised(shown.caption)}"
    return Frame(figures={"portrait": figure}, texts={"outcome": outcome})
