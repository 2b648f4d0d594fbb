"""The dashboard. `server` is what gunicorn loads, and `python app.py` serves it."""

import sys

from refugia.cli import main
from refugia.dashboard import create_app

if __name__ == "__main__":
    sys.exit(main(["serve", *sys.argv[1:]]))

app = create_app()
server = app.server
