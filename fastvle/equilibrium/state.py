"""The properties of one phase."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastvle.counts import switch
from fastvle.equilibrium.arguments import (
    Composition,
    Floats,
    choice,
    component_count,
    composition,
    copied,
    exactly_one,
    positive,
)
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.equilibrium.caloric import gas_options, molar_mass, warn_of_range
from fastvle.equilibrium.derivatives import Names, attach
from fastvle.equilibrium.described import Source, source_of
from fastvle.equilibrium.differentiable import Differentiable
from fastvle.equilibrium.fields import Reals
from fastvle.equilibrium.outputs import of_state
from fastvle.equilibrium.records import Plan, solve_scalar
from fastvle.equilibrium.results import built, first_fraction, report
from fastvle.equilibrium.status import Result, Statuses
from fastvle.models.model import Model
from fastvle_kernels.layout import GAS_CONSTANT, OK
from fastvle_kernels.solvers.driving.interface import Stage
from fastvle_kernels.solvers.flash.interface import TESTED_STATE
from fastvle_kernels.solvers.phase.interface import DERIVATIVE, DERIVATIVES, IDEAL, IDEAL_GASES, STATES
from fastvle_kernels.solvers.specified.interface import STATE_TOTALS

PHASES = ("liquid", "vapor", "stable")  # in the order of the kernels' roots
NEARLY_IDEAL = 1e-8  # a gas that departs less has h_res linear in P, and an expansivity that rounds to 1/T


class _Origin(NamedTuple):
    """What a state needs to compute its other properties later."""

    model: Model
    phase: str
    parameters: Parameters
    threads: int | None


@dataclass(frozen=True, eq=False, repr=False)
class State(Differentiable, Result):
    """One phase, in K, Pa, mol/m3 and J/mol. `x`, `ln_phi` and `gamma` have the components on their last axis.

    `a_res` is the residual Helmholtz energy over nRT, from the ideal gas at the same T and density. The properties
    below are computed when first asked for, so `T`, `P`, `rho` and `x` are read-only. Excess properties refer to
    the pure fluids at the same T and P, each on the root that the call's `phase` names.
    Whatever needs ln P is NaN at a density where the pressure is negative.

    `h`, `s`, `u`, `cv`, `cp`, `speed_of_sound` and `joule_thomson` need the ideal-gas heat capacities. Each pure ideal
    gas has h = s = 0 at 298.15 K and 101325 Pa.
    """

    T: Reals
    P: Reals
    rho: Reals
    x: Floats
    Z: Reals
    ln_phi: Floats
    a_res: Reals
    status: Statuses
    _origin: _Origin = field(repr=False)

    def _made_with(self) -> Source:
        return source_of(self._origin.model, self._origin.parameters)

    @property
    def x1(self) -> Reals:
        return first_fraction(self.x)

    @property
    def v(self) -> Reals:
        """Molar volume, m3/mol."""
        return 1 / self._density

    @property
    def mass_density(self) -> Reals:
        """In kg/m3."""
        return self._density * molar_mass(self._origin.model, self.x, self._origin.parameters)

    @property
    def h(self) -> Reals:
        """Enthalpy, J/mol."""
        return self._ideal_gas[IDEAL.h] + self.h_res

    @property
    def u(self) -> Reals:
        """Internal energy, J/mol."""
        return self.h - GAS_CONSTANT * self.T * self.Z

    @property
    def s(self) -> Reals:
        """Entropy, J/(mol K)."""
        return self._ideal_gas[IDEAL.s] + self.h_res / self.T - GAS_CONSTANT * (self.Z - 1 + self.a_res)

    @property
    def cv(self) -> Reals:
        """Isochoric heat capacity, J/(mol K)."""
        return self._ideal_gas[IDEAL.cp] - GAS_CONSTANT + self.cv_res

    @property
    def cp(self) -> Reals:
        """Isobaric heat capacity, J/(mol K)."""
        return self._ideal_gas[IDEAL.cp] + self.cp_res

    @property
    def speed_of_sound(self) -> Reals:
        """In m/s; NaN where the pressure would fall on adiabatic compression."""
        stiffness = self.dP_drho + self.T * (self.dP_dT * self.v) ** 2 / self.cv
        with np.errstate(invalid="ignore"):
            return np.sqrt(stiffness * self.rho / self.mass_density)

    @property
    def joule_thomson(self) -> Reals:
        """dT/dP at fixed enthalpy, K/Pa."""
        by_expansion = (self.T * self.dP_dT * self.v / self.dP_drho - 1) * self.v
        is_thin = abs(self.a_res) + abs(self.Z - 1) + abs(self.h_res) / (GAS_CONSTANT * self.T) < NEARLY_IDEAL
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(is_thin, -self.h_res / self.P, by_expansion) / self.cp

    @property
    def h_res(self) -> Reals:
        """Enthalpy less that of the ideal gas, J/mol."""
        return self._derivatives[DERIVATIVE.h_res]

    @property
    def g_res(self) -> Reals:
        """Gibbs energy less that of the ideal gas at the same T and P, J/mol."""
        return GAS_CONSTANT * self.T * self._mean(self.ln_phi)

    @property
    def s_res(self) -> Reals:
        """Entropy less that of the ideal gas at the same T and P, J/(mol K)."""
        return (self.h_res - self.g_res) / self.T

    @property
    def cv_res(self) -> Reals:
        """Isochoric heat capacity less that of the ideal gas, J/(mol K)."""
        return self._derivatives[DERIVATIVE.cv_res]

    @property
    def cp_res(self) -> Reals:
        """Isobaric heat capacity less that of the ideal gas, J/(mol K)."""
        return self._derivatives[DERIVATIVE.cp_res]

    @property
    def dP_drho(self) -> Reals:
        """At fixed temperature, Pa m3/mol."""
        return self._derivatives[DERIVATIVE.dP_drho]

    @property
    def dP_dT(self) -> Reals:
        """At fixed density, Pa/K."""
        return self._derivatives[DERIVATIVE.dP_dT]

    @property
    def B2(self) -> Reals:
        """The second virial coefficient at this T and composition, m3/mol."""
        return self._derivatives[DERIVATIVE.B2]

    @functools.cached_property
    def ln_gamma(self) -> Floats:
        """Logarithms of the activity coefficients."""
        return self.ln_phi - self._of_pure_fluids(lambda pure, i: pure.ln_phi[..., i])

    @property
    def gamma(self) -> Floats:
        """Activity coefficients."""
        return np.exp(self.ln_gamma)

    @property
    def g_excess(self) -> Reals:
        """Excess Gibbs energy, J/mol."""
        return GAS_CONSTANT * self.T * self._mean(self.ln_gamma)

    @functools.cached_property
    def h_excess(self) -> Reals:
        """Excess enthalpy, J/mol."""
        return self.h_res - self._mean(self._of_pure_fluids(lambda pure, _: pure.h_res))

    @functools.cached_property
    def v_excess(self) -> Reals:
        """Excess volume, m3/mol."""
        return self.v - self._mean(self._of_pure_fluids(lambda pure, _: 1 / pure.rho))

    def _mean(self, values: Floats) -> Any:
        """Weighted by the fractions; an absent component does not count even if its value is NaN."""
        return np.where(self.x == 0, 0.0, self.x * values).sum(axis=-1)

    @property
    def _density(self) -> Any:
        """NaN where the point failed, even if the density was given."""
        return np.where(np.isnan(self.Z), np.nan, self.rho)

    def _batch(self) -> Batch:
        model, _, parameters, threads = self._origin
        x = Composition("x", [self.x[..., i] for i in range(len(model.components))], False)
        return Batch(model, {"T": np.asarray(self.T), "rho": self._density}, [x], parameters, threads)

    @functools.cached_property
    def _derivatives(self) -> list[Any]:
        batch = self._batch()
        batch.run(DERIVATIVES)
        return [batch.row(number) for number in DERIVATIVE]

    @functools.cached_property
    def _ideal_gas(self) -> list[Any]:
        """At the same T and density."""
        model, batch = self._origin.model, self._batch()
        batch.run(IDEAL_GASES, **gas_options(model._gas_table))
        warn_of_range(model, self.T, self.x)
        return [batch.row(number) for number in IDEAL]

    def _of_pure_fluids(self, pick: Callable[["State", int], Any]) -> Floats:
        model, phase, parameters, threads = self._origin
        P, values = np.where(self.P > 0, self.P, np.nan), np.empty(self.x.shape)
        for i, unit in enumerate(np.eye(len(model.components))):
            x = composition(model, "x", unit, None)
            values[..., i] = pick(solve_state(model, self.T, "P", P, x, phase, parameters, threads), i)
        return values


@functools.cache
def _plan(n: int, given: str, root: int, stability: bool, totals: bool) -> Plan:
    stages = Stage(STATES), *[Stage(TESTED_STATE, (OK,))] * stability, *[Stage(STATE_TOTALS)] * totals
    rows, options = (STATE_TOTALS if totals else STATES).rows(n, {}), {"density_given": given == "rho", "root": root}
    return Plan(stages, ("T", given), rows, options, of_state(n), needs_gases=totals)


def state_plan(
    model: Model, given: tuple[str, str], phase: str = "stable", stability: bool = False, totals: bool = False
) -> Plan:
    """With `totals`, which is for records alone, the rows of TOTAL follow the state's."""
    root = choice("phase", phase, PHASES)
    return _plan(component_count(model), given[1], root, switch("stability", stability), totals)


def _result(fields: dict[str, Any], model: Model, phase: str, parameters: Parameters, threads: int | None) -> State:
    for name in ("T", "P", "rho", "x") if fields["T"].ndim else ("x",):
        fields[name].setflags(write=False)
    fields["_origin"] = _Origin(model, phase, copied(parameters), threads)
    return built(State, fields)


def solve_state(
    model: Model,
    T: Any,
    given: str,
    value: Any,
    x: Composition,
    phase: str = "stable",
    parameters: Parameters = None,
    threads: int | None = None,
    stability: bool = False,
) -> State:
    """The state at T and the `given` "P" or "rho", without a warning for the failed points."""
    batch = Batch(model, {"T": positive("T", T), given: positive(given, value)}, [x], parameters, threads)
    plan = state_plan(model, ("T", given), phase, stability)
    batch.walk(plan.stages, **plan.options)
    return _result(plan.outputs.of_batch(batch), model, phase, parameters, threads)


def state(
    model: Model,
    *,
    T: ArrayLike,
    P: ArrayLike | None = None,
    rho: ArrayLike | None = None,
    x: ArrayLike | None = None,
    x1: ArrayLike | None = None,
    phase: str = "stable",
    stability: bool = False,
    derivatives: Names = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> State:
    """One phase of composition `x` (or `x1`) at `T` and either the pressure `P` or the molar density `rho`.

    At a given pressure, `phase` picks the root: `"liquid"` the densest, `"vapor"` the least dense, `"stable"` the
    one of lower Gibbs energy. Where there is only one root, all three give it. The phase may be one that would
    split; `stability=True` runs the tangent-plane test, and gives such a phase the status UNSTABLE.
    `derivatives` names arguments and parameters, such as ("T", "x1", "k12"), for the result's `derivative`.
    """
    given, value = "P" if rho is None and P is not None else exactly_one(P=P, rho=rho), rho if P is None else P
    plan = state_plan(model, ("T", given), phase, stability)
    if (rows := solve_scalar(model, plan, (T, value), x, x1, parameters, threads)) is not None:
        result = _result(plan.outputs.of_point(rows), model, phase, parameters, threads)
    else:
        fractions = composition(model, "x", x, x1)
        result = solve_state(model, T, given, value, fractions, phase, parameters, threads, stability)
    if derivatives is not None:
        attach(result, model, "state", ("T", given), derivatives, parameters, threads)
    limit = "rho must lie below the model's highest density" if given == "rho" else ""
    report(model, result.status, result.T, two_phases=False, limit=limit, varied=parameters)
    return result
