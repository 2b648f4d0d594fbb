"""The dashboard. `server` is what gunicorn loads, and `python app.py` serves it."""

import base64
import gc
import hashlib
import re
import sys
from pathlib import Path

from dash import Dash

from api.routes import routes as api_routes
from api.service.install import install
from api.service.settings import settings
from core.catalog.lesson import lessons
from core.parallel import use_cluster
from core.warmup import warm_up
from pages import shell
from pages.editor_routes import routes as editor_routes
from pages.routes import routes as page_routes
from refugia.cluster import DaskCluster

ASSETS = Path(__file__).with_name("assets")


def create_app() -> Dash:
    own = settings()
    if own.scheduler:
        use_cluster(DaskCluster(own.scheduler, own.long_seconds))
    # A faulty lesson of the operator's stops the start, not a class.
    lessons()
    warm_up()
    index = (ASSETS / "index.html").read_text(encoding="utf-8").replace("{%root%}", own.prefix)
    dashboard = Dash(
        __name__,
        assets_folder=str(ASSETS),
        requests_pathname_prefix=f"{own.prefix}/",
        title="Refugia",
        update_title="",
        index_string=index,
    )
    for routes in (api_routes, page_routes, editor_routes):
        dashboard.server.register_blueprint(routes)
    shell.install(dashboard)
    inline = (hashlib.sha256(script.encode()).digest() for script in re.findall("(?s)<script>(.*?)</script>", index))
    install(dashboard.server, [*dashboard.csp_hashes(), *(f"'sha256-{base64.b64encode(x).decode()}'" for x in inline)])
    # Scanning all that the imports made would stall a frame now and then, and unshare memory after a fork.
    gc.freeze()
    return dashboard


if __name__ == "__main__":
    from refugia.cli import main

    sys.exit(main(["serve", *sys.argv[1:]]))

app = create_app()
server = app.server
