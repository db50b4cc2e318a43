"""LLVM's share of compiling, which needs no Numba.

A unit is one long function with the short ones that it calls. It is optimised and assembled by itself, so its code is
the same in every kernel that calls it, and whichever process makes it. A kernel is the objects of its units.
"""

import marshal
import sys
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from fastvle_kernels.compiler.target import Processor, target_machine

ANSWER = b"assembled\n"  # comes before each of a helper's, since a `sitecustomize` may print too


class Unit(NamedTuple):
    symbol: str  # the only one that it shows
    texts: tuple[str, ...]  # LLVM modules; linking is quickest with the longest last
    callees: tuple[str, ...]  # the symbols of the units that it calls


def _hide_all_but(symbol: str, module: llvm.ModuleRef) -> None:
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"


def assemble(unit: Unit, processor: Processor) -> bytes:
    """Object code, or optimised bitcode if it is for a linker."""
    machine, context = target_machine(processor), llvm.create_context()
    module, *others = (llvm.parse_assembly(text, context) for text in unit.texts)
    for other in others:
        module.link_in(other)
    module.verify()
    _hide_all_but(unit.symbol, module)
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False  # vector code already
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    declared = [function.name for function in module.functions if function.is_declaration]
    if foreign := [name for name in declared if not name.startswith("llvm.") and name not in unit.callees]:
        raise RuntimeError(f"{unit.symbol} calls code outside its kernel: {', '.join(foreign)}")
    return module.as_bitcode() if processor.for_linker else machine.emit_object(module)


def joined(codes: list[bytes], symbol: str, processor: Processor) -> bytes:
    """A kernel's code, from that of its units."""
    if not processor.for_linker:
        return marshal.dumps(codes)
    context = llvm.create_context()
    module, *others = (llvm.parse_bitcode(code, context) for code in codes)
    for other in others:
        module.link_in(other)
    _hide_all_but(symbol, module)
    return module.as_bitcode()


def objects_in(code: bytes) -> list[bytes]:
    return marshal.loads(code)


def work(*processor: Any) -> None:
    """What an assembler's helper does, until its standard input is closed."""
    while True:
        code = assemble(Unit(*marshal.load(sys.stdin.buffer)), Processor(*processor))
        sys.stdout.buffer.write(ANSWER + marshal.dumps(code))
        sys.stdout.buffer.flush()
