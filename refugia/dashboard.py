"""The Dash app, with its routes, fitted out as a service."""

import base64
import gc
import hashlib
import re
from functools import cache
from pathlib import Path

from dash import Dash

import refugia
from refugia.api.routes import routes as api_routes
from refugia.core.catalog.lesson import lessons
from refugia.core.parallel import use_cluster
from refugia.core.warmup import warm_up
from refugia.live import shell
from refugia.live.editor_routes import routes as editor_routes
from refugia.live.routes import routes as page_routes
from refugia.service.cluster import DaskCluster
from refugia.service.install import install
from refugia.service.settings import settings

ASSETS = Path(refugia.__path__[-1], "assets")


@cache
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
