"""/lessons: the list of lessons, and the panel that guides a student beside a live page."""

from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

from dash import html

from refugia.components.controls import button, named
from refugia.core.catalog.lesson import Lesson, Step, lesson, lessons
from refugia.core.errors import InputError, counted, quoted
from refugia.live.address import read_address
from refugia.live.frame import Frame
from refugia.live.registry import MODEL_PAGES, split_link
from refugia.live.setting import Setting

TITLE = "Lessons"

_KEPT = "lesson", "step", "guess", "view"


def index(problem: str = "") -> html.Div:
    cards = [
        html.Li(
            [
                html.A([html.H2(f"{number}. {own.title}"), html.P(own.summary)], href=_link(own, 1)),
                html.Footer(
                    [
                        html.Span(counted(len(own.steps), "step")),
                        html.A("Its file", href=f"/lessons/{quote(own.id)}.toml", download=f"{own.id}.toml"),
                    ]
                ),
            ],
            className="card",
        )
        for number, own in enumerate(lessons().values(), start=1)
    ]
    lead = (
        "Each step sets up a live model, asks what you expect, and lets you try it. A lesson takes about ten minutes."
    )
    teachers = (
        "To teach your own, save a lesson's file in a folder such as course/lessons, change it, and start Refugia "
        "with REFUGIA_LIBRARY=course. The command refugia lessons then checks its links and numbers."
    )
    alarm = [html.P(problem, className="alarm", role="alert")] if problem else []
    return html.Div(
        [
            html.H1("Lessons"),
            *alarm,
            html.P(lead, className="lead"),
            html.Ul(cards),
            html.P(teachers, className="footnote"),
        ],
        className="gallery",
    )


def _link(own: Lesson, number: int, view: str = "") -> str:
    return f"/lessons?lesson={quote(own.id)}&step={number}" + f"&view={view}" * bool(view)


def step_address(query: str) -> tuple[str, str] | None:
    """The live page of the step that an address names, and its query. Until the first edit, the step supplies that."""
    keys = {key.removeprefix("page."): value for key, value in parse_qsl(query.lstrip("?").partition("#")[0])}
    if "lesson" not in keys:
        return None
    steps, number = lesson(keys["lesson"]).steps, keys.get("step", "1")
    if number not in map(str, range(1, len(steps) + 1)):
        raise InputError(f"This lesson has no step {quoted(number)}. Its steps are numbered from 1 to {len(steps)}.")
    name, own = split_link(steps[int(number) - 1].link)
    added = urlencode({f"page.{key}": value for key, value in (keys | {"step": number}).items() if key in _KEPT})
    return name, query if "model" in keys else f"?{own}&{added}"


def _current(setting: Setting) -> tuple[Lesson, int, Step]:
    own, number = lesson(setting.options.get("lesson", "")), int(setting.options.get("step", 1))
    return own, number, own.steps[number - 1]


def outcome_of(step: Step) -> tuple[Setting, list[str]]:
    """Where a step's task leads, and the faults of its link."""
    name, query = split_link(step.link)
    return read_address(f"{query}&{step.then}", MODEL_PAGES[name].FRAMED)


def after_task(setting: Setting) -> Setting:
    done = outcome_of(_current(setting)[2])[0]
    done.options |= {key: text for key, text in setting.options.items() if key in _KEPT} | {"tried": "1"}
    return done


def panel(setting: Setting) -> html.Aside:
    own, number, step = _current(setting)
    choices = [button(text, "guess", str(i), className="chip choice") for i, text in enumerate(step.choices, start=1)]
    last = number == len(own.steps)
    moves: list[Any] = [html.A("Back", id="link-back")] * (number > 1)
    moves += [
        html.A("Start this step again", id="link-again"),
        html.A("All lessons" if last else "Next step", id="link-next", className="onward"),
    ]
    task = [
        html.H3("Try it"),
        html.P(step.task),
        button("I have tried it: explain", "tried", "1", className="chip strong"),
    ]
    task.append(button("Show me, and explain", "show-me", className="chip"))
    return html.Aside(
        [
            html.P(f"{own.title} · step {number} of {len(own.steps)}", className="hint"),
            html.H2(step.title),
            html.P(step.text),
            html.H3("Predict"),
            html.P(step.question, id="question"),
            html.Div(choices, className="choices", role="group", **{"aria-labelledby": "question"}),  # type: ignore[arg-type]
            html.Div(task, id="task", hidden=True),
            html.Div([html.H3(id="mark"), html.P(id="explanation")], role="status"),
            html.Nav(moves, **named("Steps")),
        ],
        className="card lesson",
        **named("Lesson"),
    )


def guide(setting: Setting, shown: Frame) -> None:
    """Add the panel's state to a page's frame."""
    own, number, step = _current(setting)
    guess, view = setting.options.get("guess"), setting.options.get("view", "")
    told = bool(guess and "tried" in setting.options)
    right = step.choices[step.answer - 1]
    mark = (
        "You predicted it." if guess == str(step.answer) else f"Not quite. The answer: {right[0].lower()}{right[1:]}."
    )
    shown.texts |= {"mark": mark * told, "explanation": step.explanation * told}
    shown.pressed += [["guess", guess]] if guess else []
    shown.hidden += [] if guess else ["task"]
    onward = _link(own, number + 1, view) if number < len(own.steps) else "/lessons"
    shown.links |= {
        "link-back": _link(own, number - 1, view),
        "link-again": _link(own, number, view),
        "link-next": onward,
    }
