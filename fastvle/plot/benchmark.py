"""A benchmark as a figure: a row for each model."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fastvle.plot.style import FAINT, LEGEND_POINTS, MARK, distinct_colors, new_axes, wrapped
from fastvle.regression.result import DEVIATIONS
from fastvle.units import SI, Units

if TYPE_CHECKING:
    from fastvle.benchmarking.result import Benchmark

ROW_INCHES, MARGIN_INCHES, COLUMN_INCHES, LABEL_LETTERS = 0.42, 1.2, 2.7, 22
BAR = 0.7  # the height of a box or bar, as a share of a row
SPREAD = 0.56  # of the systems' dots, as a share of a row
GOLDEN = 0.5 * (5**0.5 - 1)  # its multiples spread evenly, and are the same in every figure
FEWEST_FOR_BOX = 5
MARGIN = 0.05  # beyond the last dot on a linear axis
WIDEST_RANGE = 1e-5  # of a logarithmic axis; an exact fit would stretch it without end


def _deviations(ax: Any, result: "Benchmark", quantity: str, colors: list[Any], units: Units) -> None:
    """A dot for each system, under a box of the quartiles."""
    unit = DEVIATIONS[quantity][0]
    means = [units.convert(result._deviations(label, quantity), unit, difference=True) for label in result.models]
    least = WIDEST_RANGE * (max(one.max() for one in means) or 1)
    for row, (values, color) in enumerate(zip(np.maximum(means, least), colors, strict=True)):
        heights = row + SPREAD * ((0.5 + GOLDEN * np.arange(len(values))) % 1 - 0.5)
        is_crowd = len(values) >= FEWEST_FOR_BOX
        ax.scatter(values, heights, s=9 if is_crowd else 20, color=color, alpha=0.55 if is_crowd else 1, linewidths=0)
        if is_crowd:
            low, median, high = np.percentile(values, (25, 50, 75))
            ax.barh(row, high - low, BAR, low, fill=False, edgecolor=MARK, linewidth=0.7)
            ax.vlines(median, row - BAR / 2, row + BAR / 2, color=MARK, linewidth=1.6)
    ax.use_sticky_edges = False
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    if high < 10 * low:  # a logarithmic axis would have one label or none
        ax.set_xscale("linear")
        ax.set_xlim(0, (1 + MARGIN) * high)
        ax.locator_params(axis="x", nbins=4)
    else:
        ax.xaxis.set_major_formatter("{x:g}")
        ax.tick_params(axis="x", which="minor", labelbottom=False)
    ax.set_xlabel(rf"mean $|\Delta {quantity}|$ of a system" + (unit and f" / {units.symbol(unit)}"))


def _wins(ax: Any, result: "Benchmark", colors: list[Any]) -> None:
    rows = range(len(result.models))
    described = [sum(label == name for _, name in result.fits) for label in result.models]
    ax.barh(rows, described, BAR, fill=False, edgecolor=FAINT, linewidth=0.7)
    ax.barh(rows, list(result.wins.values()), BAR, color=colors)
    for row, wins, count in zip(rows, result.wins.values(), described, strict=True):
        place = {"xytext": (3, 0), "textcoords": "offset points", "va": "center"}
        ax.annotate(f"{wins} of {count}", (count, row), fontsize=LEGEND_POINTS, **place)
    ax.set_xlim(0, 1.5 * max(*described, 1))
    ax.xaxis.get_major_locator().set_params(integer=True, nbins=6)
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= max(described)])
    ax.tick_params(axis="x", which="minor", bottom=False, top=False)
    ax.set_xlabel("wins, of the systems described")


def plot_benchmark(result: "Benchmark", units: Units = SI) -> Any:
    from matplotlib import pyplot

    quantities = [name for name in result._quantities if len(result._deviations(result.models[0], name))]
    count, colors = len(result.models), distinct_colors(len(result.models))
    size = max(COLUMN_INCHES * (len(quantities) + 1), 2 * COLUMN_INCHES), ROW_INCHES * count + MARGIN_INCHES
    figure, (axes,) = pyplot.subplots(
        1, len(quantities) + 1, figsize=size, layout="constrained", sharey=True, squeeze=False
    )
    for ax in map(new_axes, axes):
        ax.tick_params(axis="y", which="both", left=False, right=False)
    for ax, quantity in zip(axes, quantities, strict=False):
        _deviations(ax, result, quantity, colors, units)
    _wins(axes[-1], result, colors)
    axes[0].set_yticks(range(count), [wrapped(label, LABEL_LETTERS) for label in result.models])
    axes[0].set_ylim(count - 0.5, -0.5)
    figure.suptitle(result._basis(), fontsize=LEGEND_POINTS + 1)
    return figure
