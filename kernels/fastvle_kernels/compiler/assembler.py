"""Has each unit assembled once: by a helper process while Numba is busy, and here if that has not come to it."""

import contextlib
import marshal
import subprocess
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

from fastvle_kernels.compiler.target import Processor
from fastvle_kernels.compiler.units import ANSWER, Unit, assemble
from fastvle_kernels.compiler.workers import start_python

_assembled: dict[tuple[Unit, Processor], bytes] = {}


def _ask(helper: Any, unit: Unit) -> bytes:
    helper.stdin.write(marshal.dumps(tuple(unit)))
    helper.stdin.flush()
    for line in helper.stdout:
        if line.endswith(ANSWER):
            break
    return marshal.load(helper.stdout)


class Assembler:
    """For one kernel. Whatever becomes of the helper, `finish` gives the same code or raises the same error."""

    def __init__(self, processor: Processor, with_helper: bool) -> None:
        self._processor, self._with_helper = processor, with_helper
        self._helper: subprocess.Popen[bytes] | None = None
        self._courier = ThreadPoolExecutor(1)
        self._asked: dict[Unit, Future[bytes]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._helper:
            self._helper.kill()
            self._courier.shutdown(cancel_futures=True)
            with contextlib.suppress(OSError), self._helper:  # which closes its pipes and waits for it
                pass

    def begin(self, unit: Unit) -> None:
        if self._with_helper and unit not in self._asked and (unit, self._processor) not in _assembled:
            with contextlib.suppress(OSError, RuntimeError):  # no process or no thread is to be had
                self._helper = self._helper or start_python(assemble.__module__, (*self._processor,), subprocess.PIPE)
                self._asked[unit] = self._courier.submit(_ask, self._helper, unit)

    def finish(self, units: list[Unit]) -> list[bytes]:
        """The helper takes them in the order in which they were begun, and this process from the other end."""
        for unit in [unit for unit in units if unit not in self._asked] + [*reversed(self._asked)]:
            if (key := (unit, self._processor)) not in _assembled:
                asked = self._asked.get(unit)
                if asked and not asked.cancel() and not asked.exception():
                    _assembled[key] = asked.result()
                else:
                    _assembled[key] = assemble(*key)
        return [_assembled[unit, self._processor] for unit in units]
