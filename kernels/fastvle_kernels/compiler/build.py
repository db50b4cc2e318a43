"""Turns an `@njit` kernel into object code that stands alone: loading it needs neither Numba nor Python."""

import inspect
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core.compiler_lock import global_compiler_lock

from fastvle_kernels.compiler.shortcuts import shortcuts
from fastvle_kernels.compiler.target import Processor, target_machine
from fastvle_kernels.numbers.jit import modules
from fastvle_kernels.numbers.memory import block, words

C_INT = ir.IntType(32)
ARGUMENT_TYPES = {"number": types.int64, "job": words, "context": words, "shared": block, "phase": block, "data": block}


def _entry(result: Any, symbol: str) -> Any:
    """A C function that calls the compiled one, and returns whether that raised an exception."""
    context, description = result.target_context, result.fndesc
    module = context.create_module(symbol)
    kind = ir.FunctionType(C_INT, [context.get_value_type(argument) for argument in description.argtypes])
    function = ir.Function(module, kind, symbol)
    builder = ir.IRBuilder(function.append_basic_block())
    callee = context.declare_function(module, description)
    status, _ = context.call_conv.call_function(
        builder, callee, description.restype, description.argtypes, function.args
    )
    builder.ret(builder.zext(status.is_error, C_INT))
    return llvm.parse_assembly(str(module))


@global_compiler_lock
def build(kernel: Any, symbol: str, processor: Processor | None = None) -> bytes:
    """The kernel's argument names say their types: see ARGUMENT_TYPES. The code is for this process by default.

    For a linker it stays LLVM's bitcode, which `standalone` joins with other kernels'.
    """
    arguments = tuple(ARGUMENT_TYPES[name] for name in inspect.signature(kernel.py_func).parameters)
    with shortcuts():
        kernel.compile(arguments)
    result = kernel.overloads[arguments]
    module = _entry(result, symbol)
    for part in modules(result.library):
        module.link_in(part)
    module.verify()
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
    machine = target_machine(processor)
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False  # vector code already
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    foreign = [f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")]
    if foreign:
        raise RuntimeError(f"kernel {kernel.__name__} calls code outside itself: {', '.join(foreign)}")
    return module.as_bitcode() if processor and processor.for_linker else machine.emit_object(module)
