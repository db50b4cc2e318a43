"""A binary, and calls on it, as plain numbers from which both fastvle's model and the judge's are built."""

import math
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

import fastvle as fv
from bench.judge import gibbs

CALLS = ("bubble_pressure", "bubble_temperature", "dew_pressure", "dew_temperature")
Constants = tuple[float, float, float]  # Tc, Pc and omega


@dataclass(frozen=True)
class System:
    """`k` is read by Quadratic, QQuadratic and WongSandler, `q` by QQuadratic, and the rest by NRTL."""

    name: str
    equation: str
    rule: str
    first: Constants
    second: Constants
    k: float = 0.0
    q: float = 1.0
    tau12: float = 0.0
    tau21: float = 0.0
    alpha: float = 0.3

    @property
    def source(self) -> str:
        """A Python expression for fastvle's model."""
        nrtl = f"fv.NRTL(tau=[[0, {self.tau12}], [{self.tau21}, 0]], alpha={self.alpha})"
        special = {"Quadratic": f"k={self.k}", "QQuadratic": f"k={self.k}, q={self.q}"}
        arguments = (special | {"WongSandler": f"{nrtl}, k={self.k}"}).get(self.rule, nrtl)
        components = ", ".join(
            f"fv.Component('fluid {number}', Tc={Tc}, Pc={Pc}, omega={omega})"
            for number, (Tc, Pc, omega) in enumerate((self.first, self.second), 1)
        )
        return f"fv.{self.equation}([{components}], fv.{self.rule}({arguments}))"

    @cached_property
    def model(self) -> fv.Model:
        return eval(self.source, {"fv": fv})  # so the line in a report is the very model that was judged

    @cached_property
    def binary(self) -> gibbs.Binary:
        equation, rule = gibbs.EQUATIONS.index(self.equation), gibbs.RULES.index(self.rule)
        one, two = gibbs.fluid(equation, *self.first), gibbs.fluid(equation, *self.second)
        k, taus = self.k if rule <= gibbs.WONG_SANDLER else 0, (self.tau12, self.tau21)
        numbers = (k, self.q, *taus, *(math.exp(-self.alpha * tau) for tau in taus), gibbs.cross_psi(one.psi, two.psi))
        return gibbs.Binary(equation, rule, one, two, *map(float, numbers))

    @property
    def has_pole(self) -> bool:
        """Its covolume follows from the second virial coefficient."""
        return self.rule == "WongSandler" or (self.equation, self.rule) == ("PatelTeja", "LCVM")

    @property
    def Tc(self) -> list[float]:
        """In rising order."""
        return sorted((self.first[0], self.second[0]))


@dataclass(frozen=True, eq=False)
class States:
    """One call: `given` is T or P, and `z1` the feed's first fraction. Both are vectors, or numbers for one state."""

    system: System
    call: str
    given: Any
    z1: Any
    branch: str = "normal"

    @property
    def bubble(self) -> bool:
        return self.call.startswith("bubble")

    @property
    def isobaric(self) -> bool:
        return self.call.endswith("temperature")

    @property
    def keywords(self) -> dict[str, Any]:
        return {"P" if self.isobaric else "T": self.given, "x1" if self.bubble else "y1": self.z1}

    def __getitem__(self, index: Any) -> "States":
        return replace(self, given=self.given[index], z1=self.z1[index])

    def ask(self, stability: bool = True) -> fv.Equilibrium:
        with warnings.catch_warnings(action="ignore", category=fv.EquilibriumWarning):
            options = {"branch": self.branch, "stability": stability, "threads": 1}
            return getattr(fv, self.call)(self.system.model, **self.keywords, **options)

    def sought(self, answer: fv.Equilibrium) -> Any:
        return answer.T if self.isobaric else answer.P

    @property
    def source(self) -> str:
        """A Python expression that asks for this one state."""
        state = ", ".join(f"{name}={np.asarray(value).tolist()}" for name, value in self.keywords.items())
        return f"fv.{self.call}({self.system.source}, {state}, branch='{self.branch}', stability=True)"
