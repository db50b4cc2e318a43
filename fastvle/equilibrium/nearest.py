"""Bubble and dew points for fits: where the model has no solution, the nearest end of its curve takes the place.

At a given T that curve is the isotherm. At a given P, or above the critical temperature of every component, it is the
phase envelope of the given composition. If that too ends below the heaviest component's critical temperature, the
end is that critical point, into which the last isotherms shrink.
"""

from typing import Any, TypeAlias

import numpy as np

from fastvle.equilibrium.arguments import Composition, Floats
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.equilibrium.stages import run_stages
from fastvle.models.model import Model
from fastvle_kernels.layout import NO_SOLUTION
from fastvle_kernels.solvers.coexistence.interface import ANSWER, KIND, LN_P, LN_T, TRAIL, answer_rows
from fastvle_kernels.solvers.critical.interface import CRITICAL, PURE

# "status", "T", "P", "x", "y", "rho" of the liquid and "rho_vapor". Fractions have the components on their first axis.
Found: TypeAlias = dict[str, Any]

WELL_INSIDE = 0.01  # in composition; the far side of a gap is only interpolated


def named_rows(rows: Floats, n: int, bubble: bool) -> Found:
    incipient, feed = rows[ANSWER.fractions : ANSWER.fractions + n], rows[ANSWER.fractions + n : answer_rows(n)]
    phases = [(feed, rows[ANSWER.rho_feed]), (incipient, rows[ANSWER.rho_incipient])]
    (x, rho), (y, rho_vapor) = phases if bubble else phases[::-1]
    state = {"status": rows[ANSWER.status], "T": rows[ANSWER.T], "P": rows[ANSWER.P]}
    return state | {"x": x, "y": y, "rho": rho, "rho_vapor": rho_vapor}


def _end_at_pure_critical_point(batch: Batch, points: Any) -> None:
    """For the points at which no component is subcritical."""
    n, parameters = len(batch.model.components), batch.parameters_at(points)
    pure = Composition("x", list(np.eye(n)[:, :, None]), False)
    critical = Batch(batch.model, {}, [pure], parameters, batch.threads)
    critical.run(PURE)
    found = np.broadcast_to(critical.output.reshape(len(CRITICAL), n, -1), (len(CRITICAL), n, len(points)))
    answers = batch.output[:, points]
    present = answers[ANSWER.fractions + n : answer_rows(n)] > 0
    heaviest = np.where(present, np.nan_to_num(found[CRITICAL.T]), 0).argmax(axis=0)
    _, T, P, rho = found[:, heaviest, np.arange(len(points))]
    has_end = answers[answer_rows(n) + TRAIL.kind] != KIND.none
    given_T = batch.state_at(points)
    chosen = (T < given_T) & ~(has_end & (answers[ANSWER.T] > T))
    fractions = np.eye(n)[:, heaviest]
    batch.output[ANSWER.T : answer_rows(n), points[chosen]] = np.vstack([T, P, rho, rho, fractions, fractions])[
        :, chosen
    ]
    ln_T, ln_P = (TRAIL.state + n + unknown for unknown in (LN_T, LN_P))
    trail = {TRAIL.kind: KIND.of_pure_fluid, TRAIL.side: 0, TRAIL.clearance: np.inf, TRAIL.origin: heaviest[chosen]}
    for row, value in (trail | {ln_T: np.log(T[chosen]), ln_P: np.log(P[chosen])}).items():
        batch.output[answer_rows(n) + row, points[chosen]] = value


def nearest_rows(batch: Batch, bubble: bool, isobaric: bool, retrograde: bool) -> Floats:
    """The rows of the answers and of their trails."""
    run_stages(batch, bubble, isobaric, retrograde, trail=True)
    if not isobaric and not retrograde and not batch.model._without_critical_points:
        kind = batch.output[answer_rows(len(batch.model.components)) + TRAIL.kind]
        if len(points := np.flatnonzero((kind == KIND.none) | (kind == KIND.on_envelope))):
            _end_at_pure_critical_point(batch, points)
    return batch.output


def leaders(groups: Any, rank: Floats) -> Any:
    """For each element, the index of the middle one by rank in its group."""
    order = np.lexsort((rank, groups))
    _, first, number, size = np.unique(groups[order], return_index=True, return_inverse=True, return_counts=True)
    leader = np.empty_like(order)
    leader[order] = order[first + size // 2][number]
    return leader


def shared_ends(rows: Floats, z1: Floats, other_z1: Floats) -> tuple[Floats, Any]:
    """From a binary's rows at `z1`, those at `other_z1` on the same isotherm, and where they hold.

    They do where both feeds lie in one gap between the curves, and nearer to the same side of it.
    """
    trail, end_z1 = rows[answer_rows(2) :], rows[ANSWER.fractions + 2]
    away = np.where(trail[TRAIL.origin] == 0, -1, 1) * trail[TRAIL.side]
    trail[TRAIL.distance] = away * (other_z1 - end_z1)
    trail[TRAIL.clearance] -= away * (other_z1 - z1)
    inside = (trail[TRAIL.distance] > WELL_INSIDE) & (trail[TRAIL.distance] + WELL_INSIDE < trail[TRAIL.clearance])
    return rows, inside & (rows[ANSWER.status] == NO_SOLUTION) & (trail[TRAIL.kind] >= KIND.critical)


def solve_nearest(
    model: Model,
    bubble: bool,
    given: str,
    value: Floats,
    feed: Composition,
    parameters: Parameters,
    threads: int | None,
    retrograde: bool = False,
) -> Found:
    """The statuses are those of the ordinary call without the global test. With no end, the values sought are NaN."""
    batch = Batch(model, {given: value}, [feed], parameters, threads)
    rows = nearest_rows(batch, bubble, given == "P", retrograde)
    return named_rows(rows.reshape(-1, *batch.shape), len(model.components), bubble)
