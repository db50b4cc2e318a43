"""What a user is told while waiting for the compiler."""

import contextlib
import sys
from collections.abc import Iterator

# By the start of a kernel's name. The longest that fits is taken.
TITLES = {
    "": "a solver",
    "compiler.": "the model's equations",
    "compiler.pool": "calls of one point",
    "models.": "the model's equations",
    "solvers.binary.": "critical and three-phase lines",
    "solvers.bubble_dew.": "bubble and dew points",
    "solvers.bubble_dew.along_isopleth": "the search along a phase envelope",
    "solvers.bubble_dew.along_isotherm": "the search along an isotherm",
    "solvers.bubble_dew.dense_region": "the search for hard bubble and dew points",
    "solvers.bubble_dew.ladder": "the search for hard bubble and dew points",
    "solvers.bubble_dew.from_neighbours": "scans of parameters",
    "solvers.bubble_dew.global_test": "the stability test",
    "solvers.bubble_dew.parameter_sweep": "scans of parameters",
    "solvers.bubble_dew.rungs": "the search for hard bubble and dew points",
    "solvers.critical.": "critical points",
    "solvers.curves.": "phase diagrams",
    "solvers.driving.": "the order of the calculation's steps",
    "solvers.flash.": "the flash",
    "solvers.flash.stability": "the stability test",
    "solvers.phase.": "densities and properties",
    "solvers.specified.": "flashes at other specifications than T and P",
}

_said: set[str] = set()
_silenced: list[None] = []


def title_of(name: str) -> str:
    return TITLES[max(filter(name.removeprefix("fastvle_kernels.").startswith, TITLES), key=len)]


def announce(activity: str) -> None:
    """Each is said once, on standard error."""
    if activity not in _said and not _silenced:
        comfort = "" if _said else " (later runs use the cache)"
        _said.add(activity)
        with contextlib.suppress(OSError, ValueError):  # a closed stream must not stop a calculation
            print(f"fastvle: {activity}{comfort}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """For a caller that shows its own progress."""
    _silenced.append(None)
    try:
        yield
    finally:
        _silenced.pop()
