"""Runs the curve kernel and unpacks its slots."""

from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Composition, Floats, numbers
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.curves import interface as curve_layout
from fastvle_kernels.solvers.curves.interface import ARGUMENT, CURVE, ISOBAR, ISOTHERM, SLOT, TRACE, slot_rows

MOST_SLOTS = 4000
NO_SEED = (np.nan,) * (ARGUMENT.origin - ARGUMENT.seed_end_weight)


class Branch(NamedTuple):
    """The points of one curve."""

    marks: Floats
    answers: Floats  # (row, point): those of ANSWER, then the incipient phase's fractions, then the feed's
    ending: int


def compositions_of(answers: Floats) -> tuple[Floats, Floats]:
    """A branch's incipient phase and its feed, with the axes (point, component)."""
    incipient, feed = np.split(answers[ANSWER.fractions :].T, 2, axis=1)
    return incipient, feed


class Traced(NamedTuple):
    """`slots` has the axes (slot, row, *shape of the arguments): a mark, then the rows of an answer."""

    ending: Any
    slots: Floats

    @property
    def marks(self) -> Floats:
        return self.slots[:, SLOT.mark]

    @property
    def answers(self) -> Floats:
        return self.slots[:, SLOT.answer :]

    def branch(self, *index: Any) -> Branch:
        """The curve at that index of the arguments."""
        slots = self.slots[:, :, *index]
        slots = slots[slots[:, SLOT.mark] > curve_layout.NO_POINT]
        return Branch(slots[:, SLOT.mark], slots[:, SLOT.answer :].T, int(self.ending[index]))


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
    """A curve of that kind for each point of the arguments, which `solvers.curves.interface` explains."""
    slots = MOST_SLOTS if keep == curve_layout.EVERY_POINT else 1
    values = (T, P, P_max, spacing, *(NO_SEED if seed is None else seed))
    state = {name: np.asarray(value, dtype=float) for name, value in zip(ARGUMENT._fields[:-1], values, strict=True)}
    batch = Batch(model, state, [origin], parameters, threads)
    batch.run(TRACE[kind], feed_is_liquid=feed_is_liquid, keep=keep, slots=slots)
    if keep == curve_layout.EVERY_POINT:
        slots = int(batch.output[CURVE.slots_used, 0])
    size = slot_rows(len(model.components))
    filled = batch.output[CURVE.first_slot : CURVE.first_slot + slots * size]
    return Traced(batch.row(CURVE.ending), filled.reshape(slots, size, *batch.shape))


def trace_binary(model: Model, given: str, value: Floats, origin_x1: Any, **options: Any) -> Traced:
    """The isotherm ("T") or isobar ("P") from the saturated pure fluid `origin_x1`, if there is one."""
    origin = Composition("x1", [np.asarray(origin_x1, dtype=float)], True)
    if given == "T":
        return trace(model, ISOTHERM, origin, T=value, **options)
    shared = {name: options[name] for name in ("parameters", "threads") if name in options}
    boiling = solve_points(model, True, "P", value, origin, **shared)
    traced = trace(model, ISOBAR, origin, T=boiling.T, P=value, **options)
    unknown = np.where(boiling.status == layout.NOT_CONVERGED, curve_layout.LOST, curve_layout.NOT_STARTED)
    return traced._replace(ending=np.where(np.isnan(boiling.T), unknown, traced.ending))


def trace_both_ways(model: Model, given: str, T: Any, P: Any, x: Floats, rho: Floats, **options: Any) -> Traced:
    """A binary's isotherm or isobar through two coexisting phases, the feed first: toward x1 = 0, and toward x1 = 1."""
    state = [*(np.log(rho[1]) + np.log(np.maximum(x[1], layout.TINY) / x[0])), np.log(rho[0])]
    seed = np.array([[x[0, 1], *state], [x[0, 0], *state]]).T
    origin = Composition("x1", [np.array([1.0, 0.0])], True)
    return trace(model, ISOTHERM if given == "T" else ISOBAR, origin, T=T, P=P, seed=seed, **options)


def first_found(first: Traced, second: Traced | None, finite: Any) -> Floats:
    """The answer's rows from the first of two curves that has the point, or the status that says why neither has."""
    second = second or first
    answer = np.where(second.marks[0] > curve_layout.NO_POINT, second.answers[0], np.nan)
    answer = np.where(first.marks[0] > curve_layout.NO_POINT, first.answers[0], answer)
    endings = np.array([first.ending, second.ending])
    concluded = (endings == curve_layout.COMPLETE).any(axis=0) | (endings != curve_layout.LOST).all(axis=0)
    reason = np.where(finite, np.where(concluded, layout.NO_SOLUTION, layout.NOT_CONVERGED), layout.INVALID)
    answer[ANSWER.status] = np.where(np.isnan(answer[ANSWER.T]), reason, answer[ANSWER.status])
    return answer


def needs_second(traced: Traced) -> bool:
    """Whether any curve lacks its point, and may have left a part of the diagram unseen."""
    return bool(((traced.marks[0] == curve_layout.NO_POINT) & (traced.ending != curve_layout.COMPLETE)).any())


def all_finite(parameters: Parameters, *arrays: Floats) -> Any:
    return np.isfinite(sum([*arrays, *(numbers(name, values) for name, values in (parameters or {}).items())]))
