"""Combining rules, as a part of a model and as functions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastvle.models.component import Component, as_components
from fastvle.models.lookup import cas_number
from fastvle.models.part import PER_COMPONENT, SCALAR, Part, Values, parameter
from fastvle.quantities import without_units
from fastvle_kernels.models import combining as rules
from fastvle_kernels.models.combining import Potential, symmetric
from fastvle_kernels.numbers.expression import Number

COMBINING_RULES = ("lorentz-berthelot", "halgren", "tang-toennies", "waldman-hagler", "fitted")
PLAIN_RULES = {
    "lorentz-berthelot": rules.lorentz_berthelot,
    "halgren": rules.halgren,
    "waldman-hagler": rules.waldman_hagler,
}
INPUTS = {"tang-toennies": ("polarizability", "dispersion"), "fitted": ("w", "v")}
NOBLE_GAS_W, NOBLE_GAS_V = 0.9695, -0.0021

# Polarizability and C6 in atomic units, by CAS number. The noble gases have the free-atom values of the
# Tkatchenko-Scheffler method; the molecules have estimates from the D4 model, good to 5 or 10 %.
DISPERSION_INPUTS = {
    "7440-59-7": (1.38, 1.46),  # helium
    "7440-01-9": (2.67, 6.38),  # neon
    "7440-37-1": (11.1, 64.3),  # argon
    "7439-90-9": (16.8, 129.6),  # krypton
    "7440-63-3": (27.3, 285.9),  # xenon
    "74-85-1": (27.7, 294.0),  # ethylene
    "74-84-0": (28.5, 362.0),  # ethane
    "74-98-6": (40.3, 727.0),  # propane
    "75-10-5": (18.9, 191.0),  # R32
    "420-46-2": (32.0, 539.0),  # R143a
}


class CombiningRule(Part):
    """A combining rule with inputs of your own, for a model's `combining=`.

        CombiningRule("fitted", w=0.9, v=0.1)
        CombiningRule("tang-toennies", polarizability=[11.1, 16.8], dispersion=[64.3, 129.6])

    The inputs become parameters of the model. `fitted_rule` and `tang_toennies` say what they mean.
    """

    name: str
    w: Values = parameter(SCALAR, None, bounds=(0.0, 2.0))
    v: Values = parameter(SCALAR, None, bounds=(-0.5, 1.0))
    polarizability: Values = parameter(PER_COMPONENT, None)
    dispersion: Values = parameter(PER_COMPONENT, None)
    note: str | None = None  # where the inputs came from

    def __post_init__(self) -> None:
        if self.name not in COMBINING_RULES:
            raise ValueError(f"unknown combining rule {self.name!r}: choose from {', '.join(COMBINING_RULES)}")
        super().__post_init__()
        for rule, inputs in INPUTS.items():
            for key in inputs:
                if rule != self.name and getattr(self, key) is not None:
                    raise ValueError(f"{key} is an input of the {rule} rule, not of {self.name}")
        for key in INPUTS["tang-toennies"]:
            if getattr(self, key) is not None and np.min(getattr(self, key)) < 0:
                raise ValueError(f"{key} must be positive, or 0 where it is unknown, not {getattr(self, key)}")
        if self.dispersion is not None and self.polarizability is None:
            raise ValueError("dispersion has no effect without polarizability: give both")
        if self.name == "fitted":
            object.__setattr__(self, "w", NOBLE_GAS_W if self.w is None else self.w)
            object.__setattr__(self, "v", NOBLE_GAS_V if self.v is None else self.v)

    def _pairs(self, sigma: Number, epsilon: Number) -> Potential:
        """Matrices over the pairs, from arrays over the components."""
        like = [Potential(*values) for values in zip(sigma, epsilon, strict=True)]
        pairs = symmetric(len(like), lambda i, j: like[i] if i == j else self._unlike(like, i, j))
        return Potential._make(np.frompyfunc(tuple, 1, 2)(pairs))

    def _unlike(self, like: Sequence[Potential], i: int, j: int) -> Potential:
        if self.name in PLAIN_RULES:
            return PLAIN_RULES[self.name](like[i], like[j])
        if self.name == "fitted":
            return rules.sixth_power(like[i], like[j], self.w, self.v)
        if self.polarizability is None:
            return rules.tang_toennies(like[i], like[j], 1.0)
        dispersion = [like[k].attraction if self.dispersion is None else self.dispersion[k] for k in (i, j)]
        factor = rules.dispersion_factor([self.polarizability[k] for k in (i, j)], dispersion)
        return rules.tang_toennies(like[i], like[j], factor)


def combining_rule(combining: Any, components: Sequence[Component | str] | Component | str) -> CombiningRule:
    """What a model's `combining=` stands for. By name, Tang-Toennies takes the bundled inputs of the components."""
    if isinstance(combining, CombiningRule):
        return combining
    if combining != "tang-toennies":
        return CombiningRule(combining)
    inputs = np.array([DISPERSION_INPUTS.get(cas_number(c) or "", (0, 0)) for c in as_components(components)])
    if not inputs.any():
        return CombiningRule(combining, note="no polarizability is known, which makes it Kong's rule")
    note = "bundled inputs" + ("" if inputs.all() else "; Kong's rule for pairs with an unknown polarizability")
    return CombiningRule(combining, polarizability=inputs[:, 0], dispersion=inputs[:, 1], note=note)


def _matrices(rule: CombiningRule, sigma: ArrayLike, epsilon: ArrayLike) -> Potential:
    sizes, depths = (np.asarray(without_units(*each), float) for each in (("sigma", sigma), ("epsilon", epsilon)))
    if sizes.ndim != 1 or sizes.shape != depths.shape:
        raise ValueError("sigma and epsilon must each list one value for every component")
    if not np.all((sizes > 0) & (depths > 0) & np.isfinite(sizes + depths)):
        raise ValueError(f"sigma and epsilon must be positive and finite, not {sizes} and {depths}")
    with np.errstate(invalid="ignore"):
        pairs = Potential(*(matrix.astype(float) for matrix in rule._traced({}, len(sizes))._pairs(sizes, depths)))
    if not np.all((pairs.sigma > 0) & (pairs.epsilon > 0)):
        raise ValueError(f"{rule!r} gives no positive sigma and epsilon for molecules this unlike")
    return pairs


def lorentz_berthelot(sigma: ArrayLike, epsilon: ArrayLike) -> Potential:
    """The matrices `.sigma` and `.epsilon` of all pairs, from one value of each for every component.

    s12 = (s1 + s2)/2        e12 = sqrt(e1 e2)
    """
    return _matrices(CombiningRule("lorentz-berthelot"), sigma, epsilon)


def halgren(sigma: ArrayLike, epsilon: ArrayLike) -> Potential:
    """As `lorentz_berthelot`, by the rule known from Halgren, J. Am. Chem. Soc. 114, 7827 (1992).

    s12 = (s1^3 + s2^3)/(s1^2 + s2^2)        e12 = 4 e1 e2/(sqrt(e1) + sqrt(e2))^2
    """
    return _matrices(CombiningRule("halgren"), sigma, epsilon)


def waldman_hagler(sigma: ArrayLike, epsilon: ArrayLike) -> Potential:
    """As `lorentz_berthelot`, by the rule of Waldman and Hagler, J. Comput. Chem. 14, 1077 (1993).

    s12^6 = (s1^6 + s2^6)/2        e12 s12^6 = sqrt(e1 s1^6 e2 s2^6)
    """
    return _matrices(CombiningRule("waldman-hagler"), sigma, epsilon)


def tang_toennies(
    sigma: ArrayLike, epsilon: ArrayLike, polarizability: ArrayLike | None = None, dispersion: ArrayLike | None = None
) -> Potential:
    """As `lorentz_berthelot`, by the 12-6 form of the rule known from Tang and Toennies, Z. Phys. D 1, 91 (1986).

        e12 s12^6 = f sqrt(e1 s1^6 e2 s2^6)        (e12 s12^12)^(1/13) = [(e1 s1^12)^(1/13) + (e2 s2^12)^(1/13)]/2
        f = 2 p1 p2 sqrt(C1 C2)/(p2^2 C1 + p1^2 C2)

    p is the polarizability and C the dispersion coefficient C6, in any units. Without `dispersion`, C = e s^6.
    Without `polarizability`, and for a pair in which an input is 0, f = 1, which is Kong's rule.
    """
    rule = CombiningRule("tang-toennies", polarizability=polarizability, dispersion=dispersion)
    return _matrices(rule, sigma, epsilon)


def fitted_rule(sigma: ArrayLike, epsilon: ArrayLike, w: float = NOBLE_GAS_W, v: float = NOBLE_GAS_V) -> Potential:
    """As `lorentz_berthelot`, by fastvle's own rule of two weights. With C = e s^6:

        s12^6 = w (s1^6 + s2^6)/2 + (1 - w) s1^3 s2^3        C12 = v (C1 + C2)/2 + (1 - v) sqrt(C1 C2)

    The default weights are fitted to the ten noble-gas pairs; w = 1, v = 0 is `waldman_hagler`.
    """
    return _matrices(CombiningRule("fitted", w=w, v=v), sigma, epsilon)
