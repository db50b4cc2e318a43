"""Answers that Numba works out again and again, remembered while a kernel is compiled.

These only save time. One whose place in Numba has moved is passed over, and all are undone after each kernel, so
other code that the process compiles is not touched.
"""

import contextlib
import pkgutil
from collections.abc import Callable, Iterator
from typing import Any

_call_types: dict[Any, Any] = {}
_sizes: dict[Any, int] = {}


def _remember_call_types(original: Any) -> Any:
    """Numba tries every overload of an operator anew, each time that it types or lowers a use of it."""

    def get_call_type(function: Any, context: Any, args: Any, keywords: Any) -> Any:
        key = function, *args, *dict(keywords).items()
        if (found := _call_types.get(key)) is None:
            found = _call_types[key] = original(function, context, args, keywords)
        return found

    return get_call_type


def _remember_sizes(original: Any) -> Any:
    """LLVM parses a module to tell the size of each argument."""

    def get_abi_sizeof(context: Any, kind: Any) -> int:
        if (name := str(kind)) not in _sizes:
            _sizes[name] = original(context, kind)
        return _sizes[name]

    return get_abi_sizeof


SHORTCUTS: dict[tuple[str, str], Callable[[Any], Any]] = {
    ("numba.core.types.functions:BaseFunction", "get_call_type"): _remember_call_types,
    ("numba.core.base:BaseContext", "get_abi_sizeof"): _remember_sizes,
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
