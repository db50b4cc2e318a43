"""The three phases of a binary at a given temperature or pressure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastvle.equilibrium.arguments import Floats, component_count, exactly_one, positive
from fastvle.equilibrium.batch import Batch, Parameters, Points
from fastvle.equilibrium.binary_lines import HIGHEST_P, CriticalLines, critical_lines
from fastvle.equilibrium.binary_states import (
    Binaries,
    States,
    as_state,
    by_parameters,
    crossings,
    joined,
    least_of_each,
    separations,
)
from fastvle.equilibrium.boiling_gaps import across_gaps
from fastvle.equilibrium.described import with_source
from fastvle.equilibrium.fields import Reals
from fastvle.equilibrium.phases import Phases
from fastvle.equilibrium.results import report
from fastvle.equilibrium.status import Result, Statuses, as_status
from fastvle.equilibrium.three_phase_lines import ThreePhaseLines, are_same, three_phase_lines
from fastvle.models.model import Model
from fastvle.threads import thread_count
from fastvle_kernels import layout
from fastvle_kernels.solvers.binary.interface import LOST, OPEN
from fastvle_kernels.solvers.critical.interface import CRITICAL

HIGHEST_FOLLOWED = 1e9  # Pa, for a line of three dense phases
INTERPOLATED = 2e-3  # a separation; so near an end point, the estimate has more digits than rounding leaves a solution
KEPT_SEPARATION = 0.3  # phases that end up nearer than this share of their estimate's separation have merged


@dataclass(frozen=True, eq=False, repr=False)
class ThreePhase(Result):
    """Three phases of a binary in equilibrium, in K and Pa. Their shares are not fixed, so `phases.beta` is NaN.

    What was given is reported back; what was sought is NaN unless the status is OK or UNSTABLE.
    """

    T: Reals
    P: Reals
    phases: Phases
    status: Statuses


def require_binary(name: str, model: Model, hint: str = "") -> None:
    if (n := component_count(model)) != 2:
        raise ValueError(f"{name} is for binaries, and this model has {n} component{'s' * (n > 1)}{hint}")


def as_result(model: Model, T: Any, P: Any, x: Floats, rho: Floats, status: Any) -> ThreePhase:
    phases = with_source(Phases(beta=np.full(rho.shape, np.nan), x=x, rho=rho), model)
    return with_source(ThreePhase(T, P, phases, as_status(status)), model)


def _ln_of(given: str, states: States) -> Floats:
    return states.state[:, 0] if given == "T" else np.log(np.maximum(states.P, layout.TINY))


def _estimates(points: States, step: Points, given: str, ln_value: Floats) -> States:
    """Within each step, linearly. From an end point, the two critical phases part as the root of the distance."""
    phases, along = points.ln_densities, _ln_of(given, points)
    same = (phases[:, :, None] == phases[:, None]).all(axis=-1)
    closes = same[step + 1].sum(axis=(1, 2)) > phases.shape[1]
    start, end = step + closes, step + ~closes
    share = np.clip((ln_value - along[start]) / (along[end] - along[start]), 0, 1)

    def between(values: Floats) -> Floats:
        """`values` has the axes (point, phase, any)."""
        mean, weight = (same / same.sum(axis=-1, keepdims=True))[start] @ values[end], share[:, None, None]
        return values[start] + weight * (mean - values[start]) + np.sqrt(weight) * (values[end] - mean)

    ln_T, ln_P = ((1 - share) * ln[start] + share * ln[end] for ln in (_ln_of("T", points), _ln_of("P", points)))
    state = as_state(ln_value if given == "T" else ln_T, between(phases))
    return States(
        points.owner[step], points.line[step], np.exp(ln_P), state, between(points.packing[..., None])[..., 0]
    )


def _solutions(binaries: Binaries, estimates: States, P: Any) -> tuple[States, Any]:
    """From the estimates, with their statuses. One that is interpolated lies between two states that were tested."""
    found, states, _, _ = binaries.solve(estimates.owner, estimates.state, P)
    expected = separations(estimates.ln_densities)
    found[found] = (separations(states[found].ln_densities) >= KEPT_SEPARATION * expected[found]).all(axis=1)
    interpolated, status = expected.min(axis=1) < INTERPOLATED, np.full(len(found), layout.NOT_CONVERGED)
    status[found] = binaries.stability(states[found])
    status[interpolated] = layout.OK
    return joined(states, estimates)[np.arange(len(found)) + len(found) * interpolated], status


def _has_none(lines: ThreePhaseLines, given: str, owner: Points, ln_value: Floats, count: int) -> Any:
    """False beyond the last point of a line that is open or was lost. One that leaves at high pressure may return."""
    points, along = lines.points, _ln_of(given, lines.points)
    last = points.last_of(np.flatnonzero((lines.endings == LOST) | (lines.endings == OPEN)))
    has_heading = np.isin(last - 1, points.steps)
    rises = has_heading & (along[last] > along[last - 1])
    low, high = np.full(count, -np.inf), np.full(count, np.inf)
    np.maximum.at(low, points.owner[last[~rises]], np.where(has_heading, along[last], np.inf)[~rises])
    np.minimum.at(high, points.owner[last[rises]], along[last[rises]])
    return (ln_value > low[owner]) & (ln_value < high[owner])


def _unexpected_ends(critical: CriticalLines, lines: ThreePhaseLines) -> States:
    """The end points that only a three-phase line led to. Their critical lines may lead to further ones."""
    far = lines.far_ends
    return far[~are_same(far, critical.ends.states).any(axis=1) & (far.P < HIGHEST_P)]


def _on_lines(binaries: Binaries, given: str, owner: Points, value: Floats) -> tuple[States, Any, Any]:
    """Where the three-phase lines from the critical end points cross each value."""
    critical, ln_value = critical_lines(binaries), np.log(value)
    limits = {"T": critical.lowest_T.copy(), "P": np.full(binaries.count, np.inf)}
    np.minimum.at(limits[given], owner, value)
    lines = three_phase_lines(binaries, critical.ends, limits["T"], limits["P"], HIGHEST_FOLLOWED)
    if len(unexpected := _unexpected_ends(critical, lines)):
        critical = critical_lines(binaries, known_ends=unexpected)
        lines = three_phase_lines(binaries, critical.ends, limits["T"], limits["P"], HIGHEST_FOLLOWED)
        critical.complete[_unexpected_ends(critical, lines).owner] = False

    step, point = crossings(lines.points, _ln_of(given, lines.points), owner, ln_value)
    estimates = _estimates(lines.points, step, given, ln_value[point])
    states, status = _solutions(binaries, estimates, value[point] if given == "P" else np.nan)

    searched = value >= critical.lowest_T[owner] if given == "T" else value <= HIGHEST_P
    shown = critical.complete[owner] & searched & _has_none(lines, given, owner, ln_value, binaries.count)
    shown[point] = False
    undefined = (critical.pure[CRITICAL.status] == layout.INVALID).all(axis=1)[owner]
    otherwise = np.where(undefined, layout.INVALID, np.where(shown, layout.NO_SOLUTION, layout.NOT_CONVERGED))
    return states.numbered(point), status, otherwise


def all_three_phases(binaries: Binaries, given: str, owner: Points, value: Floats) -> tuple[States, Any, Any]:
    """Every solution, with the number of its point as its `line`; their statuses; and that of a point without one."""
    search = across_gaps if binaries.model._without_critical_points else _on_lines
    states, status, otherwise = search(binaries, given, owner, value)
    tested = status <= layout.UNSTABLE
    return states[tested].lightest_first(), status[tested], otherwise


def three_phase(
    model: Model,
    *,
    T: ArrayLike | None = None,
    P: ArrayLike | None = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> ThreePhase:
    """The three phases of a binary that coexist at `T` or at `P`, from no guess: usually a vapor and two liquids.

    Of several stable states it gives that of lowest pressure or temperature. NO_SOLUTION means that every line of
    `pt_diagram` was followed to its end without one. Arguments broadcast, and so do the arrays in `parameters`.
    """
    require_binary("three_phase", model, ": use flash")
    given = exactly_one(T=T, P=P)
    batch = Batch(model, {given: positive(given, P if T is None else T)}, [], parameters, threads)
    thread_count(threads)
    value = batch.state_at(np.arange(batch.count))
    status, sought = np.full(batch.count, layout.INVALID), np.full(batch.count, np.nan)
    x, rho = np.full((batch.count, 3, 2), np.nan), np.full((batch.count, 3), np.nan)
    for binaries, points, owner in by_parameters(batch, np.flatnonzero(np.isfinite(value))):
        states, tested, status[points] = all_three_phases(binaries, given, owner, value[points])
        other = states.P if given == "T" else states.T
        best = least_of_each(states.line, tested, other)
        solved = points[states.line[best]]
        status[solved], sought[solved] = tested[best], other[best]
        x[solved], rho[solved] = states.x[best], states.rho[best]

    value, sought, status = (array.reshape(batch.shape)[()] for array in (value, sought, status))
    T, P = (value, sought) if given == "T" else (sought, value)
    result = as_result(model, T, P, x.reshape(*batch.shape, 3, 2), rho.reshape(*batch.shape, 3), status)
    report(model, result.status, result.T, varied=parameters)
    return result
