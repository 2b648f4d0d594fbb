"""The panel that guides a student beside a live page."""

from typing import Any

from dash import html

from refugia.components.controls import button, named
from refugia.core.catalog.lesson import Lesson


def lesson_panel(lesson: Lesson, number: int) -> html.Aside:
    step = lesson.steps[number - 1]
    choices = [button(text, "guess", str(i), className="chip choice") for i, text in enumerate(step.choices, start=1)]
    moves = [
        html.A("Back", id="link-back") if number > 1 else None,
        html.A("Start this step again", id="link-again"),
        html.A("All lessons" if number == len(lesson.steps) else "Next step", id="link-next", className="onward"),
    ]
    task = [
        html.H3("Try it"),
        html.P(step.task),
        button("I have tried it: explain", "tried", "1", className="chip strong"),
        button("Show me, and explain", "show-me", className="chip"),
    ]
    question: dict[str, Any] = {"aria-labelledby": "question"}
    return html.Aside(
        [
            html.P(f"{lesson.title} · step {number} of {len(lesson.steps)}", className="hint"),
            html.H2(step.title),
            html.P(step.text),
            html.H3("Predict"),
            html.P(step.question, id="question"),
            html.Div(choices, className="choices", role="group", **question),
            html.Div(task, id="task", hidden=True),
            html.Div([html.H3(id="mark"), html.P(id="explanation")], role="status"),
            html.Nav(moves, **named("Steps")),
        ],
        className="card lesson",
        **named("Lesson"),
    )
