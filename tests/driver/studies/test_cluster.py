"""Studies on a real Dask scheduler and two workers, each a process of its own on loopback."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import threading
import time

import psutil
import pytest

from esched.dsl.loading import parse_plant
from esched.planning.solving.options import Options
from esched.studies.pareto import pareto
from tests.driver.studies.plants import STAIRS, STAIRS_FRONT
from tests.driver.ui.cli.running import TWO_JOBS, eschedc

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def eventually(condition):
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.02)
    raise AssertionError("it did not happen within two minutes")


@contextlib.contextmanager
def dask(folder, *arguments):
    call = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
    with subprocess.Popen(call, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address and the workers, which run in an empty folder."""
    from distributed import Client

    folder = tmp_path_factory.mktemp("cluster")
    contact = folder / "scheduler.json"
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask(folder, "scheduler", "--port", "0", "--scheduler-file", contact))
        eventually(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        call = ["worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", folder]
        for _ in range(2):
            stack.enter_context(dask(folder, *call))
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
            # In a venv on Windows, the process that was started is only a launcher.
            workers = [psutil.Process(pid) for pid in client.run(os.getpid).values()]
        yield address, workers


def test_a_front_survives_the_loss_of_a_worker(cluster):
    """A worker is killed as soon as it has begun a solve, which Dask then runs on the other."""
    address, (victim, survivor) = cluster
    orphans = []

    def end_midway():
        orphans.extend(eventually(victim.children))
        victim.kill()

    killer = threading.Thread(target=end_midway)
    killer.start()
    options = Options(time_limit=200, gap=0)
    front = pareto(parse_plant(STAIRS), ["makespan", "cost"], options, cluster=address)
    killer.join()
    found = [(p.result.metrics["makespan"], p.result.metrics["cost"]) for p in front.points]
    assert not is_working(victim)
    assert found == STAIRS_FRONT
    assert front.complete
    assert eventually(lambda: not survivor.children() and not any(map(is_working, orphans)))


def is_working(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_workers_need_no_shared_disk(cluster, tmp_path, monkeypatch):
    """The spec and its include have relative names that mean nothing in the workers' folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.esched").write_text(TWO_JOBS)
    (tmp_path / "case.esched").write_text('include "plant.esched"')
    varied = "rate=5 USD/kW, 0.1 USD/kW"
    run = eschedc("compare", "case.esched", "--vary", varied, "--json", "--cluster", cluster[0])
    assert [s["objective"] for s in json.loads(run.stdout)["scenarios"]] == pytest.approx([54, 4])


@pytest.fixture
def arguments(tmp_path):
    (tmp_path / "stairs.esched").write_text(STAIRS)
    return ["pareto", tmp_path / "stairs.esched", "makespan", "cost", "--time-limit", 1]


def test_a_scheduler_that_is_not_there_is_bad_input(arguments):
    """The port is ours, and nothing listens on it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        run = eschedc(*arguments, "--cluster", f"tcp://127.0.0.1:{held.getsockname()[1]}")
    assert run.exit_code == 2
    assert "cannot reach a Dask scheduler" in run.stderr


def test_without_dask_the_extra_is_named(arguments, monkeypatch):
    """Before the address is even looked at."""
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = eschedc(*arguments, "--cluster", "")
    assert run.exit_code == 2
    assert "[cluster]" in run.stderr
