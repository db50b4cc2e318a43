"""The properties of one phase, from its residual Helmholtz energy a (over nRT) and that energy's derivatives.

    ln phi_i = mu_i - ln Z,  h_res = RT (Z - 1 - T da/dT),  cv_res = -R (2 T da/dT + T^2 d2a/dT2)

See M. L. Michelsen and J. M. Mollerup, Thermodynamic Models: Fundamentals and Computational Aspects, chapter 2.
"""

from math import inf, log, log1p, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import CEILING, GAS_CONSTANT, INVALID, NOT_CONVERGED, OK, STIFFNESS, Z_RESIDUAL
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, splat, where
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    evaluate,
    fractions,
    has,
    is_defined,
    new_phase,
    open_model,
    row,
    set_composition,
    set_temperature,
    temperature,
)
from fastvle_kernels.solvers.phase.density import density, has_liquid
from fastvle_kernels.solvers.phase.interface import ARGUMENT, DERIVATIVE, GAS_LIKE, OPTION, STATE

DILUTE = 1e-9  # a packing so low that two virial coefficients give Z - 1 to rounding
MOST_Z_MISMATCH = 1e-7  # between a root and its pressure; rounding leaves less than 1e-11


@njit_inline
def is_on_step(model: Model, phase: Block, p: Lanes) -> Mask:
    """Where the evaluated phase lacks the pressure p, as that lies within the step at the end of the model's table.

    The density there is still the one of least Gibbs energy. So it serves a trial phase, but it is no answer.
    """
    if not has(model, layout.TABLE_SWITCH):
        return splat(False)
    return abs(p / phase[layout.DENSITY] - 1 - phase[Z_RESIDUAL]) > MOST_Z_MISMATCH


@njit_inline
def read_phase(job: Words, model: Model, phase: Block, first: int, level: int) -> tuple[Lanes, Mask]:
    """Sets the temperature and composition. Returns the pressure or density, and where all of it is valid."""
    valid = batch.read_parameters(job, model, first)
    T = batch.read(job, ARGUMENT.T, first)
    given = batch.read(job, ARGUMENT.P_or_rho, first)
    set_temperature(model, T)
    batch.read_fractions(job, ARGUMENT.composition, first, fractions(phase), model.n)
    set_composition(model, phase, level)
    for i in range(model.n):
        valid &= fractions(phase)[i] >= 0
    return given, valid & is_defined(phase) & (inf > T) & (inf > given)


@njit
def states(job: Words) -> None:
    model = open_model(job)
    n = model.n
    phase = new_phase(model)
    answer = allocate(model, STATE.fractions + 2 * model.n)
    density_given = job[OPTION.density_given] != 0
    for first in batch.groups(job):
        given, valid = read_phase(job, model, phase, first, layout.POTENTIALS)
        RT = GAS_CONSTANT * temperature(model)
        if density_given:
            rho = given
            valid &= rho < phase[CEILING]
        else:
            rho = density(model, phase, given / RT, job[OPTION.root])
        found = (rho > 0) & (rho < phase[CEILING])
        if not density_given and any_lane(valid & ~found):
            valid &= found | has_liquid(model, phase, given / RT)
        evaluate(model, phase, rho, layout.POTENTIALS)
        if not density_given:
            found &= ~is_on_step(model, phase, given / RT)
        good = valid & found & (abs(phase[layout.A_RESIDUAL] + phase[Z_RESIDUAL]) < inf)
        blank = where(good, 0.0, nan)
        # At low pressure a liquid's Z is a small difference, and a gas's ln Z is small itself.
        Z = (1 + phase[Z_RESIDUAL] if density_given else given / (RT * rho)) + blank
        ln_Z = where(abs(Z - 1) < GAS_LIKE, log1p(phase[Z_RESIDUAL]), log(Z))

        answer[STATE.status] = where(good, OK, where(valid & ~found, NOT_CONVERGED, INVALID))
        answer[STATE.T] = temperature(model)
        answer[STATE.P] = Z * rho * RT if density_given else given
        answer[STATE.rho] = given if density_given else rho + blank
        answer[STATE.Z] = Z
        answer[STATE.a_res] = phase[layout.A_RESIDUAL] + blank
        for i in range(n):
            answer[STATE.fractions + i] = fractions(phase)[i]
            answer[STATE.fractions + n + i] = row(model, phase, layout.MU)[i] - ln_Z
        batch.write(job, first, answer, STATE.fractions + 2 * n)


@njit_inline
def _second_virial(model: Model, phase: Block) -> Lanes:
    """(Z - 1)/rho at two low densities, extrapolated to zero: a formula need not be defined at zero itself."""
    rho = DILUTE * phase[CEILING]
    total = splat(0.0)
    for multiple, weight in ((1.0, 2.0), (2.0, -0.5)):
        evaluate(model, phase, multiple * rho, layout.PRESSURE)
        total += weight * phase[Z_RESIDUAL]
    return total / rho


@njit
def derivatives(job: Words) -> None:
    """What needs derivatives by temperature, at a given density."""
    model = open_model(job)
    phase = new_phase(model)
    answer = allocate(model, len(DERIVATIVE))
    for first in batch.groups(job):
        rho, _ = read_phase(job, model, phase, first, layout.THERMAL)
        answer[DERIVATIVE.B2] = _second_virial(model, phase)
        evaluate(model, phase, rho, layout.THERMAL)
        RT = GAS_CONSTANT * temperature(model)
        reduced_dP_dT = 1 + phase[Z_RESIDUAL] + phase[layout.Z_T]
        cv = -GAS_CONSTANT * (2 * phase[layout.A_T] + phase[layout.A_TT])
        answer[DERIVATIVE.h_res] = RT * (phase[Z_RESIDUAL] - phase[layout.A_T])
        answer[DERIVATIVE.cv_res] = cv
        answer[DERIVATIVE.cp_res] = cv + GAS_CONSTANT * (reduced_dP_dT * reduced_dP_dT / phase[STIFFNESS] - 1)
        answer[DERIVATIVE.dP_drho] = RT * phase[STIFFNESS]
        answer[DERIVATIVE.dP_dT] = GAS_CONSTANT * rho * reduced_dP_dT
        batch.write(job, first, answer, len(DERIVATIVE))
