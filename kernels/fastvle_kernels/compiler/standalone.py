"""An image and all of its code as one position-independent object file, whose only outside needs are C's."""

import subprocess
import sys
from collections.abc import Iterable
from typing import NamedTuple

import llvmlite.binding as llvm

from fastvle_kernels.compiler import cache
from fastvle_kernels.compiler.image import CALL, POOL, POOLED, SEAT_BITS, SEAT_WORDS, Image
from fastvle_kernels.compiler.program import Program
from fastvle_kernels.compiler.target import Processor, host, target_machine
from fastvle_kernels.solvers.driving.interface import RECORDS

NATIVE = "native"
# LLVM only warns of an unknown processor, and may then end the process.
TRIAL = """
import sys, llvmlite.binding as llvm
llvm.initialize_native_target(); llvm.initialize_native_asmprinter()
machine = llvm.Target.from_triple(sys.argv[1]).create_target_machine(sys.argv[2])
machine.emit_object(llvm.parse_assembly("define void @f() { ret void }"))
"""


class Control(NamedTuple):
    """A family's register that says how numbers are rounded, flushed to zero and trapped, as LLVM's text."""

    declarations: str
    reset: str  # keeps the caller's, and sets what IEEE 754 has by default
    restore: str


X86 = Control(
    "declare void @llvm.x86.sse.stmxcsr(ptr)\ndeclare void @llvm.x86.sse.ldmxcsr(ptr)",
    """%callers = alloca i32
  %own = alloca i32
  call void @llvm.x86.sse.stmxcsr(ptr %callers)
  store i32 u0x1F80, ptr %own
  call void @llvm.x86.sse.ldmxcsr(ptr %own)""",
    "call void @llvm.x86.sse.ldmxcsr(ptr %callers)",
)
ARM = Control(
    "declare i64 @llvm.aarch64.get.fpcr()\ndeclare void @llvm.aarch64.set.fpcr(i64)",
    "%callers = call i64 @llvm.aarch64.get.fpcr()\n  call void @llvm.aarch64.set.fpcr(i64 0)",
    "call void @llvm.aarch64.set.fpcr(i64 %callers)",
)
CONTROLS = {"x86_64": X86, "aarch64": ARM, "arm64": ARM}  # by the first word of a triple
ENTRIES = """
declare ptr @calloc(i64, i64)
{control.declarations}

define i32 @"{name}_array"(i64 %count, ptr %inputs, ptr %outputs) nounwind {{
  %job = alloca [{job_size} x i64]
{stores}
  {control.reset}
  %failed = call i32 @{pooled}(ptr %job)
  {control.restore}
  %result = sub i32 0, %failed
  ret i32 %result
}}

define i32 @"{name}"(ptr %input, ptr %output) nounwind {{
  %result = call i32 @"{name}_array"(i64 1, ptr %input, ptr %output)
  %failed = icmp ne i32 %result, 0
  %place = getelementptr i64, ptr %output, i64 {status}
  %word = load i64, ptr %place
  %status = trunc i64 %word to i32
  %returned = select i1 %failed, i32 %result, i32 %status
  ret i32 %returned
}}
"""


def _family(processor: Processor) -> str:
    return processor.triple.partition("-")[0]


def processor_named(name: str) -> Processor:
    """One of this machine's family, by LLVM's name for it."""
    own = host()
    if _family(own) not in CONTROLS:
        raise ValueError(f"code can be exported for x86-64 and 64-bit Arm, but not for {own.triple}")
    if name == NATIVE:
        return own._replace(for_linker=True)
    trial = subprocess.run([sys.executable, "-c", TRIAL, own.triple, name], capture_output=True)
    if not name or trial.returncode or b"processor" in trial.stderr or name == "help":
        usual = "x86-64-v3, x86-64-v4, znver3 or skylake" if own.triple.startswith("x86") else own.name
        raise ValueError(f"{name!r} is no processor of the family {own.triple}: try {NATIVE}, generic, {usual}")
    return Processor(own.triple, name, for_linker=True)


def _address(symbol: str) -> str:
    return f"ptrtoint (ptr @{symbol} to i64)"


def _array(symbol: str, words: Iterable[object]) -> str:
    items = [f"i64 {word}" for word in words]
    return f"@{symbol} = internal constant [{len(items)} x i64] [{', '.join(items)}]"


def _data(image: Image, symbols: dict[str | Program, str]) -> list[str]:
    initial: list[object] = image.initial.tolist()
    for word, code in image.code.items():
        initial[word] = _address(symbols[code.source or ""])
    pool = {
        POOL.calloc: _address("calloc"),
        POOL.kernel: _address(symbols[RECORDS.path]),
        POOL.initial: _address("fastvle.initial"),
        POOL.relocations: _address("fastvle.relocations"),
        POOL.seats: _address("fastvle.seats"),
        **image.pool_numbers(),
    }
    return [
        _array("fastvle.initial", initial),
        _array("fastvle.relocations", image.relocations.tolist()),
        _array("fastvle.pool", (pool[k] for k in POOL)),
        f"@fastvle.seats = internal global [{SEAT_WORDS << SEAT_BITS} x i64] zeroinitializer, align {8 * SEAT_WORDS}",
    ]


def _entries(name: str, status: int, pooled: str, control: Control) -> str:
    job = {CALL.pool: "ptr @fastvle.pool", CALL.inputs: "ptr %inputs", CALL.outputs: "ptr %outputs"}
    stores = [
        f"  %word{k} = getelementptr i64, ptr %job, i64 {k}\n  store {value}, ptr %word{k}"
        for k, value in (job | {CALL.count: "i64 %count"}).items()
    ]
    words = {"name": name, "pooled": pooled, "status": status, "control": control}
    return ENTRIES.format(job_size=len(CALL), stores="\n".join(stores), **words)


def object_file(image: Image, name: str, status: int, processor: Processor) -> bytes:
    """It defines `name` and `name_array` alone. `status` is that word's place in a record of outputs."""
    sources = dict.fromkeys([POOLED, RECORDS.path, *(code.source for code in image.code.values() if code.source)])
    parts = {
        source: cache.object_code(cache.kernel_recipe(source) if isinstance(source, str) else source.recipe, processor)
        for source in sources
    }
    symbols, machine = {source: part.symbol for source, part in parts.items()}, target_machine(processor)
    declarations = [f"declare i32 @{symbol}(ptr)" for symbol in symbols.values()]
    entries = _entries(name, status, symbols[POOLED], CONTROLS[_family(processor)])
    text = "\n".join([*declarations, *_data(image, symbols), entries])
    context = llvm.create_context()
    module = llvm.parse_assembly(text, context)
    module.triple, module.data_layout = processor.triple, str(machine.target_data)
    for part in parts.values():
        module.link_in(llvm.parse_bitcode(part.code, context))
    for symbol in symbols.values():  # so that a program can hold several exports
        module.get_function(symbol).linkage = "internal"
    module.verify()
    return machine.emit_object(module)
