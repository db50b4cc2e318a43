"""Compiled code on disk, named by a hash of everything it was made from, so that it cannot be stale.

Entries are written whole under another name and then renamed, and carry a checksum. A process claims what it
compiles, so that others wait for it. With no folder to write to, every process compiles for itself.
"""

import contextlib
import gc
import hashlib
import importlib
import json
import os
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm
import platformdirs

from fastvle_kernels.compiler import workers
from fastvle_kernels.compiler.claims import claim, wait_for_release
from fastvle_kernels.compiler.notices import announce, title_of
from fastvle_kernels.compiler.numba_version import blaming_numba, version_text
from fastvle_kernels.compiler.target import Processor, host, target_machine
from fastvle_kernels.compiler.units import objects_in

PACKAGE = Path(__file__).parents[1]
IMPORT = re.compile(r"^\s*from (fastvle_kernels[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
CHECKSUM = hashlib.sha256().digest_size
PATIENCE = 180.0  # seconds to wait for another process's kernel; that process may have been suspended

lock = threading.RLock()
_engines: list[Any] = []  # they own the loaded code
_loaded: dict[str, "Compiled"] = {}  # by symbol
_teams: list[workers.Team] = []  # one for each open `expecting` of any thread, outermost first


class Recipe(NamedTuple):
    identity: str  # with the text of the kernel `modules`, all that the code depends on
    modules: tuple[str, ...]
    make: Callable[[], tuple[Any, dict[str, Any]]]  # gives the `@njit` kernel, and the facts to keep with its code
    title: str  # what it is for, in a user's words


class ObjectCode(NamedTuple):
    symbol: str  # of its one function
    code: bytes
    facts: dict[str, Any]


class Compiled(NamedTuple):
    address: int
    symbol: str
    code: bytes
    facts: dict[str, Any]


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


def kernel_recipe(name: str) -> Recipe:
    """Of the `@njit` function "module:function"."""
    module, function = name.split(":")
    return Recipe(name, (module,), lambda: (getattr(importlib.import_module(module), function), {}), title_of(name))


def symbol_of(recipe: Recipe, processor: Processor | None = None) -> str:
    text = sorted(sources("fastvle_kernels.compiler.build", *recipe.modules).items())
    toolchain = version_text(), llvmlite.__version__, sys.version_info[:2], processor or host()
    return "fastvle_" + hashlib.sha256(repr((recipe.identity, text, toolchain)).encode()).hexdigest()[:40]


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


def _stored(symbol: str) -> ObjectCode | None:
    entry = read_entry(folder() / symbol)
    return None if entry is None else ObjectCode(symbol, *entry)


def _compile(recipe: Recipe, symbol: str, processor: Processor | None) -> ObjectCode:
    announce(f"compiling {recipe.title}")
    with _without_collection(), blaming_numba():
        from fastvle_kernels.compiler.build import build

        kernel, facts = recipe.make()
        code = build(kernel, symbol, processor, workers.has_spare_core(_teams.copy(), folder()))
    if _read_package() == _AS_IMPORTED:  # after an edit or upgrade, this process may run a mix of old and new
        write_entry(folder() / symbol, code, facts)
    return ObjectCode(symbol, code, facts)


def is_stored(recipe: Recipe) -> bool:
    return _stored(symbol_of(recipe)) is not None


def missing(names: Iterable[str]) -> dict[str, str]:
    """The symbols of those kernels that are neither loaded nor in the cache."""
    symbols = {name: symbol_of(kernel_recipe(name)) for name in names}
    return {name: symbol for name, symbol in symbols.items() if symbol not in _loaded and not _stored(symbol)}


@contextlib.contextmanager
def expecting(names: Iterable[str], cores: int | None = None) -> Iterator[None]:
    """If anything has to be compiled within this block, other cores meanwhile compile these kernels.

    List them in the order of their use. What is unfinished at the end of the block is dropped.
    """
    team = workers.Team(list(names), cores)
    _teams.append(team)
    try:
        yield
    finally:
        _teams.remove(team)
        team.dismiss()


def _call_workers(in_hand: str) -> bool:
    """Starts them on all that is expected but the kernel in hand. Returns whether any is at work."""
    teams = _teams.copy()
    if waiting := [team for team in teams if not team.is_called]:
        taken = {name for team in teams if team.is_called for name in team.names}
        kernels = missing(name for team in reversed(waiting) for name in team.names if name not in taken)
        for team in waiting:
            team.is_called = True
        waiting[0].start(kernels, in_hand, folder())  # the outermost, which lasts longest
    return any(team.is_at_work() for team in teams)


def unless_claimed(recipe: Recipe, processor: Processor | None = None) -> ObjectCode | None:
    """The code from the cache, or compiled now. None if another process is compiling it."""
    symbol = symbol_of(recipe, processor)
    with lock:
        if found := _loaded.get(symbol):
            return ObjectCode(symbol, found.code, found.facts)
        if stored := _stored(symbol):
            return stored
        with claim(folder() / f"{symbol}.lock") as is_ours:
            has_workers = _call_workers(symbol)
            if is_ours:
                return _stored(symbol) or _compile(recipe, symbol, processor)
    announce(f"compiling {recipe.title}" if has_workers else f"waiting for another process to compile {recipe.title}")
    return None


def object_code(recipe: Recipe, processor: Processor | None = None) -> ObjectCode:
    """For any processor. No claim is held while waiting, so no two processes wait for each other."""
    deadline = time.monotonic() + PATIENCE
    while (found := unless_claimed(recipe, processor)) is None:
        symbol = symbol_of(recipe, processor)
        if not wait_for_release(folder() / f"{symbol}.lock", deadline):
            with lock:
                return _compile(recipe, symbol, processor)
    return found


def _load(code: bytes, symbol: str) -> int:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    for each in objects_in(code):
        engine.add_object_file(llvm.ObjectFileRef.from_data(each))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(symbol)


def _as_loaded(found: ObjectCode) -> Compiled:
    with lock:
        if found.symbol not in _loaded:
            _loaded[found.symbol] = Compiled(_load(found.code, found.symbol), *found)
        return _loaded[found.symbol]


def cached(recipe: Recipe) -> Compiled:
    """Loads the code, compiling it if need be."""
    return _as_loaded(object_code(recipe))


def cached_kernels(
    names: Iterable[str], cores: int | None = None, done: Callable[[str], Any] = lambda name: None
) -> list[Compiled]:
    """Loads these kernels, compiling on all cores those that are missing. `done` is told the name of each."""
    names, ready = list(names), dict[str, Compiled]()
    with expecting(names, cores):
        for take in (unless_claimed, object_code):  # wait for others only when nothing else is left
            for name in names:
                if name not in ready and (found := take(kernel_recipe(name))):
                    ready[name] = _as_loaded(found)
                    done(name)
    return [ready[name] for name in names]
