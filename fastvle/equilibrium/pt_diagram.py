"""A binary's global phase diagram: its lines in the P-T plane, and its type."""

import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Composition, Floats, one_number
from fastvle.equilibrium.batch import Parameters
from fastvle.equilibrium.binary_lines import HIGHEST_P, CriticalLines, critical_lines
from fastvle.equilibrium.binary_states import Binaries, States, joined
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.equilibrium.critical import CriticalPoint
from fastvle.equilibrium.described import Described, with_source
from fastvle.equilibrium.results import Equilibrium, first_fraction, report
from fastvle.equilibrium.status import EquilibriumError, Status, as_status, warn_caller
from fastvle.equilibrium.three_phase import ThreePhase, as_result, require_binary
from fastvle.equilibrium.three_phase_lines import are_same, three_phase_lines
from fastvle.models.model import Model
from fastvle_kernels.solvers.binary.interface import LOST, OPEN, PURE_FLUID
from fastvle_kernels.solvers.critical.interface import CRITICAL

INCOMPLETE = "a line of the diagram was lost, so some lines and end points may be missing"
TRACE = 1e-5  # a mole fraction; the points between it and a pure fluid all look like that fluid
PURE = 1e-200  # and one that stands for none
DENSE = 0.55  # a packing; a denser critical phase is a liquid, even if the other phase is denser still
AT_LIMIT = 1e-9  # relative; a point this near to T_min or P_max is on it
SATURATED = np.linspace(1, 0, 60)[:-1] ** 2  # the shares of the way down from a critical temperature


@dataclass(frozen=True, eq=False, repr=False)
class EndPoint(Described):
    """A critical phase of composition `z` and density `rho` in equilibrium with one other phase."""

    T: float
    P: float
    z: Floats
    rho: float
    x_other: Floats
    rho_other: float
    kind: str  # "L=L": two liquids are critical; "L=V": a liquid and the vapor, over another liquid
    end: str  # "upper" or "lower": which end in temperature of its three-phase line

    @property
    def z1(self) -> float:
        return first_fraction(self.z)


@dataclass(frozen=True, eq=False, repr=False)
class PTDiagram(Described):
    """The stable lines of a binary, each with its points in order, and its end points by rising temperature.

    `type` is van Konynenburg and Scott's, "I" to "VI", counting the lines that reach above `T_min`; it is None if too
    much was lost to tell. `status` is NOT_CONVERGED if any line was lost.
    """

    type: str | None
    components: tuple[str, ...]
    critical_lines: list[CriticalPoint]
    three_phase_lines: list[ThreePhase]
    end_points: list[EndPoint]
    T_min: float
    P_max: float
    status: Status
    _binaries: Binaries = field(repr=False)
    _pure: Floats = field(repr=False)

    @property
    def ok(self) -> bool:
        return self.status == Status.OK

    def check(self) -> "PTDiagram":
        """Raises `EquilibriumError` if a line was lost."""
        if not self.ok:
            raise EquilibriumError(INCOMPLETE)
        return self

    @functools.cached_property
    def vapor_pressure_curves(self) -> list[Equilibrium]:
        """Of each pure fluid, up to its critical point. They are computed when first read."""
        curves = []
        for x, (_, Tc, Pc, rho) in zip(np.eye(2), self._pure.T, strict=True):
            T, pure = Tc - SATURATED * max(Tc - self.T_min, 0), Composition("x1", [x[:1]], True)
            found = solve_points(self._binaries.model, True, "T", T, pure, threads=self._binaries.threads)
            columns = [found.T, found.P, found.rho_liquid, found.rho_vapor]
            table = np.column_stack([np.array(columns)[:, found.ok], [Tc, Pc, rho, rho]])
            T, P, liquid, vapor = table[:, (table[0] >= self.T_min * (1 - AT_LIMIT)) & (table[1] <= self.P_max)]
            fractions = np.tile(x, (len(T), 1))
            curves.append(Equilibrium(T, P, fractions, fractions, liquid, vapor, as_status(np.zeros(len(T)))))
        return [with_source(curve, self._binaries.model) for curve in curves]

    def plot(self, ax: Any = None, *, units: Any = None) -> Any:
        """Draws the diagram, and returns the axes."""
        from fastvle.plot.pt_diagram import draw_pt_diagram

        return draw_pt_diagram(self, ax, units)


class Stretch(NamedTuple):
    """A stable part of a critical line. Each of its two ends is "pure", "end point", "open" or "lost"."""

    points: States
    ends: tuple[str, str]


def _runs(points: States, chosen: Any) -> list[tuple[int, int]]:
    """The first and last of each run of chosen points within a line."""
    goes_on = np.append(chosen[1:] & chosen[:-1] & (points.line[1:] == points.line[:-1]), False)
    firsts, lasts = np.flatnonzero(chosen & ~np.append(False, goes_on[:-1])), np.flatnonzero(chosen & ~goes_on)
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))


def _stretches(lines: CriticalLines) -> list[Stretch]:
    points, stretches = lines.points, []
    least = points.x.min(axis=(1, 2))
    end_after = {point: number for number, point in enumerate(lines.before_end.tolist())}

    def end_of(point: int, beyond: int) -> tuple[str, list[States]]:
        if 0 <= beyond < len(points) and points.line[beyond] == points.line[point]:
            number = end_after.get(min(point, beyond))
            return ("lost", []) if number is None else ("end point", [lines.ends.states[[number]].with_phases([0])])
        if beyond < point:
            return "pure" if least[point] < PURE else "open", []
        return {PURE_FLUID: "pure", OPEN: "open"}.get(int(lines.endings[points.line[point]]), "lost"), []

    for first, last in _runs(points, lines.stable):
        (start, before), (finish, after) = end_of(first, first - 1), end_of(last, last + 1)
        shown = least[first : last + 1] > TRACE
        shown[[0, -1]] = True
        stretches.append(Stretch(joined(*before, points[first + np.flatnonzero(shown)], *after), (start, finish)))
    return stretches


def _type(stretches: list[Stretch], end_points: list[EndPoint], T_min: float) -> str | None:
    """From where the lines from the pure fluids end, and whether there is any other."""
    from_pure = [sorted(ends) for _, ends in stretches if "pure" in ends]
    others = [sorted(ends) for points, ends in stretches if "pure" not in ends and points.T.max() >= T_min]
    if ["open", "pure"] in from_pure:
        return "III"
    if any("lost" in ends for ends in from_pure):
        return None
    if from_pure == [["pure", "pure"]]:
        closes_below = any(end.end == "lower" and T_min <= end.T for end in end_points)
        return "VI" if closes_below else "II" if others else "I"
    return ("IV" if others else "V") if len(from_pure) == 2 else None


def _cropped(binaries: Binaries, points: States, T_min: float, P_max: float) -> list[States]:
    """The parts of a line within the limits, each with the points at which it crosses them."""
    excess = np.array([np.log(T_min) - points.state[:, 0], points.P / P_max - 1])
    inside = (excess < AT_LIMIT).all(axis=0)
    if inside.all():
        return [points]

    def crossing(point: int, beyond: int) -> list[States]:
        if not 0 <= beyond < len(points) or np.abs(excess[:, point]).min() < AT_LIMIT:
            return []
        here, there = excess[:, point], excess[:, beyond]
        of_T, of_P = np.divide(here, here - there, out=np.full(2, np.inf), where=there > 0)  # shares of the step
        state = points.state[point] + min(of_T, of_P) * (points.state[beyond] - points.state[point])
        solved = binaries.solve(points.owner[:1], state[None], P_max if of_P < of_T else np.nan)
        return [solved.states[solved.found]]

    runs = _runs(points.numbered(points.owner), inside)
    return [joined(*crossing(a, a - 1), points[a : b + 1], *crossing(b, b + 1)) for a, b in runs]


def _critical_line(points: States) -> CriticalPoint:
    z = points.x[:, 0]
    numbers: list[Any] = [points.T, points.P, points.rho[:, 0], np.where(z < PURE, 0, z), as_status(np.zeros(len(z)))]
    return CriticalPoint(*numbers)


def _end_point(point: States, neighbour_T: float) -> EndPoint:
    (z, x), (rho, rho_other), T = point.x[0], point.rho[0], point.T[0]
    kind = "L=L" if min(point.packing[0, 1], DENSE) < point.packing[0, 0] else "L=V"
    return EndPoint(T, point.P[0], z, rho, x, rho_other, kind, "lower" if neighbour_T > T else "upper")


class ThreePhases(NamedTuple):
    lines: list[States]  # each once
    end_points: list[EndPoint]
    unexpected: list[States]  # the end points among them that no critical line led to
    complete: bool


def _three_phases(binaries: Binaries, critical: CriticalLines, T_min: float, P_max: float) -> ThreePhases:
    if not len(starts := critical.ends.states):
        return ThreePhases([], [], [], True)
    found = three_phase_lines(binaries, critical.ends, critical.lowest_T, np.array([np.inf]), P_max)
    lines = [found.points[found.points.line == number] for number in range(len(found.endings))]
    ends = [_end_point(starts[[number]], lines[number].T[:2][-1]) for number in range(len(starts))]
    kept, unexpected, reached = [], [], set()
    for number in range(len(lines)):
        if number in reached:
            continue
        kept.append(number)
        if len(far := found.far_ends[found.far_ends.line == number]):
            same = np.flatnonzero(are_same(starts, far))
            reached.update(same.tolist())
            if not len(same) and far.P[0] < P_max:
                unexpected.append(far)
                ends.append(_end_point(far, lines[number].T[-2]))
    kept = [number for number in kept if found.endings[number] != LOST or number not in reached]
    is_lost = any(found.endings[number] == LOST and T_min < lines[number].T[-1] for number in kept)
    return ThreePhases([lines[number] for number in kept], ends, unexpected, not (is_lost or unexpected))


def pt_diagram(
    model: Model,
    *,
    T_min: float | None = None,
    P_max: float = HIGHEST_P,
    parameters: Parameters = None,
    threads: int | None = None,
) -> PTDiagram:
    """A binary's critical lines, critical end points, three-phase lines and vapor pressures, from no guess.

    `T_min` is by default 40 K, or half the lower critical temperature if that is less. The search covers at least that
    and 100 MPa, so a lower `P_max` crops the lines and leaves the type alone.
    """
    require_binary("pt_diagram", model)
    model._require_critical_points("pt_diagram")
    P_max = float(one_number("P_max", P_max, "P"))
    coldest = np.inf if T_min is None else float(one_number("T_min", T_min, "T"))
    binaries = Binaries(model.replace(**parameters) if parameters else model, {}, threads)  # type: ignore[arg-type]
    critical = critical_lines(binaries, coldest, P_max)
    T_min = float(critical.lowest_T[0]) if T_min is None else coldest
    highest = max(P_max, HIGHEST_P)
    lines, ends, unexpected, complete = _three_phases(binaries, critical, T_min, highest)
    if unexpected:
        critical = critical_lines(binaries, coldest, P_max, joined(*unexpected))
        lines, ends, _, complete = _three_phases(binaries, critical, T_min, highest)
    stretches = _stretches(critical)
    kind = _type(stretches, ends, T_min)
    complete &= bool(critical.complete[0]) and kind is not None
    three = [part.lightest_first() for line in lines for part in _cropped(binaries, line, T_min, P_max)]
    if not complete:
        warn_caller(INCOMPLETE)
    report(model, Status.OK, critical.pure[CRITICAL.T], varied=parameters)
    diagram = PTDiagram(
        type=kind,
        components=tuple(component.name for component in model.components),
        critical_lines=[_critical_line(part) for s in stretches for part in _cropped(binaries, s.points, T_min, P_max)],
        three_phase_lines=[as_result(model, p.T, p.P, p.x, p.rho, np.zeros(len(p))) for p in three],
        end_points=sorted((end for end in ends if T_min <= end.T and P_max >= end.P), key=lambda end: end.T),
        T_min=T_min,
        P_max=P_max,
        status=Status.OK if complete else Status.NOT_CONVERGED,
        _binaries=binaries,
        _pure=critical.pure[:, 0],
    )
    for part in (*diagram.critical_lines, *diagram.end_points):
        with_source(part, model)
    return diagram
