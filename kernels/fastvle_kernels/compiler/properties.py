"""What solvers need of a model, derived from its Helmholtz energy."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fastvle_kernels import layout
from fastvle_kernels.numbers.expression import (
    BY_COMPOSITION,
    BY_DENSITY,
    BY_PARAMETERS,
    BY_TEMPERATURE,
    Graph,
    Number,
)
from fastvle_kernels.numbers.jets import Jets

Outputs = dict[int, Number]  # place in a phase's frame -> value


class Variables:
    """The arguments of a formula. An input node's detail is its place in its frame."""

    def __init__(self, components: int, parameters: int, thermal: bool = False, looped: bool = False) -> None:
        self.thermal = thermal  # whether temperature derivatives will be taken
        self.looped = looped  # whether it may have `Loops`; a formula is identified without them
        self.varied: list[Number] = []  # the parameters by which derivatives will be taken
        self.graph = graph = Graph()
        self.T = graph.node("shared", detail=layout.TEMPERATURE, stage=BY_TEMPERATURE)
        self.heating = {self.T: 1.0}  # the direction of the level THERMAL's derivatives
        self.rho = graph.node("phase", detail=layout.DENSITY, stage=BY_DENSITY)
        self.parameters = [
            graph.node("shared", detail=layout.PARAMETERS + k, stage=BY_PARAMETERS) for k in range(parameters)
        ]
        fractions = [graph.node("phase", detail=layout.HEAD + i, stage=BY_COMPOSITION) for i in range(components)]
        self.x = np.array(fractions, dtype=object)


class Loops(NamedTuple):
    """A formula's own way to its derivatives by the amounts: kernels that write whole rows of the phase's frame.

    Each function takes the term that is common to all components, and returns the first element that it has written.
    """

    helmholtz: Number  # which they belong to
    potentials: Callable[[Number], Number]  # MU
    curvature: Callable[[Number], Number]  # HESSIAN, and COUPLING too
    own_vectors: int  # that they keep in the frame, after its rows
    written_out: Number = None  # the same energy without loops, for its derivatives by T


class Formula(NamedTuple):
    """A model, as functions of T, x and (the first alone) the molar density."""

    helmholtz: Number  # residual Helmholtz energy over nRT
    ceiling: Number  # the highest density, mol/m3; NaN where the model is undefined
    start: Number = None  # a rough liquid density: at zero pressure, where there is such a liquid
    cubic: tuple[Number, Number] | None = None  # a/(bRT) and c/b if P is cubic in v, with b = 1/ceiling
    # For isotherms with mechanically stable stretches inside the two-phase region: the lowest and the highest density
    # at which dP/drho is 0; the ceiling and 0 where there is none.
    rippled: tuple[Number, Number] | None = None
    loops: Loops | None = None
    shift: Number = None  # of a cubic's volume, m3/mol; then b = 1/ceiling + shift


def _composition_directions(x: Sequence[Number]) -> list[dict[Number, float]]:
    """A binary has one direction that keeps the sum of fractions; otherwise each fraction moves alone."""
    if len(x) == 2:
        return [{x[0]: 1.0, x[1]: -1.0}]
    return [{fraction: 1.0} for fraction in x] if len(x) > 2 else []


def _by_amounts(x: Sequence[Number], slopes: Sequence[Number]) -> list[Number]:
    """n d/dn_i for each component, from derivatives along the composition directions."""
    if len(x) <= 2:
        return [x[1] * slopes[0], -(x[0] * slopes[0])] if slopes else [0.0]
    mean = sum(fraction * slope for fraction, slope in zip(x, slopes, strict=True))
    return [slope - mean for slope in slopes]


def _twice_by_amounts(x: Sequence[Number], bends: Sequence[Sequence[Number]]) -> list[list[Number]]:
    """The same for both indices of the second derivatives; only the lower triangle is meant to be used."""
    size = len(bends)
    rows = [_by_amounts(x, [bends[max(i, j)][min(i, j)] for j in range(size)]) for i in range(size)]
    return [_by_amounts(x, [row[j] for row in rows]) for j in range(len(x))]


def mixture_outputs(formula: Formula) -> Outputs:
    outputs = {layout.CEILING: formula.ceiling}
    if formula.start is not None:
        outputs[layout.START] = formula.start
    if formula.cubic is not None:
        outputs[layout.ALPHA], outputs[layout.PSI] = formula.cubic
    if formula.shift is not None:
        outputs[layout.SHIFT] = formula.shift
    if formula.rippled is not None:
        outputs[layout.VAPOR_END], outputs[layout.LIQUID_END] = formula.rippled
    return outputs


def _row(number: int, values: Sequence[Number], n: int) -> Outputs:
    return {layout.HEAD + number * n + i: value for i, value in enumerate(values)}


def _added_by_level(a: Number, loops: Loops | None, variables: Variables, levels: range) -> Iterator[Outputs]:
    """What each of these levels gives beyond the one before."""
    T, rho, x, n = variables.T, variables.rho, list(variables.x), len(variables.x)
    jets = Jets([{rho: 1.0}, *([] if loops else _composition_directions(x))])
    [(a_rho, *a_x)] = jets.gradients([a])
    [(a_rho_rho, *a_rho_x)] = jets.gradients([a_rho])
    z_residual = rho * a_rho
    bend = 2 * z_residual + rho * rho * a_rho_rho
    mu = [loops.potentials(a + z_residual)] if loops else [a + z_residual + shift for shift in _by_amounts(x, a_x)]
    yield from [
        {layout.Z_RESIDUAL: z_residual, layout.STIFFNESS: 1 + bend},
        {layout.A_RESIDUAL: a},
        _row(layout.MU, mu, n),
    ][levels.start : levels.stop]
    if layout.CURVATURE in levels and loops:
        yield _row(layout.HESSIAN, [loops.curvature(bend)], n)
    elif layout.CURVATURE in levels:
        cross = _by_amounts(x, [rho * slope for slope in a_rho_x])
        bends = _twice_by_amounts(x, [gradient[1:] for gradient in jets.gradients(a_x)])
        lower = [[bend + cross[i] + cross[j] + bends[i][j] for j in range(i + 1)] for i in range(n)]
        hessian = [lower[max(i, j)][min(i, j)] for i in range(n) for j in range(n)]
        yield _row(layout.COUPLING, [1 + bend + shift for shift in cross], n) | _row(layout.HESSIAN, hessian, n)
    if layout.THERMAL in levels and loops:
        yield from _added_by_level(loops.written_out, None, variables, range(layout.THERMAL, levels.stop))
    elif layout.THERMAL in levels:
        heat = Jets([variables.heating])
        a_T, z_T, *mu_T = (slope for (slope,) in heat.gradients([a, z_residual, *mu]))
        [(a_TT,)] = heat.gradients([a_T])
        scalars = {layout.A_T: T * a_T, layout.A_TT: T * T * a_TT, layout.Z_T: T * z_T}
        yield scalars | _row(layout.MU_T, [T * slope for slope in mu_T], n)


def level_outputs(formula: Formula, variables: Variables, top_level: int) -> list[Outputs]:
    """The outputs of each level up to `top_level`."""
    if formula.loops and formula.loops.helmholtz is not formula.helmholtz:
        raise ValueError("a formula has been changed, and its loops have not")
    levels: list[Outputs] = []
    for outputs in _added_by_level(formula.helmholtz, formula.loops, variables, range(top_level + 1)):
        levels.append((levels[-1] if levels else {}) | outputs)
    return levels
