"""A scan is finished as it was begun: options that are not given are the file's, or else those of its release."""

import contextlib
import inspect
import json
from collections.abc import Container, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from fastvle.models import saving
from fastvle.scanning.calculation import CALCULATIONS, STATE
from fastvle.scanning.description import from_attributes
from fastvle.scanning.layout import open_hdf5

# The earlier releases whose scans can be finished, each with the defaults of calculations that have changed since.
EARLIER_DEFAULTS: dict[str, dict[str, Any]] = {
    "0.1.0": {"stability": False, "max_phases": 2},
    "0.2.0": {"stability": False, "max_phases": 2},
    "0.3.0": {},
    "0.4.0": {},
}
DATA_REMARKS = ("constants", "critical")  # what a dataset holds besides its measurements, and the first releases lacked


def _defaults(function: Any) -> dict[str, Any]:
    keywords = inspect.signature(function).parameters if callable(function) else {}
    return {name: keyword.default for name, keyword in keywords.items() if keyword.default is not keyword.empty}


def _former_defaults(function: Any, release: Any) -> dict[str, Any]:
    """Those of a built-in calculation that were otherwise in that release."""
    today = _defaults(function) if function in CALCULATIONS.values() else {}
    return {name: value for name, value in EARLIER_DEFAULTS.get(str(release), {}).items() if name in today}


class Begun(NamedTuple):
    """The keywords of `scan` that a file was begun with. The defaults are those of a new scan."""

    outputs: list[str] | None = None
    dtype: str = "float64"
    block_size: int | None = None
    objective: str | None = None
    unreachable: str | None = None
    parts: int | None = None
    options: Mapping[str, Any] = MappingProxyType({})  # of its calculation, other than the state

    def fixed(self, given: Mapping[str, Any], axes: Container[str]) -> dict[str, Any]:
        """The calculation's fixed arguments, with the file's for the options that the call leaves out."""
        left_out = {name: v for name, v in self.options.items() if given.get(name) is None and name not in axes}
        return {**given, **left_out}


def begun_with(path: Path, calculation: Any) -> Begun:
    """Nothing is taken from a file that holds no scan of this kind. Opening it for writing says what is wrong."""
    with contextlib.suppress(OSError, ValueError, TypeError, AttributeError), open_hdf5(path) as file:
        stored = from_attributes(file.attrs, path)
        function = CALCULATIONS.get(calculation) if isinstance(calculation, str) else calculation
        if stored.get("calculation") == (function and getattr(function, "__name__", type(function).__name__)):
            fixed = _former_defaults(function, stored.get("fastvle_version")) | stored.get("fixed", {})
            options = {name: value for name, value in fixed.items() if name.rstrip("0123456789") not in STATE}
            real = "float32" if "float32" in stored["outputs"].values() else "float64"
            return Begun(
                outputs=list(stored["outputs"]),
                dtype=real,
                block_size=stored["block_size"],
                objective=stored.get("objective_name"),
                unreachable=stored.get("unreachable"),
                parts=stored.get("parts"),
                options=options,
            )
    return Begun()


def as_resumed(stored: Mapping[str, Any], wanted: Mapping[str, Any], function: Any) -> dict[str, Any]:
    """A file's description as this release would write it, for comparing with the scan that is to finish it."""
    record, release = dict(stored), str(stored.get("fastvle_version"))
    if isinstance(stored.get("fixed"), dict):
        defaults = _defaults(function) | _former_defaults(function, release)
        record["fixed"] = {name: defaults[name] for name in wanted.get("fixed", ()) if name in defaults}
        record["fixed"] |= stored["fixed"]
    if release in EARLIER_DEFAULTS:
        record["fastvle_version"] = wanted["fastvle_version"]
        with contextlib.suppress(ValueError):  # a model may have gained options since
            record["model"] = json.loads(json.dumps(saving.to_dict(saving.from_dict(stored["model"]))))
        if isinstance(stored.get("data"), dict):  # and a reader may note more about the same points
            record["data"] = {k: v for k, v in wanted.get("data", {}).items() if k in DATA_REMARKS} | stored["data"]
    return record
