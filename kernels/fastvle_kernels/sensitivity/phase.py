"""One phase, and how its residual quantities follow its partial densities, the temperature and the parameters."""

from typing import NamedTuple

import numpy as np

from fastvle_kernels import layout
from fastvle_kernels.compiler.function import Arguments, copied
from fastvle_kernels.compiler.properties import Formula, Variables, level_outputs
from fastvle_kernels.numbers.expression import Expression, Number, held
from fastvle_kernels.numbers.jets import Jets

# The residual quantities: a, Z - 1, T da/dT, and from MU on each component's mu. See `layout`.
A, Z, A_T, MU = range(4)


class Phase(NamedTuple):
    share: Number  # of the moles
    rho: Number
    x: Number
    values: Number  # the residual quantities
    by_densities: Number  # their derivatives by each partial density, times rho
    by_causes: Number  # and at fixed densities, by ln T and then by each varied parameter

    def fraction_changes(self, w: Number) -> Number:
        """From the changes of the partial densities over rho. Sums over the others keep the digits of a trace."""
        return w * others(self.x)[:, None] - self.x[:, None] * others(w)


def others(values: Number) -> Number:
    """For each component, the sum over the rest."""
    zero = np.zeros_like(values[:1])
    before, after = (np.cumsum(np.concatenate([zero, part[:-1]]), axis=0) for part in (values, values[::-1]))
    return before + after[::-1]


def residual_table(formula: Formula, variables: Variables) -> Number:
    """A row for each quantity: its value, and then its derivatives as `Phase` has them.

    Unless the variables are thermal, whatever needs a derivative by T is left at 0.
    """
    x, n = variables.x, len(variables.x)
    found = level_outputs(formula, variables, layout.THERMAL if variables.thermal else layout.CURVATURE)[-1]

    def rows(number: int, count: int = 1) -> Number:
        return np.array([found.get(layout.HEAD + number * n + i, 0.0) for i in range(count * n)], dtype=object)

    places = layout.A_RESIDUAL, layout.Z_RESIDUAL, layout.A_T, layout.A_TT, layout.Z_T
    a, z, a_T, a_TT, z_T = (found.get(place, 0.0) for place in places)
    mu, mu_T, hessian = rows(layout.MU), rows(layout.MU_T), rows(layout.HESSIAN, n).reshape(n, n)
    values = [a, z, a_T, *mu]
    by_densities = np.vstack([mu - a, x @ hessian - z, mu_T - a_T, hessian])
    by_parameters = Jets([{parameter: 1.0} for parameter in variables.varied]).gradients(values)
    columns = values, by_densities, [a_T, z_T, a_T + a_TT, *mu_T], np.array(by_parameters, dtype=object)
    return np.column_stack(columns)


def phase_at(table: Number, variables: Variables, arguments: Arguments, T: Expression, share: Number) -> Phase:
    """Takes the density and the fractions from the arguments."""
    rho, *x = (arguments.take() for _ in range(1 + len(variables.x)))
    own = [variables.T, variables.rho, *variables.x, *variables.parameters]
    replaced = dict(zip(own, [T, rho, *x, *arguments.parameters], strict=True))
    nodes = copied(table.flat, arguments.graph, replaced)
    table = np.array([n.detail if n.operation == "constant" else n for n in nodes], dtype=object).reshape(table.shape)
    # Each quantity is a variable of its own to those who differentiate further, even where two are equal.
    values = np.array([held(value, label) for label, value in enumerate(table[:, 0])], dtype=object)
    return Phase(share, rho, np.array(x), values, table[:, 1 : 1 + len(x)], table[:, 1 + len(x) :])
