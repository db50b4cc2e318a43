"""Where the measured data lies, and a model's pressures at measured points by direct calls."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

import fastvle as fv

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"  # other people's files, so not part of the project


def direct_pressures(model: fv.Model, data: fv.Dataset, parameters: dict[str, Any]) -> Any:
    """Over (parameter set, point of a binary); NaN where there is no solution.

    A point without x is a dew point, and of two dew pressures the one nearer to the measured P counts.
    """
    sets = {name: np.asarray(values)[:, None] for name, values in parameters.items()}
    options: dict[str, Any] = {"parameters": sets, "stability": False, "threads": 1}
    bubble, P = np.isfinite(data.x1), np.empty((max(map(len, sets.values())), len(data)))
    with warnings.catch_warnings(action="ignore", category=fv.EquilibriumWarning):
        if bubble.any():
            P[:, bubble] = fv.bubble_pressure(model, T=data.T[bubble], x1=data.x1[bubble], **options).P
        if not bubble.all():
            dew = data[~bubble]
            lower = fv.dew_pressure(model, T=dew.T, y1=dew.y1, **options).P
            upper = fv.dew_pressure(model, T=dew.T, y1=dew.y1, branch="retrograde", **options).P
            P[:, ~bubble] = np.where(np.abs(upper - dew.P) < np.abs(lower - dew.P), upper, lower)
    return P


def complete(data: fv.Dataset) -> fv.Dataset:
    """The points of a binary that have T, P and a composition."""
    return data[np.isfinite(data.T) & np.isfinite(data.P) & (np.isfinite(data.x1) | np.isfinite(data.y1))]
