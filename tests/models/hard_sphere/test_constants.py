import warnings

import numpy as np
import pytest

import fastvle as fv
from fastvle.models.hard_sphere.fluids import FLUIDS, PRINTED
from fastvle_kernels.models.perturbed_hard_sphere import temperature_function

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::fastvle.ModelWarning")

# T, and the vapor pressure and liquid density of the reference equations of state, by CoolProp.
SATURATED = {
    "nitrogen": [(70, 38545.0, 29933.0), (90, 360460.0, 26595.0), (110, 1465800.0, 22184.0)],
    "carbon dioxide": [(220, 599130.0, 26497.0), (240, 1282500.0, 24742.0), (260, 2418800.0, 22697.0)],
    "n-butane": [(220, 7804.5, 11265.0), (300, 257600.0, 9818.6), (360, 1170400.0, 8424.1)],
    "toluene": [(300, 4177.4, 9338.5), (400, 157310.0, 8272.2), (500, 1176600.0, 6925.8)],
    "ammonia": [(220, 33731.0, 41423.0), (280, 550700.0, 36946.0), (340, 3079200.0, 31266.0)],
}
SALT = fv.Component("[bmim][PF6]", Tc=719.4, Vc=762.5e-6)


@pytest.mark.parametrize("cas", FLUIDS)
def test_set_C_follows_from_chungs_relations_and_one_density(cas):
    fluid = FLUIDS[cas]
    nudged = fv.Component(cas, Tc=fluid.Tc * (1 + 2e-4), Vc=1 / fluid.rho_c)  # enough to leave the bundled row
    (derived,) = fv.IhmSongMason([nudged]).components
    assert derived.sources["sigma"] == "Chung's relations"
    assert (derived.sigma, derived.epsilon) == pytest.approx(fluid.set_C[:2], rel=2.5e-4)
    assert derived.lam == pytest.approx(fluid.set_C[2], rel=0.01)


@pytest.mark.parametrize("name", SATURATED)
def test_any_fluid_by_name(name):
    T, P, rho = np.transpose(SATURATED[name])
    hard_spheres = fv.saturation(fv.PerturbedHardSphere([name]), T=T)
    assert pytest.approx(P, rel=0.03) == hard_spheres.P
    assert hard_spheres.rho_liquid == pytest.approx(rho, rel=0.015)
    assert fv.saturation(fv.IhmSongMason([name]), T=T).rho_liquid == pytest.approx(rho, rel=0.025)


@pytest.mark.parametrize("equation", [fv.IhmSongMason, fv.PerturbedHardSphere])
@pytest.mark.parametrize("P", [1e5, 5e7])
@pytest.mark.parametrize(("name", "T", "rho"), [("toluene", 298.15, 9400.0), ("propane", 200.0, 14500.0)])
def test_a_given_liquid_density_is_reproduced(equation, P, name, T, rho):
    model = equation([fv.Component(name, rho_liquid=rho, T_liquid=T, P_liquid=P)])
    assert fv.state(model, T=T, P=P, phase="liquid").rho == pytest.approx(rho, rel=1e-9)


def test_given_constants_win_and_then_any_name_will_do():
    expected = {
        "k12": 0,
        "sigma1": 3.0,
        "sigma2": 3.4054,
        "epsilon1": 100,
        "epsilon2": 119.659,
        "lam1": 0.4,
        "lam2": 0.5,
    }
    components = [fv.Component("my fluid", sigma=3, epsilon=100, lambda_=0.4), fv.Component("argon", lam=0.5)]
    assert fv.IhmSongMason(components).parameters == expected
    assert fv.IhmSongMason(["argon"], parameter_set="F").parameters["lam1"] == 0.77532
    assert fv.PerturbedHardSphere([fv.Component("argon", Tc=151, a2=0.1)]).components[0].a2 == 0.1


@pytest.mark.parametrize("equation", [fv.IhmSongMason, fv.PerturbedHardSphere])
def test_constants_from_an_estimated_density_say_so(equation):
    butane = fv.Component("my alkane", Tc=425.12, Pc=3.796e6, omega=0.2002)
    with pytest.warns(UserWarning, match="estimated density: give a measured one"):
        model = equation([butane])
    assert "Yamada-Gunn estimate" in str(model)
    T, _, rho = SATURATED["n-butane"][1]
    assert fv.saturation(model, T=T).rho_liquid == pytest.approx(rho, rel=0.01)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fv.IhmSongMason(["ethanol"]), "poor for"),
        (lambda: fv.IhmSongMason(["hydrogen"]), "poor for"),
        (lambda: fv.PerturbedHardSphere(["propane"], parameter_set="U"), "for fluids like argon"),
        (lambda: fv.PerturbedHardSphere([fv.Component("my fluid", Tc=300, Vc=1e-4)]), "for fluids like argon"),
    ],
)
def test_poor_constants_warn_once_and_keep_the_mark(build, message):
    with pytest.warns(UserWarning, match=message):
        model = build()
    assert message in str(fv.Model.from_json(model.to_json()))


@pytest.mark.parametrize(
    ("reduced_T", "Fa", "Fb", "reduced_rho"),
    [
        (0.30, 6.16318, 0.441250, 3.3007),
        (0.35, 6.65763, 0.405124, 3.5984),
        (0.40, 6.90691, 0.390838, 3.7043),
        (0.45, 6.98161, 0.391079, 3.6554),
        (0.50, 7.65802, 0.401408, 3.5444),
        (0.60, 28.12405, 0.442913, 3.5473),
    ],
)
def test_the_printed_constants_warn_outside_their_window(reduced_T, Fa, Fb, reduced_rho):
    assert round(temperature_function(PRINTED[:4], reduced_T), 5) == Fa
    assert round(temperature_function(PRINTED[4:], reduced_T), 6) == Fb
    model = fv.PerturbedHardSphere([SALT], parameter_set="printed")
    with warnings.catch_warnings(record=True, action="always") as caught:
        rho = fv.state(model, T=reduced_T * SALT.Tc, P=1.0, phase="liquid").rho
    assert round(rho * SALT.Vc, 4) == reduced_rho
    assert ["287.8 to 374.1 K" in str(warning.message) for warning in caught] == [True] * (not 0.4 <= reduced_T <= 0.52)


def test_the_printed_constants_are_for_the_densities_of_ionic_liquids_only():
    model = fv.PerturbedHardSphere(["propane", SALT], parameter_set="printed")
    assert [component.a2 for component in model.components] == [0, -10.964]
    assert fv.state(model, T=298.15, P=1e5, x1=0, phase="liquid").rho * 0.28418 == pytest.approx(1380, abs=0.5)
    with warnings.catch_warnings(record=True, action="always") as caught:
        fv.bubble_pressure(model, T=298.15, x1=0.1)
    assert any("never for phase equilibria" in str(warning.message) for warning in caught)


def test_a_hot_gas_keeps_its_core_or_says_that_it_does_not():
    helium = fv.state(fv.PerturbedHardSphere(["helium"]), T=300, P=1e7)
    assert abs(helium.Z / 1.047 - 1) < 0.05  # CoolProp; the constants are matched at 2 to 4 K
    with pytest.warns(UserWarning, match="argon fades with temperature, so above 301 K"):
        fv.state(fv.PerturbedHardSphere(["argon"]), T=[200, 600], P=1e7)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fv.PerturbedHardSphere(["argon", "water"], parameter_set="printed"), "ionic liquids only"),
        (lambda: fv.PerturbedHardSphere(["argon"], parameter_set="C"), "must be one of 'P', 'U', 'printed'"),
        (lambda: fv.IhmSongMason(["methane"], parameter_set="F"), "set F has argon"),
        (lambda: fv.IhmSongMason(["no such fluid"]), "unknown component"),
        (lambda: fv.IhmSongMason([fv.Component("my fluid", sigma=3, epsilon=100)]), "give lam, or one density"),
        (lambda: fv.IhmSongMason([fv.Component("argon", rho_liquid=3e4)]), "both rho_liquid .* and T_liquid"),
        (lambda: fv.IhmSongMason([fv.Component("argon", lam=0.4, lambda_=0.5)]), "the same constant"),
        (lambda: fv.IhmSongMason([fv.Component("argon", rho_liquid=9e4, T_liquid=90)]), "check the units"),
        (lambda: fv.IhmSongMason([fv.Component("argon", rho_liquid=1380, T_liquid=90)]), "check the units"),
        (lambda: fv.PerturbedHardSphere([fv.Component("argon", rho_liquid=1380, T_liquid=90)]), "check the units"),
        (lambda: fv.PerturbedHardSphere([fv.Component("argon", rho_liquid=3e4, T_liquid=300)]), "cannot be a liquid"),
    ],
)
def test_bad_input_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
