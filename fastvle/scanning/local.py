"""Running blocks on this machine's threads."""

import contextlib
import contextvars
import queue
import threading
from collections.abc import Iterator

from fastvle.scanning.plan import Deliver, Plan
from fastvle.threads import stop_signal

PATIENCE_SECONDS = 0.2  # for a thread to notice that the scan has stopped


def run_on_threads(plan: Plan, blocks: Iterator[int], deliver: Deliver, threads: int) -> None:
    """The calling thread only waits, so Ctrl-C reaches it at once however slow the model is."""
    stop, taking = threading.Event(), threading.Lock()
    endings: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()

    def take() -> int | None:
        with taking:
            return None if stop.is_set() else next(blocks, None)

    def work() -> None:
        stop_signal.set(stop)
        try:
            while (block := take()) is not None:
                deliver(block, plan.compute(block))
        except BaseException as error:
            endings.put(error)
        else:
            endings.put(None)

    workers = [threading.Thread(target=work, name="fastvle-scan", daemon=True) for _ in range(threads)]
    running = 0
    try:
        with contextlib.suppress(RuntimeError):  # Python is shutting down, or the system has no thread to spare
            for worker in workers:
                worker.start()
                running += 1
        if not running:
            running = 1
            contextvars.copy_context().run(work)
        while running:
            with contextlib.suppress(queue.Empty):  # on Windows, a wait without a timeout is deaf to Ctrl-C
                error = endings.get(timeout=PATIENCE_SECONDS)
                running -= 1
                if error is not None:
                    raise error
    finally:
        stop.set()
        with contextlib.suppress(queue.Empty):
            for _ in range(running):
                endings.get(timeout=PATIENCE_SECONDS / running)
