"""Whole phase diagrams in one call."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastvle.equilibrium.arguments import Composition, Floats, component_count, composition, one_number
from fastvle.equilibrium.batch import Parameters
from fastvle.equilibrium.binary_states import Binaries, as_state
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.equilibrium.critical import CriticalPoint, polished
from fastvle.equilibrium.described import with_source
from fastvle.equilibrium.regions import Section, three_phases_on
from fastvle.equilibrium.results import Equilibrium, report
from fastvle.equilibrium.stability import with_test_of_pair
from fastvle.equilibrium.status import EquilibriumError, as_status, warn_caller
from fastvle.equilibrium.three_phase import ThreePhase, require_binary
from fastvle.equilibrium.tracing import Branch, compositions_of, trace, trace_binary, trace_both_ways
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.curves import interface as curve_layout
from fastvle_kernels.solvers.curves.interface import ISOPLETH, LOW_PRESSURE

HIGH_PRESSURE, SPACING = 1e9, 0.03
ENDINGS = {
    curve_layout.LOST: "lost",
    curve_layout.OPEN: "open",
    curve_layout.AT_CRITICAL_POINT: "critical point",
    curve_layout.COMPLETE: "complete",
}
POLISHED_WITHIN = 0.01  # in ln T and ln rho_i; a critical point further from its estimate is another
FINEST_SPACING = 0.002  # a finer one could outgrow the tracer's output
PROBED_LIQUIDS = np.linspace(0, 1, 65)[1:-1]  # x1, for a region that no pure fluid leads to
ON_BRANCH = 1.5  # in spacings; a bubble point this near to a point of a branch lies on it
DWINDLED = 0.5  # the share of a trace that is left
NOTHING_FOUND = "no two-phase region was found"


@dataclass(frozen=True, eq=False, repr=False)
class Diagram(Equilibrium):
    """The points of a phase diagram in the order of its curves, critical points and azeotropes among them.

    `branch` numbers each point's curve, and `endings` says how each curve ends: "complete", at a "critical point",
    "open" toward high pressure or low temperature, or "lost" if the solver gave up, in which case its last point is
    NOT_CONVERGED. On an envelope, `is_bubble` is true where the feed is the liquid, and `cricondentherm` and
    `cricondenbar` are where it turns back from its highest temperature and pressure, or None if it does not.
    """

    kind: str  # "pxy", "txy" or "envelope"
    components: tuple[str, ...]
    branch: NDArray[np.intp]
    is_bubble: NDArray[np.bool_]
    endings: tuple[str, ...]
    critical_points: tuple[CriticalPoint, ...]
    azeotropes: tuple[Equilibrium, ...]
    cricondentherm: Equilibrium | None = None
    cricondenbar: Equilibrium | None = None
    _section: Section | None = field(default=None, repr=False)
    _model: Model | None = field(default=None, repr=False)  # names the curve in a legend

    @functools.cached_property
    def three_phases(self) -> tuple[ThreePhase, ...]:
        """The stable states of three phases on an isotherm or isobar. They are solved for when first read.

        It warns if none was found although the curves have UNSTABLE points and the search was not completed.
        """
        if self._section is None:
            return ()
        return three_phases_on(self._section, has_unstable_points=bool((self.status == layout.UNSTABLE).any()))

    def check(self) -> "Diagram":
        if not len(self.T):
            raise EquilibriumError(NOTHING_FOUND)
        return super().check()

    def plot(
        self,
        data: Any = None,
        ax: Any = None,
        *,
        label: str | None = None,
        color: Any = None,
        linestyle: Any = None,
        units: Any = None,
    ) -> Any:
        """Draws the diagram, with the measured points of `data` (a dataset or several) that belong on it.

        Returns the axes. Diagrams on the same `ax` get their own colours, dashes and markers, and a legend of what
        differs between them. `label` names the model there, and `color` and `linestyle` overrule the choice.
        """
        from fastvle.plot.diagram import draw_diagram

        return draw_diagram(self, data, ax, label=label, color=color, linestyle=linestyle, units=units)

    def plot_xy(
        self,
        data: Any = None,
        ax: Any = None,
        *,
        label: str | None = None,
        color: Any = None,
        linestyle: Any = None,
        units: Any = None,
    ) -> Any:
        """Draws y1 against x1 along an isotherm or isobar, with the diagonal. The arguments are those of `plot`."""
        from fastvle.plot.diagram import draw_diagram

        return draw_diagram(self, data, ax, label=label, color=color, linestyle=linestyle, units=units, xy=True)


def _repeats_at_end(branch: Branch) -> NDArray[np.bool_]:
    """The plain points of the standstill with which the curve ends, all but one.

    That is the last, or the last before a trace dwindles: it does so toward a pole, where the points lose their digits.
    """
    answers, repeats = branch.answers, branch.marks == curve_layout.EVERY_POINT
    if not repeats.any():
        return repeats
    scale = np.abs(answers[:, -1:])
    scale[ANSWER.fractions :] = 1
    is_away = (np.abs(answers - answers[:, -1:]) > curve_layout.STANDSTILL * scale)[ANSWER.T :].any(axis=0)
    first = np.flatnonzero(is_away).max(initial=-1) + 1
    repeats[:first] = False
    fractions = answers[ANSWER.fractions :]
    has_dwindled = (fractions < DWINDLED * fractions[:, first, None]).any(axis=0)
    repeats[np.flatnonzero(repeats & ~has_dwindled)[-1:]] = False
    return repeats


def _marked_if_lost(branch: Branch) -> Branch:
    """A lost curve ends where it stopped moving, with a point that is NOT_CONVERGED."""
    if branch.ending != curve_layout.LOST:
        return branch
    kept = ~_repeats_at_end(branch)
    failure = np.full(len(branch.answers), np.nan)
    failure[ANSWER.status] = layout.NOT_CONVERGED
    marks = np.append(branch.marks[kept], curve_layout.EVERY_POINT)
    return Branch(marks, np.column_stack([branch.answers[:, kept], failure]), branch.ending)


def _polish(model: Model, kind: str, answers: Floats) -> Floats:
    """The rows of these critical points with all their digits, except with tables and on a cubic's pxy or txy."""
    traits, n = model._program(False).traits, len(model.components)
    if traits[layout.RIPPLED] or (traits[layout.IS_CUBIC] and kind != "envelope"):
        return answers
    T, P, rho, z = answers[ANSWER.T], answers[ANSWER.P], answers[ANSWER.rho_feed], answers[-n:].T
    if kind == "envelope":
        found, (T, P, rho) = True, polished(model, z, T, rho)
    else:
        start = as_state(np.log(T), np.log(np.maximum(rho[:, None] * z, layout.TINY))[:, None])
        solved = Binaries(model, {}, 1).solve(np.zeros(len(T), dtype=int), start, P if kind == "txy" else np.nan)
        found = solved.found & (np.abs(solved.states.state - start) < POLISHED_WITHIN).all(axis=1)
        points = solved.states
        T, P = (T, points.P) if kind == "pxy" else (points.T, P)
        rho, z = points.rho[:, 0], points.x[:, 0]
    return np.where(found, [answers[ANSWER.status], T, P, rho, rho, *z.T, *z.T], answers)


def _feed_is_liquid(branches: list[Branch], is_turn: NDArray[np.bool_], apart: Floats) -> NDArray[np.bool_]:
    """On an envelope, whose second branch begins as a bubble curve. `apart` is the difference of the partial densities.

    A turning point comes before the critical point of its step, and is beyond it if that difference has changed sign.
    """
    crossings = [np.cumsum(branch.marks == curve_layout.CRITICAL) + number for number, branch in enumerate(branches)]
    before = np.maximum.accumulate(np.where(is_turn, 0, np.arange(len(is_turn))))
    return (np.concatenate(crossings) + ((apart * apart[before]).sum(axis=1) < 0)) % 2 == 1


def _joined(model: Model, kind: str, branches: list[Branch]) -> tuple[Floats, Floats]:
    """The marks and answers of them all, with the critical points polished."""
    marks = np.concatenate([np.empty(0), *(branch.marks for branch in branches)])
    none = np.empty((ANSWER.fractions + 2 * len(model.components), 0))
    answers = np.concatenate([none, *(branch.answers for branch in branches)], axis=1)
    if len(critical := np.flatnonzero(marks == curve_layout.CRITICAL)):
        answers[:, critical] = _polish(model, kind, answers[:, critical])
    return marks, answers


def _assemble(
    model: Model, kind: str, branches: list[Branch], threads: int | None, section: Section | None = None
) -> Diagram:
    marks, answers = _joined(model, kind, branches)
    codes, T, P, rho_feed, rho_incipient = answers[: ANSWER.fractions]
    incipient, feed = compositions_of(answers)
    is_turn, is_bubble = marks >= curve_layout.HOTTEST, np.ones(len(T), dtype=bool)
    if kind == "envelope":
        is_bubble = _feed_is_liquid(branches, is_turn, rho_feed[:, None] * feed - rho_incipient[:, None] * incipient)
    x, y = np.where(is_bubble[:, None], [feed, incipient], [incipient, feed])
    rho_liquid, rho_vapor = np.where(is_bubble, [rho_feed, rho_incipient], [rho_incipient, rho_feed])
    pairs = {"status": codes, "T": T, "P": P, "rho_vapor": rho_vapor, "x": x, "y": y}
    status = as_status(with_test_of_pair(model, pairs, None, threads))
    if not len(T):
        warn_caller(NOTHING_FOUND)
    shown = ~is_turn
    report(model, status[shown], T)

    def fields(i: Any) -> dict[str, Any]:
        phases = {"x": x[i], "y": y[i], "rho_liquid": rho_liquid[i], "rho_vapor": rho_vapor[i]}
        return {"T": T[i], "P": P[i], **phases, "status": as_status(status[i])}

    def equilibrium(i: Any) -> Equilibrium:
        return with_source(Equilibrium(**fields(i)), model)

    def critical_point(i: Any) -> CriticalPoint:
        return with_source(CriticalPoint(T[i], P[i], rho_feed[i], feed[i], as_status(status[i])), model)

    def highest(mark: int, values: Floats) -> Equilibrium | None:
        turns = np.flatnonzero(marks == mark)
        return equilibrium(max(turns, key=lambda i: (status[i] == layout.OK, values[i]))) if len(turns) else None

    diagram = Diagram(
        **fields(shown),
        kind=kind,
        components=tuple(component.name for component in model.components),
        branch=np.repeat(np.arange(len(branches)), [len(branch.marks) for branch in branches])[shown],
        is_bubble=is_bubble[shown],
        endings=tuple(ENDINGS[branch.ending] for branch in branches),
        critical_points=tuple(map(critical_point, np.flatnonzero(marks == curve_layout.CRITICAL))),
        azeotropes=tuple(map(equilibrium, np.flatnonzero(marks == curve_layout.AZEOTROPE))),
        cricondentherm=highest(curve_layout.HOTTEST, T),
        cricondenbar=highest(curve_layout.HIGHEST, P),
        _section=section,
        _model=model,
    )
    return with_source(diagram, model)


def _prepared(model: Model, spacing: float, parameters: Parameters) -> Model:
    component_count(model)
    if not FINEST_SPACING <= spacing <= 1:
        raise ValueError(f"spacing must lie between {FINEST_SPACING} and 1, not {spacing}")
    return model.replace(**parameters) if parameters else model  # type: ignore[arg-type]


def _is_plain(branch: Branch) -> bool:
    """It ends properly and meets no locally unstable phase, so nothing hints at a further region."""
    return branch.ending >= curve_layout.AT_CRITICAL_POINT and not branch.answers[ANSWER.status].any()


def _lie_on(branch: Branch, found: Equilibrium, spacing: float) -> NDArray[np.bool_]:
    """Which of these points do, with either phase as the feed."""
    y, x = (fractions[:, :1] for fractions in compositions_of(branch.answers))
    distance = np.fmin(np.hypot(x - found.x1, y - found.y1), np.hypot(y - found.x1, x - found.y1))
    return np.asarray((distance < ON_BRANCH * spacing).any(axis=0))


def _detached_branches(section: Section, known: list[Branch], **options: Any) -> list[Branch]:
    """Each region that the `known` branches do not reach is traced both ways from one of its bubble points."""
    model, given, value, spacing, P_max, threads = section
    liquids = Composition("x1", [PROBED_LIQUIDS], True)
    found = solve_points(model, True, given, value, liquids, stability=True, threads=threads)
    from_critical = np.abs(np.log(found.rho_liquid / found.rho_vapor))
    new = found.ok & ~(P_max < found.P)
    for branch in known:
        new &= ~_lie_on(branch, found, spacing)
    branches = []
    while new.any():
        i = np.argmax(np.where(new, from_critical, -1))
        new[i] = False
        phases = np.array([found.x[i], found.y[i]]), np.array([found.rho_liquid[i], found.rho_vapor[i]])
        traced = trace_both_ways(model, given, found.T[i], found.P[i], *phases, **options)
        for branch in (traced.branch(0), traced.branch(1)):
            branches.append(branch)
            new &= ~_lie_on(branch, found, spacing)
    return branches


def _binary(model: Model, given: str, value: Any, spacing: float, P_max: Any, threads: int | None) -> Diagram:
    kind = "pxy" if given == "T" else "txy"
    require_binary(kind, model, ": use envelope")
    value = one_number(given, value, given)
    section = Section(model, given, float(value), spacing, P_max, threads)
    options: dict[str, Any] = {"spacing": spacing, "P_max": P_max, "threads": threads}
    branches = []
    for origin in (0.0, 1.0):
        branch = trace_binary(model, given, value, origin, **options).branch()
        if branch.ending != curve_layout.NOT_STARTED:
            branches.append(branch)
        if branch.ending == curve_layout.COMPLETE:
            break
    if not branches or not (branches[0].ending == curve_layout.COMPLETE or all(map(_is_plain, branches))):
        branches += _detached_branches(section, branches, **options)
    branches = [_marked_if_lost(branch) for branch in branches]
    for branch in branches:
        branch.answers[ANSWER.T if given == "T" else ANSWER.P] = value
    return _assemble(model, kind, branches, threads, section)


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

    Points lie about `spacing` apart or less in x1 and y1, but y1 can jump beside a pure fluid. A curve with no
    critical point stops just past `P_max`.
    """
    limit = one_number("P_max", P_max, "P")
    return _binary(_prepared(model, spacing, parameters), "T", T, spacing, P_max=limit, threads=threads)


def txy(
    model: Model, *, P: float, spacing: float = SPACING, parameters: Parameters = None, threads: int | None = None
) -> Diagram:
    """A binary's isobar; see `pxy`."""
    return _binary(_prepared(model, spacing, parameters), "P", P, spacing, P_max=np.inf, threads=threads)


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
    model._require_critical_points("envelope")
    if feed.columns[0].ndim or not np.isfinite(feed.columns).all():
        raise ValueError("z must be one composition, without NaN: a diagram is one curve")
    options: dict[str, Any] = {"P": one_number("P_min", P_min, "P"), "P_max": one_number("P_max", P_max, "P")}
    branches: list[Branch] = []
    for liquid in (False, True):
        traced = trace(model, ISOPLETH, feed, feed_is_liquid=liquid, spacing=spacing, threads=threads, **options)
        if len(traced.slots) or not liquid:
            branches.append(_marked_if_lost(traced.branch()))
        if traced.ending == curve_layout.COMPLETE:
            break
    return _assemble(model, "envelope", branches, threads)
