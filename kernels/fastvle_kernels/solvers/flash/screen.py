"""The stage that passes a binary's answer if a walk over its compositions shows it to be clearly stable."""

from math import nan

from fastvle_kernels.layout import OK, POTENTIALS
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.screen import new_walk, screen_phases
from fastvle_kernels.solvers.flash.answer import X, Y, Z, composition, pressure_over_RT, resume, rows_before
from fastvle_kernels.solvers.flash.interface import FLASH, UNLABELLED, UNTESTED
from fastvle_kernels.solvers.model_calls import allocate, evaluate, fractions, new_phase, open_model, set_composition


@njit
def screen(job: Words) -> None:
    """Any other stays UNTESTED."""
    model = open_model(job)
    walk, light, answer = new_walk(model), new_phase(model), allocate(model, rows_before(model, Z))
    for first in batch.groups(job):
        resume(job, model, answer, first, rows_before(model, Z))
        copy(composition(model, answer, Y), fractions(light), 2)
        set_composition(model, light, POTENTIALS)
        evaluate(model, light, answer[FLASH.rho_vapor], POTENTIALS)
        count, other = answer[FLASH.phase_count], composition(model, answer, X)
        for i in range(2):
            other[i] = where(count == 1, nan, other[i])
        stable, _ = screen_phases(model, walk, light, other, pressure_over_RT(answer), count <= 2)
        batch.write_row(job, FLASH.status, first, where(stable, where(count == 1, UNLABELLED, OK), UNTESTED))
