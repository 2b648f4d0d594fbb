"""Read by `gunicorn app:server`."""

# The kernels compile once, before the workers fork and outside their timeout.
preload_app = True
threads = 4
