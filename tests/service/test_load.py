import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from benchmarks.crowd import crowd, decoded, post
from benchmarks.harness import served
from tests.service.probes import ENDLESS, long_places, metric, sent, until

PORTRAIT = "/live/explore", {"query": "model=bazykin"}


def test_a_room_gets_right_answers(pair):
    outcome = crowd(pair.address, 30, 4)
    assert (outcome.faults, len(outcome.portraits) >= 30, len(outcome.diagrams) >= 2) == ([], True, True)


def test_a_room_that_asks_the_same_has_it_computed_once(pair):
    def ask(visitor):
        body = {"query": "model=bazykin&gamma=1.01", "sizes": {"diagram": [400 + visitor, 500]}}
        *_, whole, ending = post(pair.address, "/live/bifurcation/diagram", body, str(visitor))[1].splitlines()
        return json.dumps([json.loads(whole)["tables"], json.loads(ending)])

    def counts():
        return [metric(pair.address, "refugia_results_total", outcome=outcome) for outcome in ("computed", "reused")]

    computed, reused = counts()
    with ThreadPoolExecutor(30) as pool:
        (answer,) = set(pool.map(ask, range(30)))
    assert ("fold" in answer, counts()) == (True, [computed + 1, reused + 29])


def test_a_follower_takes_over_when_the_first_visitor_leaves(pair):
    path, body = "/live/regimes/map", {"query": "model=holling3-refuge&c=0.025"}
    with closing(sent(pair.address, path, body)) as first, first.getresponse() as response:
        response.readline()
        follower = sent(pair.address, path, body).getresponse()
        assert b"Someone else" in follower.readline()
    assert follower.read().endswith(b'{"finished":true}\n')


def test_a_full_lane_turns_long_work_away_but_not_sliders_and_sigterm_stops_it_cleanly():
    with served(REFUGIA_QUEUE="2") as server:
        address = server.address
        first = sent(address, "/api/v1/regimes", ENDLESS, "a")
        until(lambda: long_places(address) == 1)
        refused = sent(address, "/api/v1/cycles", {"model": "bazykin"}, "a").getresponse()
        assert (refused.status, refused.headers["Retry-After"]) == (503, "2")
        second = sent(address, "/api/v1/regimes", ENDLESS | {"size": 500}, "b")
        until(lambda: long_places(address) == 2)
        assert post(address, "/live/regimes/map", PORTRAIT[1], "c")[0] == 503
        assert post(address, *PORTRAIT, "a")[0] == 200
        first.close()
        until(lambda: long_places(address) == 1)
        processes = [master := psutil.Process(server.pid), *master.children()]
        os.kill(server.pid, signal.SIGTERM)
        assert second.getresponse().status == 503
        assert server.process.wait(60) == 0
        assert not any(process.is_running() for process in processes)
        assert "error" not in server.log


@pytest.mark.parametrize("path", ["/api/v1/regimes", "/live/regimes/map"])
def test_long_work_has_a_time_budget(client, monkeypatch, path):
    from refugia.service import lanes

    brief = lanes.settings().model_copy(update={"long_seconds": 0.05})
    monkeypatch.setattr(lanes, "settings", lambda: brief)
    response = client.post(path, json=ENDLESS if "api" in path else {"query": "model=hastings-powell"})
    assert "limit of 0.05 seconds" in decoded(response.data.splitlines()[-1])["error"]


def test_a_request_cannot_name_a_scheduler(client):
    response = client.post("/api/v1/regimes", json=ENDLESS | {"scheduler": "tcp://127.0.0.1:1"})
    assert (response.status_code, "no option 'scheduler'" in response.json["error"]) == (400, True)
