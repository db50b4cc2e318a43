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

MOST_WORKERS = 6  # each takes up to half a gigabyte, and compiles anew what its kernels share with the others'
OWN_CORES = 2  # for this process and its assembler's helper, which repeats no work as a worker does
WORKER = "fastvle_kernels.compiler.worker"
SCRIPT = "import sys; sys.path[:] = {path!a}; from {module} import work; work(*{arguments!a})"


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


def start_python(module: str, arguments: tuple[object, ...], output: int, **variables: str) -> subprocess.Popen[bytes]:
    """It calls that module's `work`, with these further variables in its environment and a pipe for standard input."""
    script = SCRIPT.format(path=[p for p in sys.path if isinstance(p, str)], module=module, arguments=arguments)
    command, environment = [sys.executable, *["-B"] * sys.dont_write_bytecode, "-c", script], os.environ | variables
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=output, stderr=subprocess.DEVNULL)


class Team:
    """The workers for some kernels that are expected. With this process and its helper they use at most `cores`."""

    def __init__(self, names: list[str], cores: int | None) -> None:
        self.names, self.cores, self.is_called = names, cores, False
        self._processes: list[subprocess.Popen[bytes]] = []

    def start(self, symbols: dict[str, str], in_hand: str, folder: Path) -> None:
        """Each goes round the list from a place of its own, since neighbours in it share most of their code."""
        seats, kernels = min((self.cores or usable_cores()) - OWN_CORES, MOST_WORKERS), list(symbols.items())
        count = min(seats, sum(symbol != in_hand for symbol in symbols.values()))
        if not (count > 0 and _can_start_python() and os.access(folder, os.W_OK)):
            return
        environment = {"FASTVLE_CACHE_DIR": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        for number in range(1, count + 1):
            first = number * len(kernels) // (count + 1)
            arguments = kernels[first:] + kernels[:first], seats
            with contextlib.suppress(OSError):
                self._processes.append(start_python(WORKER, arguments, subprocess.DEVNULL, **environment))

    def is_at_work(self) -> bool:
        return any(process.poll() is None for process in self._processes)

    def dismiss(self) -> None:
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.communicate()


def has_spare_core(teams: list[Team], folder: Path) -> bool:
    """Whether this process may start a helper, within these teams' limits."""
    cores = min([usable_cores(), *(team.cores for team in teams if team.cores)])
    return cores > 1 and _can_start_python() and os.access(folder, os.W_OK)
