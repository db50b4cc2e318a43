"""The objective of a scan over one or two of its axes, with the best node and the confidence region."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.plot.style import FAINT, LIQUID, VAPOR, literal, new_axes
from fastvle.regression.statistics import likelihood_limit
from fastvle.scanning.reading import Scan

LEVELS = {0.68: ":", 0.95: "-", 0.99: "--"}  # of confidence, with their line styles
MOST_CELLS = 1000  # along an axis; beyond, a cell shows the least of several nodes
MOST_SAMPLES = 50_000  # of more, the best are drawn
UNSOLVED = "#E0E0E0"
VEIL, MISSED = 0.4, "a point not reached"
OUTPUTS = ("objective", "n_failed")
ZOOM_BELOW = 0.3  # a confidence region that spans less of both axes gets an inset
FEWEST_ZOOMED = 3  # cells on either side of it
# The legend is packed tightly, because one that is wider than the axes pushes the colour bar away.
LEGEND = {"frameon": False, "fontsize": "x-small", "borderpad": 0, "columnspacing": 1, "handletextpad": 0.4}
LEGEND_COLUMNS, LEGEND_ROW = 3, 10  # a row's height is in points


def confidence_limits(scan: Scan, least: float, drawn: int) -> dict[float, float]:
    """The objective that bounds the joint region of the `drawn` parameters at each level, the others being free.

    There is none if the best node has a penalty, or no measurement is left over to estimate the scatter.
    """
    varied = sum(np.ptp(values) > 0 for values in scan.axes.values())
    freedom = scan.description["n_residuals"] - varied
    if freedom < 1 or not 0 < least < scan.description["penalty"]:
        return {}
    return {level: likelihood_limit(least, drawn, freedom, level) for level in LEVELS}


def chosen_axes(scan: Scan, axes: Sequence[str]) -> list[str]:
    if "objective" not in scan.outputs:
        raise ValueError(f"{scan.path.name} stores no objective, as a scan over data does: plot it from to_xarray()")
    if unknown := [name for name in axes if name not in scan.names]:
        raise ValueError(f"{scan.path.name} has the axes {', '.join(scan.names)}, and no {unknown[0]}")
    if len(axes) > 2 or len(set(axes)) < len(axes):
        raise ValueError("a figure shows one axis, or two different ones")
    return list(axes) or [name for name, values in scan.axes.items() if np.ptp(values)][:2] or [scan.names[0]]


def plot_surface(scan: Scan, axes: Sequence[str] = (), ax: Any = None) -> Any:
    """Over further axes, the least objective is shown. Returns the Matplotlib axes."""
    names = chosen_axes(scan, axes)
    best = scan.best_node()
    limits = confidence_limits(scan, best["objective"], len(names))
    ax = new_axes(ax)
    is_samples = scan.dimensions != scan.names
    places, F, n_failed = _samples(scan, names) if is_samples else _cells(scan, names)
    unreached = n_failed > 0
    if scan.description["unreachable"] == "penalty" and best["n_failed"] == 0:  # else the penalty is all there is
        F = np.where(unreached, np.inf, F)
    for name, set_label, set_scale in zip(
        names, (ax.set_xlabel, ax.set_ylabel), (ax.set_xscale, ax.set_yscale), strict=False
    ):
        unit = scan.units[name]
        set_label(literal(name if unit == "1" else f"{name} / {unit}"))
        set_scale("log" if _is_logarithmic(scan.axes[name]) else "linear")

    spot = [best[name] for name in names]
    if len(names) == 1:
        _curve(ax, places[0], F, unreached, limits, is_samples)
        spot.append(best["objective"])
    elif is_samples:
        _cloud(ax, places, F, unreached, limits)
    else:
        _surface(ax, places, F.T, unreached.T, limits, spot)
    _mark(ax, spot, "best node")
    legend = ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=LEGEND_COLUMNS, **LEGEND)
    legend_height = LEGEND_ROW * math.ceil(len(legend.get_texts()) / LEGEND_COLUMNS)
    found = ", ".join(f"{name} = {best[name]:.5g}" for name in names)
    notes = ("" if scan.complete else " (unfinished scan)") + (f" ({n} not reached)" if (n := best["n_failed"]) else "")
    ax.set_title(f"{literal(found)}, $F$ = {best['objective']:.4g}{notes}", fontsize="small", pad=legend_height + 7)
    return ax


def _cells(scan: Scan, names: list[str]) -> tuple[list[Floats], Floats, Floats]:
    """The least F and n_failed on rising axes. Only an axis that runs one way can have its neighbours pooled."""
    steps = [np.diff(scan.axes[name]) for name in names]
    bins = MOST_CELLS if all((step > 0).all() or (step < 0).all() for step in steps) else None
    profiles, places = np.array([scan.profile(*names, of=output, bins=bins) for output in OUTPUTS]), []
    for number, name in enumerate(names):
        values = scan.axes[name]
        starts = np.arange(0, len(values), math.ceil(len(values) / bins) if bins else 1)
        middles = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
        middles, order = np.unique(middles, return_index=True)
        profiles = profiles.take(order, axis=number + 1)
        places.append(middles)
    return places, profiles[0], profiles[1]


def _samples(scan: Scan, names: list[str]) -> tuple[list[Floats], Floats, Floats]:
    """Worst first, so that the best are drawn on top."""
    F = scan["objective"]
    order = np.argsort(F)[:MOST_SAMPLES][::-1]
    return [scan.axes[name][order] for name in names], F[order], scan["n_failed"][order]


def _is_logarithmic(values: Floats) -> bool:
    if len(values) < 3 or values.min() <= 0 or values.max() < 10 * values.min():
        return False
    return bool(np.allclose(values[1:] / values[:-1], values[1] / values[0]))


def _mark(ax: Any, spot: list[float], label: str | None = None) -> None:
    ax.plot(*spot, "+", color=VAPOR, markersize=6, markeredgewidth=1.2, label=label, zorder=4)


def _curve(ax: Any, place: Floats, F: Floats, unreached: Any, limits: dict[float, float], is_samples: bool) -> None:
    ax.plot(place, F, "." if is_samples else "-", color=LIQUID, markersize=2)
    ax.set(ylabel="objective $F$", yscale="log" if np.nanmin(F) > 0 else "linear")
    for level, limit in limits.items():
        ax.axhline(limit, color=VAPOR, linestyle=LEVELS[level], linewidth=0.8, label=f"{level:.0%} confidence")
    if unreached.any():
        rug = {"transform": ax.get_xaxis_transform(), "color": FAINT, "label": MISSED}
        ax.plot(place[unreached], np.full(unreached.sum(), 0.98), "|", **rug)


def _colours(F: Floats) -> dict[str, Any]:
    from matplotlib.colors import LogNorm

    positive = F[np.isfinite(F) & (F > 0)]
    return {"cmap": "YlGnBu", "norm": LogNorm(positive.min(), positive.max(), clip=True) if positive.size else None}


def _opacity(F: Floats) -> float:
    """Of the grey over the nodes that miss a point. Under a penalty there is nothing to show through."""
    return 1.0 if np.isinf(F).any() else VEIL


def _cloud(ax: Any, places: list[Floats], F: Floats, unreached: Any, limits: dict[float, float]) -> None:
    """Samples have no neighbours to draw contours between, so those inside the 95 % region are picked out."""
    x, y = places
    dots = {"s": float(np.clip(2e4 / len(F), 1, 25)), "linewidths": 0, "rasterized": True}
    ax.figure.colorbar(ax.scatter(x, y, c=F, **_colours(F), **dots), ax=ax, label="objective $F$")
    if unreached.any():
        ax.scatter(x[unreached], y[unreached], color=UNSOLVED, alpha=_opacity(F), **dots)
        ax.fill([], [], color=UNSOLVED, label=MISSED)
    if limits:
        inside = limits[0.95] >= F
        ax.scatter(x[inside], y[inside], color="black", label="95% confidence", **dots)


def _surface(
    ax: Any, places: list[Floats], F: Floats, unreached: Any, limits: dict[float, float], spot: list[float]
) -> None:
    """`F` is over (y, x): infinite where it is a penalty, and NaN where the scan is unfinished."""
    from matplotlib.colors import ListedColormap

    colours, veil = _colours(F), {"cmap": ListedColormap([UNSOLVED]), "alpha": _opacity(F), "rasterized": True}
    has_contours = bool(limits) and min(F.shape) > 1

    def paint(on: Any) -> Any:
        mesh = on.pcolormesh(*places, np.ma.masked_invalid(F), rasterized=True, **colours)
        if unreached.any():
            on.pcolormesh(*places, np.ma.masked_equal(unreached, 0), **veil)
        if has_contours:
            styles = {"colors": "black", "linewidths": 0.7, "linestyles": list(LEVELS.values())}
            on.contour(*places, np.ma.masked_invalid(F), list(limits.values()), **styles)
        return mesh

    ax.figure.colorbar(paint(ax), ax=ax, label="objective $F$")
    if unreached.any():
        ax.fill([], [], color=UNSOLVED, label=MISSED)
    if not has_contours:
        return
    for level, style in LEVELS.items():
        ax.plot([], [], color="black", linewidth=0.7, linestyle=style, label=f"{level:.0%} confidence")
    inside = max(limits.values()) >= F
    spans = [np.flatnonzero(inside.any(axis=axis))[[0, -1]] for axis in (0, 1)]
    if all(
        last - first + 2 * FEWEST_ZOOMED < ZOOM_BELOW * len(place)
        for (first, last), place in zip(spans, places, strict=True)
    ):
        inset = _inset(ax, places, spans)
        paint(inset)
        _mark(inset, spot)


def _inset(ax: Any, places: list[Floats], spans: list[Any]) -> Any:
    """Empty axes around the spans of indices, in the corner farthest from them."""
    from matplotlib.ticker import MaxNLocator, NullLocator, ScalarFormatter

    corner, ranges = [], []
    for (first, last), place in zip(spans, places, strict=True):
        margin = max((last - first) // 4, FEWEST_ZOOMED)
        ranges.append((place[max(first - margin, 0)], place[min(last + margin, len(place) - 1)]))
        corner.append(0.14 if first + last > len(place) else 0.6)
    inset = ax.inset_axes((*corner, 0.34, 0.34), xscale=ax.get_xscale(), yscale=ax.get_yscale())
    inset.set(xlim=ranges[0], ylim=ranges[1])
    for axis in (inset.xaxis, inset.yaxis):
        axis.set(major_locator=MaxNLocator(3), minor_locator=NullLocator())
        axis.set_major_formatter(ScalarFormatter(useOffset=False))  # a logarithmic axis would label only its decades
    inset.tick_params(labelsize="xx-small", direction="in")
    for label in (*inset.get_xticklabels(), *inset.get_yticklabels()):
        label.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.8})
    ax.indicate_inset_zoom(inset, edgecolor="black")
    return inset
