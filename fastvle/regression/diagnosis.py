"""What a user should know before trusting a fit."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from fastvle.equilibrium.status import Status
from fastvle.regression.residuals import points_are
from fastvle.regression.result import Fit

AT_BOUND = 1e-4  # of the distance between the bounds
UNIDENTIFIABLE = 0.999  # a correlation


def diagnose(fit: Fit, points_at_edge: Any) -> Iterator[str]:
    residuals = fit.residuals
    if fit.n_failed:
        causes = ", ".join(Status(code).name for code in np.unique(residuals.status[np.isnan(residuals.calculated)]))
        treated = "compared with the nearest end of the model's curve" if fit.unreachable == "nearest" else "penalised"
        yield f"{points_are(fit.kept[residuals.failed])} not solved ({causes}): {treated}, and not in the statistics"
    if len(points_at_edge) and fit.unreachable == "penalty":
        yield (
            f"{points_are(fit.kept[points_at_edge])} at the edge of a two-phase region of the model, as a critical "
            "point can be: that holds the parameters back and makes their errors rough. "
            'Use unreachable="nearest" (--unreachable nearest) to free them'
        )
    if len(split := residuals.unstable):
        yield f"{points_are(fit.kept[split])} UNSTABLE: the fitted model would split the liquid there into two phases"
    for name, (low, high) in fit.bounds.items():
        for side, bound in (("lower", low), ("upper", high)):
            if abs(fit.parameters[name] - bound) <= AT_BOUND * (high - low):
                yield f"{name} is at its {side} bound, {bound:g}: widen the bounds, and do not rely on its error"
    yield from _unidentifiable(fit)
    if caution := fit.model._caution(fit.data.T, fit._is_of_two_phases):
        yield caution


def _unidentifiable(fit: Fit) -> Iterator[str]:
    names, paired = list(fit.bounds), set()
    for (i, first), (j, second) in itertools.combinations(enumerate(names), 2):
        if abs(correlation := fit.correlation[i, j]) > UNIDENTIFIABLE:
            paired |= {first, second}
            yield (
                f"{first} and {second} are not identifiable from this data (correlation {correlation:.4f}): "
                "fix one of them, or add data"
            )
    if names and fit.degrees_of_freedom <= 0:
        yield "there are no more measurements than parameters, so the errors are unknown"
    for name, (low, high) in fit.bounds.items():
        if name not in paired and fit.errors[name] > high - low:
            yield f"{name} is not identifiable from this data: its error is wider than its bounds"
