"""Splits a model's graph into routines, so that nothing is computed more often than its inputs change.

CONFIGURE computes what depends on the parameters alone, HEAT what depends on T, MIX what depends on the
composition, and EVALUATE the rest. What a later routine needs of an earlier one is kept in a frame.
"""

from collections.abc import Sequence
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.compiler.properties import Formula, Outputs, Variables, level_outputs, mixture_outputs
from fastvle_kernels.numbers.expression import (
    BY_COMPOSITION,
    BY_DENSITY,
    BY_PARAMETERS,
    BY_TEMPERATURE,
    CONSTANT,
    Expression,
    Kernel,
    ancestors,
)

Place = tuple[str, int]  # "shared" or "phase", and the offset in that frame


class Routine(NamedTuple):
    steps: list[Expression]  # to compute, in this order; their other operands are constants or have a place
    results: list[tuple[Expression, Place]]


class Schedule(NamedTuple):
    routines: dict[int, Routine]
    places: dict[Expression, Place]
    frame_sizes: dict[str, int]


def kernels_called(formula: Formula) -> list[Kernel]:
    """In the order of their entries in a model's context."""
    nodes = ancestors([formula.helmholtz, *mixture_outputs(formula).values()])
    return list(dict.fromkeys(node.detail[0] for node in nodes if node.operation == "call"))


def value_operands(node: Expression) -> Sequence[Expression]:
    """Those that make up its value, which a derivative rule's arguments and partial derivatives do not."""
    return node.operands[:1] if node.operation == "ruled" else node.operands


def _without_rules(outputs: list[Outputs], variables: Variables) -> list[dict[int, Expression]]:
    """Derivative rules have done their job; dropping them puts each value back in the stage it belongs to."""
    graph = variables.graph
    plain: dict[Expression, Expression] = {}
    lifted = [{place: graph.lift(value) for place, value in group.items()} for group in outputs]
    roots = [value for group in lifted for value in group.values()]
    for node in ancestors(roots, value_operands):
        if node.operation == "ruled":
            plain[node] = plain[node.operands[0]]
        else:
            operands = [plain[operand] for operand in node.operands]
            unchanged = all(new is old for new, old in zip(operands, node.operands, strict=True))
            plain[node] = node if unchanged else graph.node(node.operation, *operands, detail=node.detail)
    return [{place: plain[value] for place, value in group.items()} for group in lifted]


def schedule(formula: Formula, variables: Variables, top_level: int) -> Schedule:
    n = len(variables.x)
    mixture, *levels = _without_rules(
        [{layout.SHIFT: 0.0} | mixture_outputs(formula), *level_outputs(formula, variables, top_level)], variables
    )
    sizes = {"shared": layout.PARAMETERS + len(variables.parameters), "phase": layout.HEAD + (layout.HESSIAN + n) * n}
    sizes["phase"] += formula.loops.own_vectors if formula.loops else 0
    inputs = (variables.T, variables.rho, *variables.parameters, *variables.x)
    places: dict[Expression, Place] = {node: (node.operation, node.detail) for node in inputs}
    routines: dict[int, Routine] = {}

    def add(number: int, stage: int, outputs: dict[int, Expression], wanted: list[Expression]) -> list[Expression]:
        """Make the routine that provides the `wanted` nodes of its stage; return what earlier stages must provide."""
        frame = "phase" if stage >= BY_COMPOSITION else "shared"
        kept = [node for node in dict.fromkeys(wanted) if node.stage == stage]
        for node in kept:
            if node not in places:
                places[node] = (frame, sizes[frame])
                sizes[frame] += 1
        used = ancestors([*outputs.values(), *wanted], lambda node: node.operands if node.stage == stage else ())
        results = [(node, places[node]) for node in kept] + [(node, ("phase", k)) for k, node in outputs.items()]
        routines[number] = Routine([node for node in used if node.stage == stage and node.operands], results)
        return [node for node in used if CONSTANT < node.stage < stage and node.operands]

    needed: list[Expression] = []
    from_shared: list[Expression] = []
    for level, outputs in enumerate(levels):
        needed += add(layout.EVALUATE + level, BY_DENSITY, outputs, [])
        if level > layout.PRESSURE:  # which needs no less of MIX than the energy does
            from_shared += add(layout.MIX + level, BY_COMPOSITION, mixture, needed)
    add(layout.CONFIGURE, BY_PARAMETERS, {}, add(layout.HEAT, BY_TEMPERATURE, {}, from_shared))
    return Schedule(routines, places, sizes)
