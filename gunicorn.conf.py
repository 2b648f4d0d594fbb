"""Read by `gunicorn app:server`."""

from api.service.settings import settings
from refugia.workers import gunicorn_options

globals().update(gunicorn_options(settings().workers))
