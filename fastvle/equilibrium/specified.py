"""The flashes at P and h, P and s, T and v, and u and v. Each has one answer at most."""

from dataclasses import replace

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.narrowing import narrow
from fastvle.equilibrium.phase_sets import Problem, Sets, has_values
from fastvle_kernels.layout import GAS_CONSTANT, INVALID, OK
from fastvle_kernels.solvers.flash.interface import UNTESTED
from fastvle_kernels.solvers.specified.interface import EXCESS, KIND, SET, UNMIXED

ABOVE_LIMIT = 1.1  # the first trial over the least T of a model that has no greatest


def trial_at(problem: Problem, values: Floats) -> Sets:
    """The equilibrium at these values of the variable, with its excess."""
    if problem.held_kind == KIND.v:
        sets = solve(replace(problem, held_kind=KIND.T, sought_kind=KIND.v, held=values, sought=problem.held))
    elif problem.held_kind == KIND.T:
        sets = problem.flashed(problem.held, values)
    else:
        sets = problem.flashed(values, problem.held)
    sets[SET.excess] = np.nan
    return problem.run(EXCESS, sets, np.flatnonzero(has_values(sets)))


def solve(problem: Problem) -> Sets:
    """First the short way, with one test of stability: from the unmixed feed, split if a first look says so."""
    sets = problem.run(UNMIXED)
    is_invalid, is_met = sets[SET.status] == INVALID, (sets[SET.status] == OK) & (sets[SET.P] > 0)
    first_values = sets[problem.variable].copy()
    if len(single := np.flatnonzero(is_met & (sets[SET.phase_count] == 1))):
        looked = problem.at(single).flashed(sets[SET.T, single], sets[SET.P, single], tested=False)
        splits = (looked[SET.status] == UNTESTED) & (looked[SET.phase_count] == 2)
        sets[:, single[splits]] = looked[:, splits]
    problem.converged(sets, np.flatnonzero(is_met & (sets[SET.phase_count] == 2)))
    is_solved = is_met & (sets[SET.status] == OK)
    if is_invalid.any() and (limits := problem.limits):  # the kernel's probes may have stepped over a narrow range
        low, high = limits
        first_values = np.where(is_invalid, np.where(np.isinf(high), ABOVE_LIMIT * low, (low + high) / 2), first_values)
        is_invalid &= ~np.isfinite(problem.sought + problem.held) | ~(first_values > 0)
    is_left = ~is_invalid
    is_left[problem.test(sets, np.flatnonzero(is_solved))] = False
    if len(left := np.flatnonzero(is_left)):
        values = np.where(is_solved, sets[problem.variable], first_values)[left]
        if problem.variable == SET.P:
            values = np.where(values > 0, values, GAS_CONSTANT * problem.held[left] / problem.sought[left])
        sets[:, left] = narrow(problem.at(left), trial_at, values)
    return sets
