"""The status of each point, and the warning or error that counts the failed ones."""

import contextlib
import enum
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from fastvle.equilibrium.described import Described
from fastvle.equilibrium.fields import Truths
from fastvle_kernels import layout

_withheld: ContextVar[list[str] | None] = ContextVar("withheld", default=None)


class Status(enum.IntEnum):
    """What became of a point. Only OK is an equilibrium; UNSTABLE keeps its values, and the others have NaN."""

    OK = layout.OK  # converged, not trivial, both phases locally stable
    UNSTABLE = layout.UNSTABLE  # solves the equations, but a phase would split; the values are kept
    NO_SOLUTION = layout.NO_SOLUTION  # shown not to exist
    NOT_CONVERGED = layout.NOT_CONVERGED  # the solver gave up
    INVALID = layout.INVALID  # NaN came in, or the model is undefined there


STATUSES = {float(status): status for status in Status}  # by the code that a kernel writes

if TYPE_CHECKING:  # as in `fields`

    class Statuses(NDArray[np.int8], Status): ...  # type: ignore[misc]

else:
    Statuses = Status | NDArray[np.int8]


class EquilibriumWarning(UserWarning):
    """Some points of a calculation have a status other than OK."""


class ModelWarning(UserWarning):
    """A default makes a poor model of this mixture. The calculation itself is sound."""


class EquilibriumError(RuntimeError):
    """Raised by a result's `check` if some points have a status other than OK."""


def tally(status: Any) -> Any:
    """The number of points with each status."""
    return np.bincount(np.ravel(status), minlength=len(Status))


def tally_summary(counts: Any, domain: str = "") -> str:
    """Counts the failed points by cause; empty if there are none. `domain` says where the model is defined."""
    if not (failed := counts.sum() - counts[Status.OK]):
        return ""
    causes = ", ".join(f"{counts[cause]} {cause.name}" for cause in Status if cause and counts[cause])
    reason = f" (inputs must be finite{', and ' if domain else ''}{domain})" if counts[Status.INVALID] else ""
    return f"{failed} of {counts.sum()} points are not OK: {causes}{reason}"


def summary(status: Any, domain: str = "") -> str:
    return tally_summary(tally(status), domain) if np.count_nonzero(status) else ""


@contextlib.contextmanager
def quietly() -> Iterator[list[str]]:
    """No `EquilibriumWarning` from this thread; unlike a warnings filter, it leaves other threads alone.

    Gives a list that gathers the messages, other than counts of failed points.
    """
    withheld: list[str] = []
    token = _withheld.set(withheld)
    try:
        yield withheld
    finally:
        _withheld.reset(token)


def is_quiet() -> bool:
    return _withheld.get() is not None


def warn_caller(message: str, category: type[Warning] = EquilibriumWarning) -> None:
    """A warning, unless the message is empty, attributed to the first caller outside fastvle."""
    if not message:
        return
    if (withheld := _withheld.get()) is not None:
        withheld.append(message)
        return
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("fastvle."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def warn(status: Any, domain: str = "") -> None:
    """One warning for the failed points."""
    if _withheld.get() is None:
        warn_caller(summary(status, domain))


def as_status(codes: Any) -> Any:
    """A `Status` for one point; for many, an int8 array that compares with it."""
    return codes.astype(np.int8) if codes.ndim else STATUSES[float(codes)]


def status_names(codes: Any) -> Any:
    return np.array([status.name for status in Status], dtype=object)[codes]


class Result(Described):
    status: Statuses

    @property
    def ok(self) -> Truths:
        return self.status == Status.OK

    def check(self) -> Self:
        """Raises `EquilibriumError` unless every point is OK."""
        if message := summary(self.status):
            raise EquilibriumError(message)
        return self
