"""Shorter LLVM code for variables, calls, loops and errors than Numba's own, which must serve all of Python.

Half of what Numba would write is bookkeeping that LLVM then has to remove. A kernel catches no exception and shows
none, so a function only returns whether it failed, and most cannot fail.
"""

from collections import Counter
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import analysis, compiler_machinery, lowering, typed_passes
from numba.core.ir import Assign

WORD, C_INT = ir.IntType(64), ir.IntType(32)
RANGE, ITERATOR = types.range_state64_type, types.range_iter64_type


def can_fail(function: Any) -> bool:
    ends = (block.terminator for block in function.blocks)
    return any(isinstance(end, ir.Ret) and getattr(end.return_value, "constant", None) != 0 for end in ends)


def _fail_if(builder: Any, condition: Any) -> None:
    with builder.if_then(condition, likely=False):
        builder.ret(C_INT(1))


def _on_stack(builder: Any, kind: Any) -> Any:
    with builder.goto_entry_block():
        return builder.alloca(kind)


def _packed(builder: Any, kind: Any, members: Any) -> Any:
    whole = ir.Constant(kind, ir.Undefined)
    for place, member in enumerate(members):
        whole = builder.insert_value(whole, member, place)
    return whole


def declared(context: Any, module: Any, description: Any) -> Any:
    """As in Numba it takes places for its result and for an exception, but then each tuple whole."""
    if description.mangled_name not in module.globals:
        places = context.call_conv.get_function_type(description.restype, ()).args
        kind = ir.FunctionType(C_INT, [*places, *map(context.get_value_type, description.argtypes)])
        function = ir.Function(module, kind, description.mangled_name)
        function.args[0].add_attribute("noalias")
        function.attributes.add("nounwind")
        if description.inline:
            function.attributes.add("alwaysinline")
    return module.globals[description.mangled_name]


def caller_of(description: Any, library: Any) -> Any:
    """What writes a call of that compiled function."""

    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        callee = declared(context, builder.module, description)
        result = _on_stack(builder, callee.args[0].type.pointee)
        slots = zip(args, description.argtypes, callee.args[2:], strict=True)
        given = [slot.type(None) if isinstance(kind, types.Omitted) else value for value, kind, slot in slots]
        code = builder.call(callee, [result, builder.function.args[1], *given])
        if library.can_fail:
            _fail_if(builder, builder.icmp_signed("!=", code, C_INT(0)))
        return context.get_returned_value(builder, description.restype, builder.load(result))

    call.libs = (library,)  # type: ignore[attr-defined]
    return call


class _Lower(lowering.Lower):
    def init(self) -> None:
        """Finds the variables that need no memory: those that are set once, on every way to each of their uses."""
        blocks = self.func_ir.blocks
        targets = [(s.target.name, label) for label, block in blocks.items() for s in block.find_insts(Assign)]
        counts = Counter(name for name, _ in targets)
        homes = {name: label for name, label in targets if counts[name] == 1}
        dominators = analysis.compute_cfg_from_blocks(blocks).dominators()
        for label, names in analysis.compute_use_defs(blocks).usemap.items():
            for name in names & homes.keys():
                if homes[name] >= label or homes[name] not in dominators.get(label, ()):  # blocks are written in order
                    del homes[name]
        self.direct, self.values = homes.keys(), dict[str, Any]()

    def setup_function(self, description: Any) -> None:
        self.function = declared(self.context, self.module, description)
        self.entry_block = self.function.append_basic_block("entry")
        self.builder, self.call_helper = ir.IRBuilder(self.entry_block), None

    def extract_function_arguments(self) -> Any:
        self.fnargs = self.function.args[2:]
        return self.fnargs

    def getvar(self, name: str) -> Any:
        if name not in self.varmap:
            kind = self.context.get_value_type(self.typeof(name))
            self.varmap[name] = _on_stack(self.builder, kind)
            with self.builder.goto_entry_block():
                self.builder.store(ir.Constant(kind, None), self.varmap[name])
        return self.varmap[name]

    def loadvar(self, name: str) -> Any:
        return self.values[name] if name in self.direct else self.builder.load(self.getvar(name))

    def storevar(self, value: Any, name: str, argidx: Any = None) -> None:
        if name in self.direct:
            self.values[name] = value
        else:
            self.builder.store(value, self.getvar(name))

    def lower_block(self, block: Any) -> None:
        for statement in block.body:
            self.loc = statement.loc
            if isinstance(statement, Assign):
                name = statement.target.name
                self.storevar(self.lower_assign(self.typeof(name), statement), name)
            else:
                self.lower_inst(statement)

    def return_exception(self, *_: Any, **__: Any) -> None:
        self.builder.ret(C_INT(1))

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        if resty == RANGE and expr.op == "call" and getattr(self.typeof(expr.func.name), "typing_key", None) is range:
            members = self._range(expr.args)
        elif expr.op == "getiter" and self.typeof(expr.value.name) == RANGE:
            members = self._iterator(self.loadvar(expr.value.name))
        elif expr.op == "iternext" and self.typeof(expr.value.name) == ITERATOR:
            members = self._next(self.loadvar(expr.value.name))
        else:
            return super().lower_expr(resty, expr)
        return _packed(self.builder, self.context.get_value_type(resty), members)

    def _range(self, arguments: Any) -> list[Any]:
        builder, names = self.builder, [argument.name for argument in arguments]
        given = [self.context.cast(builder, self.loadvar(name), self.typeof(name), types.int64) for name in names]
        start, stop, step = [WORD(0), *given, WORD(1)] if len(given) == 1 else [*given, WORD(1)][:3]
        if not getattr(step, "constant", 0):
            _fail_if(builder, builder.icmp_signed("==", step, WORD(0)))
        return [start, stop, step]

    def _iterator(self, span: Any) -> list[Any]:
        start, stop, step = (self.builder.extract_value(span, k) for k in range(3))
        self.builder.store(start, counter := _on_stack(self.builder, WORD))
        return [counter, stop, step]

    def _next(self, iterator: Any) -> list[Any]:
        builder = self.builder
        counter, stop, step = (builder.extract_value(iterator, k) for k in range(3))
        index = builder.load(counter)
        builder.store(builder.add(index, step, flags=["nsw"]), counter)
        below, above = builder.icmp_signed("<", index, stop), builder.icmp_signed(">", index, stop)
        return [index, builder.select(builder.icmp_signed("<", step, WORD(0)), above, below)]


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class ShortLowering(typed_passes.NativeLowering):
    _name = "fastvle_lowering"
    lowering_class = _Lower
