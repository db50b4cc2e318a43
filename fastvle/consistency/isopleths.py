"""Isotherms from lines of constant composition: Alvarez and Aznar, Open Thermodyn. J. 2 (2008) 25, Appendix A."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import Polynomial

from fastvle.consistency.series import FEWEST_IN_ISOPLETH, bubble_points, isopleths, require_binary
from fastvle.counts import switch
from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import Floats, positive
from fastvle.quantities import without_units

Curve: TypeAlias = Callable[[float], float]
TIE = 1e-9  # per cent


def _spline(T: Floats, P: Floats) -> Curve:
    from scipy.interpolate import CubicSpline

    return CubicSpline(T, P, bc_type="natural")


def _polynomial(degree: int, T: Floats, P: Floats) -> Curve:
    polynomial = Polynomial.fit(T, P, degree)
    return lambda at: float(polynomial(at))


def _exponential(power: int, T: Floats, P: Floats) -> Curve:
    line = Polynomial.fit(T**-power, np.log(P), 1)
    return lambda at: np.exp(line(at**-power))


class Candidate(NamedTuple):
    fit: Callable[[Floats, Floats], Curve]
    fewest_points: int


# In order of their number of parameters, which settles a tie.
CANDIDATES = {
    "exp(A + B/T)": Candidate(functools.partial(_exponential, 1), 3),
    "exp(A + B/T^2)": Candidate(functools.partial(_exponential, 2), 3),
    "quadratic": Candidate(functools.partial(_polynomial, 2), 4),
    "cubic": Candidate(functools.partial(_polynomial, 3), 5),
    "spline": Candidate(_spline, 4),
}


@dataclass(frozen=True, eq=False)
class Isopleth:
    """Pressures at one composition. `errors` has each function's mean leave-one-out error, in per cent."""

    x1: float
    T: Floats
    P: Floats

    @functools.cached_property
    def errors(self) -> dict[str, float]:
        T, P, n = self.T, self.P, len(self.T)
        return {
            name: 100 * float(np.mean([abs(fit(np.delete(T, i), np.delete(P, i))(T[i]) / P[i] - 1) for i in range(n)]))
            for name, (fit, fewest_points) in CANDIDATES.items()
            if n >= fewest_points
        }

    @property
    def function(self) -> str:
        """The name of the function with the least error."""
        return next(name for name, error in self.errors.items() if error <= min(self.errors.values()) + TIE)

    def covers(self, T: float) -> bool:
        return bool(self.T[0] <= T <= self.T[-1])

    def pressure(self, T: float) -> float:
        return float(CANDIDATES[self.function].fit(self.T, self.P)(T))


@dataclass(frozen=True, eq=False)
class Isopleths:
    """The lines of constant composition in a binary dataset: `Isopleths(data).isotherm(313.15)`."""

    data: Dataset

    def __post_init__(self) -> None:
        require_binary(self.data)
        if not self.lines:
            raise ValueError(f"no composition of this set was measured at {FEWEST_IN_ISOPLETH} or more temperatures")

    @functools.cached_property
    def lines(self) -> list[Isopleth]:
        """Pressures repeated at one temperature are averaged."""
        found = []
        for _, points in isopleths(self.data, bubble_points(self.data)):
            T, repeat = np.unique(self.data.T[points], return_inverse=True)
            P = np.bincount(repeat, self.data.P[points]) / np.bincount(repeat)
            found.append(Isopleth(float(np.median(self.data.x1[points])), T, P))
        return found

    @property
    def error(self) -> float:
        """The mean of the chosen functions' errors, in per cent."""
        return float(np.mean([line.errors[line.function] for line in self.lines]))

    def isotherm(self, T: float, *, extrapolate: bool = False) -> Dataset:
        """A point from each line whose measured range holds `T`, or from all with `extrapolate`. `error` sets u_P."""
        T, extrapolate = without_units("T", T), switch("extrapolate", extrapolate)
        if np.ndim(T) or not np.isfinite(positive("T", T)):
            raise ValueError(f"T must be one temperature in K, not {T!r:.60}")
        if not (lines := [line for line in self.lines if extrapolate or line.covers(T)]):
            low, high = min(line.T[0] for line in self.lines), max(line.T[-1] for line in self.lines)
            raise ValueError(
                f"no isopleth was measured around {T:g} K (they span {low:g} to {high:g} K): "
                "choose another T, or pass extrapolate=True"
            )
        P = np.array([line.pressure(float(T)) for line in lines])
        if not (P > 0).all():
            raise ValueError(f"the isopleths give a pressure that is not positive at {T:g} K: choose a nearer T")
        return Dataset(
            components=self.data.components,
            cas=self.data.cas,
            source=f"{self.data.source} (interpolated from isopleths)".lstrip(),
            T=T,
            P=P,
            x1=[line.x1 for line in lines],
            u_P=P * self.error / 100,
        )
