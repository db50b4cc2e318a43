"""Progress bars, on standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

TERMINAL_SECONDS, LOG_SECONDS = 0.1, 30  # between two bars; in a log they pile up


@contextlib.contextmanager
def progress_bar(shown: bool, **options: Any) -> Iterator[Callable[[int], Any]]:
    """Gives the function that counts finished work. The options are those of `tqdm`."""
    if not shown:
        yield lambda count: None
        return
    from tqdm import tqdm

    pause = TERMINAL_SECONDS if sys.stderr.isatty() else LOG_SECONDS
    with tqdm(unit_scale=True, mininterval=pause, miniters=1, **options) as bar:
        yield bar.update
