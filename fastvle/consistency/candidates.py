"""The models that `check_data` tries, from the paper's to the most flexible, and the choice among them."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fastvle.consistency.area_results import AreaTest, Attempt
from fastvle.consistency.classical import REACH
from fastvle.consistency.deviations import bubbles
from fastvle.consistency.fitting import Bounds
from fastvle.consistency.series import mixed_points
from fastvle.consistency.verdict import OTHER_MODEL, VALUES_PER_PARAMETER
from fastvle.data.dataset import Dataset
from fastvle.models.activity.local_composition import NRTL, UNIQUAC
from fastvle.models.component import Component
from fastvle.models.cubic.equations import PengRobinson
from fastvle.models.cubic.excess_gibbs import MHV1, WongSandler
from fastvle.models.cubic.mixing import QQuadratic
from fastvle.models.model import Model

NEAR_BOYLE = 2.5  # times Tc; around a gas's Boyle temperature and above, Wong-Sandler's covolume has a pole
MOST_INFLECTIONS = 3  # of a true P or y against x: two where the liquid nearly splits, and one before a critical point
# A cubic's vapor pressure is proportional to Pc, which may move by these factors. It is what a measured trace in the
# vapor is checked against, so it has only a cubic's usual error, unless the end-point test checks it instead.
USUAL_PSAT_ERROR, FREE_PSAT = 1.05, 2.0


class Candidate(NamedTuple):
    model: Model
    parameters: Sequence[str] | None = None
    bounds: Bounds | None = None


def _has_pole(model: Model, data: Dataset) -> bool:
    return bool((data.T > NEAR_BOYLE * model.pure.Tc.min()).any())


def default_model(components: Sequence[Component | str], data: Dataset) -> Model:
    """The model of Alvarez and Aznar, with NRTL in place of UNIQUAC where r and q are unknown.

    A gas as light as hydrogen gets the quadratic mixing rule instead.
    """
    model = PengRobinson(components, WongSandler(NRTL(), cross="orbey-sandler"))
    if _has_pole(model, data):
        return PengRobinson(model.components)
    try:
        return dataclasses.replace(model, mixing=WongSandler(UNIQUAC(), cross="orbey-sandler"))
    except ValueError:
        return model


def _Pc_bounds(model: Model, data: Dataset, ends_tested: bool) -> Bounds:
    factors = np.where(ends_tested & (data.x.max(axis=0) > 1 - REACH), FREE_PSAT, USUAL_PSAT_ERROR)
    return {f"Pc{i + 1}": (Pc / factors[i], Pc * factors[i]) for i, Pc in enumerate(model.pure.Pc)}


def alternatives(first: Model, data: Dataset, ends_tested: bool) -> Iterator[Candidate]:
    """To the default model `first`, as far as the data have values enough to test them."""
    data = data[mixed_points(data)]
    if not len(data):
        return
    q, of_q, of_nrtl = PengRobinson(first.components, QQuadratic()), ["k12", "q12"], ["A12", "A21", "alpha12"]
    pure = _Pc_bounds(first, data, ends_tested)
    candidates = [
        Candidate(q, of_q),
        Candidate(q, [*of_q, "l12"]),
        Candidate(q, [*of_q, *pure], pure),
        Candidate(PengRobinson(first.components, MHV1()), [*of_nrtl, *pure], pure),
    ]
    if not _has_pole(first, data):
        virial = PengRobinson(first.components, WongSandler(cross="orbey-sandler"))
        candidates.insert(2, Candidate(virial, ["k12", *of_nrtl]))
        candidates.append(Candidate(virial, ["k12", *of_nrtl, *pure], pure))
    n_values = len(data) + np.count_nonzero(data.y.min(axis=1) > 0)
    yield from (one for one in candidates if n_values >= VALUES_PER_PARAMETER * len(one.parameters or ()))


def _outlasts_removals(test: AreaTest) -> bool:
    """Whether they leave a misfit at many points, which was then not the fault of those removed."""
    last = test.steps[-1]
    is_widespread = 100 * (last.n_missed or 0) > test.limits.points_out * len(last.points)
    return test.verdict == "NFC" and is_widespread and not test._removes_only_strays


def _rank(test: AreaTest) -> tuple[float, bool, float]:
    """Lower is better. The first fits have the same points and weights, so their objectives can be compared."""
    removed = len(test.removed) if test.verdict in ("TC", "NFC") else np.inf
    return removed, _outlasts_removals(test), test.steps[0].objective


def _excused(test: AreaTest) -> AreaTest:
    """These models share one cubic's vapor and vapor pressures, so all can miss a smooth curve that is consistent."""
    *earlier, last = test.steps
    if test.verdict == "TI" and (test.steps[0].inflections or 0) <= MOST_INFLECTIONS:
        return dataclasses.replace(test, verdict=OTHER_MODEL)
    if _outlasts_removals(test):
        reason = f"the model still misses {last.n_missed} of {len(last.points)} points beyond their uncertainties"
        steps = [*earlier, dataclasses.replace(last, reason=reason)]
        return dataclasses.replace(test, verdict=OTHER_MODEL, steps=steps)
    return test


def _doubted(tests: Sequence[AreaTest]) -> list[int]:
    """The points whose pressure is out with a model that follows all the others within their uncertainties."""
    points = set()
    for test in tests:
        if test.verdict == "NFC" and len(test.removed) == 1 and not test.steps[-1].n_missed:
            point = test.data[test.removed]
            if 100 * abs(bubbles(test.model, point.T, point.x, {}).P[0] / point.P[0] - 1) > test.limits.dP:
                points.update(test.removed)
    return sorted(points)


def best_test(runs: Iterable[AreaTest]) -> AreaTest:
    """The first that finds the data consistent, or else the one that keeps the most points, or fits best."""
    tests: list[AreaTest] = []
    for test in runs:
        tests.append(test)
        if test.verdict == "TC":
            break
    best = min(tests, key=_rank)
    tried = [Attempt(test.model_name, test.verdict, test.removed, test.cause, test is best) for test in tests]
    doubted = _doubted(tests) if best.verdict == "TC" else []
    return dataclasses.replace(_excused(best) if len(tests) > 1 else best, tried=tried, doubted=doubted)
