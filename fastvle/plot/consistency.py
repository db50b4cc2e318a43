"""Figures of the consistency tests: two panels for each series."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastvle.consistency.activities import Activities
from fastvle.consistency.area_results import AreaTest
from fastvle.consistency.checks import SeriesCheck
from fastvle.consistency.deviations import bubbles
from fastvle.consistency.findings import FAIL, NOT_APPLICABLE, mixture_name
from fastvle.consistency.series import ISOBAR, kind_of
from fastvle.consistency.verdict import MEANINGS
from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import Floats
from fastvle.plot.legends import place_legend
from fastvle.plot.style import (
    FAINT,
    LEGEND_POINTS,
    LIQUID,
    LIQUIDS,
    MARK,
    VAPOR,
    Axis,
    axis_of,
    fitted_title,
    literal,
    new_axes,
)
from fastvle.units import SI, Units

PANELS_SIZE = (4.6, 5.8)  # inches, for one series
MOST_ACROSS, MOST_SERIES = 3, 24


def _new_figure(count: int) -> tuple[Any, list[Any]]:
    """A figure, and an upper and a lower axes for each of `count` series."""
    from matplotlib import pyplot

    across = min(count, MOST_ACROSS)
    down = -(-count // across)
    figure = pyplot.figure(figsize=(across * PANELS_SIZE[0], down * PANELS_SIZE[1]), layout="constrained")
    cells = figure.subfigures(down, across, squeeze=False).ravel()[:count]
    return figure, [cell.subplots(2, sharex=True) for cell in cells]


def _measurements(ax: Any, data: Dataset, points: Any, marked: list[int], mark: str, units: Units) -> Axis:
    """Draws P, or an isobar's T, against composition, and returns that axis."""
    isobaric = kind_of(data[points]) == ISOBAR
    axis = axis_of("T" if isobaric else "P", data.P[points].max(), units)
    values = axis.shown(data.T if isobaric else data.P)
    ax.plot(data.x1[points], values[points], "o", color=LIQUID, markersize=4, label="liquid")
    if np.isfinite(data.y1[points]).any():
        ax.plot(data.y1[points], values[points], "s", color=VAPOR, markersize=4, fillstyle="none", label="vapor")
    if marked:
        ax.plot(data.x1[marked], values[marked], "x", color=MARK, markersize=9, label=mark)
    ax.set_ylabel(axis.label)
    return axis


def _finish(upper: Any, lower: Any, data: Dataset) -> None:
    lower.set_xlabel(f"mole fraction of {literal(data.components[0]) if data.components else 'component 1'}")
    place_legend(upper)
    if lower.get_legend_handles_labels()[0]:  # outside, where its markers cannot be taken for points
        spacing = {"columnspacing": 0.6, "handletextpad": 0.1, "borderaxespad": 0, "frameon": False}
        lower.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, fontsize=LEGEND_POINTS, **spacing)


def plot_area_test(test: AreaTest, axes: Any = None, units: Units = SI) -> Any:
    """The last fit through the points, above the deviations of the first fit."""
    upper, lower = axes = [new_axes(ax) for ax in (_new_figure(1)[1][0] if axes is None else axes)]
    first, data = test.steps[0], test.data
    axis = _measurements(upper, data, first.points, test.removed, "removed", units)
    kept = data[test.steps[-1].points]
    x = np.linspace(kept.x[0], kept.x[-1], 200)
    curve = bubbles(test.model, np.median(kept.T, keepdims=True), x, {})
    upper.plot(x[:, 0], axis.shown(curve.P), color=LIQUID, lw=1, label="last fit")
    if np.isfinite(kept.y1).any():
        upper.plot(curve.y1, axis.shown(curve.P), color=VAPOR, lw=1)
    upper.set_title(f"{_system(mixture_name(data, test.model))}\n{MEANINGS[test.verdict]}", fontsize="medium")
    (_published_deviations if test.method == "published" else _shares_of_limits)(lower, test, data.x1[first.points])
    _finish(upper, lower, data)
    return axes


def _system(text: str) -> str:
    return fitted_title(text, PANELS_SIZE[0] - 0.6)


def _published_deviations(ax: Any, test: AreaTest, x1: Floats) -> None:
    first, middles = test.steps[0], (x1[1:] + x1[:-1]) / 2
    ax.axhspan(-test.limits.dA, test.limits.dA, color=FAINT, alpha=0.15, lw=0)
    ax.axhspan(-test.limits.dP, test.limits.dP, color=LIQUID, alpha=0.12, lw=0)
    ax.plot(x1, first.dP, "o", color=LIQUID, markersize=4, label="pressure")
    ax.plot(middles, first.dA_data, "D", color=VAPOR, markersize=4, label="area, from the data")
    ax.plot(middles, first.dA_quad, "+", color=MARK, label="area, from the quadrature")
    ax.set_yscale("symlog", linthresh=test.limits.dA, linscale=1.5)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set_ylabel("deviation of the first fit / %")


def _shares_of_limits(ax: Any, test: AreaTest, x1: Floats) -> None:
    """Each deviation has a limit of its own, so one band serves only for their ratios."""
    first, middles = test.steps[0], (x1[1:] + x1[:-1]) / 2
    ax.axhspan(-1, 1, color=FAINT, alpha=0.15, lw=0)
    ax.plot(x1, first.dP / test.limits.dP, "o", color=LIQUID, markersize=4, label="pressure")
    ax.plot(middles, first.dA_data / first.dA_limit, "D", color=LIQUIDS, markersize=4, label="area")
    if np.isfinite(first.dy2).any():
        ax.plot(x1, first.dy2 / first.dy2_limit, "s", color=VAPOR, markersize=4, fillstyle="none", label="vapor")
    if (off := (stray := np.maximum(first.stray_P, first.stray_y)) > 1).any():
        ax.plot(x1[off], stray[off], "x", color=MARK, markersize=7, label="off the trend")
    span = max(1.6, *np.abs(ax.get_ylim()))
    ax.set_ylim(-span, span)
    ax.set_ylabel("first fit's deviation / its limit")


def _activity_coefficients(ax: Any, points: Activities) -> None:
    x1 = points.data.x1
    ax.axhline(0, color=FAINT, lw=0.5)
    ax.plot(x1, points.ln_gamma[:, 0], "o", color=LIQUID, markersize=4, label=r"ln $\gamma_1$")
    ax.plot(x1, points.ln_gamma[:, 1], "s", color=VAPOR, markersize=4, label=r"ln $\gamma_2$")
    ax.plot(x1, points.g, "+", color=MARK, label="$g^E/RT$")


def _plot_check(check: SeriesCheck, axes: Any, units: Units) -> None:
    heading = f"{_system(check.mixture)}\n{check.label_in(units).replace('deg', '°')}"
    if check.area:
        upper, _ = plot_area_test(check.area, axes, units)
        upper.set_title(f"{heading}\n{MEANINGS[check.area.verdict]}", fontsize="medium")
        return
    upper, lower = map(new_axes, axes)
    _measurements(upper, check.data, check.points, check.suspects, "suspect", units)
    outcomes = [finding.outcome for finding in check.findings.values() if finding.outcome != NOT_APPLICABLE]
    result = f"{outcomes.count(FAIL)} of {len(outcomes)} tests failed" if outcomes else "no test applies"
    upper.set_title(f"{heading}\n{result}", fontsize="medium")
    if (points := check.classical._activities) and len((complete := points.complete()).data):
        _activity_coefficients(lower, complete)
    else:
        lower.set_yticks([])
        lower.text(0.5, 0.5, "no activity coefficients", ha="center", color=FAINT, transform=lower.transAxes)
    _finish(upper, lower, check.data)


def plot_checks(checks: Sequence[SeriesCheck], units: Units = SI) -> Any:
    if len(checks) > MOST_SERIES:
        raise ValueError(f"a figure holds up to {MOST_SERIES} series, and there are {len(checks)}: split the file")
    figure, panels = _new_figure(len(checks))
    for check, axes in zip(checks, panels, strict=True):
        _plot_check(check, axes, units)
    return figure
