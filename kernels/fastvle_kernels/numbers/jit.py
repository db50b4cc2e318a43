"""The one set of `@njit` options that every kernel is compiled with.

The classes here extend Numba's internals, which is why `pyproject.toml` admits only the versions that are tested.
"""

import contextlib
import functools
import inspect
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core import codegen, compiler
from numba.core.typed_passes import NativeLowering

from fastvle_kernels.interpreted.lanes import as_python
from fastvle_kernels.interpreted.switch import INTERPRETED
from fastvle_kernels.numbers.lowering import ShortLowering, caller_of, can_fail

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,  # nothing is allocated, so no references are counted
}
# They serve arrays, reference counts, `with`, literal arguments, Numba's own inlining and reports.
NEEDLESS_PASSES = {
    *("nopython_rewrites", "ir_legalization", "with_lifting", "find_literally", "literal_unroll", "LiteralPropagation"),
    *("inline_inlinables", "inline_overloads", "annotate_types", "dump_parfor_diagnostics"),
}
PASSES_FOR_CLOSURES = {"inline_closure_likes", "make_function_op_code_to_jit_function"}


_watchers: list[Callable[[Any, "Part"], None]] = []


@functools.cache
def _text_of(library: Any) -> str:
    return library.get_llvm_str()


class Part(codegen.JITCodeLibrary):
    """Holds one function's unoptimised code, as LLVM's text.

    Numba would optimise and assemble each function anew inside every caller. These are only ever parts of a
    whole kernel, which `compiler.build` puts together.
    """

    def __init__(self, generator: Any) -> None:
        super().__init__(generator, "fastvle")
        self.callees: dict[Part, None] = {}
        self.borrowed: dict[str, None] = {}  # the code of Numba's own functions that it calls, such as `min`

    def add_ir_module(self, module: Any) -> None:
        [function] = (f for f in module.functions if f.blocks and not f.linkage)
        code = [instruction for block in function.blocks for instruction in block.instructions]
        self.symbol, self.text, self.can_fail = function.name, str(module), can_fail(function)
        self.is_inline = "alwaysinline" in function.attributes
        self.calls = Counter(getattr(each.callee, "name", "") for each in code if isinstance(each, ir.CallInstr))
        self.length = len(code)

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, Part):
            self.callees[library] = None
        else:
            self.borrowed[_text_of(library)] = None

    def finalize(self) -> None:
        pass


@contextlib.contextmanager
def watching(tell: Callable[[Any, Part], None]) -> Iterator[None]:
    """Tells of each function and its part as soon as that is finished. Hold Numba's compiler lock around this."""
    _watchers.append(tell)
    try:
        yield
    finally:
        _watchers.remove(tell)


class _PartCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = Part(self.state.targetctx.codegen())
        self.state.flags.no_compile = True
        has_closures = any(map(inspect.iscode, self.state.func_id.code.co_consts))
        needless = NEEDLESS_PASSES if has_closures else NEEDLESS_PASSES | PASSES_FOR_CLOSURES
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            steps = [(step, title) for step, title in pipeline.passes if step.name() not in needless]
            pipeline.passes = [(ShortLowering if step is NativeLowering else step, title) for step, title in steps]
        return pipelines


class _Dispatcher(numba.core.registry.CPUDispatcher):
    def get_call_template(self, args: Any, keywords: Any) -> Any:
        # Otherwise each constant argument would get a compiled copy of its own.
        general = numba.types.unliteral
        return super().get_call_template(tuple(map(general, args)), {k: general(v) for k, v in dict(keywords).items()})

    def add_overload(self, result: Any) -> None:
        key = object()  # stands in for the entry point, which a part does not have
        self.targetctx.insert_func_defn([(caller_of(result.fndesc, result.library), key, result.fndesc.argtypes)])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=key)
        for tell in _watchers:
            tell(self, result.library)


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
        dispatcher.__class__ = _Dispatcher
        return dispatcher

    return decorate


njit = _decorator(inline=False)
njit_inline = _decorator(inline=True)
