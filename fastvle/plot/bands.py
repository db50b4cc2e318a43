"""Prediction bands about a fitted model's curves.

Each point of an isotherm or isobar is a bubble point, with P(T, x1) and y1(T, x1). Their derivatives give how far a
parameter moves a curve along its normal, which stays finite where the curve turns back. A new measurement scatters
along the axes too, so each point has an ellipse of confidence, and the band is what those ellipses sweep.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.bubble_dew import bubble_pressure
from fastvle.equilibrium.diagrams import Diagram
from fastvle.equilibrium.status import quietly, warn_caller
from fastvle.plot.diagram import bubble_curves
from fastvle.plot.overlay import Sheet
from fastvle.plot.style import INNER, LIQUID, OUTER, VAPOR
from fastvle.regression.bands import predicted, standard_error
from fastvle.regression.result import Fit
from fastvle.regression.series import Series
from fastvle.regression.statistics import interval_factor

USUAL_LEVEL = 0.95
SAME_POINT = 1e-5  # in ln P; a bubble point further from the curve lies on another branch
T_STEP, X_STEP = 1e-4, 1e-6  # of the central differences; T in K
CORNERS = 24  # of an ellipse
X1, Y1, LEVEL = range(3)  # the level is P on an isotherm and T on an isobar, as a share of the diagram's height


class Sensitivity(NamedTuple):
    """Each field is over (X1, Y1 or LEVEL; ...; point)."""

    place: Any
    tangent: Any
    by_parameter: Any
    by_held: Any  # the shift from one uncertainty of the quantity that is held
    noise: Any  # the uncertainty of a measurement


def has_bands(fit: Fit) -> bool:
    return bool(fit.bounds) and fit.degrees_of_freedom > 0


def band_level(bands: bool | float, fits: Iterable[Fit]) -> float | None:
    """The confidence level that `bands` asks for, if any."""
    if bands is False or bands is None:
        return None
    if bands is not True and not (isinstance(bands, float) and 0 < bands < 1):
        raise ValueError(f"bands must be True, or a confidence level between 0 and 1, not {bands!r}")
    if not any(map(has_bands, fits)):
        raise ValueError("a band needs fitted parameters, and more measurements than parameters")
    return USUAL_LEVEL if bands is True else bands


def _usual_uncertainty(fit: Fit, series: Series, quantity: str) -> float:
    """The median by which the series' points, or else all, were weighted; relative for P, and zero if not compared."""
    rows = fit.residuals[quantity]
    values, own = rows.uncertainty / (rows.measured if quantity == "P" else 1), np.isin(rows.point, series.points)
    return float(np.median(values[own] if own.any() else values)) if len(values) else 0.0


def _slopes(fit: Fit, T: Any, x1: Any) -> tuple[Any, Any]:
    """The derivatives of (P, y1) by x1, and by T."""
    liquids = np.clip([x1 - X_STEP, x1 + X_STEP, x1, x1], 0, 1)
    near = bubble_pressure(fit.model, T=np.array([T, T, T - T_STEP, T + T_STEP]), x1=liquids)
    steps = np.diff([near.P, near.y1], axis=1)
    return steps[:, 0] / (liquids[1] - liquids[0]), steps[:, 2] / (2 * T_STEP)


def _sensitivity(fit: Fit, series: Series, x1: Any, level: Any, height: float) -> Sensitivity:
    is_isotherm, held, zero = series.held == "T", np.full(len(x1), series.value), np.zeros(len(x1))
    T, P = (held, level) if is_isotherm else (level, held)
    (found, P_by), (_, y_by) = (predicted(fit, bubble_pressure, name, {"T": T, "x1": x1}) for name in ("P", "y1"))
    (P_x, y_x), (P_T, y_T) = _slopes(fit, T, x1)
    u_x, u_y, u_T, u_ln_P = (_usual_uncertainty(fit, series, name) for name in ("x1", "y1", "T", "P"))
    # The curve is where the bubble pressure less P vanishes, and (P_x, P_level) is the gradient of that.
    P_level, y_level = (zero - height, zero) if is_isotherm else (P_T * height, y_T * height)

    def moved(dx: Any, d_level: Any, dy: Any = 0.0) -> Any:
        return np.array([dx, y_x * dx + y_level * d_level + dy, d_level])

    def back_on_curve(dP: Any, dy: Any) -> Any:
        step = -dP / (P_x**2 + P_level**2)
        return moved(step * P_x, step * P_level, dy)

    is_on_curve = found.ok & (abs(np.log(found.P / P)) < SAME_POINT)
    return Sensitivity(
        place=np.where(is_on_curve, [x1, found.y1, level / height], np.nan),
        tangent=moved(P_level, -P_x),
        by_parameter=back_on_curve(P_by, y_by),
        by_held=back_on_curve(P_T * u_T, y_T * u_T) if is_isotherm else back_on_curve(-P * u_ln_P, 0.0),
        noise=np.array([zero + u_x, zero + u_y, (P * u_ln_P if is_isotherm else zero + u_T) / height]),
    )


def _swept(centres: Any, covariances: Any) -> Any:
    """The hull of each two neighbouring ellipses, over (step, corner, axis). Both arguments have the points last."""
    angles = (np.arange(CORNERS) + 0.5) * 2 * np.pi / CORNERS
    directions = np.array([np.cos(angles), np.sin(angles)])
    reach = np.einsum("ijp,jc->pci", covariances, directions)
    length = np.sqrt(np.maximum(np.einsum("pci,ic->pc", reach, directions), np.finfo(float).tiny))
    corners = centres.T[:, None] + reach / length[..., None]
    is_further = np.einsum("pci,ic->pc", np.diff(corners, axis=0), directions) > 0
    is_known = np.isfinite(corners).all(axis=(1, 2))
    return np.where(is_further[..., None], corners[1:], corners[:-1])[is_known[1:] & is_known[:-1]]


def _outlines(fit: Fit, curve: Sensitivity, axes: list[int], level: float) -> Iterator[tuple[Any, float]]:
    """The pieces and the opacity of the band of a new measurement, and then of the curve's."""
    place, tangent, by_parameter, by_held, noise = (field[axes] for field in curve)
    normal = np.array([-tangent[1], tangent[0]]) / np.hypot(*tangent)
    slopes, factor = (normal[:, None] * by_parameter).sum(axis=0), interval_factor(fit.degrees_of_freedom, level)
    for scatter, opacity in ((1.0, OUTER), (0.0, INNER)):
        shift = normal * standard_error(fit, slopes, scatter * (normal * by_held).sum(axis=0))
        covariance = shift * shift[:, None] + scatter * fit.reduced_chi_square * np.eye(2)[..., None] * noise**2
        yield _swept(place, factor**2 * covariance), opacity


def draw_bands(fit: Fit, series: Series, diagram: Diagram, sheet: Sheet, level: float) -> None:
    """About the sheet's last diagram. The limits of the axes stay those of the curves and points."""
    from matplotlib.collections import PolyCollection
    from matplotlib.path import Path

    if not np.isfinite(list(fit.errors.values())).all():
        return warn_caller("the data leave a parameter open, so the bands are endless and are not drawn", UserWarning)
    name, sheet.band_level = "P" if series.held == "T" else "T", level
    axis, measured = getattr(sheet, name), getattr(fit.data, name)[series.points]
    height = np.nanmax(measured) if name == "P" else np.ptp(np.r_[measured, diagram.T[diagram.ok]])
    views = [([X1, Y1], LIQUID)] if sheet.kind == "xy" else [([X1, LEVEL], LIQUID), ([Y1, LEVEL], VAPOR)]
    x1, levels = bubble_curves(diagram)
    with quietly(), np.errstate(all="ignore"):
        curve = _sensitivity(fit, series, x1, levels, height)
        outlines = [(color, *outline) for axes, color in views for outline in _outlines(fit, curve, axes, level)]
    for color, pieces, opacity in outlines:
        if sheet.kind != "xy":
            pieces[..., 1] = axis.shown(pieces[..., 1] * height)
        whole: Any = Path.make_compound_path_from_polys(pieces)  # one path, so that its overlaps are no darker
        fill = PolyCollection([], facecolor=color, alpha=opacity, lw=0, zorder=0.5)
        fill.set_verts_and_codes([whole.vertices], [whole.codes])
        sheet.layers[-1].fills.append(sheet.ax.add_collection(fill, autolim=False))
