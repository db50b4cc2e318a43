"""The area test of Alvarez and Aznar: fit, judge, remove the worst point, and fit again."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fastvle.consistency.area_results import AreaStep, AreaTest
from fastvle.consistency.corrected import CorrectedIsotherm
from fastvle.consistency.deviations import S_Y_UNMEASURED, Isotherm, bubbles
from fastvle.consistency.fitting import Bounds, fitted, search_box
from fastvle.consistency.series import ISOTHERM, kind_of, mixed_points, require_binary
from fastvle.consistency.verdict import FEWEST_POINTS, AreaLimits
from fastvle.counts import switch
from fastvle.data.dataset import Dataset
from fastvle.data.series import Indices
from fastvle.equilibrium.arguments import Floats, choice, numbers
from fastvle.models.model import Model

METHODS = ("corrected", "published")
MOST_POINTS = 200
DEFAULT_SP_PERCENT = 0.1


def heavy_component(data: Dataset) -> int:
    """The position of the component that lowers the pressure."""
    return int((data.x1 - data.x1.mean()) @ np.log(data.P) >= 0)


def toward_light(data: Dataset, points: Indices) -> Indices:
    """These points in the order of the light component's fraction."""
    return points[np.argsort(data.x[points, 1 - heavy_component(data[points])], kind="stable")]


def _ordered_points(data: Dataset) -> tuple[Indices, int]:
    """The mixed points, toward the light component, and the position of the heavy one."""
    points = mixed_points(data)
    if not FEWEST_POINTS <= len(points) <= MOST_POINTS:
        raise ValueError(
            f"the area test takes {FEWEST_POINTS} to {MOST_POINTS} points of a mixture with T, P and x, "
            f"and this set has {len(points)}"
        )
    if kind_of(data[points]) != ISOTHERM:
        raise ValueError(
            f"the area test takes one isotherm, and T runs from {data.T[points].min():g} to "
            f"{data.T[points].max():g} K: select one, or let check_data find them"
        )
    heavy, points = heavy_component(data[points]), toward_light(data, points)
    for name, values in (("x1", data.x1), ("P", data.P)):
        if len(same := np.flatnonzero(np.diff(values[points]) == 0)):
            first, second = points[same[0] : same[0] + 2]
            raise ValueError(
                f"the points at indices {first} and {second} have the same {name}, so there is no area between "
                "them: leave one out"
            )
    return points, heavy


def pressure_weights(data: Dataset, sP: ArrayLike | None, sP_percent: ArrayLike | None) -> Floats:
    if sP is None and sP_percent is None:
        return np.where(data.u_P > 0, data.u_P, data.P * DEFAULT_SP_PERCENT / 100)
    if sP is not None and sP_percent is not None:
        raise ValueError("give either sP or sP_percent, not both")
    name, given = ("sP", sP) if sP_percent is None else ("sP_percent", sP_percent)
    values = numbers(name, given)
    if values.shape not in ((), data.P.shape) or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(f"{name} must be a positive number, or one for each of the {len(data)} points")
    return values * (np.ones_like(data.P) if sP_percent is None else data.P / 100)


def _is_involatile(model: Model, data: Dataset, heavy: int) -> bool:
    """Whether Raoult's law leaves y2 within two standard deviations of zero at a typical pressure."""
    Psat = bubbles(model, data.T[:1], np.eye(2)[[heavy]], {}).P[0]
    return bool(Psat < 2 * S_Y_UNMEASURED * np.median(data.P))


def area_test(
    model: Model,
    data: Dataset,
    method: str = "corrected",
    *,
    fit: bool = True,
    parameters: Sequence[str] | None = None,
    bounds: Bounds | None = None,
    sP: ArrayLike | None = None,
    sP_percent: ArrayLike | None = None,
    involatile: bool | None = None,
    limits: AreaLimits | None = None,
) -> AreaTest:
    """Tests one binary isotherm, with or without y: Alvarez and Aznar, Open Thermodyn. J. 2 (2008) 25.

    It shows whether the model follows the values and the slopes of the pressures, and the vapor. It cannot find a
    smooth error in P-x data, and a failure may be the model's. `method="published"` judges each area deviation
    whole, as the paper does, and can fail error-free data. `"corrected"` takes out the error of the trapezoid rule,
    allows for the points' uncertainties where an area or y2 is small, and finds points off the trend of the others.

    The `parameters` (the model's pair parameters unless named) are fitted within `bounds` at each step;
    `fit=False` takes the model as it is. The fit weighs pressures by `sP` (Pa) or `sP_percent`, or else by the
    data's `u_P`, or else by 0.1 %. If the heavy component is `involatile`, the fit also draws each unmeasured y2
    toward zero; unless that is given, the published method judges it from the vapor pressure, and the corrected one
    does not assume it. Pure end points and incomplete rows take no part.
    """
    require_binary(data, model)
    corrected, limits = METHODS[choice("method", method, METHODS)] == "corrected", AreaLimits.or_default(limits)
    box = search_box(model, fit, parameters, bounds)
    points, heavy = _ordered_points(data)
    if involatile is None:
        involatile = not corrected and _is_involatile(model, data[points], heavy)
    involatile = switch("involatile", involatile)
    kind = CorrectedIsotherm if corrected else Isotherm
    isotherm = kind(data[points], pressure_weights(data, sP, sP_percent)[points], heavy, involatile)

    names = list(box.bounds) if box else []
    steps: list[AreaStep] = []
    while True:
        model = fitted(model, functools.partial(isotherm.trial_residuals, model), box)
        found, objective, allowed, (verdict, worst, reason) = isotherm.judged(model, box, len(steps), limits)
        step = AreaStep(
            model=model,
            parameters={name: model.parameters[name] for name in names},
            objective=objective,
            points=points,
            status=bubbles(model, isotherm.data.T, isotherm.data.x, {}, stability=True).status,
            z=isotherm.slope_scores(model, found.P),
            removed=None if worst is None else int(points[worst]),
            reason=reason,
            **vars(found),
            **vars(allowed),
        )
        steps.append(step)
        if worst is None:
            return AreaTest(str(verdict), steps, method, limits, data)
        points, isotherm = np.delete(points, worst), isotherm.without(worst)
