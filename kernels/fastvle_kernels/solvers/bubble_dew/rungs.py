"""The rungs of a ladder of pressures or temperatures: whether the feed, on its stable root, would split there.

With the option `solve` the rung lies just past the edge of such a split, and Newton's method goes from it to the edge.
"""

from math import inf, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import ALPHA, CEILING, GAS_CONSTANT, NO_SOLUTION, NOT_CONVERGED, OK
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.along_curve import is_packed_as_asked
from fastvle_kernels.solvers.bubble_dew.answers import fractions_of
from fastvle_kernels.solvers.bubble_dew.global_test import ITERATIONS, MOST_SOLVES, search_below, start_from_lowest
from fastvle_kernels.solvers.bubble_dew.interface import FEED, RANK, RUNG, RUNG_ARGUMENT, RUNG_OPTION, STRETCH
from fastvle_kernels.solvers.coexistence.equations import (
    Request,
    TwoPhases,
    has_vapor,
    is_in_pressure_range,
    is_normal,
    new_two_phases,
    on_outer_branches,
    phase_separation,
    record,
    reset_answer,
    subcritical_share,
    trail_of,
)
from fastvle_kernels.solvers.coexistence.interface import ANSWER, LN_T
from fastvle_kernels.solvers.coexistence.newton import iterate
from fastvle_kernels.solvers.flash.binary_walk import Walk
from fastvle_kernels.solvers.flash.further_trials import lowest_anywhere
from fastvle_kernels.solvers.flash.screen import new_walk, screen_phases
from fastvle_kernels.solvers.flash.tangent_plane import (
    CLEARLY_BELOW,
    DISTANCE,
    FIRST,
    LOWEST,
    PACKING,
    Search,
    known_point,
    new_search,
    set_tangent_plane,
)
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    evaluate,
    factor_curvature,
    fractions,
    has,
    is_defined,
    open_model,
    packing,
    set_composition,
    set_temperature,
)
from fastvle_kernels.solvers.phase.density import SAME_ROOT, density, outer_densities
from fastvle_kernels.solvers.phase.interface import STABLE
from fastvle_kernels.solvers.phase.poles import HOT_FLUID, may_have_pole

LEAST_SEPARATION = 0.005  # the split is known to exist, so only the trivial solution itself is to be ruled out

# Edges at which no phase is in equilibrium with the feed.
VANISHING_COVOLUME = 1e3  # a trial phase with this many times the feed's density ceiling lies where the model ends
AGAINST_CUT = 2e-6  # and so does one whose a/(bRT) is this near to 1, since a rule with a pole is cut off at 1e-6
JUMP_AT_POLE = -0.005  # a distance so low, so close to a stable rung, has not passed through zero

# The feed's b - a/RT over the other phase's b. With less, the last digit of T moves ln f by more than 1e-7.
LEAST_VIRIAL = 1e-7


@njit_inline
def _distance(model: Model, feed: Block, search: Search, walk: Walk, no_phase: Block, p: Lanes, quick: bool) -> Lanes:
    """Infinite if no other phase comes near the plane, and NaN if the model does not have the feed."""
    set_composition(model, feed, layout.POTENTIALS)
    evaluate(model, feed, density(model, feed, p, STABLE), layout.POTENTIALS)
    defined = wanted = packing(feed) > 0
    if quick and model.n == 2:
        stable, _ = screen_phases(model, walk, feed, no_phase, p, defined, alone=False)
        wanted &= ~stable
    distance = splat(inf)
    if any_lane(wanted):
        copy(fractions(feed), search.z, model.n)
        set_tangent_plane(model, search, feed, p, FIRST)
        distance, _ = lowest_anywhere(model, search, p, wanted)
    return where(wanted, distance, where(defined, inf, nan))


@njit_inline
def _stretch(model: Model, phases: TwoPhases, p: Lanes) -> Lanes:
    liquid, vapor = outer_densities(model, phases.feed, p)
    alpha = phases.feed[ALPHA] if has(model, layout.IS_CUBIC) else splat(inf)
    near_pole = alpha < HOT_FLUID
    if any_lane(near_pole):
        near_pole &= may_have_pole(model, phases.incipient)
    ordinary = where(liquid > vapor * (1 + SAME_ROOT), STRETCH.two_roots, STRETCH.plain)
    return where(near_pole, where(alpha > 1, STRETCH.before_pole, STRETCH.past_pole), ordinary)


@njit
def _is_as_asked(model: Model, phases: TwoPhases, request: Request, wanted: Mask) -> Mask:
    wanted &= is_packed_as_asked(phases, request.bubble)
    return has_vapor(model, phases, request.bubble, wanted) if request.needs_vapor else wanted


@njit_inline
def _newton(model: Model, phases: TwoPhases, request: Request, P: Lanes, wanted: Mask, pole: Mask) -> tuple[Mask, Mask]:
    """Records the solution, and its branch. Returns where there is one, and where it is of the kind asked for."""
    answer, rank = phases.answer, trail_of(model, phases)
    solved, p, slope = wanted, splat(nan), splat(nan)
    for is_last in (False, True):
        solved, p, slope = iterate(model, phases, request, P, solved, ITERATIONS)
        # Beside a pole the covolume changes so fast with T that Newton's last step leaves far more than its square.
        if is_last or not any_lane(solved & pole):
            break
        for i in range(model.n + LN_T + 1):
            phases.state[i] += where(solved & pole, phases.step[i], 0.0)
    solved &= is_defined(phases.feed) & is_defined(phases.incipient) & is_in_pressure_range(model, p)
    solved &= (phase_separation(model, phases, phases.state) > LEAST_SEPARATION) & on_outer_branches(model, phases)
    solved &= factor_curvature(model, phases.feed, phases.matrix)
    asked = _is_as_asked(model, phases, request, solved)
    record(model, phases, p, stable=solved, chosen=solved)
    answer[ANSWER.P] = P if request.isobaric else answer[ANSWER.P]
    rank[RANK.normal] = where(solved, where(is_normal(request.bubble, slope), 1.0, 0.0), rank[RANK.normal])
    return solved, asked


@njit_inline
def _is_false_edge(model: Model, phases: TwoPhases, search: Search, pole: Mask) -> Mask:
    """Whether the lowest phase, which the state holds, is below the plane for another reason than an equilibrium."""
    at_end_of_model = phases.incipient[CEILING] > VANISHING_COVOLUME * phases.feed[CEILING]
    against_cut = abs(phases.incipient[ALPHA] - 1) < AGAINST_CUT
    jumps = known_point(model, search, LOWEST)[DISTANCE] < JUMP_AT_POLE
    return at_end_of_model | (pole & (against_cut | jumps))


@njit_inline
def _is_lost_in_rounding(phases: TwoPhases) -> Mask:
    """For a rule with a pole, whose covolume is then the ratio of two differences that all but vanish."""
    return abs(phases.feed[ALPHA] - 1) * phases.incipient[CEILING] < LEAST_VIRIAL * phases.feed[CEILING]


@njit_inline
def _solve(model: Model, phases: TwoPhases, search: Search, request: Request, P: Lanes) -> None:
    """The status is NO_SOLUTION where the edge is of another kind than was asked for, or no equilibrium at all."""
    answer, rank = phases.answer, trail_of(model, phases)
    reset_answer(model, phases, splat(NOT_CONVERGED))
    copy(fractions(phases.feed), fractions_of(model, answer, feed=True), model.n)
    pole = may_have_pole(model, phases.incipient)
    hot = pole & request.isobaric
    if any_lane(hot):
        hot &= subcritical_share(model, phases.feed, phases.matrix) == 0
    rank[RANK.hot] = where(hot, 1.0, 0.0)

    start_from_lowest(model, phases, search)
    may_be_answer = _is_as_asked(model, phases, request, ~_is_false_edge(model, phases, search, pole))
    status = where(may_be_answer, NOT_CONVERGED, NO_SOLUTION)
    active = splat(True)
    for _ in range(MOST_SOLVES):  # beside a three-phase line, the edge can be that of another phase than the rung's
        solved, asked = _newton(model, phases, request, P, active, pole)
        active, ended = search_below(model, phases, search, solved)
        found = where(pole & _is_lost_in_rounding(phases), NOT_CONVERGED, OK)
        status = where(solved & ended & ~active, where(asked, found, NO_SOLUTION), status)
        if not any_lane(active):
            break
        start_from_lowest(model, phases, search)
    answer[ANSWER.status] = status


@njit
def rungs(job: Words) -> None:
    model = open_model(job)
    isobaric, solve = job[RUNG_OPTION.isobaric] != 0, job[RUNG_OPTION.solve] != 0
    bubble, needs_vapor = job[RUNG_OPTION.bubble] != 0, job[RUNG_OPTION.needs_vapor] != 0
    request = Request(bubble=bubble, isobaric=isobaric, retrograde=False, needs_vapor=needs_vapor)
    phases, search, walk = new_two_phases(model), new_search(model), new_walk(model)
    no_phase = allocate(model, 2)
    no_phase[0] = no_phase[1] = splat(nan)
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        given, sought = batch.read(job, RUNG_ARGUMENT.T_or_P, first), batch.read(job, RUNG_ARGUMENT.sought, first)
        T, P = (sought, given) if isobaric else (given, sought)
        set_temperature(model, T)
        batch.read_fractions(job, RUNG_ARGUMENT.feed, first, fractions(phases.feed), model.n)
        p = P / (GAS_CONSTANT * T)
        distance = _distance(model, phases.feed, search, walk, no_phase, p, quick=not solve)
        if solve:
            _solve(model, phases, search, request, P)
            batch.write(job, first, phases.answer, ANSWER.fractions + 2 * model.n + len(RANK))
        else:
            lighter = known_point(model, search, LOWEST)[PACKING] < packing(phases.feed)
            state = where(distance < CLEARLY_BELOW, where(lighter, FEED.boils, FEED.condenses), FEED.stable)
            batch.write_row(job, RUNG.state, first, where(distance == distance, state, FEED.undefined))
            batch.write_row(job, RUNG.distance, first, distance)
            batch.write_row(job, RUNG.packing, first, packing(phases.feed))
            batch.write_row(job, RUNG.stretch, first, _stretch(model, phases, p))
