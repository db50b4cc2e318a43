"""Fits as JSON."""

import json
import os
from typing import Any

import numpy as np

from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import choice
from fastvle.files import read_text, write_text
from fastvle.models import saving as saved_models
from fastvle.regression.kinds import KINDS
from fastvle.regression.objective import UNREACHABLE
from fastvle.regression.residuals import Residuals
from fastvle.regression.result import Fit

FORMAT, FORMAT_VERSION = "fastvle-fit", 1


def summary(fit: Fit) -> dict[str, Any]:
    """The figures of a fit, without its model and data."""
    names = "parameters errors bounds objective chi_square reduced_chi_square degrees_of_freedom dP dy deviations"
    return {
        **{name: getattr(fit, name) for name in names.split()},
        "intervals": fit.intervals(),
        "correlation": fit.correlation.tolist(),
        "n_points": fit.n_points,
        "n_failed": fit.n_failed,
        "unreachable": fit.unreachable,
        "objective_names": fit.objective_names,
        "search": fit.search,
        "warnings": fit.warnings,
    }


def to_dict(fit: Fit) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **summary(fit),
        "model": saved_models.to_dict(fit.model),
        "residuals": fit.residuals.to_dict(),
        "unreached_cost": fit._unreached_cost,
        "kept": fit.kept.tolist(),
        "datasets": [dataset.to_dict() for dataset in fit.datasets],
    }


def from_dict(saved: Any) -> Fit:
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise ValueError("this is not a fit saved by fastvle")
    if saved.get("format_version") != FORMAT_VERSION:
        raise ValueError(f"the saved fit has format {saved.get('format_version')}: upgrade fastvle to read it")
    model = saved_models.from_dict(saved)
    try:
        bounds = {name: (float(low), float(high)) for name, (low, high) in saved["bounds"].items()}
        # JSON has only null for an error that is infinite, or unknown for lack of measurements.
        missing = np.inf if saved["degrees_of_freedom"] > 0 else np.nan
        fit = Fit(
            model,
            tuple(Dataset.from_dict(dataset) for dataset in saved["datasets"]),
            np.array(saved["kept"], dtype=np.intp),
            tuple(saved["objective_names"]),
            bounds,
            {name: missing if (error := saved["errors"][name]) is None else float(error) for name in bounds},
            np.array(saved["correlation"], dtype=float).reshape(len(bounds), len(bounds)),
            Residuals.from_dict(saved["residuals"]),
            dict(saved["search"]),
            tuple(map(str, saved["warnings"])),
            UNREACHABLE[choice("unreachable", saved.get("unreachable", "penalty"), UNREACHABLE)],
            float(saved.get("unreached_cost", 0.0)),
        )
        known = bounds.keys() <= model.parameters.keys() and set(fit.objective_names) <= KINDS.keys()
        sized = fit.kept.shape == (len(fit.data),) and len(fit.objective_names) == len(fit.datasets)
        if not (known and sized and np.isin(fit.residuals.point, np.arange(len(fit.data))).all()):
            raise ValueError("its parameters, objective or residuals do not belong to its model and data")
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError) as error:
        raise ValueError(f"the saved fit is damaged: {error!r}") from None
    return fit


def without_nan(record: Any) -> Any:
    """With None for each NaN and infinity, which strict JSON lacks."""
    return json.loads(json.dumps(record), parse_constant=lambda _: None)


def save_fit(fit: Fit, path: str | os.PathLike[str], force: bool) -> None:
    write_text(path, json.dumps(without_nan(to_dict(fit)), indent=1) + "\n", force=force)


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """The fit in a file written by `Fit.save` or `fastvle fit -o`. Nothing is calculated again."""
    text = read_text(path)
    try:
        return from_dict(json.loads(text))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{os.fspath(path)}: a saved fit must be JSON: {error}") from None
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None
