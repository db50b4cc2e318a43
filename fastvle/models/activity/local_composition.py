"""Activity models: the excess Gibbs energy of a liquid, for `GammaPhi` or for a cubic equation's mixing rule."""

import dataclasses
from typing import Any, ClassVar, Self

import numpy as np

from fastvle.models.activity.uniquac_sizes import default_sizes
from fastvle.models.part import DIRECTED, PER_COMPONENT, Part, Values, pair_parameter, parameter
from fastvle_kernels.models.activity import nrtl, uniquac, wilson
from fastvle_kernels.numbers.expression import Number


class ActivityModel(Part):
    """Base class of the activity models. For one of your own, declare its parameters and write `excess_gibbs`."""

    _private_names: ClassVar[dict[str, str]] = {"excess_gibbs": "_excess_gibbs"}

    def excess_gibbs(self, T: Number, x: Number) -> Number:
        """The molar excess Gibbs energy over RT, at T (K) and mole fractions x. It must be finite at x_i = 0."""
        raise NotImplementedError(f"{type(self).__name__} must define excess_gibbs(self, T, x)")


def require_activity_model(activity: Any) -> None:
    if not isinstance(activity, ActivityModel):
        raise ValueError(f"activity must be an activity model such as NRTL(tau=0.5), not {activity!r}")


class NRTL(ActivityModel):
    """Renon and Prausnitz, AIChE J. 14, 135 (1968).

        gE/RT = sum_i x_i (sum_j x_j t_ji G_ji)/(sum_j x_j G_ji)
        t_ij = tau_ij + A_ij/(RT)        G_ij = exp(-alpha_ij t_ij)

    Each parameter is a number, for every unlike pair, or a matrix: `tau[0][1]` is tau12. A is in J/mol, and `alpha`
    is symmetric.
    """

    tau: Values = parameter(DIRECTED, 0.0, bounds=(-3.0, 6.0))
    A: Values = parameter(DIRECTED, 0.0, bounds=(-8000.0, 16000.0), unit="J/mol")
    alpha: Values = pair_parameter(0.3, bounds=(0.1, 0.6))

    def excess_gibbs(self, T: Number, x: Number) -> Number:
        return nrtl(T, x, self.tau, self.A, self.alpha)


class Wilson(ActivityModel):
    """Wilson, J. Am. Chem. Soc. 86, 127 (1964). By itself it never splits a liquid.

        gE/RT = -sum_i x_i ln(sum_j x_j L_ij)        ln L_ij = a_ij + b_ij/T

    Each parameter is a number, for every unlike pair, or a matrix: `b[0][1]` is b12, in K. Classically
    a_ij = ln(v_j/v_i) and b_ij = -(lambda_ij - lambda_ii)/R.
    """

    a: Values = parameter(DIRECTED, 0.0, bounds=(-4.0, 4.0), usually_fitted=False)
    b: Values = parameter(DIRECTED, 0.0, bounds=(-2000.0, 800.0), unit="K")

    def excess_gibbs(self, T: Number, x: Number) -> Number:
        return wilson(T, x, self.a, self.b)


class UNIQUAC(ActivityModel):
    """Abrams and Prausnitz, AIChE J. 21, 116 (1975), with a coordination number of 10.

        gE/RT = sum_i x_i [ln V_i + 5 q_i ln(F_i/V_i) - q_i ln(sum_j x_j F_j exp(-A_ji/(RT)))]
        V_i = r_i/sum_j x_j r_j        F_i = q_i/sum_j x_j q_j

    A (J/mol) is a number, for every unlike pair, or a matrix: `A[0][1]` is A12. The volumes `r` and areas `q` have one
    value for each component. Values of A hold only with the r and q that they were fitted with.

    Left out, they are the components' own constants `r` and `q`, or else are looked up.
    """

    A: Values = parameter(DIRECTED, 0.0, bounds=(-3000.0, 6000.0), unit="J/mol")
    r: Values = parameter(PER_COMPONENT, None)
    q: Values = parameter(PER_COMPONENT, None)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, values in (("r", self.r), ("q", self.q)):
            if values is not None and not np.all(np.greater(values, 0)):
                raise ValueError(f"{name} of UNIQUAC must be positive, not {values}")

    def _completed(self, model: Any) -> Self:
        n = len(model.components)
        sizes = [(key, declared) for key, declared in self._declarations() if key in ("r", "q")]
        given = {key: self._table(key, declared, n) for key, declared in sizes if getattr(self, key) is not None}
        return dataclasses.replace(self, **default_sizes(model.components, given))

    def excess_gibbs(self, T: Number, x: Number) -> Number:
        return uniquac(T, x, self.A, self.r, self.q)
