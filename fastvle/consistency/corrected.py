"""The corrected area test, whose limits allow for what the errors of the points do to an area.

With the trapezoid error taken out, an area's deviation compares A = ((r - 1)/y2_i + (1 - 1/r)/y2_j)/2 at the model's
and at the measured ratio r = P_j/P_i. Errors u in ln P move it by

    u_A = dA/dln r sqrt(u_i^2 + u_j^2),        dA/dln r = (r/y2_i + 1/(r y2_j))/2

however small A is. And A does vanish: dP/dx is proportional to (y - x) d2g/dx2, which is zero at an azeotrope, at a
critical point and where the liquid starts to split, and r also tends to 1 as points close up. No limit on the ratio
alone can hold there. So the paper's limit, which stands for the model's misfit, and k u_A add in quadrature, and
likewise for y2. Where an area is well measured, this is the paper's limit.

A model's misfit is smooth in x, and a bad point's is not. So each point is also compared with the trend of the others.
An end point has neighbours on one side only, and the fit bends to it, which makes its error look smooth. So it is
compared with a fit that leaves it out.
"""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastvle.consistency.deviations import S_Y_MEASURED, Deviations, Isotherm, as_columns
from fastvle.consistency.fitting import fitted
from fastvle.consistency.verdict import (
    FEWEST_POINTS,
    OFF_TREND,
    OTHER_MODEL,
    VALUES_PER_PARAMETER,
    Allowances,
    AreaLimits,
    Decision,
    decide,
    may_remove,
    widely_missed,
)
from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.nearest import solve_nearest
from fastvle.models.model import Model
from fastvle.regression.calculations import as_feed
from fastvle.regression.parameters import Box

# An unstated uncertainty is at most this share of the scarcer component, or nothing would be asked of a dilute phase.
DILUTE_X, DILUTE_Y = 0.02, 0.2
SLOPE_STEP = 1e-4  # of the scarcer component's fraction
POINTS_PER_TERM, MOST_TERMS = 3, 10  # of the polynomial that stands for the trend of the misfits
FEWEST_FOR_TREND = 5
LEAST_FREEDOM = 1e-9  # one less the leverage, of a point that the polynomial passes through


class _Curve(NamedTuple):
    """The model's bubble points or, for a liquid that it does not reach, the nearest end of its curve."""

    P: Floats
    x2: Floats
    y: Floats
    rho_vapor: Floats


def coverage(count: int, false_alarm: float, freedom: float = np.inf) -> float:
    """The multiple of its standard error that any of `count` errors exceeds in at most `false_alarm` % of sets."""
    from scipy.special import ndtri, stdtrit

    tail = false_alarm / 100 / (2 * count)
    return float(-ndtri(tail) if freedom == np.inf else -stdtrit(freedom, tail))


def stray_scores(x: Floats, misfit: Floats, u: Floats, false_alarm: float) -> Floats:
    """How far each misfit lies from a polynomial through the others, where 1 is the most that chance allows.

    That is the externally studentized residual, which must be significant both by the uncertainties `u` and by the
    scatter of the other points. The score is 0 where the misfit is unknown, or there are too few to show a trend.
    """
    scores, known = np.zeros_like(x), np.isfinite(misfit / u)
    if (n := int(known.sum())) < FEWEST_FOR_TREND:
        return scores
    x, u, terms = x[known], u[known], min(n // POINTS_PER_TERM + 1, MOST_TERMS)
    design = np.polynomial.chebyshev.chebvander(2 * (x - x.min()) / np.ptp(x) - 1, terms - 1)
    basis = np.linalg.qr(design / u[:, None]).Q
    scaled = misfit[known] / u
    residuals = scaled - basis @ (scaled @ basis)
    squares = residuals**2 / np.maximum(1 - np.square(basis).sum(axis=1), LEAST_FREEDOM)
    freedom = n - terms - 1
    scatter = np.sqrt(np.maximum(residuals @ residuals - squares, 0) / freedom)
    most = np.maximum(coverage(n, false_alarm), coverage(n, false_alarm, freedom) * scatter)
    scores[known] = np.sqrt(squares) / most
    return scores


def inflections(x: Floats, values: Floats, u: Floats, false_alarm: float) -> int:
    """How often the points turn from above the chord of their neighbours to below it, by more than `u` allows."""
    known = np.isfinite(values * u)
    if known.sum() < FEWEST_POINTS:
        return 0
    x, values, u = x[known], values[known], u[known]
    share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    bulge = values[1:-1] - (1 - share) * values[:-2] - share * values[2:]
    u_bulge = np.linalg.norm([u[1:-1], (1 - share) * u[:-2], share * u[2:]], axis=0)
    return int(np.count_nonzero(np.diff(bulge[np.abs(bulge) > coverage(len(x), false_alarm) * u_bulge] > 0)))


@dataclass(frozen=True, eq=False)
class CorrectedIsotherm(Isotherm):
    def _curve(self, model: Model, x: Floats, parameters: Mapping[str, Floats]) -> _Curve:
        found = solve_nearest(model, True, "T", self.data.T, as_feed(x.T), as_columns(parameters), threads=None)
        return _Curve(found["P"], found["x"][self.heavy], np.moveaxis(found["y"], 0, -1), found["rho_vapor"])

    def trial_residuals(self, model: Model, parameters: Mapping[str, Floats]) -> Floats:
        """The paper's without the areas, which add only the trapezoid error and their poles to the pressures."""
        curve = self._curve(model, self.data.x, parameters)
        beyond = (curve.x2 - self.data.x[:, self.heavy]) / S_Y_MEASURED
        return self._joined(beyond, curve.P, curve.y[..., self.heavy])

    def judged(
        self, model: Model, box: Box | None, n_removed: int, limits: AreaLimits
    ) -> tuple[Deviations, float, Allowances, Decision]:
        data, curve = self.data, self._curve(model, self.data.x, {})
        k, y2 = coverage(len(data), limits.false_alarm), curve.y[:, self.heavy]
        u_P, u_y = self._uncertainties(model, curve, limits)
        # Each fraction is 1 less the other, so the limit holds for the scarcer, whichever is called heavy.
        y_allowed = np.hypot(limits.dy2 / 100 * np.fmin(*np.where(self.y2 > 0, data.y.T, curve.y.T)), k * u_y)
        # A liquid just past the model's critical point is compared with that point, as closely as a vapor would be.
        reached = np.abs(curve.x2 - data.x[:, self.heavy]) <= y_allowed
        P, rho_vapor = (np.where(reached, values, np.nan) for values in (curve.P, curve.rho_vapor))
        found = self._deviations(model, P, np.where(reached[:, None], curve.y, np.nan), rho_vapor, {})

        r = data.P[1:] / data.P[:-1]
        measured = (data.P, u_P * data.P), (self.y2, u_y)
        with np.errstate(all="ignore"):
            u_A = (r / y2[:-1] + 1 / (r * y2[1:])) / 2 * np.hypot(u_P[:-1], u_P[1:])
            misfits = (np.log(P / data.P), u_P), (found.y2 - self.y2, u_y)
            stray_P, stray_y = (stray_scores(data.x1, misfit, u, limits.false_alarm) for misfit, u in misfits)
            allowed = Allowances(
                np.hypot(limits.dA, 100 * k * u_A / found.A_P),
                100 * y_allowed / self.y2,
                stray_P,
                stray_y,
                max(inflections(data.x1, *values, limits.false_alarm) for values in measured),
                n_missed=int(np.any([np.abs(misfit) > k * u for misfit, u in misfits], axis=0).sum()),
            )
        decision = self._decision(found, allowed, n_removed, limits)
        # Some few points can always be picked that a model follows within the wide limits. Only a close fit tells.
        n_values, n_fitted = len(data) + np.isfinite(self.y2).sum(), len(box.bounds) if box else 0
        if decision.verdict == "NFC" and n_values < VALUES_PER_PARAMETER * n_fitted and allowed.n_missed:
            reason = f"{n_fitted} parameters do not follow even the {len(data)} points left within their uncertainties"
            decision = Decision("TI", None, reason)
        # A fit that bends to an end point passes, or puts a good point out. So this comes before any removal.
        if box and not n_removed and decision.verdict != OTHER_MODEL and max(*stray_P, *stray_y) <= 1:
            decision = self._end_decision(model, box, limits) or decision
        return found, self._sum_of_squares(self.trial_residuals(model, {})), allowed, decision

    def _misfits(self, model: Model, limits: AreaLimits) -> tuple[Floats, Floats]:
        """The model's P over the measured, and the misfits of ln P and y in standard uncertainties, a row for each."""
        curve = self._curve(model, self.data.x, {})
        ratio = curve.P / self.data.P
        misfits = np.array([np.log(ratio), curve.y[:, self.heavy] - self.y2])
        return ratio, misfits / np.array(self._uncertainties(model, curve, limits))

    def _end_decision(self, model: Model, box: Box, limits: AreaLimits) -> Decision | None:
        """Against an end point whose pressure is out when the model is fitted to the others alone, if there is one.

        A fit may extrapolate badly. So the sum of squares must also fall by more than chance allows, beyond what the
        worst of the other points accounts for alone. And those must be followed within their uncertainties, or with a
        scatter that is small beside that fall.
        """
        n, suspects = len(self.data), []
        k, squares = coverage(n, limits.false_alarm), np.nansum(self._misfits(model, limits)[1] ** 2, axis=0)
        for end in (0, n - 1):
            before = squares.sum() - np.delete(squares, end).max()
            if before <= k**2:  # it cannot fall that far
                continue
            refit = fitted(model, functools.partial(self.without(end).trial_residuals, model), box)
            ratio, scaled = self._misfits(refit, limits)
            others, dP = np.delete(scaled, end, axis=1), 100 * abs(ratio[end] - 1)
            after, freedom = np.nansum(others**2), np.isfinite(others).sum() - len(box.bounds)
            if freedom < 1 or not (dP > limits.dP and abs(scaled[0, end]) > k and before - after > k**2):
                continue
            stands_out = before - after > coverage(n, limits.false_alarm, freedom) ** 2 * after / freedom
            if stands_out or not (np.abs(others) > k).any():
                suspects.append((after, end, dP))
        if not suspects:
            return None
        _, end, dP = min(suspects)
        if not may_remove(n, 0):
            return Decision(OTHER_MODEL, None, f"a fit without an end point misses its pressure by {dP:.0f} %")
        return Decision(None, end, f"a fit to the others misses its pressure by {dP:.0f} %")

    def _uncertainties(self, model: Model, curve: _Curve, limits: AreaLimits) -> tuple[Floats, Floats]:
        """Of ln P and of y at the reported x, so with the error of x carried along the model's curve."""
        data, scarce = self.data, self.data.x.min(axis=1)
        moved = self._curve(model, data.x + np.outer(SLOPE_STEP * scarce, [1, -1]), {})
        u_x = _stated(data.u_x, np.minimum(limits.u_x / 100, DILUTE_X * scarce))
        u_y = _stated(data.u_y, np.minimum(limits.u_y / 100, DILUTE_Y * np.fmax(data.y.min(1), curve.y.min(1))))
        by_x = np.nan_to_num([np.log(moved.P / curve.P), (moved.y - curve.y)[:, self.heavy]])
        by_x *= u_x / (SLOPE_STEP * scarce)
        return np.hypot(np.fmax(data.u_P / data.P, limits.u_P / 100), by_x[0]), np.hypot(u_y, by_x[1])

    def _decision(self, found: Deviations, allowed: Allowances, n_removed: int, limits: AreaLimits) -> Decision:
        """A stray point goes first, since it drags the fit and puts its neighbours out too."""
        strays = np.array([allowed.stray_P, allowed.stray_y])
        quantity, worst = np.unravel_index(strays.argmax(), strays.shape)
        if strays.max() > 1:
            if not may_remove(len(found.dP), n_removed):
                return Decision(
                    "TI", None, "points are still off the trend, and too few would be left by another removal"
                )
            return Decision(None, int(worst), f"its {('pressure', 'vapor')[quantity]} is {OFF_TREND}")
        dy2 = np.where(np.isnan(self.y2), 0, found.dy2 * limits.dy2 / allowed.dy2_limit)
        if missed := widely_missed(found.dP, dy2, limits):  # a removal does not make that the fault of the data
            return Decision(OTHER_MODEL, None, missed)
        return decide(found.dP, found.dA_data * limits.dA / allowed.dA_limit, dy2, n_removed, limits)


def _stated(u: Floats, default: Floats) -> Floats:
    """The uncertainty of either fraction of a binary phase."""
    stated = np.fmax(*u.T)
    return np.where(stated > 0, stated, default)
