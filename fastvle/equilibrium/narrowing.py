"""The sure way to a specification: flashes at trial values of T or P narrow a bracket around it.

Newton's method starts from each trial, and from the two ends joined, which bridges a jump such as a pure fluid's
boiling. Its answer counts once it has passed the tangent-plane test. One that fails still proposes the next trial.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.phase_sets import Problem, Sets, are_alike, has_values, joined
from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED
from fastvle_kernels.solvers.specified.interface import HIGHEST_T, KIND, LOWEST_T, SET

Trial: TypeAlias = Callable[[Problem, Floats], Sets]  # the equilibrium at these values of the variable, with its excess

ROUNDS = 90
MOST_FAILURES = 8  # of trials
BISECT_EVERY = 3  # rounds, whatever Newton's method proposes
EXACT = 1e-12  # an excess with which a trial is the answer
CONFIRMED = 1e-8  # the same for a trial that Newton's method proposed
CLOSED = 1e-14  # the relative width of a bracket
MARGIN = 1e-9  # relative; by this an answer may lie outside its bracket
RENAMED = 1e-3  # ends that are this alike, with shares further apart, differ only in which phase is the vapor
# Where a bracket lacks an end: the factor that raises the excess, and the limits of the variable.
OUTWARD = {SET.T: (1.25, LOWEST_T, HIGHEST_T), SET.P: (0.05, 1e-200, 1e12)}


def is_above(problem: Problem, excess: Floats) -> Any:
    """All of the vapor region has beta = 1 and all of the liquid region 0, and their boundaries are sought."""
    return (excess > 0) | ((excess == 0) & (problem.sought == 1))


class _Search:
    """The points that are left, each with its bracket: the nearest trials whose excess is below and above zero."""

    def __init__(self, problem: Problem, ends: tuple[Sets, Sets] | None) -> None:
        self.problem, self.points, self.answers = problem, np.arange(len(problem)), problem.no_sets()
        self.below, self.above = ends or (problem.no_sets(), problem.no_sets())
        self.is_open = np.ones(len(problem), bool)
        self.failures = np.zeros(len(problem), int)
        self.is_share = problem.sought_kind == KIND.beta

    def settle(self, chosen: Any, sets: Sets) -> None:
        self.answers[:, self.points[chosen]] = sets[:, chosen]
        self.is_open[chosen] = False

    def give_up(self, chosen: Any, status: int) -> None:
        self.answers[SET.status, self.points[chosen & self.is_open]] = status
        self.is_open[chosen] = False

    def drop_settled(self) -> Any:
        kept = np.flatnonzero(self.is_open)
        self.problem, self.points, self.failures = self.problem.at(kept), self.points[kept], self.failures[kept]
        self.below, self.above, self.is_open = self.below[:, kept], self.above[:, kept], self.is_open[kept]
        return kept

    def contains(self, values: Floats, margin: float) -> Any:
        """Whether these values of the variable lie within the bracket, widened by that share."""
        below, above = self.below[self.problem.variable], self.above[self.problem.variable]
        if self.is_share:
            low, high = np.minimum(below, above), np.maximum(below, above)
        else:
            low, high = (below, above) if self.problem.variable == SET.T else (above, below)
        return (values > 0) & ~(values <= low * (1 - margin)) & ~(values >= high * (1 + margin))

    def note(self, trial: Sets, was_proposed: Any) -> None:
        excess = trial[SET.excess]
        is_known = has_values(trial) & np.isfinite(excess)
        is_met = is_known & (abs(excess) < np.where(was_proposed, CONFIRMED, EXACT))
        if self.is_share:
            beta = self.problem.sought
            is_met &= (trial[SET.phase_count] > 1) & (abs(trial[SET.beta] - beta) < CONFIRMED * beta * (1 - beta))
        self.settle(is_met, trial)
        above = is_above(self.problem, excess)
        self.above = np.where(is_known & above, trial, self.above)
        self.below = np.where(is_known & ~above, trial, self.below)
        self.failures += ~is_known
        self.give_up((self.failures > MOST_FAILURES) & (trial[SET.status] == INVALID), INVALID)
        self.give_up(self.failures > MOST_FAILURES, NOT_CONVERGED)

    def attempt(self, starts: Sets, wanted: Any) -> Floats:
        """Newton's method and the test. Returns the variable where that converged within the bracket, or NaN."""
        starts, proposed = np.ascontiguousarray(starts), np.full(len(self.problem), np.nan)
        solved = self.problem.converged(starts, np.flatnonzero(wanted & self.is_open))
        proposed[solved] = starts[self.problem.variable, solved]
        self.settle(self.problem.test(starts, np.flatnonzero(self.contains(proposed, MARGIN))), starts)
        return np.where(self.contains(proposed, 0), proposed, np.nan)

    def attempt_between(self) -> Floats:
        has_room = self.problem.has_room(np.maximum(self.below[SET.phase_count], self.above[SET.phase_count]))
        wanted = self.is_open & has_values(self.below) & has_values(self.above) & has_room
        if not wanted.any():
            return np.full(len(wanted), np.nan)
        below, above, starts = self.below[:, wanted], self.above[:, wanted], self.problem.no_sets()
        low, high = below[SET.excess], above[SET.excess]
        if self.problem.sought_kind == KIND.v:
            low, high = np.expm1(low), np.expm1(high)
        starts[:, wanted] = joined(below, above, low / (low - high))
        return self.attempt(starts, wanted)

    def next_value(self, last: Floats, failed: Any) -> Floats:
        """Halfway through the bracket or else beyond its one end; halfway back from a trial that failed."""
        below, above = self.below[self.problem.variable], self.above[self.problem.variable]
        factor, least, most = OUTWARD[self.problem.variable]
        self.give_up(abs(below / above - 1) < CLOSED, NOT_CONVERGED)
        if self.is_share:
            jumps = self.above[SET.excess] - self.below[SET.excess] > 2 * RENAMED
            self.give_up(jumps & are_alike(self.below, self.above, RENAMED), NO_SOLUTION)
        outward = np.clip(
            np.where(np.isnan(above), np.where(np.isnan(below), last, below) * factor, above / factor), least, most
        )
        if limits := self.problem.limits:
            outward = np.clip(outward, *limits)
            is_at_limit = (last == limits[0]) | (last == limits[1])
            self.give_up(np.isnan(below + above) & (outward == last) & is_at_limit, INVALID)
        values = np.where(np.isnan(below + above), outward, np.sqrt(below) * np.sqrt(above))
        self.give_up(np.isnan(below + above) & (values == last) & ~failed, NO_SOLUTION)
        end = np.where(np.isnan(below) | (np.isfinite(above) & (self.failures % 2 == 1)), above, below)
        return np.where(failed & np.isfinite(end), np.sqrt(last) * np.sqrt(end), values)


def narrow(problem: Problem, trial_at: Trial, values: Floats, ends: tuple[Sets, Sets] | None = None) -> Sets:
    """The answers, from first trials at these values of the variable. A vapor fraction needs both `ends`."""
    search, was_proposed = _Search(problem, ends), np.zeros(len(problem), bool)
    for round_number in range(1, ROUNDS + 1):
        trial = trial_at(search.problem, values)
        search.note(trial, was_proposed)
        failed = ~has_values(trial)
        from_trial = search.attempt(trial, ~failed)
        proposed = search.attempt_between()
        proposed = np.where(np.isnan(proposed), from_trial, proposed)
        was_proposed = np.isfinite(proposed) & ~failed & (round_number % BISECT_EVERY > 0)
        values = np.where(was_proposed, proposed, search.next_value(values, failed))
        if not len(kept := search.drop_settled()):
            break
        values, was_proposed = values[kept], was_proposed[kept]
    return search.answers
