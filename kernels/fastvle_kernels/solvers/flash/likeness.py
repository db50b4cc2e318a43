"""A key that sorts like feeds together, so that the lanes of a vector take about the same number of steps.

It interleaves the binary digits of two numbers, which keeps states close in both (Morton's order): the feed's packing,
and how cold it is.
"""

from math import log, sqrt

from fastvle_kernels import layout
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import clip, splat, where
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.flash.interface import FLASH
from fastvle_kernels.solvers.model_calls import has, new_phase, open_model, packing_at, temperature
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import STABLE
from fastvle_kernels.solvers.phase.properties import read_phase

DIGITS = 8  # of each number, so that the key has 16
HOTTEST = 2000.0  # K; a cubic goes by a/(bRT) instead, which allows for the composition
COLD_SPAN = 4.0  # in the logarithm of either


@njit
def likeness(job: Words) -> None:
    model = open_model(job)
    phase = new_phase(model)
    for first in batch.groups(job):
        P, _ = read_phase(job, model, phase, first, layout.ENERGY)
        T = temperature(model)
        dense = sqrt(packing_at(phase, density(model, phase, P / (layout.GAS_CONSTANT * T), STABLE)))
        cold = clip(log(phase[layout.ALPHA] if has(model, layout.IS_CUBIC) else HOTTEST / T) / COLD_SPAN, 0.0, 1.0)
        key = splat(0.0)
        for _digit in range(DIGITS):
            key = 4 * key + where(cold >= 0.5, 2.0, 0.0) + where(dense >= 0.5, 1.0, 0.0)
            cold, dense = 2 * cold - where(cold >= 0.5, 1.0, 0.0), 2 * dense - where(dense >= 0.5, 1.0, 0.0)
        batch.write_row(job, FLASH.status, first, key)
