"""A prepared calculation as a C header and an object file."""

import ctypes
import re
import sys
import textwrap
from collections.abc import Iterable

from fastvle.equilibrium.outputs import Field
from fastvle.equilibrium.status import Status
from fastvle.equilibrium.tabulation import UNITS
from fastvle.prepared.images import image_of
from fastvle.prepared.recipes import Recipe
from fastvle.version import __version__
from fastvle_kernels.compiler.standalone import NATIVE, object_file, processor_named
from fastvle_kernels.compiler.target import Processor
from fastvle_kernels.interpreted.switch import INTERPRETED

IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,56}")  # Fortran allows 63 characters
RESERVED = frozenset(
    """alignas alignof and asm auto bool break calloc case catch char class const constexpr continue default delete
    do double else enum explicit export extern false float for free friend goto if inline int long main malloc
    memcpy memmove memset namespace new not nullptr operator or private protected public register restrict return
    short signed sizeof static struct switch template this throw true try typedef typename typeof union unsigned
    using virtual void volatile while xor""".split()  # noqa: SIM905 (as a list it takes 65 lines)
)
HEADER = """/*
{about}
 */
#ifndef FASTVLE_{name}_H
#define FASTVLE_{name}_H

#include <stdint.h>

#ifndef FASTVLE_STATUSES
#define FASTVLE_STATUSES
enum {{ {statuses} }};
#endif

typedef struct {{
{inputs}
}} {name}_input;

/* What was sought is NaN unless the status is FASTVLE_OK or FASTVLE_UNSTABLE. */
typedef struct {{
{outputs}
}} {name}_output;

#ifdef __cplusplus
extern "C" {{
#endif

/* Returns the point's status, or -1 if there is no memory. Any number of threads may call these at once. */
int {name}(const {name}_input *input, {name}_output *output);

/* Several times faster for each point. Returns 0, or -1 if there is no memory. Each output has its own status. */
int {name}_array(int64_t count, const {name}_input *inputs, {name}_output *outputs);

#ifdef __cplusplus
}}
#endif

#endif
"""


def check_name(name: str, what: str = "the name") -> None:
    if not IDENTIFIER.fullmatch(name) or name in RESERVED:
        raise ValueError(
            f"{what} {name!r} cannot be used in C: it takes a letter and then up to 56 letters, digits or "
            "underscores, and must be no word of the language"
        )


def _comment(lines: Iterable[str]) -> str:
    """Users' text in them can neither end the comment nor hide a line break."""
    plain = (line.encode("ascii", "backslashreplace").decode() for line in lines)
    spaced = (re.sub(r"(?<=[*/?])(?=[*/?])", " ", re.sub(r"[^ -~]", " ", line)) for line in plain)
    return "\n".join(f" * {part}".rstrip(" \\") for line in spaced for part in textwrap.wrap(line, 116) or [""])


def _members(fields: Iterable[Field], units: dict[str, str]) -> str:
    lines = []
    for field in fields:
        unit = units.get(field.name.rpartition(".")[2])
        sizes = "".join(f"[{size}]" for size in field.shape)
        lines.append(f"    {'int64_t' if field.kind is int else 'double'} {field.name.replace('.', '_')}{sizes};")
        lines[-1] += f"  /* {_comment([unit]).removeprefix(' * ')} */" if unit else ""
    return "\n".join(lines)


def _inputs(recipe: Recipe) -> list[Field]:
    n, form = len(recipe.model.components), recipe.form
    fields = [Field(name, 0) for name in (*form.parameters, *form.plan.given)]
    fields += [Field(recipe.composition, 0, (n,) * (form.fractions == n))] * bool(form.fractions)
    for name in form.parameters:
        check_name(name, "the parameter")
        if sum(field.name == name for field in fields) > 1:
            raise ValueError(f"the parameter {name} has the name of an argument of {recipe.name}")
    return fields


def _header(recipe: Recipe, name: str, outputs: list[Field], processor: Processor) -> str:
    model, inputs = recipe.model, _inputs(recipe)
    options = ", ".join(f"{option}={value}" for option, value in recipe.options.items())
    about = [
        f"{recipe.name}{f' with {options}' if options else ''}, exported by fastvle {__version__}.",
        f"Link with {name}.o, which is for the processor {processor.name} ({processor.triple}).",
        *([f"Limits of the model: {model.domain}."] if model.domain else []),
        "",
        *str(model).splitlines(),
    ]
    return HEADER.format(
        name=name,
        about=_comment(about),
        statuses=", ".join(f"FASTVLE_{status.name} = {status.value}" for status in Status),
        inputs=_members(inputs, UNITS | {each: model._entries[each].unit for each in recipe.form.parameters}),
        outputs=_members(outputs, UNITS),
    )


def export(recipe: Recipe, name: str, cpu: str = NATIVE) -> tuple[str, bytes]:
    """The header and the object file, whose functions are `name` and `name_array`."""
    if INTERPRETED:
        raise ValueError("nothing can be exported while NUMBA_DISABLE_JIT is set")
    check_name(name)
    if sys.platform != "win32" and hasattr(ctypes.CDLL(None), name):  # the linker would not say so
        raise ValueError(f"the name {name!r} is that of a function of C's library, which the export would replace")
    processor = processor_named(cpu)
    fields = sorted(recipe.fields, key=lambda field: field.kind is int)  # the status is the first whole number
    header = _header(recipe, name, fields, processor)
    rows = [row for field in fields for row in field.rows]
    whole = sum(field.kind is int for field in fields)
    return header, object_file(image_of(recipe, rows, whole), name, len(rows) - whole, processor)
