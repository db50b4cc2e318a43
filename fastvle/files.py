"""Reading our own text formats, and writing any output without losing what was there."""

import contextlib
import errno
import os
import stat
import tempfile
from pathlib import Path

from fastvle.counts import switch

LARGEST_TEXT = 256 * 2**20  # bytes


def read_text(path: str | os.PathLike[str]) -> str:
    """A JSON or TOML file, also as Windows editors save it: with a byte-order mark, or in UTF-16."""
    if os.path.getsize(path) > LARGEST_TEXT:
        raise ValueError(f"{os.fspath(path)} is larger than the limit of {LARGEST_TEXT // 2**20} MB")
    content = Path(path).read_bytes()
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise ValueError(f"{os.fspath(path)} is not UTF-8 text (byte {error.start}): save it as UTF-8") from None


def sync(descriptor: int) -> None:
    """Puts a draft on the disk before it is renamed. Else a power cut can keep the name, and lose both contents."""
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # a file system that cannot sync can still be written
            raise


def inherit_access(draft: Path, target: Path, writable: bool = False) -> None:
    """Gives the draft the owner, group and mode of the file that it is to replace, as far as that is allowed."""
    if not target.exists():
        return
    old = target.stat()
    for owner in (-1, old.st_uid) if hasattr(os, "chown") else ():
        with contextlib.suppress(OSError):
            os.chown(draft, owner, old.st_gid)
    with contextlib.suppress(OSError):
        draft.chmod(old.st_mode & 0o777 | stat.S_IWUSR * writable)


def resolved_target(path: str | os.PathLike[str]) -> Path:
    """The file that writing to `path` would make or replace, through any links."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {os.fspath(path)}: its folder does not exist")
    if target.exists() and not target.is_file():
        raise IsADirectoryError(f"cannot write {os.fspath(path)}: it is not an ordinary file")
    return target


def write_bytes(path: str | os.PathLike[str], content: bytes, *, force: bool = False) -> None:
    """Writes the whole file or nothing. A file with other content is replaced only with `force`."""
    force, target = switch("force", force), resolved_target(path)
    if target.exists():
        if target.stat().st_size == len(content) and target.read_bytes() == content:
            return
        if not force:
            raise FileExistsError(f"{os.fspath(path)} holds something else: use --force (force=True) to replace it")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent) as staging:
            draft = Path(staging, target.name)
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                inherit_access(draft, target)
                sync(file.fileno())
            draft.replace(target)
    except OSError as error:  # it names the draft, or no file at all
        raise OSError(error.errno, f"cannot be written: {error.strerror or error}", os.fspath(path)) from error


def write_text(path: str | os.PathLike[str], text: str, *, force: bool = False) -> None:
    write_bytes(path, text.encode(), force=force)
