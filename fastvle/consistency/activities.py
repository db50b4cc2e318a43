"""Subcritical data in terms of activity coefficients: y_i P Phi_i = x_i gamma_i Psat_i."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from fastvle.consistency.findings import NotApplicable
from fastvle.consistency.series import ISOTHERM, kind_of, usable_points
from fastvle.data.dataset import Dataset
from fastvle.data.series import Indices
from fastvle.equilibrium.arguments import Composition, Floats, positive
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.equilibrium.state import solve_state
from fastvle.models.lookup import identify
from fastvle.models.model import Model
from fastvle.regression.calculations import as_feed
from fastvle.regression.vapor_pressures import tabulated_vapor_pressure
from fastvle_kernels.layout import GAS_CONSTANT

ExcessGibbs: TypeAlias = Callable[[Any], Any]  # gE/RT from x1, which may be complex
VaporPressures: TypeAlias = Sequence[float | Callable[[float], float] | None]

LEAST_VAPOR_Z = 0.6  # below it, the pure liquids' volumes no longer stand for the partial molar volumes
DEW_ITERATIONS = 40
COMPLEX_STEP = 1e-30


def value_and_slope(g: ExcessGibbs, x1: Floats) -> tuple[Floats, Floats]:
    value = g(x1 + COMPLEX_STEP * 1j)
    return value.real, value.imag / COMPLEX_STEP


def gammas(g: ExcessGibbs, x1: Floats) -> Floats:
    value, slope = value_and_slope(g, x1)
    return np.exp(np.stack([value + (1 - x1) * slope, value - x1 * slope], axis=-1))


def _fractions(amounts: Floats) -> Floats:
    return amounts / amounts.sum(axis=-1, keepdims=True)


class Calculated(NamedTuple):
    P: Floats
    x: Floats
    y: Floats


@dataclass(frozen=True, eq=False)
class Activities:
    """The mixed points of a set. Arrays over (point, component) hold what is known of the pure fluids.

    `Psat` prefers an isotherm's own end points, which are `measured` (else NaN), to the `reference` values.
    """

    kind: str | None
    points: Indices
    data: Dataset
    Phi: Floats
    reference: Floats
    Psat: Floats
    measured: Floats  # for each component, its pure pressure over the reference
    sources: list[str]

    def complete(self) -> Self:
        """Only the points that have both x and y."""
        kept = (self.data.x.min(axis=1) > 0) & (self.data.y.min(axis=1) > 0)
        per_point = ("points", "data", "Phi", "reference", "Psat")
        return dataclasses.replace(self, **{name: getattr(self, name)[kept] for name in per_point})

    @functools.cached_property
    def ln_gamma(self) -> Floats:
        return np.log(self.data.y * self.data.P[:, None] * self.Phi / (self.data.x * self.Psat))

    @property
    def g(self) -> Floats:
        """gE/RT."""
        return (self.data.x * self.ln_gamma).sum(axis=1)

    @property
    def ln_ratio(self) -> Floats:
        """ln(gamma1/gamma2)."""
        return self.ln_gamma[:, 0] - self.ln_gamma[:, 1]

    def calculated(self, g: ExcessGibbs, Psat: Floats) -> Calculated:
        """The bubble point of each liquid, or the dew point where only the vapor was measured."""
        x, volatility = self.data.x, Psat / self.Phi
        if (dew := np.isnan(x[:, :1])).any():
            x = np.where(dew, self.data.y, x)
            for _ in range(DEW_ITERATIONS):
                x = np.where(dew, _fractions(self.data.y / (volatility * gammas(g, x[:, 0]))), x)
        partial = x * gammas(g, x[:, 0]) * volatility
        return Calculated(partial.sum(axis=-1), x, _fractions(partial))


def _reference(data: Dataset, model: Model | None, given: Any, i: int) -> tuple[Floats, str]:
    """The vapor pressure of component i at each point, from outside the data; NaN if there is none."""
    if given is not None:
        if not callable(given) and kind_of(data) != ISOTHERM:
            raise ValueError("the temperature varies in this set, so each Psat must be a function of T")
        values = positive("P", [given(float(T)) if callable(given) else given for T in data.T])
        if values.shape != data.T.shape or not np.isfinite(values).all():
            raise ValueError(f"Psat of component {i + 1} must give one finite pressure in Pa at each temperature")
        return values, "given"
    for component in (model.components if model else data.as_components())[i : i + 1]:
        identity = identify(component.cas or component.name)
        if identity and (found := tabulated_vapor_pressure(identity[0], data.T)):
            return found
    return np.full(len(data), np.nan), "unknown"


def _correction(model: Model, data: Dataset, Psat: Floats) -> Floats:
    """Phi_i = phi_i(vapor)/phi_i(saturated) exp(-v_i (P - Psat_i)/RT), for a vapor estimated where none is given."""
    y = np.where(np.isnan(data.y), _fractions(data.x * Psat), data.y)
    vapor = solve_state(model, data.T, "P", data.P, Composition("y", list(y.T), False), "vapor")
    if not (vapor.Z >= LEAST_VAPOR_Z).all():
        raise NotApplicable(f"too near a critical point for activity coefficients (vapor Z below {LEAST_VAPOR_Z})")
    T, pure = data.T[:, None], as_feed(np.eye(2))
    saturated = solve_points(model, True, "T", T, pure)
    ln_phi = solve_state(model, T, "rho", saturated.rho_vapor, pure).ln_phi.diagonal(axis1=1, axis2=2)
    # ln phi is nearly proportional to P, which carries it from the model's vapor pressure to the true one.
    ln_phi = ln_phi * Psat / saturated.P
    poynting = (data.P[:, None] - Psat) / (saturated.rho_liquid * GAS_CONSTANT * T)
    return np.exp(vapor.ln_phi - ln_phi - poynting)


def _require_subcritical(model: Model, T: float) -> None:
    saturated = solve_points(model, True, "T", T, as_feed(np.eye(2)))
    for component, exists in zip(model.components, saturated.ok, strict=True):
        if not exists:
            raise NotApplicable(f"{component.name} is supercritical at {T:g} K")


def activities(data: Dataset, model: Model | None, given: VaporPressures) -> Activities:
    """`model` describes the vapor and the pure liquids; without one the vapor is an ideal gas."""
    usable = usable_points(data)
    data, kind = data[usable], kind_of(data)
    pure = np.where(np.isnan(data.x), data.y, data.x) == 1
    if not (mixed := ~pure.any(axis=1)).any():
        raise NotApplicable("no point of a mixture has T, P and a composition")
    if model:
        _require_subcritical(model, data.T[mixed].max())

    reference, Psat, measured, sources = np.empty(data.x.shape), np.empty(data.x.shape), np.full(2, np.nan), []
    for i, ends in enumerate(pure.T):
        # The other fluid's boiling point may lie outside the range of this one's correlation.
        needed = mixed | ends
        reference[needed, i], source = _reference(data[needed], model, given[i], i)
        Psat[:, i] = reference[:, i]
        if ends.any():
            measured[i] = np.mean(data.P[ends] / reference[ends, i])
            if kind == ISOTHERM and given[i] is None:
                Psat[:, i] = data.P[ends].mean() if np.isnan(measured[i]) else reference[:, i] * measured[i]
                source = "the measured end point"
        if np.isnan(Psat[mixed, i]).any():
            name = data.components[i] if data.components else f"component {i + 1}"
            raise NotApplicable(f"no vapor pressure is known for {name} at these temperatures")
        sources.append(source)
    data, reference, Psat = data[mixed], reference[mixed], Psat[mixed]
    Phi = _correction(model, data, Psat) if model else np.ones_like(Psat)
    return Activities(kind, usable[mixed], data, Phi, reference, Psat, measured, sources)
