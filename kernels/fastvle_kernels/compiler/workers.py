"""Processes that compile kernels on other cores.

A worker hands its work over through the cache alone. So whatever becomes of it, the process that needs a kernel and
finds it neither there nor claimed compiles it itself. It is a fresh interpreter, which never sees the user's script.
"""

import contextlib
import os
import platform
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from fastvle_kernels.compiler.claims import claim

MOST_WORKERS = 7  # each takes up to half a gigabyte, and compiles anew what its kernels share with the others'
SCRIPT = "import sys; sys.path[:] = {path!a}; from fastvle_kernels.compiler.worker import work; work(*{arguments!a})"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def seat(folder: Path, seats: int) -> Iterator[bool]:
    """Gives whether one is free. All workers of one cache on one machine share them, whoever started them."""
    for number in range(seats):
        with claim(folder / f"seat_{platform.node()}_{number}.lock") as is_ours:
            if is_ours:
                yield True
                return
    yield False


def _can_start_python() -> bool:
    """In a frozen or embedding program, `sys.executable` would start that program again.

    On Windows a thread that reads standard input, as a worker's does, can block the loading of libraries.
    """
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False) and sys.platform != "win32"


class Team:
    """The workers for some kernels that are expected. With this process they use at most `cores`."""

    def __init__(self, names: list[str], cores: int | None) -> None:
        self.names, self.cores, self.is_called = names, cores, False
        self._processes: list[subprocess.Popen[bytes]] = []

    def start(self, symbols: dict[str, str], in_hand: str, folder: Path) -> None:
        """Each goes round the list from a place of its own, since neighbours in it share most of their code."""
        seats, kernels = min(self.cores or usable_cores(), MOST_WORKERS + 1) - 1, list(symbols.items())
        count = min(seats, sum(symbol != in_hand for symbol in symbols.values()))
        if not (count and _can_start_python() and os.access(folder, os.W_OK)):
            return
        path = [entry for entry in sys.path if isinstance(entry, str)]
        environment = os.environ | {"FASTVLE_CACHE_DIR": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        for number in range(1, count + 1):
            first = number * len(kernels) // (count + 1)
            script = SCRIPT.format(path=path, arguments=(kernels[first:] + kernels[:first], seats))
            command = [sys.executable, *["-B"] * sys.dont_write_bytecode, "-c", script]
            with contextlib.suppress(OSError):
                self._processes.append(
                    subprocess.Popen(
                        command,
                        env=environment,
                        stdin=subprocess.PIPE,
                        stdout=subprocess.DEVNULL,
                        stderr=subprocess.DEVNULL,
                    )
                )

    def is_at_work(self) -> bool:
        return any(process.poll() is None for process in self._processes)

    def dismiss(self) -> None:
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.communicate()
