"""The areas and the objective of Alvarez and Aznar, Open Thermodyn. J. 2 (2008) 25, at many parameter sets at once.

Along an isotherm, y1 dln phi1 + y2 dln phi2 = (Z - 1) dln P. Divided by y2 (Z - 1) and integrated between
neighbouring points by the trapezoid rule, with 2 the heavy component, its two sides are

    A_P = int dP/(P y2)        A_phi = int (1 - y2)/(y2 (Z - 1) phi1) dphi1 + int 1/((Z - 1) phi2) dphi2

The gas is the model's at its own bubble point. Only A_P holds the measured pressures.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fastvle.consistency.verdict import Allowances, AreaLimits, Decision, decide
from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import Composition, Floats
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.equilibrium.results import Equilibrium
from fastvle.equilibrium.state import solve_state
from fastvle.models.model import Model
from fastvle.regression.calculations import as_feed
from fastvle.regression.parameters import Box

S_Y_MEASURED, S_Y_UNMEASURED = 1e-3, 1e-5  # the paper's standard deviations of y2
FAILED_RESIDUAL = 1e4  # in the reported objective, for one that does not exist
SCORE_STEP = 1e-5  # of the scarcer fraction, for the slope of ln P


@dataclass(frozen=True, eq=False)
class Deviations:
    """The last axis runs over the points, or over the intervals between them. Deviations are in per cent."""

    P: Floats
    y2: Floats
    dP: Floats
    dy2: Floats
    A_P: Floats
    A_phi: Floats
    dA: Floats
    dA_quad: Floats
    dA_data: Floats


def as_columns(parameters: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: values[:, None] for name, values in parameters.items()}


def bubbles(model: Model, T: Floats, x: Floats, parameters: Mapping[str, Floats], **options: Any) -> Equilibrium:
    """Arrays over (parameter set, point), or over the points alone if `parameters` is empty."""
    columns = as_columns(parameters)
    return solve_points(model, True, "T", T, as_feed(x.T), parameters=columns, **options)


def _trapezoids(f: Floats, t: Floats) -> Floats:
    return (f[..., 1:] + f[..., :-1]) / 2 * np.diff(t)


def _per_cent(value: Floats, reference: Floats) -> Floats:
    return 100 * (value / reference - 1)


@dataclass(frozen=True, eq=False)
class Isotherm:
    """Mixed points in order of the light component's fraction; `heavy` is the position of the other component.

    With an `involatile` heavy component, the objective takes 0 for each y2 that was not measured.
    """

    data: Dataset
    s_P: Floats
    heavy: int
    involatile: bool

    def without(self, position: int) -> Self:
        kept = np.arange(len(self.data)) != position
        return replace(self, data=self.data[kept], s_P=self.s_P[kept])

    @property
    def y2(self) -> Floats:
        """NaN where it is unknown; a zero only says that none was detected."""
        y2 = self.data.y[:, self.heavy]
        return np.where(y2 > 0, y2, np.nan)

    def deviations(self, model: Model, parameters: Mapping[str, Floats]) -> Deviations:
        bubble = bubbles(model, self.data.T, self.data.x, parameters)
        return self._deviations(model, bubble.P, bubble.y, bubble.rho_vapor, parameters)

    def _deviations(
        self, model: Model, P: Floats, y: Floats, rho: Floats, parameters: Mapping[str, Floats]
    ) -> Deviations:
        """From the model's pressure, and the composition and density of its gas."""
        data, fractions = self.data, Composition("y", [y[..., 0], y[..., 1]], False)
        gas = solve_state(model, data.T, "rho", rho, fractions, parameters=as_columns(parameters))
        y2, excess = y[..., self.heavy], gas.Z - 1
        with np.errstate(all="ignore"):
            phi1, phi2 = np.exp(gas.ln_phi[..., 1 - self.heavy]), np.exp(gas.ln_phi[..., self.heavy])
            A_phi = _trapezoids((1 - y2) / (y2 * excess * phi1), phi1) + _trapezoids(1 / (excess * phi2), phi2)
            A_phi[excess[..., 1:] * excess[..., :-1] <= 0] = np.nan  # a pole lies between the points
            A_P, A_model = (_trapezoids(1 / (pressure * y2), pressure) for pressure in (data.P, P))
            of_points = _per_cent(P, data.P), _per_cent(y2, self.y2)
            of_areas = _per_cent(A_phi, A_P), _per_cent(A_phi, A_model), _per_cent(A_model, A_P)
        return Deviations(P, y2, *of_points, A_P, A_phi, *of_areas)

    def _joined(self, first: Floats, P: Floats, y2: Floats) -> Floats:
        """The residuals `first`, and those of the model's P and y2."""
        measured = np.isfinite(self.y2)
        dy2 = (y2 - np.nan_to_num(self.y2))[..., measured | self.involatile]
        s_y = S_Y_MEASURED if measured.any() else S_Y_UNMEASURED
        residuals = np.concatenate([first, (P - self.data.P) / self.s_P, dy2 / s_y], axis=-1)
        return np.where(np.isfinite(residuals), residuals, np.nan)

    @staticmethod
    def _sum_of_squares(residuals: Floats) -> float:
        return float(np.square(np.nan_to_num(residuals, nan=FAILED_RESIDUAL)).sum())

    def trial_residuals(self, model: Model, parameters: Mapping[str, Floats]) -> Floats:
        """Those of the paper's eq 23."""
        found = self.deviations(model, parameters)
        return self._joined(found.dA / 100, found.P, found.y2)

    def judged(
        self, model: Model, box: Box | None, n_removed: int, limits: AreaLimits
    ) -> tuple[Deviations, float, Allowances, Decision]:
        """The deviations of a fit within `box`, its objective, what they are held to, and what follows."""
        found, unmeasured = self.deviations(model, {}), np.isnan(self.y2)
        objective = self._sum_of_squares(self._joined(found.dA / 100, found.P, found.y2))
        untested = np.full_like(found.dP, np.nan)
        allowed = Allowances(
            np.full_like(found.dA, limits.dA), np.where(unmeasured, np.nan, limits.dy2), untested, untested, None
        )
        decision = decide(found.dP, found.dA, np.where(unmeasured, 0, found.dy2), n_removed, limits)
        return found, objective, allowed, decision

    def slope_scores(self, model: Model, P: Floats) -> Floats:
        """The change of ln(P_model/P) over each interval, in standard uncertainties; NaN where u_P is unknown."""
        data = self.data
        step = SCORE_STEP * data.x.min(axis=1)
        ln_P_by_x = np.log(bubbles(model, data.T, data.x + np.outer(step, [1, -1]), {}).P / P) / step
        variance = np.where(data.u_P > 0, data.u_P / data.P, np.nan) ** 2
        variance += (ln_P_by_x * np.nan_to_num(data.u_x[:, 0])) ** 2
        return np.diff(np.log(P / data.P)) / np.sqrt(variance[1:] + variance[:-1])
