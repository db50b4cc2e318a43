"""Runs the curve kernel and unpacks its slots."""

from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Composition, Floats, numbers
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.solvers.curves import interface as curve_layout

MOST_SLOTS = 4000


class Traced(NamedTuple):
    """`slots` has the axes (slot, row, *shape of the arguments): a mark, then the rows of an answer."""

    ending: Any
    slots: Floats

    @property
    def marks(self) -> Floats:
        return self.slots[:, 0]

    @property
    def answers(self) -> Floats:
        return self.slots[:, 1:]


def trace(
    model: Model,
    kind: int,
    origin: Composition,
    *,
    T: Any = np.nan,
    P: Any = np.nan,
    keep: int = curve_layout.EVERY_POINT,
    feed_is_liquid: bool = True,
    P_max: float = np.inf,
    spacing: float = np.inf,
    seed: Floats | None = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Traced:
    n = len(model.components)
    size, slots = 1 + layout.ANSWER_FRACTIONS + 2 * n, MOST_SLOTS if keep == curve_layout.EVERY_POINT else 1
    seeds = [np.nan] * (n + 2) if seed is None else list(seed)
    state = {"T": T, "P": P, "P_max": P_max, "spacing": spacing} | {f"seed {k}": value for k, value in enumerate(seeds)}
    arrays = {name: np.asarray(value, dtype=float) for name, value in state.items()}
    batch = Batch(model, arrays, [origin], parameters, curve_layout.FIRST_SLOT + slots * size, threads)
    batch.run("curves.trace:trace", kind, feed_is_liquid, keep, slots, thermal=kind != layout.ISOTHERM)
    if keep == curve_layout.EVERY_POINT:
        slots = int(batch.output[curve_layout.SLOTS_USED, 0])
    filled = batch.output[curve_layout.FIRST_SLOT : curve_layout.FIRST_SLOT + slots * size]
    return Traced(batch.row(curve_layout.ENDING), filled.reshape(slots, size, *batch.shape))


def trace_binary(model: Model, given: str, value: Floats, origin_x1: Any, **options: Any) -> Traced:
    """The isotherm ("T") or isobar ("P") from the saturated pure fluid `origin_x1`, if there is one."""
    origin = Composition("x1", [np.asarray(origin_x1, dtype=float)], True)
    if given == "T":
        return trace(model, layout.ISOTHERM, origin, T=value, **options)
    shared = {name: options[name] for name in ("parameters", "threads") if name in options}
    boiling = solve_points(model, True, "P", value, origin, **shared)
    traced = trace(model, layout.ISOBAR, origin, T=boiling.T, P=value, **options)
    unknown = np.where(boiling.status == layout.NOT_CONVERGED, curve_layout.LOST, curve_layout.NOT_STARTED)
    return traced._replace(ending=np.where(np.isnan(boiling.T), unknown, traced.ending))


def first_found(first: Traced, second: Traced | None, finite: Any) -> Floats:
    """The answer's rows from the first of two curves that has the point, or the status that says why neither has."""
    second = second or first
    answer = np.where(first.marks[0] > 0, first.answers[0], np.where(second.marks[0] > 0, second.answers[0], np.nan))
    endings = np.array([first.ending, second.ending])
    concluded = (endings == curve_layout.COMPLETE).any(axis=0) | (endings != curve_layout.LOST).all(axis=0)
    reason = np.where(finite, np.where(concluded, layout.NO_SOLUTION, layout.NOT_CONVERGED), layout.INVALID)
    answer[layout.ANSWER_STATUS] = np.where(np.isnan(answer[layout.ANSWER_T]), reason, answer[layout.ANSWER_STATUS])
    return answer


def needs_second(traced: Traced) -> bool:
    return bool(((traced.marks[0] == curve_layout.NO_POINT) & (traced.ending != curve_layout.COMPLETE)).any())


def all_finite(parameters: Parameters, *arrays: Floats) -> Any:
    return np.isfinite(sum([*arrays, *(numbers(name, values) for name, values in (parameters or {}).items())]))
