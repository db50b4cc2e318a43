"""A quick global test for binaries: a strict `binary_walk`. It passes what is clearly stable, and doubts the rest."""

from math import log, nan

from fastvle_kernels.layout import OK, POTENTIALS, TINY
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.flash.answer import X, Y, Z, composition, pressure_over_RT, resume, rows_before
from fastvle_kernels.solvers.flash.binary_walk import Walk, walk_across
from fastvle_kernels.solvers.flash.descent import read_ln_phi
from fastvle_kernels.solvers.flash.interface import FLASH
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    evaluate,
    fractions,
    new_phase,
    open_model,
    packing,
    set_composition,
)
from fastvle_kernels.solvers.phase.poles import may_have_pole
from fastvle_kernels.solvers.statuses import UNLABELLED, UNTESTED


@njit_inline
def new_walk(model: Model) -> Walk:
    return Walk(trial=new_phase(model), plane=allocate(model, 2), ln_phi=allocate(model, 2))


@njit
def screen_phases(
    model: Model, walk: Walk, light: Block, other: Block, p: Lanes, wanted: Mask, alone: bool
) -> tuple[Mask, Mask]:
    """Where the evaluated phase `light` is clearly stable, and where it surely splits.

    `other` has the fractions of a denser phase that coexists with it, or NaN. For `alone` see `batch.is_alone`.
    """
    read_ln_phi(model, light, p, walk.plane)
    for i in range(2):
        walk.plane[i] += log(fractions(light)[i])
        wanted &= fractions(light)[i] > TINY
    stable, splits, hot = walk_across(
        model, walk, fractions(light), packing(light), other, p, wanted, pole=splat(False), strict=True, alone=alone
    )
    if any_lane(stable & hot):
        stable &= ~(hot & may_have_pole(model, walk.trial))
    return stable, splits


@njit
def screen(job: Words) -> None:
    """The stage of a flash. An answer that is in doubt stays UNTESTED."""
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
        p = pressure_over_RT(answer)
        stable, _ = screen_phases(model, walk, light, other, p, count <= 2, batch.is_alone(job, first))
        batch.write_row(job, FLASH.status, first, where(stable, where(count == 1, UNLABELLED, OK), UNTESTED))
