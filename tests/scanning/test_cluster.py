import os
import subprocess
import sys

import numpy as np
import pytest
from distributed import Client, LocalCluster

import fastvle as fv
from fastvle.cli.main import main
from fastvle.scanning import running
from fastvle.scanning.store import Writer
from tests.fluids import WET, allow_failures
from tests.scanning.cases import DATA, GRID, NEAR_CRITICAL, Q_RULE, contents, van_der_waals


@pytest.fixture(scope="module")
def client():
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        yield client


def test_a_cluster_gives_the_local_bits_with_few_tasks_in_flight(client, tmp_path, monkeypatch):
    grid, in_flight, submit = {"k12": "0:0.25:100", "q12": "0.8:1.2:50"}, [], client.submit
    monkeypatch.setattr(client, "submit", lambda *a, **k: (in_flight.append(len(client.futures)), submit(*a, **k))[1])
    remote = fv.scan(Q_RULE, grid, tmp_path / "remote.h5", data=DATA, block_size=64, client=client)
    local = fv.scan(Q_RULE, grid, tmp_path / "local.h5", data=DATA, block_size=64)
    assert contents(remote.path) == contents(local.path)
    assert len(in_flight) > 8 >= max(in_flight)


def test_a_cluster_gives_the_local_bits_through_the_critical_region(client, tmp_path):
    remote = fv.scan(path=tmp_path / "remote.h5", block_size=1000, client=client, **NEAR_CRITICAL)
    local = fv.scan(path=tmp_path / "local.h5", block_size=1000, **NEAR_CRITICAL)
    assert contents(remote.path) == contents(local.path)


def test_a_cluster_gives_the_local_bits_of_three_phases(client, tmp_path):
    grid = {"P": "1e3:4e7:24:log", "k12": [0.0, 0.1]}
    options = {"calculation": fv.flash, "T": 320, "z": [0.2, 0.4, 0.4], "outputs": ["phases"], "block_size": 10}
    remote = fv.scan(WET, grid, tmp_path / "remote.h5", client=client, **options)
    assert contents(remote.path) == contents(fv.scan(WET, grid, tmp_path / "local.h5", **options).path)


@allow_failures
def test_a_cluster_gives_the_local_bits_of_a_three_phase_line(client, tmp_path):
    grid, options = {"T": "150:230:9", "k12": "0.12:0.16:5"}, {"calculation": fv.three_phase}
    remote = fv.scan(Q_RULE, grid, tmp_path / "remote.h5", client=client, block_size=7, **options)
    local = fv.scan(Q_RULE, grid, tmp_path / "local.h5", block_size=7, **options)
    assert contents(remote.path) == contents(local.path) and set(local["status"].flat) == {0, 2}


def test_a_users_model_travels_to_the_workers(client, tmp_path):
    options = {"calculation": fv.state, "T": 400, "rho": 1000, "x1": 0.5}
    remote = fv.scan(van_der_waals(), {"k12": "0:0.2:40"}, tmp_path / "remote.h5", client=client, **options)
    local = fv.scan(van_der_waals(), {"k12": "0:0.2:40"}, tmp_path / "local.h5", **options)
    assert contents(remote.path) == contents(local.path)


def test_the_command_takes_a_schedulers_address(client, tmp_path):
    Q_RULE.save(model := tmp_path / "model.json")
    words = ["scan", "co2-butane", f"--model={model}", "--grid=k12=0:0.2:99"]
    finished = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    remote = [*words, f"--output={tmp_path}/remote.h5", f"--scheduler={client.scheduler.address}"]
    subprocess.run([sys.executable, "-m", "fastvle", *remote], check=True)  # where no other client is the default
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > finished
    assert main([*words, f"--output={tmp_path}/local.h5"]) == 0
    assert contents(tmp_path / "remote.h5") == contents(tmp_path / "local.h5")


def test_a_worker_of_another_version_is_refused_even_if_it_joins_late(client, tmp_path, monkeypatch):
    def set_version(version):
        import fastvle

        fastvle.__version__ = version

    try:
        client.run(set_version, "0.0.1", workers=list(client.nthreads())[:1])
        with pytest.raises(ValueError, match=r"worker at tcp://127.* has fastvle version 0\.0\.1"):
            fv.scan(Q_RULE, GRID, tmp_path / "scan.h5", data=DATA, client=client)
        assert not list(tmp_path.iterdir())
        client.run(set_version, "0.0.1")
        monkeypatch.setattr(running, "check_workers", lambda client: None)
        with pytest.raises(ValueError, match=r"a worker has fastvle version 0\.0\.1"):
            fv.scan(Q_RULE, GRID, tmp_path / "scan.h5", data=DATA, client=client)
        assert not fv.open_scan(tmp_path / "scan.h5").done.any()
    finally:
        client.run(set_version, fv.__version__)


def test_a_client_that_goes_away_leaves_a_scan_to_resume(client, tmp_path, monkeypatch):
    options, write = {"data": DATA, "block_size": 4}, Writer.write
    with Client(client.scheduler.address, set_as_default=False) as fleeting, monkeypatch.context() as patch:
        patch.setattr(Writer, "write", lambda *arguments: (write(*arguments), fleeting.close()))
        with pytest.raises(OSError, match="--resume"):
            fv.scan(Q_RULE, GRID, tmp_path / "scan.h5", client=fleeting, **options)
    resumed = fv.scan(Q_RULE, GRID, tmp_path / "scan.h5", client=client, resume=True, **options)
    local = fv.scan(Q_RULE, GRID, tmp_path / "local.h5", **options)
    assert 0 < resumed.points < local.points
    assert contents(resumed.path) == contents(local.path)


def test_a_worker_killed_amid_a_task_loses_nothing(client, tmp_path):
    import psutil

    caller, victim = os.getpid(), tmp_path / "victim"

    def fatal(model, *, T, parameters, threads):
        if os.getpid() != caller and T[0] > 310 and not victim.exists():
            victim.write_text(str(os.getpid()))
            psutil.Process().kill()
        return fv.bubble_pressure(model, T=T, x1=0.2, parameters=parameters, threads=threads)

    workers, grid = client.run(os.getpid).values(), {"T": "290:330:40", "k12": "0:0.1:16"}
    remote = fv.scan(Q_RULE, grid, tmp_path / "remote.h5", calculation=fatal, block_size=16, client=client)
    assert int(victim.read_text()) in workers
    local = fv.scan(Q_RULE, grid, tmp_path / "local.h5", calculation=fatal, block_size=16)
    assert contents(remote.path) == contents(local.path)


@pytest.mark.parametrize(
    "given",
    [
        {"P": 2e6, "h": -8e3},
        {"P": 2e6, "s": -50},
        {"u": -9e3, "v": 4e-4},
        {"T": 320, "v": 4e-4},
        {"T": 320, "beta": 0.4},
    ],
)
def test_other_flashes_on_a_cluster(client, tmp_path, given):
    model, k12 = fv.PengRobinson(["carbon dioxide", "n-butane"]), np.linspace(0, 0.15, 40)
    options = {"calculation": fv.flash, "outputs": ["y1", "cp"], "block_size": 16, "client": client}
    found = fv.scan(model, {"k12": k12}, tmp_path / "scan.h5", z1=0.5, **given, **options)
    expected = fv.flash(model, z1=0.5, **given, parameters={"k12": k12})
    np.testing.assert_array_equal([found["y1"], found["cp"]], [expected.y1, expected.cp])
