"""What is sent to the browser, with its links under the path that Refugia is served at."""

import json
from typing import Any

from refugia.service.settings import settings


def mounted(link: str) -> str:
    return settings().prefix + link if link.startswith("/") else link


def plain(layout: Any) -> Any:
    """Dash components as JSON."""

    def described(component: Any) -> dict[str, Any]:
        own = component.to_plotly_json()
        links = {key: mounted(own["props"][key]) for key in ("href", "src") if key in own["props"]}
        return dict(own, props=own["props"] | links)

    return json.loads(json.dumps(layout, default=described))
