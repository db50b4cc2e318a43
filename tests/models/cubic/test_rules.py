"""Wong-Sandler, Huron-Vidal, MHV1 and LCVM, with NRTL and UNIQUAC."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastvle as fv
from fastvle.models.catalogue import MIXING_RULES, build_model
from tests.fluids import CO2, DECANE, ETHANOL, HYDROGEN, PROPANE, WATER, allow_failures, binary_components, reference
from tests.models.cubic import textbook
from tests.models.cubic.textbook import R

NRTL = fv.NRTL(tau=[[0, -0.4], [0.9, 0]], A=[[0, 900], [1500, 0]], alpha=0.35)
UNIQUAC = fv.UNIQUAC(A=[[0, 200], [700, 0]], r=[2.11, 0.92], q=[1.97, 1.4])
MODELS = [
    fv.PengRobinson([ETHANOL, WATER], fv.WongSandler(NRTL, 0.25)),
    fv.PengRobinson([ETHANOL, WATER], fv.WongSandler(UNIQUAC, 0.1, "orbey-sandler")),
    fv.PengRobinson([ETHANOL, WATER], fv.MHV1(NRTL)),
    fv.PengRobinson([ETHANOL, WATER], fv.LCVM(NRTL)),
    fv.SoaveRedlichKwong([ETHANOL, WATER], fv.HuronVidal(UNIQUAC)),
    fv.SoaveRedlichKwong([ETHANOL, WATER], fv.MHV1(NRTL)),
    fv.SoaveRedlichKwong([ETHANOL, WATER], fv.LCVM(NRTL, 0.5, "virial", k=0.1, A_M=-0.64663)),
    fv.PatelTeja([ETHANOL, WATER], fv.WongSandler(NRTL, 0.25)),
    fv.PatelTeja([ETHANOL, WATER], fv.MHV1(UNIQUAC)),
    fv.PatelTeja([ETHANOL, WATER], fv.LCVM(NRTL)),
]


@pytest.mark.parametrize("table", ["pr_ws_bubble.csv", "pr_hv_bubble.csv"])
def test_bubble_points_match_50_digit_arithmetic(table):
    for row in reference(table):
        activity = fv.NRTL(A=R * np.array([[0, row["A12_K"]], [row["A21_K"], 0]]), alpha=row["alpha"])
        rule = fv.WongSandler(activity, row["kij"]) if "kij" in row else fv.HuronVidal(activity)
        point = fv.bubble_pressure(fv.PengRobinson(binary_components(row), rule), T=row["T_K"], x1=row["x1"])
        found = [point.P, *point.y, 1 / point.rho_liquid, 1 / point.rho_vapor]
        assert found == pytest.approx([row[key] for key in ("P_Pa", "y1", "y2", "vL_m3mol", "vV_m3mol")], rel=1e-9)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model._title())
@settings(derandomize=True, deadline=None, max_examples=15)
@given(T=st.floats(330, 500), x1=st.floats(1e-12, 1 - 1e-12), shift=st.floats(-500, 100))
def test_bubble_points_satisfy_the_textbook_equations(model, T, x1, shift):
    model = model.replace(A12=model.parameters["A12"] + shift)
    point = fv.bubble_pressure(model, T=[T], x1=x1)
    assert textbook.largest_imbalance(model, point) < 1e-9


def test_uniquac_of_three_components():
    activity = fv.UNIQUAC(A=[[0, 500, 2500], [-100, 0, 200], [1500, 700, 0]])
    model = fv.PengRobinson([CO2, ETHANOL, WATER], fv.WongSandler(activity, 0.3))
    points = fv.bubble_pressure(model, T=350, x=[[0.02, 0.3, 0.68], [0.1, 0.8, 0.1]])
    assert textbook.largest_imbalance(model, points) < 1e-9


def test_the_two_cross_terms_convert_at_one_temperature():
    T, x1 = 400.0, [0.1, 0.5, 0.9]
    orbey_sandler = MODELS[1]
    a, b, _ = textbook.pure_parameters(orbey_sandler, T)
    k = 1 - (b.mean() - 0.9 * np.sqrt(a.prod())) / (b - a).mean()
    original = fv.PengRobinson([ETHANOL, WATER], fv.WongSandler(UNIQUAC, k))
    expected = fv.bubble_pressure(orbey_sandler, T=T, x1=x1).P
    assert fv.bubble_pressure(original, T=T, x1=x1).P == pytest.approx(expected, rel=1e-10)


def test_mhv1_gives_back_the_activity_coefficients_at_low_pressure():
    """To the few percent that a constant A_M and an ideal vapor allow."""
    model, T, x = MODELS[2], 330.0, np.array([0.3, 0.7])
    vapor_pressures = fv.bubble_pressure(model, T=T, x=np.eye(2)).P
    raoult = x * np.exp(textbook.ln_gamma(NRTL, T, x)) @ vapor_pressures
    assert fv.bubble_pressure(model, T=T, x=x).P == pytest.approx(raoult, rel=0.05)


@allow_failures
@pytest.mark.parametrize("calculation", [fv.bubble_pressure, fv.dew_pressure])
def test_the_pole_and_the_negative_covolumes_beside_it_are_invalid(calculation):
    model, T = fv.PengRobinson([HYDROGEN, PROPANE], fv.WongSandler()), 300.0
    a, b, _ = textbook.pure_parameters(model, T)
    pole = (1 - a[1] / b[1]) / (a[0] / b[0] - a[1] / b[1])
    no_covolume = (b[1] - a[1]) / (b[1] - a[1] - b[0] + a[0])
    fractions = [pole - 1e-9, pole, pole + 1e-9, (pole + no_covolume) / 2]
    points = calculation(model, T=T, **{"x1" if calculation is fv.bubble_pressure else "y1": fractions})
    assert (points.status == fv.Status.INVALID).all()
    assert np.isnan(points.P).all()


@allow_failures
def test_a_vapor_of_negative_covolume_is_never_an_answer():
    model = fv.PengRobinson([HYDROGEN, DECANE], fv.WongSandler(fv.NRTL(tau=[[0, 1], [0, 0]]), 0.7))
    for T in (300.0, 412.0):
        points = fv.bubble_pressure(model, T=T, x1=np.geomspace(1e-5, 0.1, 30))
        assert points.ok.any()
        assert all(y @ textbook.mixture(model, T, y)[1] > 0 for y in points.y[points.ok])


@pytest.mark.parametrize("name", [name for name in MIXING_RULES if name not in ("vdw", "q", "ppr78")])
@pytest.mark.parametrize("equation", ["pr", "pt"])
def test_each_named_rule_is_saved_and_loaded(equation, name):
    model = build_model(equation, [ETHANOL, WATER], name)
    model = model.replace(**{key: 100.0 for key in ("A12", "b12") if key in model.parameters})
    assert fv.Model.from_json(model.to_json()) == model


def test_the_rule_named_ppr78_is_saved_and_loaded():
    """It has no group for an alcohol, and holds for Peng-Robinson alone."""
    model = build_model("pr", ["carbon dioxide", "n-butane"], "ppr78")
    assert fv.Model.from_json(model.to_json()) == model


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fv.WongSandler(0.3), "activity must be an activity model"),
        (lambda: fv.HuronVidal(fv.NRTL), "activity must be an activity model"),
        (lambda: fv.WongSandler(cross="1992"), "cross must be 'original' or 'orbey-sandler'"),
        (lambda: fv.MHV1(A_M=0.53), "A_M must be negative"),
        (lambda: fv.LCVM(A_M=0), "A_M must be negative"),
        (lambda: fv.LCVM(covolume="quadratic"), "covolume must be"),
        (lambda: fv.LCVM(k=0.1), "give covolume='virial'"),
        (lambda: fv.UNIQUAC(r=[1, 0], q=[1, 1]), "r of UNIQUAC must be positive"),
        (lambda: MODELS[1].replace(q2=-1), "q of UNIQUAC must be positive"),
        (lambda: fv.PengRobinson([CO2, WATER], fv.MHV1(fv.UNIQUAC(r=[1, 2, 3]))), r"r must .* shape \(2,\)"),
        (lambda: fv.PengRobinson([CO2, WATER], fv.MHV1(fv.NRTL(alpha=[[0, 0.2], [0.3, 0]]))), "symmetric"),
    ],
)
def test_bad_arguments_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
