"""Fit a Flask server out as the service."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flask import Flask, Response, g, request
from werkzeug.middleware.proxy_fix import ProxyFix

from refugia.service import metrics
from refugia.service.headers import send_headers
from refugia.service.logs import log, log_as_json
from refugia.service.results import keep_results
from refugia.service.settings import misspelt_settings, settings


def install(server: Flask, script_hashes: Callable[[], Sequence[str]]) -> None:
    log_as_json(log.name, server.logger.name)
    for warning in misspelt_settings():
        log.warning(warning)
    keep_results(settings().results_mb)
    send_headers(server, script_hashes)
    server.before_request(_begin)
    server.after_request(_account)
    proxies = settings().proxies
    server.wsgi_app = ProxyFix(_under(settings().prefix, server.wsgi_app), proxies, proxies)  # type: ignore[method-assign]


def _under(prefix: str, application: Any) -> Any:
    """Paths without the prefix are served too, for health checks and for proxies that strip it."""

    def mounted(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        if prefix and f"{environ['PATH_INFO']}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = environ["PATH_INFO"].removeprefix(prefix) or "/"
        return application(environ, start_response)

    return mounted


def _begin() -> None:
    g.began = time.monotonic()


def _account(response: Response) -> Response:
    # Only a path that was served is named in full, so that neither a log nor a label holds what a user made up.
    served = request.method == "POST" and response.status_code in (200, 503) and request.blueprint
    route = request.path if served else str(request.url_rule or "none")
    began, status = g.get("began", time.monotonic()), response.status_code

    def record() -> None:
        seconds = time.monotonic() - began
        metrics.requests.labels(route, status).inc()
        metrics.seconds.labels(route).observe(seconds)
        log.info("request", extra={"facts": {"route": route, "status": status, "ms": round(1e3 * seconds, 1)}})

    if response.direct_passthrough:
        record()
    else:
        response.call_on_close(record)
    return response
