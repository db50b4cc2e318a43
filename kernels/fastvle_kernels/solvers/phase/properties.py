"""The properties of one phase. The state arguments are T, then P or the density, then the composition."""

from math import inf, log, log1p, nan

from fastvle_kernels import layout, phase_layout
from fastvle_kernels.layout import CEILING, GAS_CONSTANT, INVALID, NOT_CONVERGED, OK, STIFFNESS, Z_RESIDUAL
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, splat, where
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.phase_layout import STATE_FRACTIONS
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    evaluate,
    fractions,
    is_defined,
    new_phase,
    open_model,
    row,
    set_composition,
    set_temperature,
    temperature,
)
from fastvle_kernels.solvers.phase.density import density

DILUTE = 1e-9  # a packing so low that two virial coefficients give Z - 1 to rounding


@njit_inline
def read_phase(job: Words, model: Model, phase: Block, first: int, level: int) -> tuple[Lanes, Mask]:
    """Heats the model and mixes the phase. Returns the pressure or density, and where all of it is valid."""
    valid = batch.read_parameters(job, model, first)
    T, given = batch.read(job, 0, first), batch.read(job, 1, first)
    set_temperature(model, T)
    batch.read_fractions(job, 2, first, fractions(phase), model.n)
    set_composition(model, phase, level)
    for i in range(model.n):
        valid &= fractions(phase)[i] >= 0
    return given, valid & is_defined(phase) & (inf > T) & (inf > given)


@njit
def states(job: Words) -> None:
    model = open_model(job)
    n, phase, answer = model.n, new_phase(model), allocate(model, STATE_FRACTIONS + 2 * model.n)
    density_given = job[phase_layout.DENSITY_GIVEN] != 0
    for first in batch.groups(job):
        given, valid = read_phase(job, model, phase, first, layout.POTENTIALS)
        RT = GAS_CONSTANT * temperature(model)
        if density_given:
            rho = given
            valid &= rho < phase[CEILING]
        else:
            rho = density(model, phase, given / RT, job[phase_layout.ROOT])
        evaluate(model, phase, rho, layout.POTENTIALS)
        found = (rho > 0) & (rho < phase[CEILING])
        good = valid & found & (abs(phase[layout.A_RESIDUAL] + phase[Z_RESIDUAL]) < inf)
        blank = where(good, 0.0, nan)
        # At low pressure a liquid's Z is a small difference, and a gas's ln Z is small itself.
        Z = (1 + phase[Z_RESIDUAL] if density_given else given / (RT * rho)) + blank
        ln_Z = where(abs(Z - 1) < 0.5, log1p(phase[Z_RESIDUAL]), log(Z))

        answer[phase_layout.STATE_STATUS] = where(good, OK, where(valid & ~found, NOT_CONVERGED, INVALID))
        answer[phase_layout.STATE_T] = temperature(model)
        answer[phase_layout.STATE_P] = Z * rho * RT if density_given else given
        answer[phase_layout.STATE_RHO] = given if density_given else rho + blank
        answer[phase_layout.STATE_Z], answer[phase_layout.STATE_A] = Z, phase[layout.A_RESIDUAL] + blank
        for i in range(n):
            answer[STATE_FRACTIONS + i] = fractions(phase)[i]
            answer[STATE_FRACTIONS + n + i] = row(model, phase, layout.MU)[i] - ln_Z
        batch.write(job, first, answer, STATE_FRACTIONS + 2 * n)


@njit_inline
def _second_virial(model: Model, phase: Block) -> Lanes:
    """(Z - 1)/rho at two low densities, extrapolated to zero: a formula need not be defined at zero itself."""
    rho, total = DILUTE * phase[CEILING], splat(0.0)
    for multiple, weight in ((1.0, 2.0), (2.0, -0.5)):
        evaluate(model, phase, multiple * rho, layout.PRESSURE)
        total += weight * phase[Z_RESIDUAL]
    return total / rho


@njit
def derivatives(job: Words) -> None:
    """What needs derivatives by temperature, at a given density."""
    model = open_model(job)
    phase, answer = new_phase(model), allocate(model, phase_layout.DERIVATIVE_ROWS)
    for first in batch.groups(job):
        rho, _ = read_phase(job, model, phase, first, layout.THERMAL)
        answer[phase_layout.SECOND_VIRIAL] = _second_virial(model, phase)
        evaluate(model, phase, rho, layout.THERMAL)
        RT, heating = GAS_CONSTANT * temperature(model), 1 + phase[Z_RESIDUAL] + phase[layout.Z_T]
        cv = -GAS_CONSTANT * (2 * phase[layout.A_T] + phase[layout.A_TT])
        answer[phase_layout.H_RES] = RT * (phase[Z_RESIDUAL] - phase[layout.A_T])
        answer[phase_layout.CV_RES] = cv
        answer[phase_layout.CP_RES] = cv + GAS_CONSTANT * (heating * heating / phase[STIFFNESS] - 1)
        answer[phase_layout.P_BY_RHO] = RT * phase[STIFFNESS]
        answer[phase_layout.P_BY_T] = GAS_CONSTANT * rho * heating
        batch.write(job, first, answer, phase_layout.DERIVATIVE_ROWS)
