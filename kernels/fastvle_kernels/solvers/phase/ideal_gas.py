"""The ideal gas, from each component's cp/R = sum c_k T^k, which keeps its last value outside its range of T.

    h/R = integral of cp/R dT,  s/R = integral of cp/R d(ln T) - ln(partial pressure/REFERENCE_P)

Both integrals start at REFERENCE_T.
"""

from math import log

from fastvle_kernels.layout import GAS_CONSTANT, TINY
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, clip, maximum, splat
from fastvle_kernels.numbers.memory import Block, Words, doubles_at
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.model_calls import allocate, open_model
from fastvle_kernels.solvers.phase.interface import ARGUMENT, GAS, GAS_OPTION, IDEAL, REFERENCE_P


@njit
def pure_gases(job: Words, n: int, T: Lanes, gases: Block) -> None:
    """Fills n rows of each of IDEAL: cp/R, h/RT, and s/R at 1 mol/m3. The job's first options are GAS_OPTION."""
    count = job[GAS_OPTION.term_count]
    ln_T, inverse = log(T), 1 / T
    at_unit_density = log(REFERENCE_P / GAS_CONSTANT) - ln_T
    for i in range(n):
        gas = doubles_at(job[GAS_OPTION.gas_table] + 8 * i * (GAS.terms + 3 * count))
        t, ln_t = clip(T, gas[GAS.T_min], gas[GAS.T_max]), clip(ln_T, gas[GAS.ln_T_min], gas[GAS.ln_T_max])
        cp = h = s = splat(0.0)
        for done in range(count):
            term = GAS.terms + 3 * (count - 1 - done)
            cp, h, s = cp * t + gas[term], h * t + gas[term + 1], s * t + gas[term + 2]
        gases[IDEAL.cp * n + i] = cp
        gases[IDEAL.h * n + i] = (gas[GAS.h] + h * t + cp * (T - t)) * inverse
        gases[IDEAL.s * n + i] = gas[GAS.s] + s + gas[GAS.terms] * ln_t + cp * (ln_T - ln_t) + at_unit_density


@njit
def mixed_gases(gases: Block, x: Block, n: int, rho: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """cp/R, h/RT and s/R of the ideal mixture at this density."""
    cp = h = splat(0.0)
    s = -log(rho)
    for i in range(n):
        cp = cp + x[i] * gases[IDEAL.cp * n + i]
        h = h + x[i] * gases[IDEAL.h * n + i]
        s = s + x[i] * (gases[IDEAL.s * n + i] - log(maximum(x[i], TINY)))
    return cp, h, s


@njit
def ideal_gases(job: Words) -> None:
    """At a given density."""
    model = open_model(job)
    n = model.n
    x, gases = allocate(model, n), allocate(model, len(IDEAL) * n)
    for first in batch.groups(job):
        T = batch.read(job, ARGUMENT.T, first)
        batch.read_fractions(job, ARGUMENT.composition, first, x, n)
        pure_gases(job, n, T, gases)
        cp, h, s = mixed_gases(gases, x, n, batch.read(job, ARGUMENT.P_or_rho, first))
        batch.write_row(job, IDEAL.cp, first, GAS_CONSTANT * cp)
        batch.write_row(job, IDEAL.h, first, GAS_CONSTANT * T * h)
        batch.write_row(job, IDEAL.s, first, GAS_CONSTANT * s)
