"""Turns an `@njit` kernel into object code that stands alone: loading it needs neither Numba nor Python."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.compiler_lock import global_compiler_lock

from fastvle_kernels.compiler.assembler import Assembler
from fastvle_kernels.compiler.shortcuts import shortcuts, with_room
from fastvle_kernels.compiler.target import Processor, host
from fastvle_kernels.compiler.units import Unit, joined
from fastvle_kernels.numbers.jit import Part, watching
from fastvle_kernels.numbers.lowering import C_INT, declared
from fastvle_kernels.numbers.memory import block, words

LEAST_UNIT = 400  # instructions; a shorter function is compiled with each caller, where LLVM may inline it
ARGUMENT_TYPES = {"number": types.int64, "job": words, "context": words, "shared": block, "phase": block, "data": block}


def _entry(result: Any, symbol: str) -> str:
    """A C function that calls the compiled one, and returns whether that raised an exception."""
    context, description = result.target_context, result.fndesc
    module = context.create_module(symbol)
    kind = ir.FunctionType(C_INT, [context.get_value_type(argument) for argument in description.argtypes])
    function = ir.Function(module, kind, symbol)
    builder = ir.IRBuilder(function.append_basic_block())
    callee = declared(context, module, description)
    unread = [builder.alloca(argument.type.pointee) for argument in callee.args[:2]]  # the result and the exception
    code = builder.call(callee, [*unread, *function.args])
    builder.ret(builder.zext(builder.icmp_signed("!=", code, C_INT(0)), C_INT))
    return str(module)


@functools.cache
def _length(part: Part) -> int:
    """With a copy, for each call, of every callee that is no unit."""
    return part.length + sum(part.calls[each.symbol] * _length(each) for each in part.callees if not _is_unit(each))


def _is_unit(part: Part) -> bool:
    return not part.is_inline and _length(part) >= LEAST_UNIT


def _below(part: Part, stops: Callable[[Part], bool] = lambda _: False) -> list[Part]:
    """The part and all that it calls, short of those at which this stops."""
    found = [part]
    for each in found:
        found.extend([callee for callee in each.callees if callee not in found and not stops(callee)])
    return found


def _unit(part: Part) -> Unit:
    inside = _below(part, _is_unit)
    texts = sorted((each.text for each in inside), key=lambda text: text.count("\n"))
    of_numba = dict.fromkeys(text for each in inside for text in each.borrowed)  # last, or unused ones are dropped
    callees = dict.fromkeys(callee.symbol for each in inside for callee in each.callees if _is_unit(callee))
    return Unit(part.symbol, (*texts, *of_numba), tuple(callees))


@global_compiler_lock
def build(kernel: Any, symbol: str, processor: Processor | None = None, with_helper: bool = False) -> bytes:
    """The kernel's argument names say their types: see ARGUMENT_TYPES. The code is for this process by default.

    For a linker it stays LLVM's bitcode, which `standalone` joins with other kernels'.
    """
    arguments = tuple(ARGUMENT_TYPES[name] for name in inspect.signature(kernel.py_func).parameters)
    processor = processor or host()
    with Assembler(processor, with_helper) as assembler:

        def begin(function: Any, part: Part) -> None:
            if function is not kernel and _is_unit(part):
                assembler.begin(_unit(part))

        with shortcuts(), watching(begin):
            with_room(kernel.compile, arguments)
        result = kernel.overloads[arguments]
        own, units = _unit(result.library), [_unit(part) for part in _below(result.library)[1:] if _is_unit(part)]
        for unit in units:  # some may have been typed for another processor
            assembler.begin(unit)
        codes = assembler.finish([Unit(symbol, (_entry(result, symbol), *own.texts), own.callees), *units])
    return joined(codes, symbol, processor)
