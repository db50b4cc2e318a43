"""Other processes and a cluster give what one process gives, for models that are lambdas and local classes."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

import fastvle as fv
from bench.cluster import local_client
from fastvle.benchmarking import workers
from fastvle.benchmarking.trials import Trial
from tests.benchmarking.cases import MODELS, all_sets, numbers

ROOT = Path(__file__).parents[2]
# It has no guard of __main__, as a user's script need not.
SCRIPT = """
import fastvle as fv
from fastvle.benchmarking import workers
from tests.benchmarking.cases import MODELS, all_sets

workers.WORTH_PROCESSES_SECONDS = 0
fv.benchmark({{f"q{{i}}": MODELS["q"] for i in range(15)}}, all_sets(seed=1), path={path!r}, threads=2)
"""


def local_models():
    class Mine(fv.PengRobinson):
        pass

    lock = threading.Lock()  # which cannot be pickled
    return MODELS | {"mine": lambda components: lock and Mine(components)}


def test_processes_give_the_same_bits(monkeypatch):
    class Bound(fv.PengRobinson):
        lock = threading.Lock()

    models = local_models() | {"cannot travel": Bound}
    expected = numbers(fv.benchmark(models, all_sets(seed=1), threads=1))
    here, call = [], Trial.__call__
    monkeypatch.setattr(Trial, "__call__", lambda self, threads=1: (here.append(self), call(self, threads))[1])
    monkeypatch.setattr(workers, "WORTH_PROCESSES_SECONDS", 0)
    assert numbers(fv.benchmark(models, all_sets(seed=1), threads=2)) == expected
    assert len(here) == len(models) + 2


def test_a_cluster_gives_the_same_bits(tmp_path):
    models, path = local_models(), tmp_path / "run.jsonl"
    expected = numbers(fv.benchmark(models, all_sets(seed=1), threads=1))
    with local_client(workers=1, threads=2) as client:
        assert numbers(fv.benchmark(models, all_sets(seed=1), client=client, path=path)) == expected
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 9
    assert numbers(fv.load_benchmark(path)) == expected


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_stopped_run_leaves_no_worker_and_is_resumed(tmp_path, name):
    path, deadline = tmp_path / "run.jsonl", time.monotonic() + 600
    command = [sys.executable, "-c", SCRIPT.format(path=str(path))]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL) as process:
        while not path.exists() or path.read_bytes().count(b"\n") < 18:  # the first 15 fits are made by the parent
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.005)
        children = psutil.Process(process.pid).children()
        process.send_signal(getattr(signal, name))
    assert len(children) >= 2
    while any(map(is_alive, children)):
        assert time.monotonic() < deadline
        time.sleep(0.05)

    result = fv.benchmark(
        {f"q{i}": MODELS["q"] for i in range(15)}, all_sets(seed=1), path=path, resume=True, threads=1
    )
    assert len({fit.objective for fit in result.fits.values()}) == 3
    assert path.read_bytes().count(b"\n") == 1 + len(result.fits) == 46


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
