"""The one set of `@njit` options that every kernel is compiled with.

The classes here extend Numba's internals, which is why `pyproject.toml` pins its minor version.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import codegen, compiler

from fastvle_kernels.interpreted.lanes import as_python
from fastvle_kernels.interpreted.switch import INTERPRETED

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


class _PartLibrary(codegen.JITCodeLibrary):
    """Holds one function's unoptimised code.

    Numba would optimise and assemble each function anew inside every caller. These are only ever parts of a
    whole kernel, which `compiler.build` optimises once.
    """

    def _optimize_functions(self, module: Any) -> None:
        pass

    def finalize(self) -> None:
        self._finalized = True


def modules(library: Any) -> list[Any]:
    """The LLVM modules of a compiled function and of all that it calls, callers first."""
    ordered: dict[Any, None] = {}

    def visit(part: Any) -> None:
        if part not in ordered:
            for callee in part._linking_libraries if isinstance(part, _PartLibrary) else ():
                visit(callee)
            ordered[part] = None

    visit(library)
    return [part._final_module for part in reversed(ordered)]


class _PartCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), "fastvle")
        self.state.flags.no_compile = True
        return super().define_pipelines()


class _Part(numba.core.registry.CPUDispatcher):
    def get_call_template(self, args: Any, keywords: Any) -> Any:
        # Otherwise each constant argument would get a compiled copy of its own.
        general = numba.types.unliteral
        return super().get_call_template(tuple(map(general, args)), {k: general(v) for k, v in dict(keywords).items()})

    def add_overload(self, result: Any) -> None:
        key = object()  # stands in for the entry point, which a part does not have
        self.targetctx.insert_user_function(key, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=key)


def _decorator(inline: bool) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        if INTERPRETED:
            return as_python(function)
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            raise RuntimeError(
                "Numba's compiler is switched off, and fastvle must compile: switch it on, or set NUMBA_DISABLE_JIT=1 "
                "in the environment before importing fastvle, which then runs as plain Python"
            )
        dispatcher: Any = numba.njit(forceinline=inline, pipeline_class=_PartCompiler, **OPTIONS)(function)
        dispatcher.__class__ = _Part
        return dispatcher

    return decorate


njit = _decorator(inline=False)
njit_inline = _decorator(inline=True)
