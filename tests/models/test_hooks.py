"""Own equations, mixing rules and activity models, and subclasses of the built-in ones."""

import numpy as np
import pytest
from pytest import approx

import fastvle as fv
from fastvle.regression.parameters import default_values, usual_parameters
from tests.fluids import BUTANE, CO2, CO2_BUTANE
from tests.high_precision import helmholtz

R = 8.31446261815324
PAIR, STATE = [CO2, BUTANE], (320.0, 9000.0, (0.3, 0.7))
NRTL = fv.NRTL([[0, 0.4], [0.9, 0]])
RULES = [fv.Quadratic(0.1, 0.02), fv.QQuadratic(0.1, 1.1), fv.WongSandler(NRTL, 0.3), fv.MHV1(NRTL), fv.LCVM(NRTL)]


class Soave(fv.Cubic):
    def pure_fluids(self, T):
        Tc, Pc, omega = self.pure.Tc, self.pure.Pc, self.pure.omega
        alpha = (1 + (0.48 + 1.574 * omega - 0.176 * omega**2) * (1 - np.sqrt(T / Tc))) ** 2
        a = (R * Tc) ** 2 / Pc / (9 * (2 ** (1 / 3) - 1)) * alpha
        return fv.PureFluids(np.sqrt(a / (R * T)), (2 ** (1 / 3) - 1) / 3 * R * Tc / Pc, psi=0.0)


class SoaveInFull(fv.Model):
    constants = ("Tc", "Pc", "omega")
    mixing = fv.Quadratic()

    def max_density(self, T, x):
        return 1 / self.mixing.mix(Soave.pure_fluids(self, T), T, x).b

    def helmholtz(self, T, rho, x):
        a, b, _ = self.mixing.mix(Soave.pure_fluids(self, T), T, x)
        return -np.log1p(-b * rho) - a / b * np.log1p(b * rho)


class OwnQuadratic(fv.MixingRule):
    k = fv.pair_parameter()

    def mix(self, pure, T, x):
        return fv.MixedFluid((x * pure.root_a) @ (1 - self.k) @ (x * pure.root_a), x @ pure.b, pure.psi)


class OwnNRTL(fv.ActivityModel):
    tau = fv.pair_parameter(symmetric=False)
    alpha = fv.scalar_parameter(0.3, bounds=(0.1, 0.6))

    def excess_gibbs(self, T, x):
        G = np.exp(-self.alpha * self.tau)
        return x @ (x @ (self.tau * G) / (x @ G))


@pytest.mark.parametrize("kind", [Soave, SoaveInFull])
@pytest.mark.parametrize("rule", RULES, ids=lambda rule: type(rule).__name__)
def test_an_own_equation_takes_the_built_in_rules(kind, rule):
    own, built_in = kind(PAIR, rule), fv.SoaveRedlichKwong(PAIR, rule)
    assert own.parameters == built_in.parameters
    assert helmholtz(own, *STATE) == approx(helmholtz(built_in, *STATE), rel=1e-13)
    assert fv.Model.from_json(own.to_json()) == own


def test_own_rules_go_into_built_in_equations():
    assert helmholtz(fv.PengRobinson(PAIR, OwnQuadratic(0.13)), *STATE) == approx(helmholtz(CO2_BUTANE, *STATE))
    own = fv.PengRobinson(PAIR, fv.HuronVidal(OwnNRTL())).replace(tau12=0.4, tau21=0.9, alpha=0.2)
    built_in = fv.PengRobinson(PAIR, fv.HuronVidal(NRTL)).replace(alpha12=0.2)
    assert helmholtz(own, *STATE) == approx(helmholtz(built_in, *STATE), rel=1e-13)


@pytest.mark.parametrize(
    ("make", "hook"),
    [
        (lambda: fv.Model(PAIR), "helmholtz"),
        (lambda: fv.Cubic(PAIR), "pure_fluids"),
        (lambda: fv.PengRobinson(PAIR, fv.MixingRule()), "mix"),
        (lambda: fv.PengRobinson(PAIR, fv.MHV1(fv.ActivityModel())), "excess_gibbs"),
    ],
)
def test_a_missing_hook_is_named(make, hook):
    with pytest.raises(NotImplementedError, match=f"must define {hook}"):
        helmholtz(make(), *STATE)


@pytest.mark.parametrize("base", [fv.PengRobinson, fv.PatelTeja, fv.SoftSAFT, fv.IhmSongMason, fv.PerturbedHardSphere])
def test_a_subclass_adds_a_term_to_a_built_in_equation(base):
    class WithTerm(base):
        def helmholtz(self, T, rho, x):
            return super().helmholtz(T, rho, x) + 1e-5 * rho * x[0]

    names = ["ethane", "propane"]
    assert helmholtz(WithTerm(names), *STATE) == approx(helmholtz(base(names), *STATE) + 0.027, rel=1e-13)


def test_the_roots_are_those_of_the_subclass():
    """A shift of the volume leaves the vapor pressure as it is."""
    shift = 5e-6

    class Shifted(fv.PengRobinson):
        def helmholtz(self, T, rho, x):
            return super().helmholtz(T, rho / (1 + shift * rho), x) - np.log1p(shift * rho)

        def max_density(self, T, x):
            return 1 / (1 / super().max_density(T, x) - shift)

    plain, shifted = (fv.saturation(kind([BUTANE]), T=320) for kind in (fv.PengRobinson, Shifted))
    assert [shifted.P, 1 / shifted.rho_liquid] == approx([plain.P, 1 / plain.rho_liquid - shift], rel=1e-10, abs=0)
    assert fv.state(Shifted([BUTANE]), T=320, P=plain.P, phase="liquid").rho == approx(shifted.rho_liquid, rel=1e-10)


def test_a_crossover_cannot_follow_a_changed_formula():
    class Doubled(fv.SoftSAFT):
        def helmholtz(self, T, rho, x):
            return 2 * super().helmholtz(T, rho, x)

    with pytest.raises(ValueError, match="cannot change helmholtz"):
        fv.state(Doubled("ethane", crossover=fv.Crossover()), T=300, rho=100)


def test_the_private_names_of_release_0_1_still_override_and_call():
    class Activity(fv.NRTL):
        def _excess_gibbs(self, T, x):
            return super()._excess_gibbs(T, x) * 0

    class Rule(fv.HuronVidal):
        def _mix(self, pure, T, x):
            a, b, psi = super()._mix(pure, T, x)
            return a * 4, b, psi

    class Halving:
        def _pure_fluids(self, T):
            pure = super()._pure_fluids(T)
            return pure._replace(root_a=pure.root_a / 2)

    class Equation(Halving, fv.PengRobinson):
        def _complete(self, component):
            return super()._complete(component.replace(omega=0.1))

        def _caution(self, T, two_phases):
            return "beware"

    model = Equation(PAIR, Rule(Activity(tau=2.0)))
    same = fv.PengRobinson([c.replace(omega=0.1) for c in PAIR], fv.HuronVidal())
    assert helmholtz(model, *STATE) == approx(helmholtz(same, *STATE), rel=1e-13)
    assert model.validity_warning(300, False) == "beware"


def test_the_hooks_for_components_and_warnings():
    class Guessing(fv.PengRobinson):
        optional_constants = ("Tb",)

        def complete_component(self, component):
            return component.replace("1.5 Tb", Tc=1.5 * component.Tb, Pc=3e6, omega=0.2)

        def validity_warning(self, T, two_phases):
            return "too hot" if np.any(T > 500) else ""

    model = Guessing([fv.Component("oil", Tb=400)])
    assert "Tc = 600 K  [1.5 Tb]" in str(model)
    with pytest.warns(fv.EquilibriumWarning, match="too hot"):
        fv.state(model, T=550, P=1e5)


class WithOwnK(fv.PengRobinson):
    k = fv.pair_parameter(1.0)

    def helmholtz(self, T, rho, x):
        return super().helmholtz(T, rho, x) * self.k[0, 1]


def test_parts_that_declare_one_symbol_keep_their_parameters_apart():
    model = WithOwnK(PAIR, fv.Quadratic(0.2), k=3.0)
    assert (model.parameters["k12"], model.parameters["mixing_k12"]) == (3, 0.2)
    changed = model.replace(k12=2, mixing_k12=0.13)
    assert helmholtz(changed, *STATE) == approx(2 * helmholtz(CO2_BUTANE, *STATE), rel=1e-13)
    assert usual_parameters(model) == ["k12", "mixing_k12"]
    assert default_values(model) == {"k12": 1, "mixing_k12": 0, "l12": 0}


def test_a_part_does_not_take_the_name_of_a_constant():
    class WithR(fv.PengRobinson):
        constants = ("Tc", "Pc", "omega", "r")

    model = WithR([CO2.replace(r=7), BUTANE.replace(r=8)], fv.MHV1(fv.UNIQUAC(r=[1, 2], q=[3, 4])))
    assert [model.parameters[name] for name in ("r1", "activity_r1", "q1")] == [7, 1, 3]


def test_names_that_cannot_be_kept_apart_are_refused():
    class Clashing(WithOwnK):
        constants = ("Tc", "Pc", "omega", "k1")

    with pytest.raises(ValueError, match="two parameters of Clashing would be named k12"):
        Clashing([c.replace(k1=0.5) for c in PAIR])
