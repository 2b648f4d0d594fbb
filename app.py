"""The dashboard. `server` is what gunicorn loads, and `python app.py` serves it."""

import gc
import sys
from pathlib import Path

from dash import Dash

from api.routes import routes as api_routes
from core.warmup import warm_up
from pages import shell
from pages.editor_routes import routes as editor_routes
from pages.routes import routes as page_routes

ASSETS = Path(__file__).with_name("assets")


def create_app() -> Dash:
    warm_up()
    dashboard = Dash(
        __name__,
        assets_folder=str(ASSETS),
        title="Refugia",
        update_title="",
        compress=True,
        suppress_callback_exceptions=True,
        index_string=(ASSETS / "index.html").read_text(encoding="utf-8"),
    )
    for routes in (api_routes, page_routes, editor_routes):
        dashboard.server.register_blueprint(routes)
    shell.install(dashboard)
    # Scanning all that the imports made would stall a frame now and then, and unshare memory after a fork.
    gc.freeze()
    return dashboard


if __name__ == "__main__":
    from refugia.cli import main

    sys.exit(main(["serve", *sys.argv[1:]]))

app = create_app()
server = app.server
