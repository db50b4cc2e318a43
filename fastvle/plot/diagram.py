"""Phase diagrams as figures."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastvle.data.dataset import Dataset
from fastvle.data.matching import matches, renamed
from fastvle.data.series import SAME_LN_P, SAME_T
from fastvle.equilibrium.diagrams import Diagram
from fastvle.equilibrium.regions import Region, regions_at
from fastvle.models.component import Component
from fastvle.plot.overlay import MOST_FRACTIONS, Condition, Layer, Points, Sheet, sheet_of
from fastvle.plot.style import FAINT, LIQUID, LIQUIDS, MARK, VAPOR, Axis, new_axes, system_name
from fastvle_kernels.solvers.curves.interface import AT_CRITICAL_POINT, COMPLETE

SAME_FRACTION = 0.005  # how near a measured composition must be to belong to an envelope
ROOM = 0.3  # beyond the three phases for a region that runs on, as a share of the range of the rest
LONGEST_CLOSED = 3.0  # times that range; a region that closes further off is cut like an open one
CRITICAL: dict[str, Any] = {
    "marker": "o",
    "ls": "none",
    "ms": 4.5,
    "color": MARK,
    "label": "critical point",
    "zorder": 3,
}
AZEOTROPE = CRITICAL | {"marker": "D", "ms": 4, "label": "azeotrope"}
THREE_PHASES = CRITICAL | {"ls": "-", "lw": 1.0, "ms": 3.5, "mfc": "white", "clip_on": False, "label": "three phases"}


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


def _draw_region(ax: Any, region: Region, curves: list[tuple[Any, Any, str, str]]) -> None:
    """Each curve is across, up, colour and label. The region's special points go on the first."""
    for across, up, color, label in curves:
        ax.plot(across, up, color=color, lw=1.4, label=label)
    across, up = curves[0][:2]
    if region.ending == AT_CRITICAL_POINT:
        ax.plot(across[-1], up[-1], **CRITICAL)
    if region.is_azeotrope.any():
        ax.plot(across[region.is_azeotrope], up[region.is_azeotrope], **AZEOTROPE)


def _draw_regions(ax: Any, diagram: Diagram, quantity: str, axis: Axis) -> tuple[Any, set[int]]:
    """Draws the three-phase lines and the regions that meet them.

    Returns the levels that the axes should hold, and the x1 of the pure fluids that those regions reach.
    """
    assert diagram._section is not None
    needed = [getattr(found, quantity) for found in diagram.three_phases]
    ends, reached = [], set()
    for found in diagram.three_phases:
        level = np.full(3, axis.shown(getattr(found, quantity)))
        ax.plot(np.sort(found.phases.x[:, 0]), level, **THREE_PHASES)
        for region in regions_at(diagram._section, found):
            up = axis.shown(region.level)
            sides = ((LIQUID, "bubble"), (VAPOR, "dew")) if region.has_vapor else ((LIQUIDS, "two liquids"),) * 2
            _draw_region(ax, region, [(region.denser, up, *sides[0]), (region.lighter, up, *sides[1])])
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
    return axis.shown(np.array(needed)), reached


def _apart_from_regions(diagram: Diagram, reached: set[int]) -> Any:
    """The stable points that any other pure fluid leads to, and detached curves that are stable throughout."""
    chosen = np.zeros(len(diagram.T), dtype=bool)
    for branch in range(len(diagram.endings)):
        own = np.flatnonzero(diagram.branch == branch)
        if diagram.x1[own[0]] not in reached and (diagram.x1[own[0]] in (0, 1) or diagram.ok[own].all()):
            chosen[own] = np.logical_and.accumulate(diagram.ok[own])
    return chosen


def _draw_binary(sheet: Sheet, diagram: Diagram) -> tuple[Any, bool]:
    """Returns the levels that the vertical axis should hold, and whether a line runs on beyond them."""
    ax, quantity = sheet.ax, "P" if diagram.kind == "pxy" else "T"
    axis = getattr(sheet, quantity)
    up, chosen = axis.shown(getattr(diagram, quantity)), np.ones(len(diagram.T), dtype=bool)
    levels = up[diagram.ok] if diagram.ok.any() else up
    if diagram.three_phases:
        levels, reached = _draw_regions(ax, diagram, quantity, axis)
        chosen = _apart_from_regions(diagram, reached)
        is_open = np.isin(diagram.branch, np.flatnonzero(np.array(diagram.endings) == "open"))
        levels = np.append(levels, up[chosen & (~is_open | np.isin(diagram.x1, (0, 1)))])
    _curve(ax, diagram, diagram.x1, up, chosen, LIQUID, "bubble")
    _curve(ax, diagram, diagram.y1, up, chosen, VAPOR, "dew")
    for point in (point for point in diagram.critical_points if point.ok):
        ax.plot(point.z1, axis.shown(getattr(point, quantity)), **CRITICAL, scaley=False)
    for found in (found for found in diagram.azeotropes if found.ok):
        ax.plot(found.x1, axis.shown(getattr(found, quantity)), **AZEOTROPE, scaley=False)
    _label(sheet, xlabel="$x_1$, $y_1$", ylabel=axis.label, xlim=(0, 1))
    return levels, bool(diagram.three_phases)


def _with_vapor(diagram: Diagram) -> tuple[list[Region], Any]:
    """The regions of vapor and liquid that meet at three phases, and which of the diagram's points lie apart."""
    if not diagram.three_phases:
        return [], np.ones(len(diagram.T), dtype=bool)
    assert diagram._section is not None
    regions = [one for found in diagram.three_phases for one in regions_at(diagram._section, found) if one.has_vapor]
    return regions, _apart_from_regions(diagram, {round(one.denser[-1]) for one in regions if one.ending == COMPLETE})


def bubble_curves(diagram: Diagram) -> Any:
    """x1, and P or T, along the bubble curves that are drawn, with NaN between two curves."""
    (regions, chosen), level = _with_vapor(diagram), diagram.P if diagram.kind == "pxy" else diagram.T
    points = np.where(chosen & diagram.ok, [diagram.x1, level], np.nan)
    curves = [points[:, diagram.branch == branch] for branch in range(len(diagram.endings))]
    curves += [np.array([region.denser, region.level]) for region in regions]
    gap = np.full((2, 1), np.nan)
    return np.hstack([gap, *(part for curve in curves for part in (curve, gap))])


def _draw_xy(sheet: Sheet, diagram: Diagram) -> tuple[Any, bool]:
    """Where the liquid splits, the vapor keeps its composition from one liquid to the other."""
    ax, (regions, chosen) = sheet.ax, _with_vapor(diagram)
    for found in diagram.three_phases:
        vapor, *liquids = found.phases.x[:, 0]
        ax.plot(liquids, [vapor] * 2, **THREE_PHASES)
    for region in regions:
        _draw_region(ax, region, [(region.denser, region.lighter, LIQUID, "equilibrium")])
    _curve(ax, diagram, diagram.x1, diagram.y1, chosen, LIQUID, "equilibrium")
    for point in (point for point in diagram.critical_points if point.ok):
        ax.plot(point.z1, point.z1, **CRITICAL)
    for azeotrope in (azeotrope for azeotrope in diagram.azeotropes if azeotrope.ok):
        ax.plot(azeotrope.x1, azeotrope.x1, **AZEOTROPE)
    _label(sheet, xlabel="$x_1$", ylabel="$y_1$", xlim=(0, 1), box_aspect=1)
    return np.array([0.0, 1.0]), False


def _draw_envelope(sheet: Sheet, diagram: Diagram) -> tuple[Any, bool]:
    ax, T, P = sheet.ax, sheet.T.shown(diagram.T), sheet.P.shown(diagram.P)
    critical = np.isin(diagram.T, [point.T for point in diagram.critical_points])
    _curve(ax, diagram, T, P, diagram.is_bubble | critical, LIQUID, "bubble")
    _curve(ax, diagram, T, P, ~diagram.is_bubble | critical, VAPOR, "dew")
    for point in (point for point in diagram.critical_points if point.ok):
        ax.plot(sheet.T.shown(point.T), sheet.P.shown(point.P), **CRITICAL)
    for name, marker in (("cricondentherm", ">"), ("cricondenbar", "^")):
        if (turn := getattr(diagram, name)) is not None and turn.ok and diagram.x[0].max() < 1:
            ax.plot(sheet.T.shown(turn.T), sheet.P.shown(turn.P), marker, ms=4.5, color=MARK, mfc="white", label=name)
    _label(sheet, xlabel=sheet.T.label, ylabel=sheet.P.label)
    return P[diagram.ok] if diagram.ok.any() else P, False


def _label(sheet: Sheet, **settings: Any) -> None:
    """Only with the first diagram, so that what the user has set since is kept."""
    if not sheet.layers:
        sheet.ax.set(**settings)


def _feed(diagram: Diagram) -> Any:
    return (diagram.x if diagram.is_bubble[0] else diagram.y)[0]


def _condition(diagram: Diagram) -> Condition:
    if diagram.kind != "envelope":
        assert diagram._section is not None
        return Condition(system_name(diagram.components), diagram._section.given, diagram._section.value)
    z = tuple(_feed(diagram).tolist())
    shares = [f"{share:.3g} {name}" for share, name in zip(z, diagram.components, strict=True)]
    title = " + ".join(shares) if len(z) <= MOST_FRACTIONS else f"{len(z)} components"
    return Condition(system_name(diagram.components), "z", z, title)


def _in_order(data: Dataset, diagram: Diagram) -> Dataset:
    """With the components in the diagram's order."""
    if not isinstance(data, Dataset):
        raise ValueError(f"data must be a dataset from read_data, or a list or dict of them, not {data!r:.60}")
    if data.x.shape[1] != len(diagram.components):
        raise ValueError(f"the data has {data.x.shape[1]} components and the diagram {len(diagram.components)}")
    named = [Component(name) for name in diagram.components]
    if data.components in ((), diagram.components):
        return data
    is_moved = any(place not in (i, None) for i, place in enumerate(matches(named, data.as_components())))
    return renamed(data, named) if is_moved else data


def _measurements(sheet: Sheet, diagram: Diagram, data: Dataset) -> dict[str, tuple[str, Any]]:
    """For each phase, a label and the points that belong on the diagram: across, up, and their uncertainties."""
    T, P = (sheet.T.shown(data.T), data.u_T / sheet.T.scale), (sheet.P.shown(data.P), data.u_P / sheet.P.scale)
    x, y = (data.x1, data.u_x1), (data.y1, data.u_y1)
    if diagram.kind == "envelope":
        bubble, dew = (np.abs(own - _feed(diagram)).max(axis=1) <= SAME_FRACTION for own in (data.x, data.y))
        parts = {"liquid": ("measured bubble", T, P, bubble), "vapor": ("measured dew", T, P, dew)}
    else:
        is_isotherm, held = diagram.kind == "pxy", _condition(diagram).value
        near = abs(data.T - held) <= SAME_T if is_isotherm else abs(np.log(data.P / held)) <= SAME_LN_P
        up = P if is_isotherm else T
        parts = {"liquid": ("measured $x_1$", x, up, near), "vapor": ("measured $y_1$", y, up, near)}
        if sheet.kind == "xy":
            parts = {"liquid": ("measured", x, y, near)}
    return {
        phase: (label, np.array([across[0], up[0], across[1], up[1]])[:, known])
        for phase, (label, across, up, own) in parts.items()
        if (known := own & np.isfinite(across[0] + up[0])).any()
    }


def _draw_points(sheet: Sheet, layer: Layer, found: dict[str, tuple[str, Any]], source: str, name: str | None) -> None:
    """Points that came with an earlier diagram are not drawn twice."""
    layer.levels = np.concatenate([layer.levels, *(rows[1] for _, rows in found.values())])
    values = b"".join(rows[:2].tobytes() for _, rows in found.values())
    if any(points.values == values for points in sheet.points):
        return
    bars = {}
    for phase, (label, (across, up, u_across, u_up)) in found.items():
        look = {"fmt": "o", "color": LIQUID} if phase == "liquid" else {"fmt": "s", "color": VAPOR}
        errors = {key: np.nan_to_num(u) for key, u in (("xerr", u_across), ("yerr", u_up)) if (u > 0).any()}
        bars[phase] = sheet.ax.errorbar(
            across, up, **errors, **look, ms=4, mfc="white", lw=0.8, label=label, zorder=2.5
        )
    sheet.points.append(Points(layer.condition, source, name, values, bars))


def _named_sets(data: Any) -> list[tuple[str | None, Any]]:
    if isinstance(data, Mapping):
        return [(str(name), own) for name, own in data.items()]
    return [(None, own) for own in (() if data is None else data if isinstance(data, list | tuple) else [data])]


def add_diagram(
    diagram: Diagram,
    data: Any,
    ax: Any,
    *,
    label: str | None = None,
    units: Any = None,
    xy: bool = False,
    largest: float | None = None,
    **look: Any,
) -> Sheet:
    """Draws a layer, and leaves its style and the legend to `Sheet.finish`. The `largest` pressure chooses the unit."""
    from matplotlib.lines import Line2D

    if xy and diagram.kind == "envelope":
        raise ValueError("an x-y diagram follows an isotherm or an isobar: draw it from pxy or txy")
    sets = [(name, _in_order(own, diagram)) for name, own in _named_sets(data)]
    chosen = {key: value for key, value in look.items() if value is not None}
    Line2D([], [], **chosen)  # refuses a bad colour or style before anything is drawn
    shown = [found.P for found in diagram.three_phases] or (diagram.P[diagram.ok] if diagram.ok.any() else diagram.P)
    kind = "xy" if xy else "pt" if diagram.kind == "envelope" else diagram.kind
    sheet = sheet_of(ax := new_axes(ax), kind, largest or np.nanmax(np.array(shown), initial=0), units)
    if xy and not sheet.layers:
        ax.plot([0, 1], [0, 1], color=FAINT, lw=0.6, zorder=1)
    before = len(ax.lines)
    levels, is_cut = {"xy": _draw_xy, "pt": _draw_envelope}.get(kind, _draw_binary)(sheet, diagram)
    lines = [(line.get_label(), line) for line in ax.lines[before:]]
    name = None if label is None else str(label)
    is_open = kind == "pxy" and "open" in diagram.endings and not is_cut
    layer = Layer(
        _condition(diagram), diagram._model, name, chosen, lines, levels[np.isfinite(levels)], is_cut, is_open
    )
    sheet.layers.append(layer)
    found = [(name, own, points) for name, own in sets if (points := _measurements(sheet, diagram, own))]
    for name, own, points in found:
        _draw_points(sheet, layer, points, own.source, name)
    if sets and not found and diagram.kind != "envelope":
        held = f"{layer.condition.value:g} {'K' if diagram.kind == 'pxy' else 'Pa'}"
        what = "measured point with both x1 and y1" if xy else "measured point"
        warnings.warn(f"no {what} lies at {held}, so none is drawn", stacklevel=1)
    return sheet


def draw_diagram(diagram: Diagram, data: Any, ax: Any, **options: Any) -> Any:
    if not np.isfinite(diagram.T + diagram.P).any():
        raise ValueError("there is nothing to draw: no two-phase region was found")
    sheet = add_diagram(diagram, data, ax, **options)
    sheet.finish()
    return sheet.ax
