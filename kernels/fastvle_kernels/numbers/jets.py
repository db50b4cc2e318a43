"""Exact derivatives of expressions, carried forward through the graph.

A node's jet holds only the derivatives that are not zero, so a pair term in a sum over many components costs
two of them and not n. The derivatives are expressions again; a second pass gives second derivatives.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence

from fastvle_kernels.numbers.expression import Expression, Less, Number, ancestors, where

Jet = dict[int, Number]  # direction -> derivative

# The partial derivatives of an operation by its operands, given its result and the operands.
PARTIALS: dict[str, Callable[..., Sequence[Number]]] = {
    "multiply": lambda result, a, b: (b, a),
    "reciprocal": lambda result, a: (-(result * result),),
    "sqrt": lambda result, a: (0.5 / result,),
    "log": lambda result, a: (1 / a,),
    "log1p": lambda result, a: (1 / (1 + a),),
    "exp": lambda result, a: (result,),
    "expm1": lambda result, a: (a.exp(),),
    "atan": lambda result, a: (1 / (1 + a * a),),
}


class NotDifferentiable(TypeError):
    """A derivative was asked for that no rule gives."""


def _varying_operands(node: Expression) -> Sequence[Expression]:
    """Those whose derivatives make up the node's."""
    if node.operation == "ruled":
        return node.operands[1::2]
    return node.operands[2:] if node.operation == "select" else node.operands


def sources(value: Number, arguments: Iterable[Number] = ()) -> set[Expression]:
    """The nodes whose change reaches the value other than through `arguments` or a held value."""
    ends = {argument for argument in arguments if isinstance(argument, Expression)}
    # A multiple of a multiple is folded, which passes the argument by.
    ends |= {end.operands[1] for end in ends if end.operation == "multiply" and end.operands[0].operation == "constant"}

    def reached(node: Expression) -> Sequence[Expression]:
        if node in ends or node.operation != "ruled":
            return () if node in ends else _varying_operands(node)
        is_held = node.detail is not None
        return () if is_held else (node.operands[0], *node.operands[1::2])

    return set(ancestors([value], reached)) - ends


def _plain(node: Expression) -> Number:
    return node.detail if node.operation == "constant" else node


class Jets:
    """Derivatives along directions, each given as the rates at which it moves the variables."""

    def __init__(self, directions: Sequence[Mapping[Expression, float]]) -> None:
        self.known: dict[Expression, Jet] = {}
        for number, rates in enumerate(directions):
            for variable, rate in rates.items():
                self.known.setdefault(variable, {})[number] = rate
        self.count, self.variables = len(directions), set(self.known)

    def gradients(self, values: Iterable[Number]) -> list[list[Number]]:
        """For each value, its derivative along each direction."""
        values = list(values)
        for node in ancestors(values, lambda node: () if node in self.known else _varying_operands(node)):
            if node not in self.known:
                self.known[node] = self._jet(node)
        jets = [self.known[value] if isinstance(value, Expression) else {} for value in values]
        return [[jet.get(direction, 0.0) for direction in range(self.count)] for jet in jets]

    def _jet(self, node: Expression) -> Jet:
        varying = _varying_operands(node)
        is_rule = node.operation == "ruled" and node.detail is None
        if is_rule and not self.variables.isdisjoint(sources(node.operands[0], varying)):
            raise NotDifferentiable("a derivative rule does not cover this variable, or not to this order")
        jets = [self.known[operand] for operand in varying]
        if not any(jets):
            return {}
        if node.operation == "call":
            raise NotDifferentiable(f"no rule gives this derivative of the kernel {node.detail[0]}")
        if node.operation in ("add", "subtract"):
            total = dict(jets[0])
            for direction, rate in jets[1].items():
                before = total.get(direction, 0.0)
                total[direction] = before + rate if node.operation == "add" else before - rate
            return total
        operands = [_plain(operand) for operand in node.operands]
        if node.operation == "select":
            (yes, no), condition = jets, Less(*operands[:2])
            return {k: where(condition, yes.get(k, 0.0), no.get(k, 0.0)) for k in sorted({*yes, *no})}
        partials = operands[2::2] if node.operation == "ruled" else PARTIALS[node.operation](node, *operands)
        total = {}
        for partial, jet in zip(partials, jets, strict=True):
            for direction, rate in jet.items():
                total[direction] = total.get(direction, 0.0) + partial * rate
        return total
