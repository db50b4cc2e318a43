"""A binary's global phase diagram as a figure."""

from typing import Any

from fastvle.equilibrium.pt_diagram import PTDiagram
from fastvle.plot.legends import place_legend
from fastvle.plot.overlay import MARGIN, sheet_of
from fastvle.plot.style import FAINT, LIQUID, MARK, VAPOR, new_axes

HEADROOM = 1.3  # above the highest pressure at which a line turns or ends
SHOWN_OF_OPEN = 0.7  # the least share of its range in T, for a line from a pure fluid to P_max
OPEN_ABOVE = 0.99  # of P_max; a line that gets so high runs on
LEAST_SHOWN = 0.004  # of the axis; colder than this, the lines lie on its foot


def _highest(diagram: PTDiagram) -> float:
    """Leaves out most of a line that only rises to P_max, beside which the rest would be too flat to read."""
    features = [end.P for end in diagram.end_points]
    features += [curve.P[-1] for curve in diagram.vapor_pressure_curves if len(curve.P)]
    for line in diagram.critical_lines:
        slopes = line.P[1:] - line.P[:-1]
        features += line.P[1:-1][slopes[1:] * slopes[:-1] < 0].tolist()
        if line.z.min() == 0 and line.P.max() > OPEN_ABOVE * diagram.P_max:
            travelled = abs(line.T - line.T[0])
            features.append(line.P[(travelled >= SHOWN_OF_OPEN * travelled.max()).argmax()])
    return min(HEADROOM * max(features, default=diagram.P_max), diagram.P_max)


def draw_pt_diagram(diagram: PTDiagram, ax: Any, units: Any = None) -> Any:
    curves = [curve for curve in diagram.vapor_pressure_curves if len(curve.T)]
    lines: list[Any] = [*curves, *diagram.three_phase_lines, *diagram.critical_lines]
    if not lines:
        raise ValueError("there is nothing to draw: no line lies above T_min and below P_max")
    ax, top = new_axes(ax), _highest(diagram)
    sheet, before = sheet_of(ax, "pt", top, units), len(ax.lines)
    T, P = sheet.T.shown, sheet.P.shown
    for curve in curves:
        ax.plot(T(curve.T), P(curve.P), color=FAINT, lw=1.2, label="vapor pressure")
        if curve.rho_liquid[-1] == curve.rho_vapor[-1]:
            ax.plot(T(curve.T[-1]), P(curve.P[-1]), "o", ms=4, color=FAINT, zorder=3)
    for critical in diagram.critical_lines:
        ax.plot(T(critical.T), P(critical.P), color=LIQUID, lw=1.4, label="critical line")
    for three in diagram.three_phase_lines:
        ax.plot(T(three.T), P(three.P), color=VAPOR, lw=1.4, ls="--", label="three phases")
    for end in diagram.end_points:
        style = {"ms": 4.5, "color": MARK, "mfc": "white", "zorder": 4, "clip_on": False}
        ax.plot(T(end.T), P(end.P), "^" if end.end == "upper" else "v", label=f"{end.end} end point", **style)
    shown = [t for line in lines for t in line.T[(line.P > LEAST_SHOWN * top) & (line.P < HEADROOM * top)]]
    shown += [end.T for end in diagram.end_points] + [line.T.max() for line in curves]
    if len(set(shown)) > 1:
        margin = MARGIN * (max(shown) - min(shown))
        ax.set_xlim(T(max(min(shown) - margin, diagram.T_min)), T(max(shown) + margin))
    ax.set(xlabel=sheet.T.label, ylabel=sheet.P.label, ylim=(0, P(top)))
    sheet.others += ax.lines[before:]
    names = " + ".join(diagram.components)
    sheet.set_title(f"{names}, type {diagram.type}" if diagram.type else names)
    if sheet.layers:
        sheet.finish()
    else:
        place_legend(ax)
    return ax
