"""The processor to compile for. As in Numba, NUMBA_CPU_NAME and NUMBA_CPU_FEATURES override the host's."""

import functools
import os
from typing import Any, NamedTuple

import llvmlite.binding as llvm


class Processor(NamedTuple):
    triple: str
    name: str
    features: str = ""  # beyond those that the name implies
    for_linker: bool = False  # position-independent code for a C linker, and not for loading into this process


@functools.cache
def host() -> Processor:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if "NUMBA_CPU_NAME" in os.environ else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot list them on every platform
            features = ""
    return Processor(llvm.get_process_triple(), name, features)


def target_machine(processor: Processor | None = None) -> Any:
    own = host()  # which also starts LLVM
    triple, name, features, for_linker = processor or own
    target = llvm.Target.from_triple(triple)
    if for_linker:
        return target.create_target_machine(name, features, opt=2, reloc="pic", codemodel="small")
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(name, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True)
