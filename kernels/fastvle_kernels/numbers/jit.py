"""The one set of `@njit` options that every kernel is compiled with.

The classes here extend Numba's internals, which is why `pyproject.toml` admits only the versions that are tested.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import llvmlite.binding as llvm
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
    "_nrt": False,  # nothing is allocated, so no references are counted
}
NEEDLESS_PASSES = {"nopython_rewrites", "ir_legalization"}  # they fuse array expressions, and free variables
PASSES_FOR_CLOSURES = {"inline_closure_likes"}


class _PartLibrary(codegen.JITCodeLibrary):
    """Holds one function's unoptimised code.

    Numba would optimise and assemble each function anew inside every caller. These are only ever parts of a
    whole kernel, which `compiler.build` optimises once.
    """

    def __init__(self, generator: Any) -> None:
        super().__init__(generator, "fastvle")
        self.own_modules: list[Any] = []
        self.callees: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.own_modules.append(llvm.parse_assembly(str(module)))

    def add_linking_library(self, library: Any) -> None:
        self.callees.append(library)

    def finalize(self) -> None:
        pass


def modules(library: Any) -> list[Any]:
    """Copies of the LLVM modules of a compiled function and of all that it calls, callers first."""
    found: dict[Any, list[Any]] = {}

    def visit(part: Any) -> None:
        if part in found:
            return
        if isinstance(part, _PartLibrary):
            for callee in part.callees:
                visit(callee)
            found[part] = [module.clone() for module in part.own_modules]
        else:  # a function of Numba's own, such as `min`
            found[part] = [llvm.parse_assembly(part.get_llvm_str())]

    visit(library)
    return [module for own in reversed(found.values()) for module in own]


class _PartCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen())
        self.state.flags.no_compile = True
        has_closures = any(map(inspect.iscode, self.state.func_id.code.co_consts))
        needless = NEEDLESS_PASSES if has_closures else NEEDLESS_PASSES | PASSES_FOR_CLOSURES
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [step for step in pipeline.passes if step[0].name() not in needless]
        return pipelines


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
