"""Results as brief text. Printing computes nothing, and takes a few lines however many points there are."""

from typing import Any

import numpy as np

from fastvle.counts import counted
from fastvle.equilibrium.diagrams import Diagram
from fastvle.equilibrium.flash import Flash
from fastvle.equilibrium.phases import Phases
from fastvle.equilibrium.pt_diagram import EndPoint, PTDiagram
from fastvle.equilibrium.status import Status, tally
from fastvle.equilibrium.tabulation import UNITS, columns_of, fields_of
from fastvle.equilibrium.three_phase import ThreePhase
from fastvle.tables import MOST_NAMES, Column, Table, system_name
from fastvle.units import SI, Units

END_ROWS = 3  # shown at each end of many points
MOST_SPECIAL = 6  # of a diagram's critical points and azeotropes
FRACTIONS = ("z", "x", "y", "x_other")


def _span(name: str, values: Any) -> str:
    ends = [reduction.reduce(values, axis=None, initial=np.nan) for reduction in (np.fmin, np.fmax)]
    return f"{name} = {' to '.join(dict.fromkeys(f'{end:.6g}' for end in ends))} {UNITS.get(name, '')}".rstrip()


def _first_fractions(result: Any) -> list[str]:
    """A binary's compositions, which are one number each."""
    return [f"{name}1" for name in "zxy" if name in fields_of(result) and np.shape(getattr(result, name))[-1] == 2]


def _points(shape: tuple[int, ...]) -> list[str]:
    count = counted(int(np.prod(shape)), "point")
    return [f"{count} {shape}" if len(shape) > 1 else count] if shape else []


def _facts(result: Any) -> list[str]:
    if isinstance(result, Phases):
        most = int(np.isfinite(result.rho).sum(axis=-1).max(initial=0))
        return [*_points(result.rho.shape[:-1]), "up to " * (result.rho.ndim > 1) + counted(most, "phase")]
    if isinstance(result, PTDiagram):
        sizes = len(result.critical_lines), len(result.three_phase_lines), len(result.end_points)
        parts = map(counted, sizes, ("critical line", "three-phase line", "end point"))
        return [f"type {result.type or 'unknown'}", *parts, result.status.name]
    facts = [result.kind] if isinstance(result, Diagram | EndPoint) else []
    facts += _points(shape := np.shape(result.T))
    if not np.size(result.T):
        return facts
    facts += [_span(name, getattr(result, name)) for name in ("T", "P", *([] if shape else _first_fractions(result)))]
    if isinstance(result, Flash) and not shape:
        facts += [counted(int(result.n_phases), "phase"), _span("beta", result.beta)]
    if isinstance(result, EndPoint):
        return [result.end, *facts]
    counts = {Status(code).name: count for code, count in enumerate(tally(result.status).tolist()) if count}
    return facts + [f"{count:,} {name}" if shape else name for name, count in counts.items()]


def headline(result: Any) -> str:
    system = f" of {system_name(result.components)}" if result.components else ""
    return f"{type(result).__name__}{system}: {', '.join(_facts(result))}"


def special_point(kind: str, point: Any, units: Units = SI) -> str:
    """Such as a diagram's critical point, in one line."""
    if isinstance(point, ThreePhase):
        fractions = "x1 = " + ", ".join(f"{x1:.5g}" for x1 in point.phases.x[:, 0])
    else:
        names = ["z1"] if hasattr(point, "z") else ["x1"] if kind == "azeotrope" else ["x1", "y1"]
        fractions = ", ".join(f"{name} = {getattr(point, name):.5g}" for name in names)
    mark = "" if getattr(point, "ok", True) else f" ({point.status.name})"
    return f"{kind}{mark}: {units.show(point.T, 'K')}, {units.show(point.P, 'Pa')}, {fractions}"


def special_points(diagram: Diagram | PTDiagram) -> list[tuple[str, Any]]:
    """Those that came with the diagram, each with its name."""
    if isinstance(diagram, PTDiagram):
        return [(f"{end.end} end point, {end.kind}", end) for end in diagram.end_points]
    points: list[tuple[str, Any]] = [("critical point", point) for point in diagram.critical_points]
    points += [("azeotrope", point) for point in diagram.azeotropes]
    return points + [(name, turn) for name in ("cricondentherm", "cricondenbar") if (turn := getattr(diagram, name))]


def _one_point(result: Any) -> list[Table]:
    """A column for each phase, and a row for each component."""
    phases: dict[str, tuple[Any, Any, Any]] = {}  # its share, density and fractions
    names = [] if isinstance(result, Phases) else fields_of(result)
    if not names or "phases" in names:
        listed = result.phases if names else result
        phases |= {"z": (None, None, result.z)} if "z" in names else {}
        for k in np.flatnonzero(np.isfinite(listed.rho)):
            phases[f"phase {k + 1}"] = listed.beta[k], listed.rho[k], listed.x[k]
    else:
        densities = {"x": "rho_liquid", "y": "rho_vapor"} if "y" in names else {"x_other": "rho_other"}
        for name in filter(names.__contains__, FRACTIONS):
            phases[name] = None, getattr(result, densities.get(name, "rho"), None), getattr(result, name)
    if all(np.isnan(rho) for _, rho, _ in phases.values() if rho is not None):
        return []
    shares, _, fractions = zip(*phases.values(), strict=True)
    first = 0 if np.isfinite(np.array(shares, dtype=float)).any() else 1
    labels = ["beta", "rho (mol/m3)", *(result.components or (f"component {i + 1}" for i in range(len(fractions[0]))))]
    shown, left_out = slice(first, 2 + MOST_NAMES), len(fractions[0]) - MOST_NAMES
    columns = [Column(name, [beta, rho, *x][shown]) for name, (beta, rho, x) in phases.items()]
    notes = [f"and {left_out} more, which to_dataframe() lists"] * (left_out > 0)
    return [Table([Column("", labels[shown]), *columns], notes=notes)]


def _ends(result: Any) -> str:
    """The first and last points."""
    count = np.size(result.T)
    points = np.unique(np.r_[: min(END_ROWS, count), max(count - END_ROWS, 0) : count])
    others = [name for name in fields_of(result) if name in ("rho", "n_phases", "beta", "status")]
    columns = [c for name in ("T", "P", *_first_fractions(result), *others) for c in columns_of(result, name, points)]
    lines = Table([Column("", points), *columns]).to_text().splitlines()
    return "\n".join([*lines[: 1 + END_ROWS], *["..."] * (count > len(points)), *lines[1 + END_ROWS :]])


def as_text(result: Any) -> str:
    lines = [headline(result)]
    if isinstance(result, Diagram | PTDiagram):
        points = special_points(result)
        lines += [special_point(*named) for named in points[:MOST_SPECIAL]]
        lines += [f"and {len(points) - MOST_SPECIAL} more"] * (len(points) > MOST_SPECIAL)
        if isinstance(result, Diagram) and result.endings:
            lines.append(f"ends of its curves: {', '.join(result.endings)}")
    elif not (result.rho.shape[:-1] if isinstance(result, Phases) else np.shape(result.T)):
        lines += [table.to_text() for table in _one_point(result)]
    elif not isinstance(result, Phases) and np.size(result.T):
        lines.append(_ends(result))
    return "\n".join(lines)
