"""A fit point by point: its residuals, or its calculated values beside the measured ones."""

import itertools
from typing import Any

import numpy as np

from fastvle.data.series import Indices, isotherms
from fastvle.plot import style
from fastvle.plot.legends import Entry, entry, figure_legend
from fastvle.plot.study import Study
from fastvle.plot.style import LIQUID, MARK
from fastvle.regression.residuals import RELATIVE, Residuals
from fastvle.regression.series import FEWEST_ON_CURVE, Series, outside

MOST_QUANTITIES, MOST_GROUPS = 12, 15
RANGES = 6  # of temperature, where there are more than MOST_GROUPS series
DOT: dict[str, Any] = {"ls": "none", "ms": 4, "mew": 0.8}
SWATCH: dict[str, Any] = {"lw": 5, "solid_capstyle": "butt"}
BARS: dict[str, Any] = {"fmt": " ", "color": "#BBBBBB", "lw": 0.6, "zorder": 1}
UNSOLVED: dict[str, Any] = {"marker": "x", "color": MARK, "ls": "none", "ms": 5, "zorder": 4}
CALCULATED: dict[str, Any] = {"ls": "none", "ms": 5, "mew": 0.8, "zorder": 3}
CROSSES = "+x1234"
WIDEST_LINEAR = 100.0  # ratio of pressures


def _temperature_ranges(study: Study, among: Indices) -> list[tuple[str, Indices, bool]]:
    from matplotlib.ticker import MaxNLocator

    axis = study.axis("T")
    T = axis.shown(study.data.T[among])
    edges = np.asarray(MaxNLocator(RANGES).tick_values(np.nanmin(T), np.nanmax(T)))
    place = np.where(np.isnan(T), -1, np.clip(np.digitize(T, edges) - 1, 0, len(edges) - 2))
    names = [*(f"{low:g} to {high:g} {axis.unit}" for low, high in itertools.pairwise(edges)), "T unknown"]
    return [(names[number], among[place == number], False) for number in np.unique(place)]


def _marked_series(study: Study) -> list[Series]:
    """A grid of a few temperatures goes by those, even if it lies on one isobar, as densities do."""
    T = study.data.T
    groups, levels = isotherms(T), len(np.unique(T))
    if len(groups) <= MOST_GROUPS and levels == len(groups) and FEWEST_ON_CURVE * levels <= len(T):
        return [Series("T", T[group[0]], group) for group in groups]
    return study.series


class Marking:
    """A colour for each isotherm, isobar or range of temperature, and a shape for each file.

    With one file the shapes follow the colours. Isobars are hollow.
    """

    def __init__(self, study: Study, among: Indices) -> None:
        series = _marked_series(study)
        groups = [(study.held(one), np.intersect1d(one.points, among), one.held == "P") for one in series]
        groups += [("T unknown", np.intersect1d(outside(study.data, series), among), False)]
        groups = [group for group in groups if len(group[1])]
        is_scattered = len(groups) > MOST_GROUPS or RANGES < len(groups) > len(among) / FEWEST_ON_CURVE
        if is_scattered and np.isfinite(study.data.T[among]).any():
            groups = _temperature_ranges(study, among)
        files, colors = np.unique(study.file[among]), style.ordered_colors(len(groups)) if groups[1:] else [LIQUID]
        self.parts: list[tuple[Indices, dict[str, Any]]] = []
        self.entries: list[Entry] = []
        for number, ((name, points, is_hollow), color) in enumerate(zip(groups, colors, strict=True)):
            look = DOT | {"color": color, "mfc": "white" if is_hollow else color}
            for file in files:
                shape = style.marker(file if len(study.sources) > 1 else number)
                self.parts.append((points[study.file[points] == file], look | {"marker": shape}))
            key = SWATCH | {"color": color} if len(study.sources) > 1 else look | {"marker": style.marker(number)}
            self.entries.append(entry(name, **key))
        if study.names_sources:
            self.entries += [entry(study.sources[i], **DOT, marker=style.marker(i), color=MARK) for i in files]

    def draw(self, ax: Any, rows: Residuals, across: Any, up: Any, uncertainty: Any) -> None:
        ax.errorbar(across, up, uncertainty, **BARS)
        for points, look in self.parts:
            if (own := np.isin(rows.point, points)).any():
                ax.plot(across[own], up[own], **look)


def _quantities(study: Study) -> list[str]:
    return list(dict.fromkeys(study.first.residuals.quantity.tolist()))[:MOST_QUANTITIES]


def _across(study: Study) -> tuple[Any, str]:
    """Where each point goes: at x1, or at T if that has more levels and the points lie on no isobar."""
    data, levels = study.data, len(np.unique(study.across))
    if levels > min(len(isotherms(data.T)), len(study.series)):
        return study.across, "$x_1$" + ", or $y_1$ at a dew point" * bool(np.isnan(data.x1).any())
    return study.axis("T").shown(data.T), study.axis("T").label


def draw_points(study: Study, ax: Any, quantity: str, among: Indices) -> list[Entry]:
    """The measured and the calculated values at some points. Returns the legend's entries."""
    (across, label), axis, marking = _across(study), study.axis(quantity), Marking(study, among)
    rows = study.first.residuals[quantity]
    up = np.where(np.isin(rows.point, among), axis.shown(rows.measured), np.nan)
    marking.draw(ax, rows, across[rows.point], up, rows.uncertainty / axis.scale)
    entries = list(marking.entries)
    colors = style.distinct_colors(len(study.fits)) if len(study.fits) > 1 else [MARK]
    for number, ((name, fit), color) in enumerate(zip(study.fits.items(), colors, strict=True)):
        rows, look = fit.residuals[quantity], CALCULATED | {"marker": CROSSES[number % len(CROSSES)], "color": color}
        own = np.isin(rows.point, among)
        ax.plot(across[rows.point[own]], axis.shown(rows.calculated[own]), **look)
        entries.append(entry(name or "calculated", **look))
    ax.set(xlabel=label, ylabel=axis.label)
    if quantity == "P" and np.nanmax(up, initial=0) > WIDEST_LINEAR * np.nanmin(up, initial=np.inf):
        ax.set_yscale("log")
    return entries


def plot_points(study: Study) -> Any:
    figure, axes = study.panels(len(quantities := _quantities(study)))
    for ax, quantity in zip(axes, quantities, strict=True):
        entries = draw_points(study, ax, quantity, np.arange(len(study.data)))
    figure_legend(figure, entries)
    return figure


def _difference(axis: style.Axis, is_relative: bool) -> str:
    symbol, _, index = axis.symbol.partition("_")
    lead = index.strip("{}") + "," if index else ""
    calculated, measured = (rf"{symbol}_\mathrm{{{lead}{which}}}" for which in ("calc", "exp"))
    if is_relative:
        return style.Axis(f"({calculated}/{measured} - 1)", "%").label
    return style.Axis(f"({calculated} - {measured})" if axis.unit else f"{calculated} - {measured}", axis.unit).label


def plot_residuals(study: Study) -> Any:
    """A panel for each quantity. Several fits get a row each, and the same scale down each column."""
    quantities, (across, label) = _quantities(study), _across(study)
    several, marking = len(study.fits) > 1, Marking(study, np.arange(len(study.data)))
    figure, axes = study.panels(len(quantities) * len(study.fits), columns=len(quantities) if several else None)
    panels = [(name, fit.residuals[quantity], quantity) for name, fit in study.fits.items() for quantity in quantities]
    for number, (ax, (name, rows, quantity)) in enumerate(zip(axes, panels, strict=True)):
        if number >= len(quantities):
            ax.sharey(axes[number % len(quantities)])
        axis = study.axis(quantity)
        scale = rows.measured / 100 if quantity in RELATIVE else axis.scale
        ax.axhline(0, color=MARK, lw=0.6, zorder=1.5)
        marking.draw(ax, rows, across[rows.point], (rows.calculated - rows.measured) / scale, rows.uncertainty / scale)
        if (failed := np.isnan(rows.calculated)).any():
            ax.plot(across[rows.point[failed]], np.zeros(failed.sum()), label="no solution", **UNSOLVED)
        ax.set(xlabel=label, ylabel=_difference(axis, quantity in RELATIVE))
        if several:
            ax.set_title(style.fitted_title(name, ax.bbox.width / figure.dpi), fontsize=style.TITLE_POINTS)
    has_failed = any(fit.n_failed for fit in study.fits.values())
    figure_legend(figure, marking.entries + [entry("no solution", **UNSOLVED)] * has_failed)
    return figure
