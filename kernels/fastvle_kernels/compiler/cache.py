"""Compiled code on disk, named by a hash of everything it was made from, so that it cannot be stale.

Entries are written whole under another name and then renamed, and carry a checksum. Processes that start at once
may each compile, but none reads half an entry. With no folder to write to, every process compiles for itself.
"""

import contextlib
import functools
import gc
import hashlib
import json
import os
import re
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm
import platformdirs

from fastvle_kernels.compiler.target import processor, target_machine

PACKAGE = Path(__file__).parents[1]
IMPORT = re.compile(r"^\s*from (fastvle_kernels[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
CHECKSUM = hashlib.sha256().digest_size

lock = threading.RLock()
_engines: list[Any] = []  # they own the loaded code


class Compiled(NamedTuple):
    address: int
    facts: dict[str, Any]  # whatever the maker wants kept with the code


def folder() -> Path:
    chosen = os.environ.get("FASTVLE_CACHE_DIR") or platformdirs.user_cache_dir("fastvle")
    return Path(os.path.expanduser(os.path.expandvars(chosen)))  # a service file or an IDE expands neither


def _read_package() -> dict[str, bytes]:
    return {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_bytes()
        for path in PACKAGE.rglob("*.py")
    }


_AS_IMPORTED = _read_package()


def sources(*modules: str) -> dict[str, str]:
    """The text of these kernel modules and of all that they import."""
    found: dict[str, str] = {}
    pending = list(modules)
    while pending:
        if (module := pending.pop()) not in found:
            found[module] = _AS_IMPORTED.get(module, b"").decode()
            for parent, names in IMPORT.findall(found[module]):
                pending += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names) if name.islower())]
    return {module: text for module, text in found.items() if text}


@functools.cache
def _toolchain() -> str:
    """Numba's version is read from its file, because importing Numba takes longer than most calculations."""
    spec = find_spec("numba")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("fastvle needs numba")
    version = Path(spec.origin).with_name("_version.py").read_text(encoding="utf-8")
    return repr((version, llvmlite.__version__, sys.version_info[:2], processor()))


def read_entry(path: Path) -> tuple[bytes, dict[str, Any]] | None:
    try:
        entry = path.read_bytes()
    except OSError:
        return None
    if hashlib.sha256(entry[CHECKSUM:]).digest() != entry[:CHECKSUM]:
        return None
    facts, code = entry[CHECKSUM:].split(b"\n", 1)
    return code, json.loads(facts)


def write_entry(path: Path, code: bytes, facts: dict[str, Any]) -> None:
    body = json.dumps(facts).encode() + b"\n" + code
    with contextlib.suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as staging:
            draft = Path(staging, path.name)
            draft.write_bytes(hashlib.sha256(body).digest() + body)
            draft.replace(path)


@functools.cache
def _announce() -> None:
    print("fastvle: compiling for this processor; later runs use the cache", file=sys.stderr, flush=True)


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Compiling makes millions of objects, and looking through them for garbage takes a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _load(code: bytes, symbol: str) -> int:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(symbol)


def cached(identity: str, modules: tuple[str, ...], make: Callable[[], tuple[Any, dict[str, Any]]]) -> Compiled:
    """Load the code that `identity` and the kernel `modules` describe, compiling it if need be.

    `make` gives the `@njit` kernel and the facts to keep.
    """
    with lock:
        text = sorted(sources("fastvle_kernels.compiler.build", *modules).items())
        symbol = "fastvle_" + hashlib.sha256(repr((identity, text, _toolchain())).encode()).hexdigest()[:40]
        entry = read_entry(folder() / symbol)
        if entry is None:
            _announce()
            with _without_collection():
                from fastvle_kernels.compiler.build import build

                kernel, facts = make()
                entry = build(kernel, symbol), facts
            if _read_package() == _AS_IMPORTED:  # after an edit or upgrade, this process may run a mix of old and new
                write_entry(folder() / symbol, *entry)
        return Compiled(_load(entry[0], symbol), entry[1])
