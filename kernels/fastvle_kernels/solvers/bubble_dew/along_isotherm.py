"""The bubble and dew pressures that `fast` left, by following the curves of their isotherm (see `along_curve`).

A mixture's isotherm is followed from its heaviest component. A binary's can have more curves. They are tried in turn,
and those that no pure fluid leads to only where the first has met a locally unstable phase or an open end, or but
for the last, a dense critical point:

1. from the other pure fluid;
2. from the two critical points nearest to the vapor (see `curves.spinodal_peaks`);
3. from the nearest composition on either side that Newton's method solves from a cold start;
4. where two separate ranges of composition split, from the liquid between them and from the feed, each
   against the lightest liquid;
5. from the critical point of two dense fluids, which the option `stability` looks for without such a hint too.

With no component below its critical temperature, a mixture stays NOT_CONVERGED. With more than two, the line from a
pure fluid is only one way through the compositions, so its end proves no more than NOT_FOUND. Nor do these
entries reach every curve of two dense fluids, so a retrograde point, or any with that option, is left to the envelope.
"""

from math import nan

from fastvle_kernels.layout import INVALID, IS_CUBIC, NO_SOLUTION, NOT_CONVERGED
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.along_curve import aim_from, follow, is_packed_as_asked, record_if_on_branch
from fastvle_kernels.solvers.bubble_dew.curve_ends import record_end, reset_end
from fastvle_kernels.solvers.bubble_dew.fast import read_request, set_given
from fastvle_kernels.solvers.bubble_dew.finishing import finish, set_failure
from fastvle_kernels.solvers.bubble_dew.interface import ARGUMENT, OPTION
from fastvle_kernels.solvers.bubble_dew.isotherm_entries import (
    CURVES,
    DENSE,
    FROM_ABOVE,
    FROM_HEAVIEST,
    FROM_LIGHTER,
    MIDDLE_LIQUID,
    NEAR_VAPOR,
    OWN_LIQUID,
    PAST_VAPOR,
    Known,
    Work,
    enter,
    enter_at_critical_point,
    is_from_critical_point,
    new_work,
)
from fastvle_kernels.solvers.coexistence.equations import Request, reset_answer
from fastvle_kernels.solvers.coexistence.interface import ANSWER, END_WEIGHT, LN_P, LN_RHO, TRAIL
from fastvle_kernels.solvers.curves.continuation import NEAREST_ABOVE, NEAREST_BELOW, TARGET, Continuation, hermite
from fastvle_kernels.solvers.curves.dense_splits import dense_critical_point, liquid_between_splits
from fastvle_kernels.solvers.curves.detached import Estimate
from fastvle_kernels.solvers.curves.first_points import is_clearly_supercritical, least_dP_drho_of_components
from fastvle_kernels.solvers.curves.spinodal_peaks import critical_points_from_vapor
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    factor_curvature,
    fractions,
    has,
    open_model,
    set_temperature,
)
from fastvle_kernels.solvers.phase.poles import is_irregular, may_have_pole
from fastvle_kernels.solvers.statuses import NOT_FOUND

LOWEST_DENSE_LN_P, ABOVE_KNOWN = 15.4, 0.05  # a dense region is sought from 5 MPa, or this far above a known curve
EARLY_END = 0.5  # of the way from the pure fluid to the feed


@njit
def _heaviest(n: int, z: Block, dP_drho: Block, other_than: Lanes) -> Lanes:
    """The number of the heaviest subcritical component in z, or -1. `dP_drho` has the least value of each."""
    least = splat(0.0)
    heaviest = splat(-1.0)
    for i in range(n):
        heavier = (z[i] > 0) & (dP_drho[i] < least) & (other_than != i)
        least = where(heavier, dP_drho[i], least)
        heaviest = where(heavier, i, heaviest)
    return heaviest


@njit_inline
def _first_present(n: int, z: Block) -> Lanes:
    number = splat(0.0)
    for i in range(n):
        number = where(z[n - 1 - i] > 0, n - 1 - i, number)
    return number


@njit_inline
def _components_present(n: int, z: Block) -> Lanes:
    count = splat(0.0)
    for i in range(n):
        count += where(z[i] > 0, 1.0, 0.0)
    return count


@njit_inline
def _middle_of_jump(n: int, path: Continuation, index: int) -> Lanes:
    before, here = path.before, path.here
    length = abs(here[0] - before[0]) + abs(here[1] - before[1]) + abs(here[n + LN_RHO] - before[n + LN_RHO])
    length /= abs(path.tangent[0]) + abs(path.tangent[1]) + abs(path.tangent[n + LN_RHO])
    slopes = length * path.tangent_before[n + index], length * path.tangent[n + index]
    return hermite(before[n + index], slopes[0], here[n + index], slopes[1], splat(0.5))


@njit_inline
def _mirror_sides(path: Continuation, mirrored: bool) -> None:
    """From the lighter fluid, the line runs the other way."""
    if mirrored:
        controls = path.controls
        controls[NEAREST_BELOW], controls[NEAREST_ABOVE] = controls[NEAREST_ABOVE], controls[NEAREST_BELOW]


@njit_inline
def _has_room_for_island(model: Model, work: Work, known: Known) -> Mask:
    """Where a rule that is not quadratic may split again, far beyond the critical point and at an ordinary pressure."""
    far_beyond = known.end_weight < EARLY_END * work.path.controls[TARGET]
    if not (has(model, IS_CUBIC) and any_lane(far_beyond)):
        return splat(False)
    return far_beyond & is_irregular(model, work.phases.feed)[0]


@njit
def _search(model: Model, work: Work, request: Request, dP_drho: Block, dense: bool) -> Lanes:
    """Follows the curves until one has the solution, and returns the status of a point that has none."""
    n, phases, line, path, end, z = model.n, work.phases, work.line, work.path, work.end, work.z
    least_dP_drho_of_components(model, phases.feed, dP_drho)
    present = _components_present(n, z)
    heaviest = _heaviest(n, z, dP_drho, other_than=splat(-1.0))
    lighter = _heaviest(n, z, dP_drho, other_than=heaviest)
    unsettled = plain = splat(True)  # the latter as in `Outcome`
    absent = (present == 1) | (heaviest >= 0)  # the curves from pure fluids were followed to their ends
    undefined = complete = ends_dense = splat(False)
    middle = splat(nan)
    critical = past_vapor = Estimate(found=splat(False), end_weight=middle, rho=middle)
    known = Known(end_weight=splat(nan), ln_rho=splat(nan), ln_P=splat(LOWEST_DENSE_LN_P))
    for curve in range(CURVES):
        active = unsettled & ((present == 2) | (curve == FROM_HEAVIEST))
        origin = lighter if curve == FROM_LIGHTER else where(heaviest >= 0, heaviest, _first_present(n, z))
        aim_from(n, z, origin, line, path)
        if curve == FROM_HEAVIEST:
            active &= heaviest >= 0
        elif curve == FROM_LIGHTER:
            active &= (lighter >= 0) & ~complete
        elif curve <= PAST_VAPOR:
            active &= (lighter < 0) & ~complete & (~plain | ends_dense)
        else:
            active &= (phases.answer[ANSWER.status] == NOT_CONVERGED) & (
                ~plain | (splat(dense) if curve == DENSE else ends_dense)
            )
        if curve == MIDDLE_LIQUID and request.bubble and any_lane(active):
            middle = liquid_between_splits(model, phases, line)
        if FROM_ABOVE < curve < DENSE:
            active &= middle == middle
        if not any_lane(active):
            continue
        if curve == NEAR_VAPOR:
            critical, past_vapor = critical_points_from_vapor(model, phases, line, active)
        elif curve == PAST_VAPOR:
            critical = past_vapor
        elif curve == DENSE:
            critical = dense_critical_point(
                model, phases, line, path.controls[TARGET], known.ln_P + ABOVE_KNOWN, active
            )
        if is_from_critical_point(curve):
            point = enter_at_critical_point(model, work, request.bubble, critical, known, active)
        else:
            point = enter(model, work, request.bubble, curve, middle, active)
        found = splat(False)
        if curve <= FROM_LIGHTER or curve == OWN_LIQUID:
            at_goal = point.converged & (phases.state[n + END_WEIGHT] == path.controls[TARGET])
            at_goal &= is_packed_as_asked(phases, request.bubble) | (curve <= FROM_LIGHTER)
            stable = factor_curvature(model, phases.feed, phases.matrix)
            found = record_if_on_branch(model, phases, request, point, stable, at_goal)
        onward = point.converged & ~found & (present > 1)
        bubble_side = request.bubble ^ is_from_critical_point(curve)
        distance = end[TRAIL.distance]
        _mirror_sides(path, curve == FROM_LIGHTER)
        outcome = follow(
            model, phases, line, path, request, point, bubble_side, onward, end, detached=curve > FROM_LIGHTER
        )
        _mirror_sides(path, curve == FROM_LIGHTER)
        end[TRAIL.origin] = where(end[TRAIL.distance] < distance, origin, end[TRAIL.origin])
        unsettled &= ~(found | outcome.found)
        if curve > FROM_LIGHTER:
            continue
        absent &= ~active | outcome.concluded | (point.converged & (present == 1) & request.retrograde)
        undefined |= outcome.undefined
        complete |= outcome.complete
        closed = outcome.concluded & ~outcome.escaped & ~outcome.complete & (curve == FROM_HEAVIEST)
        known = Known(
            end_weight=where(closed, _middle_of_jump(n, path, END_WEIGHT), known.end_weight),
            ln_rho=where(closed, _middle_of_jump(n, path, LN_RHO), known.ln_rho),
            ln_P=where(closed, maximum(known.ln_P, _middle_of_jump(n, path, LN_P)), known.ln_P),
        )
        plain &= outcome.plain
        ends_dense |= outcome.ends_dense
    in_doubt = (present > 2) | ((present == 2) & (~plain | ends_dense) & (dense or request.retrograde))
    if dense:
        in_doubt |= may_have_pole(model, phases.feed) | _has_room_for_island(model, work, known)
    may_hide = (present == 2) & plain & ~ends_dense & (phases.answer[ANSWER.status] == NOT_CONVERGED)
    if any_lane(may_hide):
        copy(z, fractions(phases.feed), n)
        in_doubt |= may_hide & ~is_clearly_supercritical(model, phases.feed)
    return where(absent, where(in_doubt, NOT_FOUND, NO_SOLUTION), where(undefined, INVALID, NOT_CONVERGED))


@njit
def along_isotherm(job: Words) -> None:
    model = open_model(job)
    n = model.n
    request = read_request(job, isobaric=False)
    work = new_work(model)
    phases, end = work.phases, work.end
    dP_drho = allocate(model, n)
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        T = batch.read(job, ARGUMENT.T_or_P, first)
        set_temperature(model, T)
        batch.read_fractions(job, ARGUMENT.feed, first, work.z, n)
        reset_answer(model, phases, splat(NOT_CONVERGED))
        reset_end(work.path, end)
        failed = set_failure(phases, _search(model, work, request, dP_drho, job[OPTION.stability] != 0))
        set_given(job, model, phases, T, work.z)
        if job[OPTION.trail]:
            aim_from(n, work.z, end[TRAIL.origin], work.line, work.path)
            record_end(model, phases, work.line, work.path, end, failed)
        finish(job, model, phases, end, first, failed)
