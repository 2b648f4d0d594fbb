"""A map that is disturbed half way comes out as an undisturbed one does."""

import json
import signal
import subprocess
import sys

import psutil
import pytest
from distributed import Client

from benchmarks.crowd import decoded, post
from benchmarks.deployment import NGINX, behind_nginx, dask_cluster, free_port
from benchmarks.harness import ROOT, served
from refugia.api.commands import run
from tests.service.probes import long_places, sent, until

MAP = {"model": "holling3-refuge", "vary": {"m": [0, 0.9], "b": [0.05, 0.5]}, "size": 150}
COMMAND = [sys.executable, "-m", "refugia", "regimes", "holling3-refuge", "--size", "150"]
COMMAND += ["--vary", "m=0:0.9", "--vary", "b=0.05:0.5"]


@pytest.fixture(scope="module")
def undisturbed():
    return json.loads(json.dumps(run("regimes", MAP).to_json()))


@pytest.fixture(scope="module")
def cluster():
    with dask_cluster(2) as (address, workers), Client(address, set_as_default=False) as client:
        yield address, workers, client


def tasks_run(client):
    return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)


@pytest.mark.skipif(not NGINX, reason="needs nginx")
def test_a_worker_and_then_a_replica_are_killed(undisturbed):
    uncached = {"REFUGIA_RESULTS_MB": "0"}
    with served(**uncached) as one, served(**uncached) as two, behind_nginx([one.address, two.address]) as address:
        for whole_replica in (False, True):
            waiting = sent(address, "/api/v1/regimes", MAP)
            (busy,) = until(lambda: [server for server in (one, two) if long_places(server.address)])
            master = psutil.Process(busy.pid)
            for process in [master, *master.children()] if whole_replica else master.children():
                process.kill()
            assert json.load(waiting.getresponse()) == undisturbed
        assert "SIGKILL" in one.log + two.log
        (left,) = {one, two} - {busy}
        # nginx passes a stream on part by part.
        with sent(address, "/live/regimes/map", {"query": "model=hastings-powell"}).getresponse() as response:
            assert b"progress" in response.readline()
            assert long_places(left.address) == 1


def test_the_service_uses_its_cluster(cluster, undisturbed):
    before = tasks_run(cluster[2])
    with served(REFUGIA_SCHEDULER=cluster[0]) as server:
        assert decoded(post(server.address, "/api/v1/regimes", MAP)[1]) == undisturbed
        assert "cluster" not in server.log
    # Its tiles, and the slices of its curves.
    assert tasks_run(cluster[2]) - before >= 36 + 20


def test_a_dask_worker_is_killed(cluster, undisturbed):
    address, workers, client = cluster
    before, pipe = tasks_run(client), subprocess.PIPE
    process = subprocess.Popen(
        [*COMMAND, "--json", "--scheduler", address], cwd=ROOT, stdout=pipe, stderr=pipe, text=True
    )
    until(lambda: tasks_run(client) > before and all(client.processing().values()))
    workers[0].kill()
    printed, told = process.communicate(timeout=240)
    assert (json.loads(printed), "cluster" in told) == (undisturbed, False)


def test_a_scheduler_that_is_not_there_is_named(monkeypatch, capsys):
    from refugia import cli
    from refugia.service import cluster

    monkeypatch.setattr(cluster, "_PATIENCE", 0.2)
    assert cli.main([*COMMAND[3:], "--scheduler", f"127.0.0.1:{free_port()}"]) == 2
    assert "No Dask scheduler answers" in capsys.readouterr().err


def test_an_interrupted_map_resumes(tmp_path, undisturbed):
    (target := tmp_path / "map.json").write_text("earlier")
    command, journal = [*COMMAND, "--out", str(target)], tmp_path / "map.json.tiles"
    process = subprocess.Popen(command, cwd=ROOT)
    until(lambda: journal.exists() and journal.read_text().count('"tile') > 3)
    process.send_signal(signal.SIGKILL)
    process.wait()
    assert target.read_text() == "earlier"
    kept = journal.read_text()[:-5]
    journal.write_text(kept)
    told = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    assert f"Resuming from {len(kept.splitlines()) - 2} finished" in told
    assert (json.loads(target.read_text()), list(tmp_path.iterdir())) == (undisturbed, [target])


def test_recorded_tiles_are_used_and_those_of_another_map_are_not(tmp_path):
    from refugia.cli.journal import FileJournal
    from refugia.core.parallel import in_parallel, recorded_in
    from refugia.core.work import finished

    FileJournal(tmp_path / "map", "one").put("tile 2", "recorded")
    for question, expected in (("one", ["1", "recorded"]), ("another", ["1", "2"])):
        with recorded_in(FileJournal(tmp_path / "map", question)):
            assert finished(in_parallel(str, [1, 2], recorded_as="tile")) == expected
