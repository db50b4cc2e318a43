"""One writer for a file. The system releases the lock when its process ends, however it ends."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from fastvle_kernels.compiler.claims import try_lock


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{suffix}")


@contextlib.contextmanager
def sole_writer(path: Path, job: str = "scan") -> Iterator[None]:
    """The lock is on a file of its own, because HDF5's readers lock the scan itself and must not be kept out."""
    marker = beside(path, "lock")
    while True:
        with open(marker, "ab") as file:
            if not try_lock(file):
                raise BlockingIOError(f"another {job} is writing {path}: wait for it to end, or write to another file")
            if not marker.exists() or not os.path.samestat(os.fstat(file.fileno()), marker.stat()):
                continue  # the last writer removed it just now
            try:
                yield
            finally:
                with contextlib.suppress(OSError):
                    marker.unlink()
            return
