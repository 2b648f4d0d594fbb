"""A setting as the query of an address, and back.

A bare key is a parameter of the model if it has one of that name, and otherwise one of the page's own. `set.NAME`
is always the parameter, and `page.KEY` always the page's. So a link keeps its meaning when pages gain keys.

A typed model's text comes last, after `#`: that part reaches no server's log, and no proxy limits its length.
"""

import re
from collections.abc import Callable
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from refugia.core.catalog import catalogue, entry
from refugia.core.catalog.entry import TYPED
from refugia.core.catalog.typed import typed_entry
from refugia.core.errors import InputError, counted, nearest, quoted, unknown
from refugia.core.model.model import Interval
from refugia.core.numbers import written
from refugia.core.problem.values import read_value
from refugia.live.options import OPTIONS, set_option
from refugia.live.packing import packed, unpacked
from refugia.live.registry import LivePage, live_page, live_pages
from refugia.live.setting import Setting

# In the order in which they are applied.
_PAGE_KEYS = (
    "model",
    "preset",
    "set",
    "range",
    "vary",
    "from",
    "until",
    "log",
    "zoom",
    "hide",
    "eye",
    "show",
    "span",
    "against",
    "colour",
    "axes",
    *OPTIONS,
)
_RESET = "level", "rtol"
# Added by mail programs and social sites.
_TRACKERS = ("utm_", "fbclid", "gclid")


def read_address(query: str, framed: bool) -> tuple[Setting, list[str]]:
    """The setting, and a sentence for each part of the address that had to be left out.

    Raises if a typed model cannot be read, since no other model would do in its place.
    """
    query, _, fragment = query.lstrip("?").partition("#")
    text, _, added = fragment.removeprefix("text=").partition("&")
    pairs = parse_qsl(f"{query}&{added}", keep_blank_values=True)
    pairs = [pair for pair in pairs if not pair[0].startswith(_TRACKERS)]
    problems: list[str] = []

    def attempt(step: Callable[[], None]) -> None:
        try:
            step()
        except InputError as error:
            problems.append(str(error))

    first = next(iter(catalogue()))
    model_id = next((value for key, value in reversed(pairs) if key in ("model", "page.model")), first)
    try:
        found = typed_entry(unpacked(unquote(text))) if _is_typed(model_id) else entry(model_id)
    except InputError as error:
        if _is_typed(model_id):
            raise
        # The other keys belong to a model that is not here.
        return Setting.of(entry(nearest(model_id, catalogue()) or first), None, framed), [str(error)]
    setting = Setting.of(found, None, framed)

    def apply(key: str, name: str, text: str) -> None:
        nonlocal setting
        if key == "preset":
            setting = Setting.of(found, found.preset(text), framed)
        elif key != "model":
            _apply(setting, key, name, text)

    steps = [(*_meaning(key, setting), text) for key, text in pairs]
    for step in sorted(steps, key=lambda step: _PAGE_KEYS.index(step[0])):
        attempt(lambda step=step: apply(*step))  # type: ignore[misc]
    return setting, problems


def setting_on(page: LivePage, query: str) -> tuple[Setting, list[str]]:
    """Like `read_address`, for a model that the page can show."""
    setting, problems = read_address(query, page.framed)
    if len(setting.values) < page.varies:
        raise InputError(
            f"This page varies {counted(page.varies, 'parameter')}, and the model has {len(setting.values) or 'none'}. "
            "In the editor, give a number a name, as in r = 1, and use that name in the equations."
        )
    return setting, problems


def query_of(address: str) -> str:
    """All that follows the path."""
    return re.sub(r"^[^?#]*", "", address)


def split_link(link: str) -> tuple[LivePage, str]:
    """A link's page and its query. Whatever comes before the page's name, such as a host, is dropped."""
    try:
        parts = urlsplit(link)
    except ValueError:
        raise InputError(f"{quoted(link)} is not a page's address.") from None
    name = parts.path.rstrip("/").rpartition("/")[2]
    pages = {page.name: page for page in live_pages().values() if page.linkable}
    if name not in pages:
        raise unknown("page", name, pages)
    return pages[name], f"{parts.query}#{parts.fragment}" if parts.fragment else parts.query


def _is_typed(model_id: str) -> bool:
    """A link may be cut anywhere, in the model's id too."""
    return TYPED.startswith(model_id) and model_id not in ("", *catalogue())


def _meaning(key: str, setting: Setting) -> tuple[str, str]:
    """One of the page's keys, and the name that it applies to."""
    if key in setting.values and key != "model":
        return "set", key
    head, _, name = key.removeprefix("page.").partition(".")
    return (head, name) if head in _PAGE_KEYS and bool(name) == (head in ("set", "range", "zoom")) else ("set", key)


def _names(text: str) -> set[str]:
    return set(filter(None, text.split(",")))


def _apply(setting: Setting, key: str, name: str, text: str) -> None:
    actions: dict[str, Callable[[], None]] = {
        "set": lambda: setting.set_value(name, text),
        "range": lambda: setting.set_range(name, text),
        "vary": lambda: setting.set_vary(text),
        "from": lambda: setting.set_starts(text),
        "until": lambda: setting.set_until(text),
        "log": lambda: setting.set_log(_names(text)),
        "zoom": lambda: setting.set_zoom(name, text),
        "hide": lambda: setting.set_hidden(_names(text)),
        "eye": lambda: setting.set_eye(text),
        "show": lambda: setting.set_shown(_names(text)),
        "against": lambda: setting.set_second(text),
        "colour": lambda: setting.set_colour(text),
        "axes": lambda: setting.set_axes(text),
        "axis": lambda: setting.move_axis(name, text, flat=False),
        "flat-axis": lambda: setting.move_axis(name, text, flat=True),
        "place": lambda: setting.set_place(text),
        "span": lambda: setting.set_span(text),
        "toggle-show": lambda: setting.set_shown(setting.shown ^ {name}),
        "low": lambda: setting.move_end(name, "low", text),
        "high": lambda: setting.move_end(name, "high", text),
        "narrow": lambda: setting.zoom_range(name, inwards=True),
        "widen": lambda: setting.zoom_range(name, inwards=False),
        "start": lambda: setting.add_start(text),
        "toggle-log": lambda: setting.set_log(setting.log ^ {name}),
        "toggle-layer": lambda: setting.set_hidden(setting.hidden ^ {name}),
        "go-on": setting.go_on,
        "unzoom": setting.zoom.clear,
        "digits": lambda: set_option(setting, "rtol", f"{10 ** -min(max(read_value(text, 'The slider'), 0), 20):.2g}"),
        "toggle-view": lambda: set_option(setting, "view", "" if setting.options.get("view") == name else name),
    }
    if key in OPTIONS:
        return set_option(setting, key, text or name)
    if key not in actions:
        raise unknown("edit", key, actions)
    actions[key]()


def edited(setting: Setting, action: str, name: str, text: str, framed: bool) -> Setting:
    """`setting` after one use of a control."""
    found = setting.entry
    if action in ("preset", "reset"):
        fresh = Setting.of(found, found.preset(name) if action == "preset" else None, framed)
        if action == "preset":
            fresh.vary, fresh.second, fresh.colour = setting.vary, setting.second, setting.colour
            fresh.hidden, fresh.shown, fresh.chosen_axes = setting.hidden, setting.shown, setting.chosen_axes
        fresh.options = {key: own for key, own in setting.options.items() if action == "preset" or key not in _RESET}
        return fresh
    changed = setting.copy()
    if action.startswith(("varied-", "second-")):
        role, _, action = action.partition("-")
        name = setting.vary if role == "varied" else setting.against
        found.model.parameter_index(name)
    if action == "whole":
        found.model.parameter_index(name)
        # First out of a zoom, and then out to the model's own range.
        if not (setting.span or setting.zoom):
            changed.ranges[name] = Setting.of(found, setting.preset, framed).ranges[name]
    elif action == "whole-map":
        own = Setting.of(found, setting.preset, framed).ranges
        changed.ranges |= {name: own[name] for name in (setting.vary, setting.against) if name}
    elif action == "focus":
        changed.set_value(setting.vary, name)
    else:
        _apply(changed, action, name, text)
    before, after = ((own.vary, own.ranges.get(own.vary)) for own in (setting, changed))
    if action in ("whole", "focus") or after != before:
        changed.set_span(text if action == "focus" else "")
        changed.zoom = changed.zoom if framed else {}
    if changed.vary != setting.vary and "versus" not in changed.options:
        changed.options.pop("level", None)
    return changed


def write_address(setting: Setting, framed: bool) -> str:
    """Only what differs from the preset is written. Reading it gives `setting` again."""
    base = Setting.of(setting.entry, setting.preset, framed)
    pairs = [("model", setting.entry.id)]

    def own(key: str, text: str) -> None:
        pairs.append((f"page.{key}" if key in setting.values else key, text))

    def span(ends: Interval) -> str:
        return ":".join(map(written, ends))

    if setting.preset:
        own("preset", setting.preset.id)
    if setting.vary != base.vary:
        own("vary", setting.vary)
    for name, value in setting.values.items():
        if value != base.values[name]:
            pairs.append((f"set.{name}" if name == "model" or name.startswith(_TRACKERS) else name, written(value)))
            base.set_value(name, value)
    pairs += [(f"range.{name}", span(ends)) for name, ends in setting.ranges.items() if ends != base.ranges[name]]
    if setting.starts != base.starts:
        own("from", "~".join(",".join(map(written, start)) for start in setting.starts))
    if setting.until != base.until:
        own("until", written(setting.until))
    if setting.log != base.log:
        own("log", ",".join(sorted(setting.log)))
        base.set_log(setting.log)
    for name in setting.entry.model.variables:
        if setting.zoom.get(name) != base.zoom.get(name):
            pairs.append((f"zoom.{name}", span(setting.zoom[name]) if name in setting.zoom else ""))
    if setting.hidden:
        own("hide", ",".join(sorted(setting.hidden)))
    if setting.second:
        own("against", setting.second)
    if setting.colour:
        own("colour", setting.colour)
    if setting.chosen_axes:
        own("axes", ",".join(setting.chosen_axes))
    if setting.shown:
        own("show", ",".join(sorted(setting.shown)))
    if setting.span:
        own("span", span(setting.span))
    for key in filter(setting.options.__contains__, OPTIONS):
        own(key, setting.options[key])
    if setting.eye != base.eye:
        own("eye", ",".join(map(written, setting.eye)))
    fragment = f"#text={packed(setting.entry.text)}" if setting.entry.id == TYPED else ""
    return "?" + "&".join(f"{quote(key)}={quote(text, safe=',:')}" for key, text in pairs) + fragment


def address_on(page: str, setting: Setting) -> str:
    return f"/{page}{carried(setting, live_page(page).framed)}"


def carried(setting: Setting, framed: bool) -> str:
    """The query that carries a setting to another page. A zoom belongs to the picture that it was made on."""
    moved = setting.copy()
    base = Setting.of(setting.entry, setting.preset, framed)
    base.set_log(setting.log)
    moved.zoom = base.zoom
    moved.options = {key: text for key, text in setting.options.items() if (key, text) == ("view", "present")}
    if framed:
        moved.shown, moved.span = setting.shown & {"basins"}, None
    return write_address(moved, framed)
