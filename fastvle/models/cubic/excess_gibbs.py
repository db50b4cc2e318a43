"""Mixing rules that give a cubic equation the excess Gibbs energy of an activity model."""

from fastvle.models.activity.local_composition import NRTL, ActivityModel, require_activity_model
from fastvle.models.cubic.mixing import MixingRule
from fastvle.models.part import PAIR, SCALAR, Values, pair_parameter, parameter
from fastvle_kernels.models import excess_gibbs as formulas
from fastvle_kernels.models.cubic import MixedFluid, PureFluids, has_three_parameters
from fastvle_kernels.numbers.expression import Number

CROSS_TERMS = {"original": formulas.original_virials, "orbey-sandler": formulas.orbey_sandler_virials}
# The customary A_M of the two-parameter equations, by their c/b: Soave-Redlich-Kwong, then Peng-Robinson.
MHV1_CONSTANTS = {0.0: -0.593, 1.0: -0.53}
LCVM_CONSTANTS = {0.0: -0.593, 1.0: -0.52}


class ExcessGibbsRule(MixingRule):
    activity: ActivityModel = NRTL()

    def __post_init__(self) -> None:
        require_activity_model(self.activity)
        super().__post_init__()


class HuronVidal(ExcessGibbsRule):
    """Huron and Vidal, Fluid Phase Equilib. 3, 255 (1979): the excess Gibbs energy holds at infinite pressure.

        a/(bRT) = sum_i x_i a_i/(b_i RT) + gE/(C RT)        b = sum_i x_i b_i

    C is -0.623225 for Peng-Robinson and -ln 2 for Soave-Redlich-Kwong. The activity model is used as it stands,
    without the covolume weights of the paper's own NRTL.
    """

    def mix(self, pure: PureFluids, T: Number, x: Number) -> MixedFluid:
        alpha = formulas.infinite_pressure_alpha(pure, x, self.activity.excess_gibbs(T, x))
        return formulas.with_linear_covolume(alpha, pure, x)


class WongSandler(ExcessGibbsRule):
    """Wong and Sandler, AIChE J. 38, 671 (1992): `HuronVidal`'s a/(bRT), with a quadratic second virial coefficient.

        b = sum_ij x_i x_j Q_ij / (1 - a/(bRT))
        cross="original":       Q_ij = (1 - k_ij) [(b_i - a_i/RT) + (b_j - a_j/RT)]/2
        cross="orbey-sandler":  Q_ij = (b_i + b_j)/2 - (1 - k_ij) sqrt(a_i a_j)/RT

    A value of k belongs to one cross term. With a gas above its Boyle temperature, such as hydrogen, b has a pole
    and is negative beside it; the status there is INVALID.
    """

    k: Values = pair_parameter(0.0, bounds=(-1.0, 1.0))
    cross: str = "original"

    def __post_init__(self) -> None:
        if self.cross not in tuple(CROSS_TERMS):
            raise ValueError(f"cross must be {' or '.join(map(repr, CROSS_TERMS))}, not {self.cross!r}")
        super().__post_init__()

    def mix(self, pure: PureFluids, T: Number, x: Number) -> MixedFluid:
        alpha = formulas.infinite_pressure_alpha(pure, x, self.activity.excess_gibbs(T, x))
        return formulas.with_virial_covolume(alpha, pure, x, CROSS_TERMS[self.cross](pure, self.k))


def _check_zero_pressure_constant(A_M: Values) -> None:
    if isinstance(A_M, float) and A_M >= 0:
        raise ValueError(f"A_M must be negative, such as -0.53, not {A_M}")


def _zero_pressure_constant(A_M: Number, customary: dict[float, float], pure: PureFluids) -> Number:
    return customary.get(pure.psi) if A_M is None and not has_three_parameters(pure) else A_M


class MHV1(ExcessGibbsRule):
    """Michelsen, Fluid Phase Equilib. 60, 213 (1990): the excess Gibbs energy holds, nearly, at zero pressure.

        a/(bRT) = sum_i x_i a_i/(b_i RT) + [gE/RT + sum_i x_i ln(b/b_i)]/A_M        b = sum_i x_i b_i

    Unless given, A_M is -0.53 for Peng-Robinson and -0.593 for Soave-Redlich-Kwong, and follows c/b for Patel-Teja.
    """

    A_M: Values = parameter(SCALAR, None, bounds=(-0.7, -0.45))

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_zero_pressure_constant(self.A_M)

    def mix(self, pure: PureFluids, T: Number, x: Number) -> MixedFluid:
        A_M = _zero_pressure_constant(self.A_M, MHV1_CONSTANTS, pure)
        alpha = formulas.zero_pressure_alpha(pure, x, self.activity.excess_gibbs(T, x), A_M)
        return formulas.with_linear_covolume(alpha, pure, x)


class LCVM(ExcessGibbsRule):
    """a/(bRT) is `delta` times that of `HuronVidal` plus 1 - delta times that of `MHV1`.

    On a two-parameter equation this is the rule of Boukouvalas et al., Fluid Phase Equilib. 92, 75 (1994), with
    b = sum_i x_i b_i and, for Peng-Robinson, A_M = -0.52 unless given.

    On `PatelTeja` it is a reconstruction of the rule of Han et al., J. Zhejiang Univ. Sci. A 6 (Suppl. 1), 17 (2005),
    which may differ from the printed one. Both parts have MHV1's logarithmic term, and b is `WongSandler`'s with the
    Orbey-Sandler cross term and a `k` of 0 unless given.

    `covolume`, "linear" or "virial", chooses b for either kind of equation. Fitted parameters belong to one choice.
    """

    delta: Values = parameter(SCALAR, 0.36, bounds=(0.0, 1.0))
    covolume: str | None = None
    k: Values = parameter(PAIR, None, bounds=(-1.0, 1.0))
    A_M: Values = parameter(SCALAR, None, bounds=(-0.7, -0.45))

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_zero_pressure_constant(self.A_M)
        if self.covolume not in (None, "linear", "virial"):
            raise ValueError(f"covolume must be 'linear' or 'virial', not {self.covolume!r}")
        if self.k is not None and self.covolume != "virial":
            raise ValueError("k acts on the second virial coefficient alone: give covolume='virial' with it")

    def mix(self, pure: PureFluids, T: Number, x: Number) -> MixedFluid:
        A_M = _zero_pressure_constant(self.A_M, LCVM_CONSTANTS, pure)
        alpha = formulas.lcvm_alpha(pure, x, self.activity.excess_gibbs(T, x), self.delta, A_M)
        if self.covolume == "virial" or (self.covolume is None and has_three_parameters(pure)):
            virials = formulas.orbey_sandler_virials(pure, 0.0 if self.k is None else self.k)
            return formulas.with_virial_covolume(alpha, pure, x, virials)
        return formulas.with_linear_covolume(alpha, pure, x)
