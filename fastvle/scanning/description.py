"""What a scan file says about itself: all that is needed to repeat the scan, or to tell it from another."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.tabulation import UNITS as RESULT_UNITS
from fastvle.models import saving
from fastvle.models.component import HEAT_CAPACITY
from fastvle.models.model import Model
from fastvle.scanning.grid import Axis, pieces
from fastvle.scanning.plan import Plan
from fastvle.version import __version__
from fastvle_kernels.compiler.program import describe_formula

FORMAT, PART_FORMAT = "fastvle-scan", "fastvle-scan-part"
SINGLE_FILE, IN_PARTS = 1, 2  # versions of the format. A single file keeps the one that every release reads.
IN_JSON = ("model", "data", "fixed", "grid", "outputs")
# The attributes that decide the results, with their names for a message.
IDENTITY = {
    "fastvle_version": "fastvle version",
    "calculation": "calculation",
    "model": "model",
    "formula_sha256": "formula of the model",
    "data": "data",
    "objective_name": "objective",
    "unreachable": "rule for unreached points",
    "fixed": "fixed state",
    "grid": "grid",
    "outputs": "choice of outputs",
    "block_size": "block size",
    "parts": "number of parts",
}
CREDITS = ("source", "sources", "cas", "made_for")  # they change no result
UNITS = RESULT_UNITS | {"dP": "%"}


def unit_of(name: str, model: Model) -> str:
    """Of an axis or an output; "1" for a pure number."""
    if name in model._entries:
        return model._entries[name].unit or "1"
    name = "rho" if name.startswith("phases.rho") else name
    return UNITS.get(name, "1")


def axis_digest(values_in_pieces: Iterable[Floats]) -> str:
    digest = hashlib.sha256()
    for values in values_in_pieces:
        digest.update(values.astype("<f8", copy=False).data)
    return digest.hexdigest()


def _axis_record(name: str, axis: Axis) -> dict[str, Any]:
    digest = axis_digest(values for _, values in pieces(axis))
    first, last = axis[np.array([0, len(axis) - 1])].tolist()
    return {"name": name, "count": len(axis), "first": first, "last": last, "sha256": digest}


def describe(plan: Plan) -> dict[str, Any]:
    job, grid = plan.job, plan.grid
    record = {
        "format": FORMAT,
        "format_version": IN_PARTS if plan.parts else SINGLE_FILE,
        "fastvle_version": __version__,
        "numpy_version": np.__version__,
        "model": saving.to_dict(job.model),
        **job.facts(),
        "grid": {"samples": grid.paired, "axes": [_axis_record(name, axis) for name, axis in grid.axes.items()]},
        "outputs": {name: dtype.name for name, dtype in job.types.items()},
        "block_size": plan.block_size,
        **({"parts": plan.parts} if plan.parts else {}),
    }
    if not all(type(part).__module__.startswith("fastvle.") for part in job.model._all_parts()):
        # A user's formula can change while its name and parameters stay the same.
        record["formula_sha256"] = hashlib.sha256(describe_formula(*job.model._trace(), 0).encode()).hexdigest()
    return record


def to_attributes(record: Mapping[str, Any]) -> dict[str, Any]:
    return {key: json.dumps(value) if key in IN_JSON else value for key, value in record.items()}


def from_attributes(attributes: Mapping[str, Any], path: os.PathLike[str] | str) -> dict[str, Any]:
    if not isinstance(name := attributes.get("format"), str) or name != FORMAT:
        if isinstance(name, str) and name == PART_FORMAT:
            raise ValueError(f"{os.fspath(path)} is only a part of a scan: open the file beside its folder")
        raise ValueError(f"{os.fspath(path)} is an HDF5 file, but not a fastvle scan")
    version = attributes.get("format_version", "unknown")
    if not any(np.array_equal(version, known) for known in (SINGLE_FILE, IN_PARTS)):
        raise ValueError(f"{os.fspath(path)} is a scan of format {version}: upgrade fastvle to read it")
    try:
        record = {key: json.loads(attributes[key]) for key in IN_JSON if key in attributes}
        record |= {key: np.asarray(attributes[key]).tolist() for key in attributes if key not in IN_JSON}
    except (TypeError, ValueError, RecursionError) as error:
        raise ValueError(f"{os.fspath(path)} is a damaged scan: {error}") from None
    if missing := [key for key in ("model", "grid", "outputs", "block_size") if key not in record]:
        raise ValueError(f"{os.fspath(path)} is a damaged scan: it lacks the attribute {missing[0]}")
    return {"unreachable": "penalty"} | record if "data" in record else record


def _first_difference(stored: Any, wanted: Any, place: str) -> str:
    """Empty if there is none."""
    if isinstance(stored, dict) and isinstance(wanted, dict):
        if stored.get("name") == wanted.get("name"):
            place = stored.get("name", place)
        keys = [key for key in stored | wanted if key not in CREDITS]
        # A scan that needs heat capacities always records them. To any other they make no difference.
        keys = [key for key in keys if key not in HEAT_CAPACITY or (key in stored and key in wanted)]
        prefix = f"{place} " if place else ""
        parts = [(stored.get(k), wanted.get(k), place if k in ("model", "constants") else prefix + k) for k in keys]
    elif isinstance(stored, list) and isinstance(wanted, list):
        if len(stored) != len(wanted):
            return f"{place} has {len(stored)} entries in the file and {len(wanted)} here"
        parts = [(*pair, f"{place}[{i}]") for i, pair in enumerate(zip(stored, wanted, strict=True))]
    elif stored == wanted:
        return ""
    elif place.endswith(" sha256"):
        return f"{place.removesuffix(' sha256')} has other values between its ends"
    else:
        there, here = ("absent" if value is None else f"{value!s:.40}" for value in (stored, wanted))
        return f"{place or 'it'} is {there} in the file and {here} here"
    return next(filter(None, (_first_difference(*part) for part in parts)), "")


def difference(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> str:
    """Names what sets the scan in a file apart from the one wanted; empty if they are the same."""
    wanted = json.loads(json.dumps(wanted))
    for key, name in IDENTITY.items():
        if found := _first_difference(stored.get(key), wanted.get(key), ""):
            return f"the {name} differs: {found}"
    return ""
