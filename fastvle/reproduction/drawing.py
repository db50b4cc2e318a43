"""What the papers' figures share."""

from collections.abc import Mapping, Sequence
from typing import Any

from fastvle.equilibrium.diagrams import Diagram
from fastvle.plot.diagram import add_diagram
from fastvle.plot.legends import entry, figure_legend
from fastvle.plot.style import PANEL_INCHES, TITLE_POINTS, new_axes
from fastvle.reproduction.measurements import Measured, at_pressure, at_temperatures

WIDTHS = (1.1, 0.4)  # of a diagram and of its enlarged vapor side, in journal columns
VAPOR_MARGIN = 2.5  # that panel's range of y2, over the y2 of the isotherm whose vapor is least pure at its purest


def panels(widths: Sequence[float], title: str = "", **options: Any) -> tuple[Any, list[Any]]:
    """A figure that pyplot does not keep, with axes side by side."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(PANEL_INCHES[0] * sum(widths), PANEL_INCHES[1]), layout="constrained")
    axes = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False, **options)[0]
    if title:
        figure.suptitle(title, fontsize=TITLE_POINTS)
    return figure, list(map(new_axes, axes))


def _draw(ax: Any, diagrams: Mapping[str, Sequence[Diagram]], sets: Sequence[Measured]) -> Any:
    """Returns the legend's entries."""
    drawn = set()
    for label, curves in diagrams.items():
        for curve in curves:
            own = at_temperatures(sets, curve.T[0]) if curve.kind == "pxy" else at_pressure(sets, curve.P[0])
            sheet = add_diagram(curve, {one.name: one.data for one in own}, ax, label=label)
            drawn |= {one.name for one in own}
    entries = sheet.finish(legend=False)
    named = {own.text for own in entries}  # the sheet names the sets only where it must tell them apart
    unnamed = [line for name in sorted(drawn) if (line := entry(name, ls="none")).text not in named]
    return [*entries, entry("points:", ls="none"), *unnamed] if unnamed else entries


def draw_binaries(diagrams: Mapping[str, Sequence[Diagram]], sets: Sequence[Measured], vapor: bool = False) -> Any:
    """Each labelled model's isotherms or isobars with their points. `vapor` adds a panel for the dew lines."""
    figure, (ax, *enlarged) = panels(WIDTHS if vapor else WIDTHS[:1])
    entries = _draw(ax, diagrams, sets)
    for other in enlarged:
        _draw(other, diagrams, sets)
        purest = min(curve.y1[curve.ok].max() for curves in diagrams.values() for curve in curves)
        limits = {"xlim": (max(1 - VAPOR_MARGIN * (1 - purest), 0), 1), "ylim": ax.get_ylim()}
        other.set(title="", xlabel="$y_1$", ylabel="", yscale=ax.get_yscale(), **limits)
        for line in other.lines:
            line.set_clip_on(True)
        other.tick_params(labelleft=False)
        other.locator_params(axis="x", nbins=3)
    figure_legend(figure, entries)
    return figure
