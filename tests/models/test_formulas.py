"""Whatever a user's formula does, it gives its own numbers or is refused."""

import functools
import math

import numpy as np
import pytest
from pytest import approx

import fastvle as fv
from tests.fluids import BUTANE, CO2, PROPANE
from tests.high_precision import helmholtz

R = 8.31446261815324
T, RHO = 300.0, 100.0


def own(formula, **members):
    """A model class whose Helmholtz energy is `formula(self, x)` times rho/1000."""
    members = {"constants": ("Tc",), "k": fv.pair_parameter(0.0)} | members
    hooks = {"helmholtz": lambda self, T, rho, x: formula(self, x) * rho / 1000, "max_density": lambda *_: 1e4}
    return type("Own", (fv.Model,), members | hooks)


def value(model, x=(0.25, 0.75)):
    """Of the formula given to `own`."""
    return helmholtz(model, T, RHO, x[: len(model.components)]) * 1000 / RHO


def keeping_tc(self):
    fv.Model.__post_init__(self)
    object.__setattr__(self, "first", self.components[0].Tc)


READERS = {
    "component": own(lambda self, x: self.components[0].Tc),
    "math": own(lambda self, x: math.sqrt(self.components[0].constants["Tc"]) ** 2),
    "parameters": own(lambda self, x: self.parameters["Tc1"]),
    "attribute": own(lambda self, x: self.first, __post_init__=keeping_tc),
}


@pytest.mark.parametrize("reader", READERS)
def test_a_formula_that_reads_plain_numbers_gets_each_fluids_own(reader):
    for fluid in (CO2, BUTANE, CO2):
        model = READERS[reader]([fluid])
        assert fv.state(model, T=T, rho=RHO).a_res == approx(fluid.Tc / 10, rel=1e-14)
    assert fv.state(model.replace(Tc1=BUTANE.Tc), T=T, rho=RHO).a_res == approx(BUTANE.Tc / 10, rel=1e-14)


@pytest.mark.parametrize("reader", READERS)
def test_a_number_that_is_part_of_the_code_cannot_vary_within_a_call(reader):
    model = READERS[reader]([CO2])
    for parameters in ({"Tc1": [300, 400]}, {"Tc1_T": 0.1}):
        with pytest.raises(ValueError, match="reads Tc1 as a plain number"):
            fv.state(model, T=T, rho=RHO, parameters=parameters)
    with pytest.raises(ValueError, match="reads Tc1 as a plain number"):
        fv.state(model.replace(Tc1_T=0.1), T=T, rho=RHO)


def test_its_other_parameters_still_vary():
    model = own(lambda self, x: self.components[0].Tc * self.k[0, 1])([CO2, BUTANE])
    found = fv.state(model, T=T, rho=RHO, x1=0.5, parameters={"k12": [1, 2]})
    assert found.a_res == approx([CO2.Tc / 10, CO2.Tc / 5], rel=1e-14)


def test_a_formula_that_goes_by_names():
    kind = own(lambda self, x: len(self.components[0].name))
    assert [fv.state(kind([c]), T=T, rho=RHO).a_res for c in (BUTANE, PROPANE)] == approx([0.8, 0.7], rel=1e-14)


def test_a_cached_property_follows_the_parameters():
    model = own(lambda self, x: self.twice, twice=functools.cached_property(lambda self: 2 * self.pure.Tc[0]))([CO2])
    assert model.twice == 2 * CO2.Tc
    assert fv.state(model, T=T, rho=RHO, parameters={"Tc1": [100, 200]}).a_res == approx([20, 40], rel=1e-14)


def test_own_models_that_differ_in_parameters_alone_share_their_code():
    kind = own(lambda self, x: self.pure.Tc[0])
    assert kind([CO2])._program(False) is kind([BUTANE])._program(False)


@pytest.mark.parametrize(
    "compare",
    [
        *(lambda a, b: a == b, lambda a, b: a != b, lambda a, b: a < b),
        *(lambda a, b: a <= b, lambda a, b: a > b, lambda a, b: a >= b),
    ],
    ids=["==", "!=", "<", "<=", ">", ">="],
)
@pytest.mark.parametrize("Tc", [math.nextafter(300, 0), 300.0, math.nextafter(300, 400)])
def test_where_takes_every_comparison(compare, Tc):
    model = own(
        lambda self, x: fv.where(compare(self.pure.Tc[0], 300), 1, 2) + fv.where(compare(300, self.pure.Tc[0]), 10, 20)
    )([CO2.replace(Tc=Tc)])
    assert value(model) == approx((1 if compare(Tc, 300) else 2) + (10 if compare(300, Tc) else 20))


def test_equality_is_decided_point_by_point():
    kind = own(
        lambda self, x: fv.where(self.pure.kind[0] == 1, 1, 2) + fv.where(x[0] == 0, 10, 20), constants=("kind",)
    )
    model = kind([fv.Component("a", kind=1), fv.Component("b", kind=2)])
    found = fv.state(model, T=T, rho=RHO, x1=[[0], [1e-100]], parameters={"kind1": [0, 1, 2]})
    assert 10 * found.a_res == approx(np.array([[12, 11, 12], [22, 21, 22]]))


@pytest.mark.parametrize(
    "formula",
    [
        lambda self, x: 1 if self.pure.kind[0] == 1 else 2,
        lambda self, x: 2 if 3 * self.pure.kind[0] != 3 else 1,
        lambda self, x: 1 if self.pure.kind[0] in (1, 5) else 2,
        lambda self, x: np.where(self.pure.kind == 1, 1, 2)[0],
        lambda self, x: 1 if self.components[0].kind < 1.5 else 2,
    ],
)
def test_if_on_a_parameter_takes_the_right_branch(formula):
    kind = own(formula, constants=("kind",))
    assert [value(kind([fv.Component("a", kind=number)])) for number in (1, 2)] == approx([1, 2])
    with pytest.raises(ValueError, match="reads kind1 as a plain number"):
        fv.state(kind([fv.Component("a", kind=2)]), T=T, rho=RHO, parameters={"kind1": 1})


def test_a_shortcut_for_an_absent_component_keeps_its_chemical_potential():
    model = own(lambda self, x: sum(0 if x[i] == 0 else (i + 1) * x[i] for i in range(2)))([CO2, BUTANE])
    found = fv.state(model, T=T, rho=RHO, x1=0)
    assert found.ln_phi + np.log(found.Z) == approx([0.3, 0.4], rel=1e-13)


@pytest.mark.parametrize(
    "formula",
    [
        lambda self, x: 1 if fv.where(x[0] < 0.5, 1, 2) == 1 else 2,
        lambda self, x: fv.where((x[0] < 0.5) + (x[1] < 0.5), 1, 2),
        lambda self, x: fv.where((x[0] < 0.5) * 2, 1, 2),
        lambda self, x: fv.where(0.1 < x[0] < 0.5, 1, 2),
        lambda self, x: np.where(x < 0.5, 1, 2)[0],
    ],
)
def test_a_condition_that_cannot_be_traced_is_refused(formula):
    with pytest.raises(TypeError):
        value(own(formula)([CO2, BUTANE]))


@pytest.mark.parametrize("function", [np.exp, np.expm1, np.log, np.log1p, np.sqrt, np.cbrt, np.arctan, np.abs])
@pytest.mark.parametrize(
    "matrix",
    [
        lambda k, Tc: 1 - k,
        lambda k, Tc: 2 ** (-k) / np.float64(3),
        lambda k, Tc: np.sqrt(1 + k * np.array([1.0, 2.0])),
        lambda k, Tc: 1 + np.subtract.outer(Tc, Tc) / 1000,
        lambda k, Tc: 1 + np.outer(Tc, Tc) * np.eye(2),
        lambda k, Tc: np.power.outer(Tc, [0, 1]),
    ],
)
def test_numpys_functions_take_arrays_in_which_some_entries_are_plain_numbers(function, matrix):
    def formula(k, Tc, x):
        return x @ function(matrix(k, Tc / 100)) @ x

    model = own(lambda self, x: formula(self.k, self.pure.Tc, x))([CO2, BUTANE], k=0.2)
    assert value(model) == approx(formula(0.2 - 0.2 * np.eye(2), model.pure.Tc, np.array([0.25, 0.75])), rel=1e-13)
