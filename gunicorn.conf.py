"""Read by `gunicorn app:server`."""

from refugia.service.settings import settings
from refugia.service.workers import gunicorn_options

globals().update(gunicorn_options(settings().workers))
