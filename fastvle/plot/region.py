"""The likelihood region of a fit's parameters."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastvle.equilibrium.status import warn_caller
from fastvle.plot import style
from fastvle.plot.legends import Entry, entry, figure_legend, place_legend
from fastvle.plot.study import Study
from fastvle.plot.style import LIQUID, MARK, VAPOR
from fastvle.regression.region import Region

NODES = 101  # along each side of the grid on which the boundary is drawn
WIDER = 1.3  # that grid, than the region's points
GROWTH, MOST_WIDENINGS = 3.0, 24
THINNEST = 1e-8  # of the distance between the bounds: the grid's first size, if the points all coincide
MOST_PARAMETERS = 6
CORNER_PANEL = (2.5, 2.3)  # inches
SHADE = "#B3D5E8"
OPTIMUM: dict[str, Any] = {"marker": "+", "color": MARK, "ls": "none", "ms": 8, "mew": 1.2, "zorder": 4}
LINEAR: dict[str, Any] = {"color": VAPOR, "ls": "--", "lw": 1.0, "zorder": 3}


def _label(region: Region, name: str) -> str:
    return style.literal(style.per(name, region._fit.model._entries[name].unit))


def _ceiling(region: Region, misfit: Any) -> Any:
    """Values far outside, and those that lose a point, are capped so that a contour can pass beside them."""
    return np.fmin(misfit, 2 * region.limit - region._fit.chi_square)


def _profile(region: Region, ax: Any, name: str) -> list[Entry]:
    fit, (low, high) = region._fit, region.extent[name]
    low, high = np.clip([low - (high - low) / 3, high + (high - low) / 3], *fit.bounds[name])
    values = np.linspace(low, high, 2 * NODES)
    F = region._misfit({name: values})
    ax.plot(values, F, color=LIQUID, lw=1.4)
    ax.fill_between(values, F, region.limit, where=region.limit >= F, interpolate=True, color=SHADE, lw=0)
    ax.axhline(region.limit, color=LIQUID, lw=0.6)
    ax.plot(fit.parameters[name], fit.chi_square, **OPTIMUM)
    ax.set(xlabel=_label(region, name), ylabel="objective $F$")
    return []


def _nodes_along(points: Any, unit: Any, least: Any, wider: float) -> Any:
    """A grid that lies along the points, however thin their cloud is."""
    centre, spread = points.mean(axis=1, keepdims=True), np.maximum(np.ptp(points, axis=1, keepdims=True), least)
    turned = np.linalg.svd((points - centre) / spread, full_matrices=False)[0]
    reach = np.abs(turned.T @ ((points - centre) / spread)).max(axis=1, keepdims=True)
    return centre + spread * (turned @ (wider * np.where(reach > THINNEST, reach, 1) * unit))


def _boundary(region: Region, ax: Any, names: Sequence[str]) -> None:
    """The contour of the objective. The grid grows until it holds the region, which may be a ridge to the bounds."""
    points, bounds = np.array([region.points[n] for n in names]), np.array([region._fit.bounds[n] for n in names])
    unit = np.array(np.meshgrid(*[np.linspace(-1, 1, NODES)] * 2)).reshape(2, -1)
    for widening in range(MOST_WIDENINGS):
        nodes = _nodes_along(points, unit, THINNEST * np.ptp(bounds, axis=1)[:, None], GROWTH if widening else WIDER)
        allowed = np.clip(nodes, bounds[:, :1], bounds[:, 1:])
        F = _ceiling(region, region._misfit(dict(zip(names, allowed, strict=True))))
        is_inside = (region.limit >= F) & (nodes == allowed).all(axis=0)
        points = np.c_[points, nodes[:, is_inside]]
        if not (is_inside & (abs(unit).max(axis=0) == 1)).any():
            break
    else:
        warn_caller("the likelihood region runs on beyond what is drawn of it", UserWarning)
    grid = *nodes.reshape(2, NODES, NODES), F.reshape(NODES, NODES)
    ax.contourf(*grid, [-np.inf, region.limit], colors=[SHADE])
    ax.contour(*grid, [region.limit], colors=[LIQUID], linewidths=1.4)
    for values, limits, set_limits in zip(points, bounds, (ax.set_xlim, ax.set_ylim), strict=True):
        margin = 0.15 * np.ptp(values) or THINNEST * np.ptp(limits)
        set_limits(np.clip([values.min() - margin, values.max() + margin], *limits))


def _ellipse(region: Region, ax: Any, names: Sequence[str]) -> bool:
    """The shadow of the region that the standard errors give, if they are finite. It leaves the limits alone."""
    fit = region._fit
    places = [list(fit.bounds).index(name) for name in names]
    errors, r = np.array([fit.errors[name] for name in names]), fit.correlation[places[0], places[1]]
    if not (np.isfinite([*errors, r]).all() and fit.reduced_chi_square > 0):
        return False
    radius, angle = np.sqrt((region.limit - fit.chi_square) / fit.reduced_chi_square), np.linspace(0, 2 * np.pi, 361)
    waves = np.cos(angle), np.cos(angle - np.arccos(np.clip(r, -1, 1)))
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    ax.plot(*(fit.parameters[n] + radius * e * wave for n, e, wave in zip(names, errors, waves, strict=True)), **LINEAR)
    return True


def _pair(region: Region, ax: Any, names: Sequence[str]) -> list[Entry]:
    """With further parameters, the region's points show its shadow on these two."""
    if len(region.points) == 2:
        _boundary(region, ax, names)
    else:
        ax.plot(*(region.points[name] for name in names), ".", color=LIQUID, ms=2, mew=0)
        ax.margins(0.15)
    ax.plot(*(region._fit.parameters[name] for name in names), **OPTIMUM)
    ax.set(xlabel=_label(region, names[0]), ylabel=_label(region, names[1]))
    return [entry("from the standard errors", **LINEAR)] * _ellipse(region, ax, names)


def _chosen(region: Region, names: Sequence[str]) -> list[str]:
    fitted = list(region.points)
    if unknown := [name for name in names if name not in fitted]:
        raise ValueError(f"the region is of {', '.join(fitted)}, and {unknown[0]} was not fitted")
    if not min(2, len(fitted)) <= len(chosen := list(dict.fromkeys(names)) or fitted) <= MOST_PARAMETERS:
        raise ValueError(f"name from 2 to {MOST_PARAMETERS} of {', '.join(fitted)} for the figure")
    return chosen


def plot_region(region: Region, names: Sequence[str] = (), ax: Any = None) -> Any:
    from matplotlib.patches import Patch

    names, study = _chosen(region, names), Study({None: region._fit})
    side = max(len(names) - 1, 1)
    if ax is not None and side > 1:
        raise ValueError(f"one axis shows two parameters: name two of {', '.join(names)}")
    if ax is None:
        figure, axes = study.panels(side * side, columns=side, inches=CORNER_PANEL if side > 1 else None)
    else:
        figure, axes = ax.figure, [style.new_axes(ax)]
    further: list[Entry] = []
    for (row, column), panel in zip(itertools.product(range(side), repeat=2), axes, strict=True):
        if column > row:
            panel.remove()
            continue
        pair = names[column], names[min(row + 1, len(names) - 1)]
        further = (_profile(region, panel, names[0]) if len(names) == 1 else _pair(region, panel, pair)) or further
        panel.locator_params(nbins=4 if side > 1 else 5)
        panel.ticklabel_format(useOffset=False)
        if side > 1:
            panel.set(xlabel=panel.get_xlabel() * (row == side - 1), ylabel=panel.get_ylabel() * (column == 0))
    text = f"{100 * region.level:g} % likelihood region"
    shade = Entry(Patch(facecolor=SHADE, edgecolor=LIQUID), text)
    first = shade if len(region.points) <= 2 else entry(text, marker=".", color=LIQUID, ls="none")
    entries = [first, *further, entry("best fit", **OPTIMUM)]
    if ax is None:
        figure_legend(figure, entries)
    else:
        place_legend(ax, entries)
    return figure
