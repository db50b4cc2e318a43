"""A Dask cluster for benchmarks and tests, which listens on this machine alone."""

import contextlib
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def local_client(workers: int, threads: int) -> Iterator[Any]:
    """Of so many worker processes, each with so many threads."""
    from distributed import Client, LocalCluster

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=workers, threads_per_worker=threads, **loopback) as cluster, Client(cluster) as client:
        yield client
