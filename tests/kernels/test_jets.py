"""Derivatives against 40-digit differences, and the refusal of those that no rule covers."""

import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fastvle as fv
from fastvle_kernels.compiler.properties import Variables
from fastvle_kernels.models.association.wertheim import wertheim
from fastvle_kernels.models.q_product import q_product
from fastvle_kernels.numbers.expression import Kernel, call_kernel, held, log, with_derivatives
from fastvle_kernels.numbers.jets import Jets, NotDifferentiable
from fastvle_kernels.numbers.series import through_arguments
from tests.fluids import BUTANE, CO2
from tests.formulas import RECIPES, cooked
from tests.high_precision import evaluate


def symbols(count):
    return Variables(count, 0).x.tolist()


def derivative(value, *variables):
    for variable in variables:
        [(value,)] = Jets([{variable: 1.0}]).gradients([value])
    return value


def assert_two_orders_agree(value, variables, point, function=None, digits=40, **close):
    """The derivatives of `value`, in doubles, against differences of `function`, which is `value` unless given."""
    function = function or (lambda *at: evaluate([value], dict(zip(variables, at, strict=True)))[0])
    for order in (1, 2):
        for by in itertools.product(range(len(variables)), repeat=order):
            with mpmath.workdps(digits):
                orders = [by.count(i) for i in range(len(variables))]
                expected = mpmath.diff(function, point, orders, h=mpmath.mpf(10) ** (-digits // 3))
            at = dict(zip(variables, map(mpmath.mpf, point), strict=True))
            [found] = evaluate([derivative(value, *(variables[i] for i in by))], at)
            assert float(found) == approx(float(expected), **close), by


@settings(derandomize=True, deadline=None, max_examples=60)
@given(RECIPES, st.booleans())
def test_random_formulas(recipe, is_chained):
    a, b = variables = symbols(2)
    arguments = a * b, a + 0.2, b
    value = through_arguments(lambda *v: cooked(recipe, v), *arguments) if is_chained else cooked(recipe, arguments)
    assert_two_orders_agree(value, variables, (0.613, 1.371), rel=1e-10, abs=1e-12)


def test_a_jet_holds_only_what_is_not_zero():
    x = symbols(30)
    jets, term = Jets([{fraction: 1.0} for fraction in x]), log(x[3] * x[17])
    jets.gradients([term])
    assert jets.known[term].keys() == {3, 17}


@pytest.mark.parametrize("q", [0.4, 0.9, 0.996, 0.998, 1 - 1e-9, 1.0, 1 + 1e-5, 1.002, 1.004, 1.04, 1.7])
@pytest.mark.parametrize(("x", "y"), [(0.3, 0.7), (0.55, 0.35), (0.5, 0.5), (1e-3, 0.999), (1e-9, 0.9999999)])
def test_the_q_product_by_all_three_arguments(x, y, q):
    def definition(x, y, q):
        return x * y if q == 1 else (x ** (1 - q) + y ** (1 - q) - 1) ** (1 / (1 - q))

    variables = symbols(3)
    assert_two_orders_agree(q_product(*variables), variables, (x, y, q), definition, 80, rel=1e-9, abs=1e-13)


def test_the_enthalpy_with_a_slope_on_q():
    model = fv.PengRobinson([CO2, BUTANE], fv.QQuadratic(0.13, 1.04)).replace(q12_T=1e-3)
    assert fv.state(model, T=300, P=8e6, x1=0.5).h_res == approx(-15139.8, abs=0.05)


def test_a_rule_covers_its_arguments_and_refuses_the_rest():
    a, b, c = symbols(3)
    scaled = 3 * a
    value = with_derivatives(2 * scaled * b, (scaled, 2 * b))
    assert [
        float(v) for v in evaluate([derivative(value, a), derivative(value, c)], {a: mpmath.mpf(1), b: mpmath.mpf(5)})
    ] == [30, 0]
    for refused in (value, with_derivatives(value * c, (c, value)), through_arguments(lambda v: v * b, a)):
        with pytest.raises(NotDifferentiable):
            derivative(refused, b)
    with pytest.raises(NotDifferentiable):
        through_arguments(lambda v: v * a, a)
    assert derivative(held(a * b), b) == 0


def test_one_variable_as_two_arguments():
    [a] = symbols(1)
    assert_two_orders_agree(through_arguments(lambda u, v: u * v * v, a, a), [a], (1.5,), rel=1e-14)


def test_a_kernels_output_needs_a_rule():
    a, b = symbols(2)
    [output] = call_kernel(Kernel("any:kernel"), [a], 1)
    assert derivative(output, b) == 0
    with pytest.raises(NotDifferentiable, match="any:kernel"):
        derivative(output, a)


@pytest.mark.parametrize(
    "formula",
    [
        lambda a: through_arguments(log, a),
        lambda a: q_product(a, 1 - a, a),
        lambda a: wertheim(a, np.array([1.0]), np.array([[2.0]])),
        lambda a: wertheim(a, np.ones(2), np.ones((2, 2))),
    ],
)
def test_a_rule_of_second_order_refuses_the_third(formula):
    [a] = symbols(1)
    second = derivative(formula(a), a, a)
    with pytest.raises(NotDifferentiable):
        derivative(second, a)


def test_the_crossovers_tables_refuse_a_derivative_by_a_parameter():
    formula, variables = fv.SoftSAFT(["methane", "ethane"], crossover=fv.Crossover())._trace(thermal=True)
    for parameter in variables.parameters:
        with pytest.raises(NotDifferentiable):
            derivative(formula.helmholtz, parameter)


def test_wertheims_sum_with_unequal_numbers_of_sites():
    """Two donors and one acceptor, whose free fractions are the closed forms of Huang and Radosz's scheme 3B."""

    class ThreeSites(fv.Model):
        def max_density(self, T, x):
            return 1e4

        def helmholtz(self, T, rho, x):
            return wertheim(rho, np.array([2, 1]) * x[0], np.array([[0, 1], [1, 0]]) * (300 / T) ** 2)

    def closed_form(T, rho):
        s = rho * (300 / T) ** 2
        donor = (s - 1 + mpmath.sqrt((1 + s) ** 2 + 4 * s)) / (4 * s)
        return sum(w * (mpmath.log(X) - X / 2 + 0.5) for w, X in ((2, donor), (1, 2 * donor - 1)))

    T, rho, R = 280, 7, 8.31446261815324
    found = fv.state(ThreeSites("any"), T=T, rho=rho)
    by_T, twice_by_T, by_rho = (float(mpmath.diff(closed_form, (T, rho), by)) for by in ((1, 0), (2, 0), (0, 1)))
    expected = [float(closed_form(T, rho)), 1 + rho * by_rho, -R * T * (2 * by_T + T * twice_by_T)]
    assert [found.a_res, found.Z, found.cv_res] == approx(expected, rel=1e-11)
