"""`python -m refugia.health` exits with 0 if this machine's server can compute. It imports nothing heavy."""

import os
import sys
from http.client import HTTPConnection

if __name__ == "__main__":
    host = os.environ.get("REFUGIA_HOST", "")
    host = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    connection = HTTPConnection(host, int(os.environ.get("REFUGIA_PORT") or 8050), timeout=10)
    try:
        connection.request("GET", "/healthz")
        sys.exit(connection.getresponse().status != 200)
    except OSError as error:
        sys.exit(f"Refugia does not answer: {error}")
