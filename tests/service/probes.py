import json
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit
from urllib.request import Request

from prometheus_client.parser import text_string_to_metric_families

from benchmarks.harness import open_locally
from refugia.service.lanes import VISITOR
from tests.pages.requests import callback_body

# It takes minutes.
ENDLESS = {"model": "hastings-powell", "vary": {"b1": [2, 6], "d2": [0.005, 0.02]}, "size": 600}


def metric(address, name, **labels):
    with open_locally(f"{address}/metrics") as response:
        families = text_string_to_metric_families(response.read().decode())
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < end, "it never came about"
        time.sleep(0.01)
    return outcome


def sent(address, path, body, visitor=""):
    """The connection, with the answer still to be read."""
    connection = HTTPConnection(urlsplit(address).netloc, timeout=120)
    connection.request("POST", path, json.dumps(body).encode(), {VISITOR: visitor})
    return connection


def call_back(address, trigger, values):
    with open_locally(f"{address}/_dash-dependencies") as response:
        body = callback_body(json.load(response), trigger, values)
    request = Request(
        f"{address}/_dash-update-component", json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    with open_locally(request) as response:
        return json.load(response)["response"]


def long_places(address):
    return metric(address, "refugia_places_taken", lane="long")
