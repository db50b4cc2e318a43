"""A fitted model beside its data, and its residuals."""

import math
from typing import Any, NamedTuple

import numpy as np

from fastvle.data.series import isobars, isotherms
from fastvle.equilibrium.diagrams import pxy, txy
from fastvle.plot.style import FAINT, LIQUID, MARK, VAPOR, literal, new_axes, pressure_unit
from fastvle.regression.residuals import RELATIVE, Residuals
from fastvle.regression.result import Fit

MOST_PANELS, COLUMNS, PANEL_INCHES = 12, 3, (4.6, 3.7)
MEASURED: dict[str, Any] = {"fmt": "o", "ms": 4, "mfc": "white", "color": LIQUID, "lw": 0.8}


class Axis(NamedTuple):
    symbol: str
    unit: str = ""
    scale: float = 1.0  # SI units in one `unit`

    @property
    def label(self) -> str:
        return f"${self.symbol}$" + (self.unit and f" / {self.unit}")


def _axis(quantity: str, rows: Residuals) -> Axis:
    if quantity == "P":
        scale, label = pressure_unit(rows.measured.max())
        return Axis("P", label.split()[-1], scale)
    known = {"T": Axis("T", "K"), "rho": Axis(r"\rho", "mol/L", 1e3), "V_excess": Axis("V^E", "cm³/mol", 1e-6)}
    return known.get(quantity) or Axis(f"{quantity[0]}_{{{quantity[1:]}}}")


def _panels(fit: Fit, count: int) -> tuple[Any, list[Any]]:
    from matplotlib import pyplot

    columns = 2 if count == 4 else min(count, COLUMNS)
    rows = math.ceil(count / columns)
    figure = pyplot.figure(figsize=(PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows), layout="constrained")
    names = [f"{literal(component.name)} ({i})" for i, component in enumerate(fit.model.components, 1)]
    figure.suptitle(" + ".join(names) if len(names) <= 4 else f"{len(names)} components", fontsize=10, wrap=True)
    return figure, [new_axes(figure.add_subplot(rows, columns, number + 1)) for number in range(count)]


def _quantity_panels(fit: Fit) -> tuple[Any, list[tuple[Any, str, Residuals, Any]]]:
    """A panel for each quantity compared, with its rows and where they go: at x1, or at T if that has more levels."""
    data, quantities = fit.data, list(dict.fromkeys(fit.residuals.quantity.tolist()))[:MOST_PANELS]
    first = np.where(np.isnan(data.x1), data.y1, data.x1)
    across, label = (first, "$x_1$") if len(np.unique(first)) > len(isotherms(data.T)) else (data.T, "$T$ / K")
    if across is first and np.isnan(data.x1).any():
        label += ", or $y_1$ at a dew point"
    figure, axes = _panels(fit, len(quantities))
    panels = []
    for ax, quantity in zip(axes, quantities, strict=True):
        ax.set_xlabel(label)
        panels.append((ax, quantity, rows := fit.residuals[quantity], across[rows.point]))
    return figure, panels


def _plot_points(fit: Fit) -> Any:
    figure, panels = _quantity_panels(fit)
    for ax, quantity, rows, across in panels:
        axis = _axis(quantity, rows)
        ax.errorbar(across, rows.measured / axis.scale, rows.uncertainty / axis.scale, label="measured", **MEASURED)
        ax.plot(across, rows.calculated / axis.scale, "+", color=VAPOR, zorder=3, label="calculated")
        ax.set_ylabel(axis.label)
        if quantity == "P" and rows.measured.max() > 100 * rows.measured.min():
            ax.set_yscale("log")
        ax.legend(frameon=False, fontsize=8)
    return figure


def plot_fit(fit: Fit) -> Any:
    """Phase diagrams for a binary's isotherms or isobars. Other data is drawn point by point."""
    data = fit.data
    at_T, at_P = isotherms(data.T), isobars(data.P)
    groups = at_P if 0 < len(at_P) < len(at_T) else at_T
    is_boundary = not {"rho", "V_excess"} & fit.deviations.keys()
    if len(fit.model.components) != 2 or not is_boundary or len(groups) > MOST_PANELS:
        return _plot_points(fit)
    figure, axes = _panels(fit, len(groups))
    for ax, points in zip(axes, groups, strict=True):
        series = data[points]
        diagram = txy(fit.model, P=series.P.mean()) if groups is at_P else pxy(fit.model, T=series.T.mean())
        diagram.plot(data=series, ax=ax)
        ax.set_title(ax.get_title().rpartition(", ")[2], fontsize=10)  # the figure's title has the names
    return figure


def plot_residuals(fit: Fit) -> Any:
    figure, panels = _quantity_panels(fit)
    for ax, quantity, rows, across in panels:
        axis = _axis(quantity, rows)
        scale = rows.measured / 100 if quantity in RELATIVE else axis.scale
        ax.axhline(0, color=FAINT, lw=0.8)
        ax.errorbar(across, (rows.calculated - rows.measured) / scale, rows.uncertainty / scale, **MEASURED)
        if (failed := np.isnan(rows.calculated)).any():
            ax.plot(across[failed], np.zeros(failed.sum()), "x", color=MARK, label="no solution")
            ax.legend(frameon=False, fontsize=8)
        unit = "%" if quantity in RELATIVE else axis.unit
        ax.set_ylabel(f"calculated less measured {axis._replace(unit=unit).label}")
    return figure
