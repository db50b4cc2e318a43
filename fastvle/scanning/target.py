"""The file that a scan or a benchmark is written to: whether it can be, and what to say if the work is cut off."""

import contextlib
import errno
import os
from collections.abc import Iterator
from concurrent.futures import CancelledError
from pathlib import Path

from fastvle.files import resolved_target


def checked_path(given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise ValueError(f"path must name the file to write, not {given!r:.60}")
    path = resolved_target(given)
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(f"cannot write {os.fspath(given)}: its folder is read-only")
    return path


@contextlib.contextmanager
def saying_how_to_go_on(path: str | os.PathLike[str], job: str = "scan", pieces: str = "blocks") -> Iterator[None]:
    advice = f"the finished {pieces} are kept: run the same {job} with --resume (resume=True) to go on"
    try:
        yield
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"{os.fspath(path)}: {advice}") from None
    except CancelledError as error:
        raise ConnectionError(f"the cluster cancelled the {job} or went away; {advice}") from error
    except OSError as error:
        kind = ConnectionError if isinstance(error, ConnectionError) and not error.errno else OSError
        raise kind(error.errno or errno.EIO, f"{error.strerror or error}; {advice}", os.fspath(path)) from error
