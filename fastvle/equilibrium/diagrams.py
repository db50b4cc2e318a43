"""Whole phase diagrams in one call."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastvle.equilibrium.arguments import Composition, Floats, component_count, composition, positive
from fastvle.equilibrium.batch import Parameters
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.equilibrium.critical import CriticalPoint
from fastvle.equilibrium.results import Equilibrium, report
from fastvle.equilibrium.stability import with_global_test
from fastvle.equilibrium.status import EquilibriumError, as_status, warn_caller
from fastvle.equilibrium.tracing import Traced, trace, trace_binary
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.curves import interface as curve_layout
from fastvle_kernels.solvers.curves.interface import ISOBAR, ISOPLETH, ISOTHERM, LOW_PRESSURE

HIGH_PRESSURE, SPACING = 1e9, 0.03
ENDINGS = {
    curve_layout.LOST: "lost",
    curve_layout.OPEN: "open",
    curve_layout.AT_CRITICAL_POINT: "critical point",
    curve_layout.COMPLETE: "complete",
}
NOTHING_FOUND = "no two-phase region was found"


@dataclass(frozen=True, eq=False)
class Diagram(Equilibrium):
    """The points of a phase diagram in the order of its curves, critical points and azeotropes among them.

    `branch` numbers each point's curve, and `endings` says how each curve ends: "complete", at a "critical point",
    "open" toward high pressure or low temperature, or "lost" if the solver gave up, in which case its last point is
    NOT_CONVERGED. On an envelope, `is_bubble` is true where the feed is the liquid.
    """

    kind: str  # "pxy", "txy" or "envelope"
    components: tuple[str, ...]
    branch: NDArray[np.intp]
    is_bubble: NDArray[np.bool_]
    endings: tuple[str, ...]
    critical_points: tuple[CriticalPoint, ...]
    azeotropes: tuple[Equilibrium, ...]

    def check(self) -> "Diagram":
        if not len(self.T):
            raise EquilibriumError(NOTHING_FOUND)
        return super().check()

    def plot(self, data: Any = None, ax: Any = None) -> Any:
        """Draws the diagram, with the measured points of `data` that belong on it, and returns the axes."""
        from fastvle.plot.diagram import draw_diagram

        return draw_diagram(self, data, ax)


class Branch(NamedTuple):
    slots: Floats  # (point, row): a mark, then the rows of an answer
    ending: int
    starts_liquid: bool = True


def _branch(traced: Traced, lane: Any = (), starts_liquid: bool = True) -> Branch:
    slots, ending = traced.slots if lane == () else traced.slots[..., lane], int(traced.ending[lane])
    slots = slots[slots[:, 0] > curve_layout.NO_POINT]
    if ending == curve_layout.LOST:
        failure = np.full((1, slots.shape[1]), np.nan)
        failure[0, :2] = curve_layout.EVERY_POINT, layout.NOT_CONVERGED
        slots = np.concatenate([slots, failure])
    return Branch(slots, ending, starts_liquid)


def _assemble(model: Model, kind: str, branches: list[Branch], threads: int | None) -> Diagram:
    n = len(model.components)
    slots = np.concatenate([np.empty((0, 1 + ANSWER.fractions + 2 * n)), *(branch.slots for branch in branches)])
    marks, answer = slots[:, 0], slots[:, 1:].T
    T, P, rho_feed, rho_incipient = (
        answer[ANSWER.T],
        answer[ANSWER.P],
        answer[ANSWER.rho_feed],
        answer[ANSWER.rho_incipient],
    )
    incipient, feed = answer[ANSWER.fractions : -n].T, answer[-n:].T
    is_bubble = np.ones(len(T), dtype=bool)
    phases: list[Any] = [feed, incipient, rho_feed, rho_incipient]
    if kind == "envelope" and branches:
        crossings = [np.cumsum(b.slots[:, 0] == curve_layout.CRITICAL) + b.starts_liquid for b in branches]
        is_bubble = np.concatenate(crossings) % 2 == 1
        phases = [np.where(is_bubble, phases[k].T, phases[k ^ 1].T).T for k in range(4)]
    x, y, rho_liquid, rho_vapor = phases
    status = as_status(with_global_test(model, answer[ANSWER.status], T, rho_vapor, y, None, threads))
    if not len(T):
        warn_caller(NOTHING_FOUND)
    report(model, status, T)
    return Diagram(
        T,
        P,
        x,
        y,
        rho_liquid,
        rho_vapor,
        status,
        kind=kind,
        components=tuple(component.name for component in model.components),
        branch=np.repeat(np.arange(len(branches)), [len(branch.slots) for branch in branches]),
        is_bubble=is_bubble,
        endings=tuple(ENDINGS[branch.ending] for branch in branches),
        critical_points=tuple(
            CriticalPoint(T[i], P[i], rho_feed[i], feed[i], as_status(status[i]))
            for i in np.flatnonzero(marks == curve_layout.CRITICAL)
        ),
        azeotropes=tuple(
            Equilibrium(T[i], P[i], feed[i], incipient[i], rho_feed[i], rho_incipient[i], as_status(status[i]))
            for i in np.flatnonzero(marks == curve_layout.AZEOTROPE)
        ),
    )


def _one_number(name: str, value: Any, unit_of: str) -> Floats:
    number = positive(unit_of, value)
    if number.ndim or not np.isfinite(number):
        raise ValueError(f"{name} must be one finite number: a diagram is one curve")
    return number


def _prepared(model: Model, spacing: float, parameters: Parameters) -> Model:
    component_count(model)
    if not 0.002 <= spacing <= 1:
        raise ValueError(f"spacing must lie between 0.002 and 1, not {spacing}")
    return model.replace(**parameters) if parameters else model  # type: ignore[arg-type]


def _is_plain(branch: Branch) -> bool:
    """It ends properly and meets no locally unstable phase, so nothing hints at a further region."""
    return branch.ending >= curve_layout.AT_CRITICAL_POINT and not branch.slots[:, 1 + ANSWER.status].any()


def _detached_branches(model: Model, given: str, value: Floats, known: list[Branch], **options: Any) -> list[Branch]:
    """A region that the `known` branches do not reach is traced both ways from one of its bubble points."""
    x1 = np.linspace(0, 1, 65)[1:-1]
    feed = Composition("x1", [x1], True)
    found = solve_points(model, True, given, value, feed, stability=True, threads=options["threads"])
    new = found.ok & ~(options.get("P_max", np.inf) < found.P)
    for branch in known:
        points = branch.slots[:, 1:, None]
        gaps = [points[:, ANSWER.fractions] - found.y1, points[:, ANSWER.fractions + 2] - x1]
        new &= ~(np.hypot(*gaps) < 1.5 * options["spacing"]).any(axis=0)
    if not new.any():
        return []
    i = np.argmax(np.where(new, np.abs(np.log(found.rho_liquid / found.rho_vapor)), -1))
    state = np.log([*(found.rho_vapor[i] * found.y[i] / found.x[i]), found.rho_liquid[i]])
    seed = np.array([[1 - x1[i], *state], [x1[i], *state]]).T
    kind, origin = ISOTHERM if given == "T" else ISOBAR, Composition("x1", [np.array([1.0, 0.0])], True)
    traced = trace(model, kind, origin, T=found.T[i], P=found.P[i], seed=seed, **options)
    return [_branch(traced, 0), _branch(traced, 1)]


def _binary(model: Model, given: str, value: Any, **options: Any) -> Diagram:
    kind = "pxy" if given == "T" else "txy"
    if (n := len(model.components)) != 2:
        raise ValueError(f"{kind} is for binaries, and this model has {n} components: use envelope")
    value = _one_number(given, value, given)
    branches = []
    for origin in (0.0, 1.0):
        branch = _branch(trace_binary(model, given, value, origin, **options))
        if branch.ending != curve_layout.NOT_STARTED:
            branches.append(branch)
        if branch.ending == curve_layout.COMPLETE:
            break
    if not branches or not (branches[0].ending == curve_layout.COMPLETE or all(map(_is_plain, branches))):
        branches += _detached_branches(model, given, value, branches, **options)
    for branch in branches:
        branch.slots[:, 1 + (ANSWER.T if given == "T" else ANSWER.P)] = value
    return _assemble(model, kind, branches, options["threads"])


def pxy(
    model: Model,
    *,
    T: float,
    P_max: float = HIGH_PRESSURE,
    spacing: float = SPACING,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Diagram:
    """A binary's isotherm, from x1 = 0 and, if that curve does not reach it, from x1 = 1.

    Points lie at most about `spacing` apart in x1 and y1. A curve with no critical point stops just past `P_max`.
    """
    limit = _one_number("P_max", P_max, "P")
    return _binary(_prepared(model, spacing, parameters), "T", T, P_max=limit, spacing=spacing, threads=threads)


def txy(
    model: Model, *, P: float, spacing: float = SPACING, parameters: Parameters = None, threads: int | None = None
) -> Diagram:
    """A binary's isobar; see `pxy`."""
    return _binary(_prepared(model, spacing, parameters), "P", P, spacing=spacing, threads=threads)


def envelope(
    model: Model,
    *,
    z: ArrayLike | None = None,
    z1: float | None = None,
    P_min: float = LOW_PRESSURE,
    P_max: float = HIGH_PRESSURE,
    spacing: float = SPACING,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Diagram:
    """The dew and bubble curves of composition `z` (or `z1`), from `P_min` round the critical point and back.

    If the dew curve does not come back, the bubble curve is traced from `P_min` as a second branch, where it exists.
    """
    model, feed = _prepared(model, spacing, parameters), composition(model, "z", z, z1)
    if feed.columns[0].ndim or not np.isfinite(feed.columns).all():
        raise ValueError("z must be one composition, without NaN: a diagram is one curve")
    options: dict[str, Any] = {"P": _one_number("P_min", P_min, "P"), "P_max": _one_number("P_max", P_max, "P")}
    branches: list[Branch] = []
    for liquid in (False, True):
        traced = trace(model, ISOPLETH, feed, feed_is_liquid=liquid, spacing=spacing, threads=threads, **options)
        if len(traced.slots) or not liquid:
            branches.append(_branch(traced, starts_liquid=liquid))
        if traced.ending == curve_layout.COMPLETE:
            break
    return _assemble(model, "envelope", branches, threads)
