"""Van Ness's idea at any pressure: P and x fix the vapor, so a measured y is a true check."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastvle.consistency.classical import SUSPECT, ClassicalLimits
from fastvle.consistency.deviations import bubbles
from fastvle.consistency.findings import NOT_APPLICABLE, Finding, another_model
from fastvle.consistency.fitting import fitted
from fastvle.consistency.series import mixed_points
from fastvle.consistency.verdict import FEWEST_POINTS
from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import Floats
from fastvle.models.model import Model
from fastvle.regression.parameters import Box

# Past these the model does not follow the pressures, and its vapor says nothing about the data.
LARGEST_MEAN_DP = 3.0  # per cent
LEAST_SHARE_SOLVED = 0.7


def _deviations(model: Model, data: Dataset, box: Box | None, compared: Any) -> tuple[Floats, Floats]:
    """|dP| in per cent and |dy|, after a fit to every pressure and to the `compared` vapors."""

    def residuals(trials: Mapping[str, Floats]) -> Floats:
        bubble = bubbles(model, data.T, data.x, trials)
        return np.concatenate([bubble.P / data.P - 1, (bubble.y1 - data.y1)[:, compared]], axis=1)

    bubble = bubbles(fitted(model, residuals, box), data.T, data.x, {})
    return 100 * np.abs(bubble.P / data.P - 1), np.abs(bubble.y1 - data.y1)


def has_vapors(data: Dataset) -> bool:
    return int((data.y[mixed_points(data)].min(axis=1) > 0).sum()) >= FEWEST_POINTS


def predicted_vapor(
    model: Model, data: Dataset, box: Box | None, limits: ClassicalLimits, *, searched: bool, jointly: bool
) -> Finding:
    """Fits the parameters in `box` to the bubble pressures alone, and compares the model's y with the measured.

    Pressures may leave a flexible model's vapor undecided, so with `jointly` a joint fit must miss it too.
    `searched` says that other models are tried as well.
    """
    if not has_vapors(data):
        return Finding(NOT_APPLICABLE, f"needs {FEWEST_POINTS} or more points with both x and y")
    points = mixed_points(data)
    data = data[points]
    has_y = data.y.min(axis=1) > 0
    dP, dy = _deviations(model, data, box, np.zeros_like(has_y))
    if np.isfinite(dy[has_y]).mean() < LEAST_SHARE_SOLVED or np.nanmean(dP) > LARGEST_MEAN_DP:
        advice = another_model(model, searched)
        return Finding(NOT_APPLICABLE, f"the model does not follow the pressures to {LARGEST_MEAN_DP:g} %: {advice}")
    values = {"dy": float(np.nanmean(dy)), "dP": float(np.nanmean(dP))}
    passed, criterion = values["dy"] <= limits.dy, f"dy <= {limits.dy:g}"
    if box and jointly and not passed:
        dP, dy = _deviations(model, data, box, has_y)
        values |= {"joint_dy": float(np.nanmean(dy)), "joint_dP": float(np.nanmean(dP))}
        passed = values["joint_dy"] <= limits.dy and values["joint_dP"] < values["dP"] + limits.dP
        criterion += f", if need be in a joint fit that adds under {limits.dP:g} to dP"
    return Finding.judged(passed, criterion, points[has_y & ~(dy <= SUSPECT * limits.dy)].tolist(), **values)
