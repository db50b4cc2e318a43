"""Answers from `chemicals`, kept in the cache folder: loading its tables takes most of a second in each process."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from fastvle_kernels.compiler import cache

Function = TypeVar("Function", bound=Callable[..., Any])
NAMING_RULES = Path(__file__).with_name("names")
TABLE_READER = Path(__file__).with_name("liquid_tables.py")


@functools.cache
def chemicals_version() -> str:
    from importlib import metadata

    return metadata.version("chemicals")


@functools.cache
def thermo_version() -> str:
    from importlib import metadata

    return metadata.version("thermo")


@functools.cache
def _rules(file: str) -> bytes:
    """A digest of this file, of all that decides what a name means, and of how correlations are read."""
    paths = [Path(file), TABLE_READER, *sorted(NAMING_RULES.glob("*.*"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths if path.is_file())).digest()


def remembered(function: Function) -> Function:
    """For a function of texts that gives a flat tuple or None. An answer lasts until the rules or the tables change."""

    @functools.cache
    @functools.wraps(function)
    def recall(*arguments: str) -> Any:
        question = repr((function.__name__, arguments, chemicals_version())).encode() + _rules(
            inspect.getfile(function)
        )
        path = cache.folder() / f"constant_{hashlib.sha256(question).hexdigest()[:40]}"
        if entry := cache.read_entry(path):
            return tuple(entry[1]["answer"])
        if (answer := function(*arguments)) is not None:
            cache.write_entry(path, b"", {"answer": answer})
        return answer

    return recall  # type: ignore[return-value]
