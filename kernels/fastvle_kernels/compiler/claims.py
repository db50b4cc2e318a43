"""Claims on work, as locks on files. The system releases a lock when its process ends, however it ends."""

import contextlib
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

POLL_SECONDS = 0.03


def try_lock(file: BinaryIO) -> bool:
    """False if the lock is held elsewhere. It lasts until the file is closed."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # some network file systems have no locks, and clusters must still be able to work
        pass
    return True


@contextlib.contextmanager
def claim(path: Path) -> Iterator[bool]:
    """Gives False if another process has the claim. Where the file cannot be made, everyone gets it.

    Rarely two get it at once, as the file is removed. That only does some work twice.
    """
    with contextlib.ExitStack() as release:
        is_ours = True
        with contextlib.suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if is_ours := try_lock(release.enter_context(open(path, "ab"))):
                release.callback(_remove, path)
        yield is_ours


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


def wait_for_release(path: Path, deadline: float) -> bool:
    """False if the claim is still held when `time.monotonic` reaches the deadline."""
    while time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
        with claim(path) as is_free:
            if is_free:
                return True
    return False
