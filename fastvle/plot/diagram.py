"""Phase diagrams as figures."""

import warnings
from typing import Any

import numpy as np

from fastvle.data.dataset import Dataset
from fastvle.data.naming import matches, renamed
from fastvle.data.series import SAME_LN_P, SAME_T
from fastvle.equilibrium.diagrams import Diagram
from fastvle.equilibrium.regions import regions_at
from fastvle.models.component import Component
from fastvle.plot.style import FAINT, LIQUID, LIQUIDS, MARK, VAPOR, finish_legend, literal, new_axes, pressure_unit
from fastvle_kernels.solvers.curves.interface import AT_CRITICAL_POINT, COMPLETE

SAME_FRACTION = 0.005  # how near a measured composition must be to belong to an envelope
ROOM = 0.3  # beyond the three phases for a region that runs on, as a share of the range of the rest
LONGEST_CLOSED = 3.0  # times that range; a region that closes further off is cut like an open one


def _curve(ax: Any, diagram: Diagram, across: Any, up: Any, chosen: Any, color: str, label: str) -> None:
    """Solid where the phases are stable; dashed, and without effect on the axes' limits, where they are not."""
    for branch in range(len(diagram.endings)):
        own = chosen & (diagram.branch == branch)
        ax.plot(across, np.where(own & diagram.ok, up, np.nan), color=color, lw=1.4, label=label)
        unstable = own & ~diagram.ok
        if unstable.any():
            joined = own & (unstable | np.roll(unstable, 1) | np.roll(unstable, -1))
            limits = ax.dataLim.frozen()
            ax.plot(across, np.where(joined, up, np.nan), color=FAINT, lw=0.9, ls="--", label="unstable")
            if diagram.ok.any():
                ax.dataLim.set(limits)


def _measured(ax: Any, across: Any, up: Any, u_across: Any, u_up: Any, color: str, marker: str, label: str) -> None:
    if (known := np.isfinite(across + up)).any():
        errors = {"xerr": np.nan_to_num(u_across[known]), "yerr": np.nan_to_num(u_up[known])}
        ax.errorbar(across[known], up[known], **errors, fmt=marker, ms=4, mfc="white", color=color, lw=0.8, label=label)


def _draw_regions(ax: Any, diagram: Diagram, quantity: str, unit: float) -> tuple[Any, set[int]]:
    """Draws the three-phase lines and the regions that meet them.

    Returns the levels that the axes should hold, and the x1 of the pure fluids that those regions reach.
    """
    assert diagram._section is not None
    needed = [getattr(found, quantity) for found in diagram.three_phases]
    ends, reached = [], set()
    for found in diagram.three_phases:
        level = np.full(3, getattr(found, quantity) / unit)
        style = {"color": MARK, "lw": 1.0, "ms": 3.5, "mfc": "white", "clip_on": False, "zorder": 3}
        ax.plot(np.sort(found.phases.x[:, 0]), level, "o-", label="three phases", **style)
        for region in regions_at(diagram._section, found):
            up = region.level / unit
            sides = ((LIQUID, "bubble"), (VAPOR, "dew")) if region.has_vapor else ((LIQUIDS, "two liquids"),) * 2
            for across, (color, label) in zip((region.denser, region.lighter), sides, strict=True):
                ax.plot(across, up, color=color, lw=1.4, label=label)
            if region.ending == AT_CRITICAL_POINT:
                ax.plot(region.denser[-1], up[-1], "o", ms=4.5, color=MARK, label="critical point")
            if region.is_azeotrope.any():
                ax.plot(
                    region.denser[region.is_azeotrope],
                    up[region.is_azeotrope],
                    "D",
                    ms=4,
                    color=MARK,
                    label="azeotrope",
                )
            if region.ending == COMPLETE:
                reached.add(round(region.denser[-1]))
            if region.has_vapor and region.ending >= AT_CRITICAL_POINT:
                needed += [region.level.min(), region.level.max()]
            else:
                ends.append((region.level[0], region.level[-1], region.ending == AT_CRITICAL_POINT))
    reach = np.ptp(needed) or ROOM * needed[0]
    for start, end, is_closed in ends:
        is_whole = is_closed and abs(end - start) < LONGEST_CLOSED * reach
        needed.append(end if is_whole else np.clip(end, start - ROOM * reach, start + ROOM * reach))
    return np.array(needed) / unit, reached


def _apart_from_regions(diagram: Diagram, reached: set[int]) -> Any:
    """The stable points that any other pure fluid leads to, and detached curves that are stable throughout."""
    chosen = np.zeros(len(diagram.T), dtype=bool)
    for branch in range(len(diagram.endings)):
        own = np.flatnonzero(diagram.branch == branch)
        if diagram.x1[own[0]] not in reached and (diagram.x1[own[0]] in (0, 1) or diagram.ok[own].all()):
            chosen[own] = np.logical_and.accumulate(diagram.ok[own])
    return chosen


def _draw_binary(ax: Any, diagram: Diagram, data: Dataset | None, scale: float, pressure_label: str) -> str:
    quantity, unit = ("P", scale) if diagram.kind == "pxy" else ("T", 1.0)
    up, chosen = getattr(diagram, quantity) / unit, np.ones(len(diagram.T), dtype=bool)
    levels = None
    if diagram.three_phases:
        levels, reached = _draw_regions(ax, diagram, quantity, unit)
        chosen = _apart_from_regions(diagram, reached)
    _curve(ax, diagram, diagram.x1, up, chosen, LIQUID, "bubble")
    _curve(ax, diagram, diagram.y1, up, chosen, VAPOR, "dew")
    for point in (point for point in diagram.critical_points if point.ok):
        ax.plot(
            point.z1, getattr(point, quantity) / unit, "o", ms=4.5, color=MARK, label="critical point", scaley=False
        )
    for found in (found for found in diagram.azeotropes if found.ok):
        ax.plot(found.x1, getattr(found, quantity) / unit, "D", ms=4, color=MARK, label="azeotrope", scaley=False)
    if data is not None:
        near = (
            abs(data.T - diagram.T[0]) <= SAME_T if quantity == "P" else abs(np.log(data.P / diagram.P[0])) <= SAME_LN_P
        )
        if not near.any():
            held = f"{diagram.T[0]:g} K" if quantity == "P" else f"{diagram.P[0]:g} Pa"
            warnings.warn(f"no measured point lies at {held}, so none is drawn", stacklevel=1)
        data = data[near]
        value, uncertainty = getattr(data, quantity) / unit, getattr(data, f"u_{quantity}") / unit
        _measured(ax, data.x1, value, data.u_x[:, 0], uncertainty, LIQUID, "o", "measured $x_1$")
        _measured(ax, data.y1, value, data.u_y[:, 0], uncertainty, VAPOR, "s", "measured $y_1$")
        levels = levels if levels is None else np.append(levels, value[np.isfinite(value)])
    if levels is not None:
        is_open = np.isin(diagram.branch, np.flatnonzero(np.array(diagram.endings) == "open"))
        levels = np.append(levels, up[chosen & (~is_open | np.isin(diagram.x1, (0, 1)))])
        ax.set_ylim(levels.min() - 0.05 * np.ptp(levels), levels.max() + 0.05 * np.ptp(levels))
    ax.set(xlabel="$x_1$, $y_1$", ylabel=pressure_label if quantity == "P" else "$T$ / K", xlim=(0, 1))
    names = " + ".join(f"{literal(name)} ({i})" for i, name in enumerate(diagram.components, 1))
    held = f"{diagram.T[0]:g} K" if quantity == "P" else f"{diagram.P[0] / scale:g} {pressure_label.split()[-1]}"
    return f"{names}, {held}"


def _draw_envelope(ax: Any, diagram: Diagram, data: Dataset | None, scale: float, pressure_label: str) -> str:
    critical = np.isin(diagram.T, [point.T for point in diagram.critical_points])
    _curve(ax, diagram, diagram.T, diagram.P / scale, diagram.is_bubble | critical, LIQUID, "bubble")
    _curve(ax, diagram, diagram.T, diagram.P / scale, ~diagram.is_bubble | critical, VAPOR, "dew")
    for point in (point for point in diagram.critical_points if point.ok):
        ax.plot(point.T, point.P / scale, "o", ms=4.5, color=MARK, label="critical point")
    for name, marker in (("cricondentherm", ">"), ("cricondenbar", "^")):
        if (turn := getattr(diagram, name)) is not None and turn.ok and diagram.x[0].max() < 1:
            ax.plot(turn.T, turn.P / scale, marker, ms=4.5, color=MARK, mfc="white", label=name)
    z = (diagram.x if diagram.is_bubble[0] else diagram.y)[0]
    if data is not None:
        for fractions, color, marker, label in ((data.x, LIQUID, "o", "bubble"), (data.y, VAPOR, "s", "dew")):
            own = data[np.abs(fractions - z).max(axis=1) <= SAME_FRACTION]
            _measured(ax, own.T, own.P / scale, own.u_T, own.u_P / scale, color, marker, f"measured {label}")
    ax.set(xlabel="$T$ / K", ylabel=pressure_label)
    if len(z) > 3:
        return f"{len(z)} components"
    return " + ".join(f"{share:.3g} {literal(name)}" for share, name in zip(z, diagram.components, strict=True))


def draw_diagram(diagram: Diagram, data: Dataset | None, ax: Any) -> Any:
    if not np.isfinite(diagram.T + diagram.P).any():
        raise ValueError("there is nothing to draw: no two-phase region was found")
    if data is not None and data.x.shape[1] != len(diagram.components):
        raise ValueError(f"the data has {data.x.shape[1]} components and the diagram {len(diagram.components)}")
    if data is not None and data.components:
        named = [Component(name) for name in diagram.components]
        if data.components != diagram.components and any(
            place not in (i, None) for i, place in enumerate(matches(named, data.as_components()))
        ):
            data = renamed(data, named)
    ax, shown = new_axes(ax), diagram.P[diagram.ok] if diagram.ok.any() else diagram.P
    if diagram.three_phases:
        shown = np.array([found.P for found in diagram.three_phases])  # type: ignore[assignment]
    draw = _draw_envelope if diagram.kind == "envelope" else _draw_binary
    ax.set_title(draw(ax, diagram, data, *pressure_unit(np.nanmax(shown))), fontsize=10)
    if diagram.kind != "txy" and np.nanmax(shown) > 2e8:
        ax.set_yscale("log")
    ax.autoscale_view(scalex=diagram.kind == "envelope")
    if diagram.kind != "txy" and ax.get_ylim()[0] < 0:
        ax.set_ylim(bottom=0, auto=None)
    finish_legend(ax)
    return ax
