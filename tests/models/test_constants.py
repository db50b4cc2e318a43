"""Constants belong to the equation that they were made for, and a mistaken name does not pass in silence."""

import dataclasses
import functools
import itertools
import pickle

import pytest
from pytest import approx

import fastvle as fv
from tests.fluids import BUTANE, CO2

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*for an ionic liquid")
EQUATIONS = {
    "pr": fv.PengRobinson,
    "srk": fv.SoaveRedlichKwong,
    "pt": fv.PatelTeja,
    "soft-saft": fv.SoftSAFT,
    "ism": fv.IhmSongMason,
    "phs": fv.PerturbedHardSphere,
}
CROSSOVER = functools.partial(fv.SoftSAFT, crossover=fv.Crossover())


@pytest.mark.parametrize("name", ["propane", "ethane", "carbon dioxide"])
@pytest.mark.parametrize(("first", "second"), list(itertools.permutations(EQUATIONS, 2)))
def test_another_models_components_give_what_their_names_give(name, first, second):
    """Two compilations of critical constants may differ in the fourth digit."""
    passed_on = EQUATIONS[second](EQUATIONS[first](name).components)
    assert passed_on.parameters == approx(EQUATIONS[second](name).parameters, rel=2e-3)


def test_the_numbers_that_follow():
    assert fv.saturation(fv.SoftSAFT(fv.IhmSongMason("propane").components), T=300).P == approx(1.13e6, abs=5e3)
    water = fv.PatelTeja(fv.PengRobinson("water").components)
    assert fv.saturation(water, T=373.15).rho_liquid * 0.018015 == approx(974, abs=0.5)


def test_a_chosen_omega_still_chooses_the_correlation():
    water = fv.PengRobinson("water").replace(omega1=0.3).components
    assert fv.PatelTeja(water).parameters["F1"] == approx(0.452413 + 1.30982 * 0.3 - 0.295937 * 0.09)


@pytest.mark.parametrize(
    "carry",
    [
        lambda model: model.components,
        lambda model: fv.Model.from_json(model.to_json()).components,
        lambda model: pickle.loads(pickle.dumps(model.components)),
        lambda model: fv.Model.from_json(fv.PengRobinson(model.components).to_json()).components,
    ],
)
def test_replaced_constants_stay_with_their_equation(carry):
    fitted = fv.IhmSongMason("propane").replace(sigma1=4.6, epsilon1=300)
    assert fv.SoftSAFT(carry(fitted)).parameters == fv.SoftSAFT("propane").parameters
    assert fv.IhmSongMason(carry(fitted)).parameters == fitted.parameters


def test_constants_given_by_keyword_serve_every_model():
    oil = fv.Component("oil", Tc=700, Pc=1.5e6, omega=0.7, m=3, sigma=4, epsilon=250, lam=0.4)
    for first in (fv.PengRobinson, fv.IhmSongMason):
        assert fv.SoftSAFT(first(oil).components).parameters == {"m1": 3, "sigma1": 4, "epsilon1": 250}
    [propane] = fv.IhmSongMason("propane").components
    assert fv.SoftSAFT(propane.replace(m=3, sigma=4, epsilon=250)).parameters == fv.SoftSAFT(oil).parameters


def test_a_fluid_with_nothing_but_another_equations_constants_is_refused():
    with pytest.raises(ValueError, match=r"unknown component.*sigma, epsilon.* were made for soft-SAFT"):
        fv.IhmSongMason(fv.linear_nitrile(0.11, "my nitrile"))


def test_the_crossover_does_not_graft_its_constants_onto_the_classical_set():
    classical = fv.SoftSAFT("hexane")
    assert CROSSOVER(classical.components).parameters == CROSSOVER("hexane").parameters
    assert dataclasses.replace(classical, crossover=fv.Crossover()).parameters == CROSSOVER("hexane").parameters
    assert CROSSOVER(classical.replace(m1=2.8).components).parameters["sigma1"] == 3.929


class Chains(fv.Model):
    constants = ("m", "sigma", "epsilon")


def test_an_own_model_sets_constants_aside_once_it_names_its_equation():
    class Named(Chains):
        equation_name = "my chains"

    bundled = fv.SoftSAFT("propane")
    assert Chains(bundled.components).parameters == bundled.parameters
    with pytest.raises(ValueError, match="made for soft-SAFT"):
        Named(bundled.components)
    fitted = Named(fv.Component("propane", m=2, sigma=3.6, epsilon=208)).replace(m1=2.1, sigma1=3.5, epsilon1=200)
    assert fv.SoftSAFT(fitted.components).parameters == bundled.parameters


@pytest.mark.parametrize(
    ("own", "given"),
    [
        ({"r": 24.01, "q": 15.16}, {}),
        ({"r": 24.01}, {}),
        ({"q": 15.16}, {}),
        ({}, {"r": [3.256, 24.01]}),
        ({}, {"q": [2.3846, 15.16]}),
    ],
)
def test_a_gas_takes_the_scale_of_an_ionic_liquids_given_sizes(own, given):
    rule = fv.WongSandler(fv.UNIQUAC(A=[[0, 4562.63], [-536.211, 0]], **given), 0.3061, "orbey-sandler")
    model = fv.PengRobinson([CO2, fv.Component("[bmim][PF6]", **own)], rule)
    assert (model.mixing.activity.r, model.mixing.activity.q) == ((3.256, 24.01), (2.3846, 15.16))
    assert fv.bubble_pressure(model, T=313.15, x1=0.3).P == approx(2.93e6, abs=5e3)


def test_an_r_on_one_scale_gets_no_q_from_the_other():
    with pytest.raises(ValueError, match="q is not known"):
        fv.PengRobinson([CO2, fv.Component("[bmim][PF6]", r=8.5)], fv.WongSandler(fv.UNIQUAC()))


@pytest.mark.parametrize(
    ("equation", "name", "mend"),
    [
        (fv.PengRobinson, "omgea", "did you mean omega"),
        (fv.PengRobinson, "tc", "did you mean Tc"),
        (fv.SoftSAFT, "site", "did you mean sites"),
        (fv.PatelTeja, "viscosity", "lists its names in `constants`"),
    ],
)
def test_a_name_that_no_model_knows_warns_once(equation, name, mend):
    with pytest.warns(UserWarning, match=f"no model has a constant {name}, which water was given: .*{mend}"):
        model = equation([fv.Component("water", **{name: 0.3}), "methane"])
    model.replace(**model.parameters)


def test_the_names_of_other_models_do_not_warn():
    class Bulky(fv.Model):
        constants = ("bulk",)

    fv.PengRobinson(BUTANE.replace(m=2, sites="2B", phi=6, x_p=0.1, lam=0.4, r=3, a1=0.6, bulk=2))
    assert Bulky(fv.Component("a", bulk=1, shape="rod")).parameters == {"bulk1": 1}


def test_an_own_models_forgotten_M_warns():
    class Sloped(fv.Model):
        constants = ("Tc", "M")

    with pytest.warns(UserWarning, match=r"n-butane was given no M, so its molar mass, 0\.0581"):
        Sloped(BUTANE)
    assert Sloped(["n-butane", BUTANE.replace(M=2)]).pure.M == approx([0.0581222, 2])
