"""Work that Numba repeats or that no kernel needs, left out while a kernel is compiled.

These only save time. One whose place in Numba has moved is passed over, and all are undone after each kernel, so
other code that the process compiles is not touched.
"""

import contextlib
import pkgutil
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import postproc, transforms

Shortcut = Callable[[Any], Any]  # makes the replacement of a function


def _remembered(key_of: Callable[..., Any]) -> Shortcut:
    """For a function whose answer depends on that key alone. Its arguments are kept, so a key may hold their `id`."""
    known: dict[Any, Any] = {}

    def shortcut(original: Any) -> Any:
        def recall(*args: Any, **keywords: Any) -> Any:
            if (found := known.get(key := key_of(*args, **keywords))) is None or found[0] is None:
                found = known[key] = original(*args, **keywords), args
            return found[0]

        return recall

    return shortcut


def _call(first: Any, second: Any, args: Any, kws: Any) -> Any:
    """Numba tries every overload anew at each use. The first two are the context and the function, in any order."""
    return id(first), id(second), *map(id, args), *dict(kws).items()


def _attribute(context: Any, typ: Any, attr: str) -> Any:
    return id(context), id(typ), attr


def _without_lifetimes(original: Any) -> Any:
    """After most passes Numba works out where each variable lives, which only serves to free it."""

    def run(processor: Any, emit_dels: bool = False, extend_lifetimes: bool = False) -> None:
        code = processor.func_ir
        if emit_dels or code.is_generator:
            original(processor, emit_dels, extend_lifetimes)
            return
        code.blocks = transforms.canonicalize_cfg(code.blocks)
        code.variable_lifetime, code.generator_info = postproc.VariableLifetime(code.blocks), None

    return run


def _unwatched(original: Any) -> Any:
    """Numba times each pass, tells listeners of it, and checks what it leaves."""

    def run(manager: Any, index: int, step: Any, state: Any) -> None:
        step.analysis = manager._analysis
        step.run_pass(state)

    return run


SHORTCUTS: dict[tuple[str, str], Shortcut] = {
    ("numba.core.typing.context:BaseContext", "resolve_function_type"): _remembered(_call),
    ("numba.core.types.functions:BaseFunction", "get_call_type"): _remembered(_call),
    ("numba.core.typing.context:BaseContext", "resolve_getattr"): _remembered(_attribute),
    ("numba.core.base", "_has_loc"): _remembered(id),
    ("numba.core.postproc:PostProcessor", "run"): _without_lifetimes,
    ("numba.core.compiler_machinery:PassManager", "_runPass"): _unwatched,
}


@contextlib.contextmanager
def shortcuts() -> Iterator[None]:
    """Hold Numba's compiler lock around this."""
    with contextlib.ExitStack() as undo:
        for (place, name), replacement in SHORTCUTS.items():
            with contextlib.suppress(ImportError, AttributeError, KeyError):
                owner = pkgutil.resolve_name(place)
                original = vars(owner)[name]
                undo.callback(setattr, owner, name, original)
                setattr(owner, name, replacement(original))
        yield


def with_room(function: Callable[..., Any], *args: Any) -> Any:
    """Calls it with room for deep recursion.

    CPython takes memory for frames from the system in small pieces, and gives each back on leaving it, which it may
    do in an inner loop. For one huge frame it takes a piece of twice the size, and the later frames share the rest.
    """
    return function(*args)


with_room.__code__ = with_room.__code__.replace(co_stacksize=2**17)
