"""Progress bars, on standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

TERMINAL_SECONDS, LOG_SECONDS = 0.1, 30  # between two bars; in a log they pile up
PATIENCE_SECONDS = 2  # before work that is often short shows its progress


@contextlib.contextmanager
def progress_bar(shown: bool, **options: Any) -> Iterator[Callable[[int], Any]]:
    """Gives the function that counts finished work. The options are those of `tqdm`."""
    if not shown:
        yield lambda count: None
        return
    from tqdm import tqdm

    pause = TERMINAL_SECONDS if sys.stderr.isatty() else LOG_SECONDS
    with tqdm(mininterval=pause, miniters=1, **{"unit_scale": True} | options) as bar:
        yield bar.update


def counting(shown: bool, doing: str, things: str, total: int) -> contextlib.AbstractContextManager[Any]:
    """A bar of whole things, which shows only if they take a while."""
    options = {"desc": doing, "unit": f" {things}", "total": total, "unit_scale": False}
    return progress_bar(shown, delay=PATIENCE_SECONDS, leave=False, **options)
