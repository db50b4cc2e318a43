"""Fitted models through their data."""

from typing import Any

import numpy as np

from fastvle.data.series import Indices
from fastvle.equilibrium.bubble_dew import bubble_pressure
from fastvle.equilibrium.diagrams import pxy, txy
from fastvle.equilibrium.status import quietly
from fastvle.plot import style
from fastvle.plot.bands import band_level, draw_bands, has_bands
from fastvle.plot.diagram import add_diagram
from fastvle.plot.legends import Entry, entry, figure_legend, place_legends
from fastvle.plot.overlay import Sheet
from fastvle.plot.residuals import DOT, WIDEST_LINEAR, draw_points, plot_points
from fastvle.plot.study import Study
from fastvle.regression.series import FEWEST_ON_CURVE, Series, isopleths_of, outside

MOST_PANELS = 12
MOST_OVERLAID = 6  # series on one panel, unless one axis is asked for
ISOPLETH_POINTS = 60


def _is_binary_boundary(study: Study) -> bool:
    return len(study.first.model.components) == 2 and not {"rho", "V_excess"} & study.first.deviations.keys()


def _with_curves(study: Study, xy: bool) -> tuple[list[Series], list[Series]]:
    """The isotherms and isobars that get curves, and the isopleths. Among many, a point or two make no series."""
    series, data = study.series, study.data
    if xy and (measured := [one for one in series if np.isfinite(data.x1 + data.y1)[one.points].any()]):
        series = measured
    long = [one for one in series if len(one.points) >= FEWEST_ON_CURVE]
    is_few, every = len(series) <= MOST_PANELS, [] if xy else isopleths_of(data, np.arange(len(data)))
    if is_few and (2 * len(long) >= len(series) or not every):
        return series, []
    if every and len(every) + len(outside(data, every)) < len(long) + len(outside(data, long)):
        return [], every
    return (series, []) if is_few else (long, [] if xy else isopleths_of(data, outside(data, long)))


def _grouped(series: list[Series], fits: int, overlay: bool | None, xy: bool) -> list[list[Series]]:
    """The series of each panel. On an x-y diagram isotherms and isobars can share one."""
    if overlay is False or (overlay is None and len(series) <= MOST_PANELS):
        return [[one] for one in series]
    kinds = [series] if xy else [[one for one in series if one.held == held] for held in "TP"]
    most = len(series) if overlay else max(MOST_OVERLAID // fits, -(-len(series) // MOST_PANELS))
    shares = [(kind, np.array_split(np.arange(len(kind)), -(-len(kind) // most))) for kind in kinds if kind]
    return [[kind[i] for i in share] for kind, own in shares for share in own]


def _draw_series(study: Study, ax: Any, series: list[Series], xy: bool, bands: float | None) -> Sheet:
    largest = np.nanmax(study.data.P[np.concatenate([one.points for one in series])], initial=0)
    largest = study.highest_isobar if series[-1].held == "P" else largest
    for label, fit in study.fits.items():
        for one in series:
            diagram = pxy(fit.model, T=one.value) if one.held == "T" else txy(fit.model, P=one.value)
            files = study.file[one.points]
            sets = {study.sources[file]: study.data[one.points[files == file]] for file in np.unique(files)}
            data = sets if study.names_sources else [*sets.values()]
            sheet = add_diagram(diagram, data, ax, label=label, units=study.units, xy=xy, largest=largest)
            if bands and has_bands(fit):
                draw_bands(fit, one, diagram, sheet, bands)
    if study.names_sources:
        sheet.sources = list(dict.fromkeys([*sheet.sources, *study.sources]))
    return sheet


def _draw_isopleths(study: Study, ax: Any, isopleths: list[Series]) -> list[Entry]:
    """The bubble pressure of each liquid over the temperatures at which it was measured."""
    data, T_axis, P_axis, entries = study.data, study.axis("T"), study.axis("P"), []
    for number, (one, color) in enumerate(zip(isopleths, style.ordered_colors(len(isopleths)), strict=True)):
        own, look = data[one.points], DOT | {"color": color, "marker": style.marker(number)}
        errors = np.nan_to_num(own.u_P / P_axis.scale), np.nan_to_num(own.u_T / T_axis.scale)
        ax.errorbar(T_axis.shown(own.T), P_axis.shown(own.P), *errors, lw=0.8, **look)
        entries.append(entry(study.held(one), **look))
        T = np.linspace(np.nanmin(own.T), np.nanmax(own.T), ISOPLETH_POINTS)
        for place, fit in enumerate(study.fits.values()):
            with quietly():
                found = bubble_pressure(fit.model, T=T, x1=one.value)
            P = P_axis.shown(np.where(found.ok, found.P, np.nan))
            ax.plot(T_axis.shown(T), P, color=color, lw=1.4, ls=style.dashes(place))
    ax.set(xlabel=T_axis.label, ylabel=P_axis.label)
    pressures = data.P[np.concatenate([one.points for one in isopleths])]
    if np.nanmax(pressures) > WIDEST_LINEAR * np.nanmin(pressures):
        ax.set_yscale("log")
    models = enumerate(study.fits)
    return entries + [entry(name or "calculated", color=style.MARK, lw=1.4, ls=style.dashes(i)) for i, name in models]


def _on_axes(study: Study, ax: Any, xy: bool, bands: float | None) -> Any:
    series, isopleths = _with_curves(study, xy)
    if len(_grouped(series, 1, True, xy)) != 1 or isopleths or (not xy and len(outside(study.data, series))):
        raise ValueError("one axis holds isotherms or isobars, and this fit has both, or other points: leave out ax")
    _draw_series(study, ax, series, xy, bands).finish()
    return ax.figure


def _draw_rest(study: Study, ax: Any, rest: Indices) -> list[Entry]:
    ax.set_title("other points", fontsize=style.TITLE_POINTS)
    return draw_points(study, ax, str(study.first.residuals.quantity[0]), rest)


def plot_fit(
    study: Study, *, ax: Any = None, overlay: bool | None = None, xy: bool = False, bands: bool | float = False
) -> Any:
    """Phase diagrams for a binary's isotherms, isobars and isopleths. Other data is drawn point by point."""
    level = band_level(bands, study.fits.values())
    series, isopleths = _with_curves(study, xy) if _is_binary_boundary(study) else ([], [])
    if not series and (xy or bands or overlay or ax is not None):
        raise ValueError("this figure needs a binary's isotherms or isobars, and the fit has none: draw the plain one")
    if not series and not isopleths:
        return plot_points(study)
    if ax is not None:
        if overlay is False:
            raise ValueError("overlay=False asks for a panel for each series, and ax for one axis: choose one")
        return _on_axes(study, ax, xy, level)
    groups = _grouped(series, len(study.fits), overlay, xy)
    rest = outside(study.data, series + isopleths)[: 0 if xy else None]
    count = len(groups) + bool(isopleths) + bool(len(rest))
    is_uniform = 1 < count == len(groups) == len(series)  # so that one legend serves all panels
    figure, axes = study.panels(count, inches=None if is_uniform else style.PANEL_INCHES)
    legends = []
    for panel, group in zip(axes, groups, strict=False):
        sheet = _draw_series(study, panel, group, xy, level)
        legends.append(sheet.finish(legend=False))
        panel.set_title(sheet.held(sheet.layers[0].condition) if len(group) == 1 else "", fontsize=style.TITLE_POINTS)
    if isopleths:
        legends.append(_draw_isopleths(study, axes[len(groups)], isopleths))
    if len(rest):
        legends.append(_draw_rest(study, axes[-1], rest))
    if is_uniform:
        once = {one.text: one for entries in legends for one in entries}
        figure_legend(figure, sorted(once.values(), key=lambda one: one.rank))
    else:
        place_legends(figure, axes, legends, may_grow=not xy)
    return figure
