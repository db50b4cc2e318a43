"""One graph from a converged set of phases to the derivatives of its fields. It solves `equations`."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastvle_kernels.compiler.function import Arguments, Routines
from fastvle_kernels.compiler.properties import Formula, Variables
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.numbers.expression import Expression, Number, where
from fastvle_kernels.numbers.jets import Jets
from fastvle_kernels.sensitivity import equations, quantities
from fastvle_kernels.sensitivity.elimination import solved
from fastvle_kernels.sensitivity.phase import MU, Phase, others, phase_at, residual_table

CALORIC, RESIDUAL = ("h", "s", "u"), ("h_res", "g_res", "s_res")
# The least sum of differences between two phases' partial densities, over the density. At a critical point the
# equations are singular, and rounding grows with the fourth or fifth power of the approach: here to about 1e-4.
CLOSEST = 0.005


class Problem(NamedTuple):
    """The inputs are T and P; each phase's share if it is a flash of several, its density and its fractions.
    A bubble or dew point has its given phase first."""

    kind: str  # "state", "bubble", "dew" or "flash"
    phases: int
    given: tuple[str, ...]  # the specifications: two, or one for a bubble or dew point
    by: tuple[str | int, ...]  # the causes besides the varied parameters: specifications, and components of the feed
    fields: tuple[str, ...] = ()  # CALORIC or RESIDUAL, in place of those that need no derivative by T

    @property
    def needs_gases(self) -> bool:
        return self.fields == CALORIC or not set(self.given).isdisjoint(CALORIC)

    @property
    def is_thermal(self) -> bool:
        return "T" not in self.given or "T" in self.by or bool(self.fields)


class _Linearised:
    """The phases, and in `rates` the change of each of their variables: a row over the unknowns and the causes."""

    def __init__(self, formula: Formula, variables: Variables, problem: Problem, gas_table: Number) -> None:
        self.problem, self.arguments = problem, Arguments(len(variables.parameters))
        take, table = self.arguments.take, residual_table(formula, variables)
        self.T, self.P = T, P = take(), take()
        is_split = problem.kind == "flash" and problem.phases > 1
        self.phases = phases = [
            phase_at(table, variables, self.arguments, T, take() if is_split else float(k == 0))
            for k in range(problem.phases)
        ]
        z: Number = sum(phase.x * phase.share for phase in phases)
        self.z = z

        balances = len(phases) if is_split else 1
        sought = [name for name in ("T", "P") if name not in problem.given]
        self.unknowns = balances + len(sought)
        columns = np.eye(self.unknowns + len(problem.by) + len(variables.varied), dtype=object)
        phi, free, by, by_parameters = np.split(columns, np.cumsum([balances, len(sought), len(problem.by)]))
        self.none, self.by = 0 * columns[0], dict(zip(problem.by, by, strict=True))
        # A lone phase may have no pressure to measure its change by.
        scales = {"T": T, "P": P if len(phases) > 1 else phases[0].rho * (GAS_CONSTANT * T)}
        moved = self.by | {name: row * scales[name] for name, row in zip(sought, free, strict=True)}
        dT, dP = moved.get("T", self.none), moved.get("P", self.none)
        ln_T = free[0] if "T" in sought else dT / T
        causes = np.vstack([ln_T, *by_parameters])
        self.dz = dz = self._feed_changes()

        if is_split:
            responses = equations.of_phases(phases, z, dz, phi, causes)
        elif len(phases) == 2:
            responses = equations.of_incipient_phase(phases[0], phases[1], dz, phi[0], causes)
        else:
            responses = equations.of_one_phase(phases[0], dz, phi[0], causes)
        pressure = (dP - ln_T * P) / (GAS_CONSTANT * T)
        self.imbalances = [own.pressure - pressure / phase.rho for own, phase in zip(responses, phases, strict=True)]

        self.rates: dict[Expression, Number] = {T: dT, P: dP}
        for k, (phase, (w, _)) in enumerate(zip(phases, responses, strict=True)):
            is_feed = k == 0 and not is_split
            self._add_phase(phase, w, -phi[0] if is_feed else w.sum(axis=0), causes)
            self._add(phase.x, dz if is_feed else phase.fraction_changes(w))
            if is_split:
                self.rates[phase.share] = phi[k] + w.sum(axis=0) * phase.share
        if problem.needs_gases:
            self.gases = gases = quantities.ideal_gases(gas_table, T)
            self._add(gases.h, gases.cp[:, None] * dT)
            self._add(gases.s, (gases.cp - GAS_CONSTANT)[:, None] * ln_T)

    def _feed_changes(self) -> Number:
        """One fraction rises, and the others keep their proportions."""
        n = len(self.z)
        dz, rest = np.zeros((n, len(self.none)), dtype=object), others(self.z)
        for i, row in self.by.items():
            if isinstance(i, int):
                direction = [1 if j == i else -1 if n == 2 else -self.z[j] / rest[i] for j in range(n)]
                dz = dz + np.array(direction, dtype=object)[:, None] * row
        return dz

    def _add(self, variables: Number, rates: Number) -> None:
        self.rates |= {v: rate for v, rate in zip(variables, rates, strict=True) if isinstance(v, Expression)}

    def _add_phase(self, phase: Phase, w: Number, ln_rho: Number, causes: Number) -> None:
        self.rates[phase.rho] = ln_rho * phase.rho
        if self.problem.kind == "state" or self.problem.needs_gases:
            wanted = slice(None if self.problem.kind == "state" else MU)
            self._add(phase.values[wanted], phase.by_densities[wanted] @ w + phase.by_causes[wanted] @ causes)

    def changes(self, values: Sequence[Number]) -> Number:
        directions = [{variable: row[c] for variable, row in self.rates.items()} for c in range(len(self.none))]
        moving: Number = [
            {v: rate for v, rate in own.items() if isinstance(rate, Expression) or rate} for own in directions
        ]
        return np.array(Jets(moving).gradients(values), dtype="O").reshape(len(values), len(self.none))

    def fields(self) -> dict[str, Number]:
        problem, phases, state = self.problem, self.phases, {"T": self.T, "P": self.P}
        if problem.fields == CALORIC:
            return quantities.caloric(phases, self.T, self.gases)
        if problem.fields:
            return quantities.residual(phases[0], self.T, self.P)
        if problem.kind == "state":
            return state | quantities.of_state(phases[0], self.T, self.P)
        if problem.kind == "flash":
            return state | quantities.of_flash(phases)
        return state | quantities.of_two_phases(*(phases[::-1] if problem.kind == "bubble" else phases))

    def misses(self) -> list[Number]:
        """Of the specifications other than T and P. They are scaled to about 1, for the choice of pivots."""
        first, volume, RT = self.phases[0], quantities.volume(self.phases), GAS_CONSTANT * self.T
        values = {"rho": first.rho, "v": volume, "beta": first.share}
        units = {"rho": first.rho, "v": volume, "beta": 1.0, "h": RT, "u": RT, "s": GAS_CONSTANT}
        if self.problem.needs_gases:
            values |= quantities.caloric(self.phases, self.T, self.gases)
        names = [name for name in self.problem.given if name in values]
        changes = self.changes([values[name] for name in names])
        return [(row - self.by.get(name, self.none)) / units[name] for name, row in zip(names, changes, strict=True)]

    def blank(self) -> Number:
        """0, or NaN where the first density is, or where two phases are all but critical."""
        blank = where(self.phases[0].rho > 0, 0.0, math.nan)
        for one, other in itertools.combinations(self.phases, 2):
            distance = sum(abs(part) for part in one.x * one.rho - other.x * other.rho)
            blank = where(distance > CLOSEST * one.rho, blank, math.nan)
        return blank

    def entropy_poles(self) -> Number:
        """For each cause: the entropy of mixing has an infinite slope where an absent component enters; else 0."""

        def pole(fraction: Number, change: Number) -> Number:
            return where(fraction > 0, 0.0, where(change > 0, math.inf, where(change < 0, -math.inf, 0.0)))

        return np.frompyfunc(pole, 2, 1)(self.z[:, None], self.dz[:, self.unknowns :]).sum(axis=0)


def derivatives(
    formula: Formula, variables: Variables, problem: Problem, gas_table: Number
) -> tuple[Routines, dict[str, NDArray[np.intp]]]:
    """Also for each field, the outputs that hold its derivatives, over the field's own axes and then the causes.

    The table of ideal gases is read only if the problem `needs_gases`.
    """
    system = _Linearised(formula, variables, problem, gas_table)
    m, rows = system.unknowns, np.array([*system.imbalances, *system.misses()], dtype=object)
    unknowns = solved(rows[:, :m], -rows[:, m:], pivoting=True)
    poles = system.entropy_poles()
    if "s" in problem.given:
        unknowns = unknowns + np.array([where(abs(pole) < math.inf, 0.0, math.nan) for pole in poles], dtype=object)

    fields = {name: np.array(value, dtype=object) for name, value in system.fields().items()}
    changes = system.changes([value for field in fields.values() for value in field.flat])
    changes = changes[:, :m] @ unknowns + changes[:, m:]
    parts = np.split(changes, np.cumsum([field.size for field in fields.values()]))
    found = {name: part.reshape(*field.shape, -1) for (name, field), part in zip(fields.items(), parts, strict=False)}
    if "s" in found:
        found["s"] = found["s"] + poles
    if problem.kind == "flash" and not problem.fields:
        found["z"] = system.dz[:, m:]
    found |= {name: system.by.get(name, system.none)[m:] for name in problem.given if name in found}

    blank, outputs = system.blank(), dict[Expression, int]()
    number = np.vectorize(lambda value: outputs.setdefault(blank + value, len(outputs)), otypes=[np.intp])
    places = {name: number(values) for name, values in found.items()}
    return Routines(system.arguments, list(outputs)), places
