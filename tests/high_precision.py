"""Runs a model's formula in mpmath, so that differences of it can check our derivatives."""

import mpmath

from fastvle_kernels.numbers.expression import Expression, ancestors

OPERATIONS = {
    "add": lambda a, b: a + b,
    "subtract": lambda a, b: a - b,
    "multiply": lambda a, b: a * b,
    "reciprocal": lambda a: 1 / a if a else mpmath.nan,
    "select": lambda low, high, yes, no: yes if low < high else no,
    "ruled": lambda value, *rules: value,
    **{name: getattr(mpmath, name) for name in ("sqrt", "log", "log1p", "exp", "expm1", "atan")},
}


def evaluate(expressions, inputs):
    """At mpmath's working precision, which is that of doubles unless it is raised."""
    known = dict(inputs)
    for node in ancestors(expressions):
        if node.operation == "constant":
            known[node] = mpmath.mpf(node.detail)
        elif node not in known:
            value = OPERATIONS[node.operation](*(known[operand] for operand in node.operands))
            known[node] = value if isinstance(value, mpmath.mpf) else mpmath.nan
    return [known[e] if isinstance(e, Expression) else mpmath.mpf(e) for e in expressions]


class PreciseModel:
    def __init__(self, model):
        self.formula, self.variables = model._trace()
        self.parameters = dict(zip(self.variables.parameters, map(mpmath.mpf, model._vector), strict=True))
        self.calls_kernels = any(node.operation == "call" for node in ancestors([self.formula.helmholtz]))

    def values(self, expressions, T, rho, x):
        known = (
            self.parameters
            | {self.variables.T: T, self.variables.rho: rho}
            | dict(zip(self.variables.x, x, strict=True))
        )
        return evaluate(expressions, known)

    def energy_density(self, T, *partial_densities):
        """The residual Helmholtz energy per volume, over RT."""
        rho = sum(partial_densities)
        return rho * self.values([self.formula.helmholtz], T, rho, [part / rho for part in partial_densities])[0]


def helmholtz(model, T, rho, x):
    """The residual Helmholtz energy over nRT, with nothing compiled."""
    precise = PreciseModel(model)
    return float(precise.values([precise.formula.helmholtz], mpmath.mpf(T), mpmath.mpf(rho), map(mpmath.mpf, x))[0])
