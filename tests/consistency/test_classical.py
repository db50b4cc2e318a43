import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import fastvle as fv
from fastvle.consistency.activities import gammas
from fastvle.consistency.smoothing import binary_nrtl
from fastvle.regression.vapor_pressures import TRUSTED, tabulated_vapor_pressure
from tests.consistency.synthetic import GRID, PSAT, changed, isobar, isotherm, partial_pressures, with_volatility
from tests.fluids import BUTANE, PROPANE, SHARED_DATA, needs_shared_data

NAMES = ("ethanol", "water")


def run(data, Psat=PSAT, **options):
    return fv.classical_tests(data, Psat=Psat, vapor="ideal", **options)


def having(result, outcome):
    return {name for name, finding in result.items() if finding.outcome == outcome}


@settings(derandomize=True, deadline=None, max_examples=6)
@given(st.floats(0.2, 0.8), st.floats(0.3, 0.9))
def test_consistent_data_pass_every_test_that_applies(L12, L21):
    at_T, at_P = run(isotherm(wilson=(L12, L21))), run(isobar(wilson=(L12, L21)))
    assert having(at_T, "pass") == set(at_T) - {"herington"}
    assert having(at_P, "pass") == set(at_P) - {"point"}
    assert (at_T.quality, at_P.quality) == (1, 0.875)


@pytest.mark.parametrize("wilson", [(0.2, 0.85), (1.8, 1.5)])
def test_the_noise_of_good_measurements_passes(wilson):
    data, noise = isotherm(wilson=wilson), np.random.default_rng(1).standard_normal((2, len(GRID)))
    assert not having(run(changed(data, P=data.P * (1 + 5e-4 * noise[0]), y1=data.y1 + 3e-4 * noise[1])), "fail")


# Area tests see a bias of ln(gamma1/gamma2); the others see errors that cancel in the area, or that sit at an end.
PLANTED = {
    "redlich-kister": lambda: with_volatility(isotherm(), 1.1),
    "herington": lambda: with_volatility(isobar(), 1.3),
    "van-ness": lambda: changed(isotherm(), y1=isotherm().y1 + 0.025 * (-1) ** np.arange(len(GRID))),
    "van-ness-direct": lambda: with_volatility(isotherm(), np.exp(0.6 * (GRID - 0.5))),
    "fredenslund": lambda: changed(isotherm(), y1=isotherm().y1 - 0.02),
    "point": lambda: with_volatility(isotherm(), np.exp(0.4 * (GRID - 0.5))),
    "infinite-dilution": lambda: with_volatility(isotherm(), np.exp(0.7 * GRID**8)),
    "end-point": lambda: changed(isotherm(), P=isotherm().P * 1.03),
}


@pytest.mark.parametrize("name", PLANTED)
def test_each_test_fails_an_error_of_its_kind(name):
    assert run(PLANTED[name]())[name].outcome == "fail"


def test_the_area_test_is_blind_to_what_the_point_test_sees():
    assert run(PLANTED["point"]())["redlich-kister"].outcome == "pass"


def test_the_figures_are_those_of_the_planted_error():
    def ln_ratio(x1):
        first, second = partial_pressures(333.15, x1, 0.2, 0.85)
        return np.log(first / (x1 * PSAT[0](333.15)) / (second / ((1 - x1) * PSAT[1](333.15))))

    biased = run(isotherm(), Psat=(PSAT[0](333.15) / 1.1, PSAT[1]))
    total = quad(lambda x1: abs(ln_ratio(x1) + np.log(1.1)), 0, 1)[0]
    assert biased["redlich-kister"].values["D"] == pytest.approx(100 * np.log(1.1) / total, rel=2e-3)
    assert run(PLANTED["fredenslund"]())["fredenslund"].values["dy"] == pytest.approx(0.02, abs=2e-4)
    assert run(PLANTED["end-point"]())["end-point"].values["d1"] == pytest.approx(3, abs=0.25)
    T = isobar().T
    assert run(isobar())["herington"].values["J"] == pytest.approx(150 * (T.max() - T.min()) / T.min())


def test_the_quality_score_follows_from_the_findings():
    result = run(with_volatility(isotherm(), 1.3))
    values = {key: value for name in result if name != "fredenslund" for key, value in result[name].values.items()}
    f1, f3 = 5 / np.clip(values["D"], 5, 50), 5 / np.clip(values["delta"], 5, 50)
    f2 = 2 / np.clip([values["dP"], 100 * values["dy"]], 1, 10).sum()
    f4 = 60 / np.clip([values["I1"], values["I2"]], 30, 300).sum()
    assert max(f1, f2, f3, f4) < 1
    assert result.quality == pytest.approx((f1 + f2 + f3 + f4) / 4 * 2 / (max(values["d1"], 1) + max(values["d2"], 1)))


def test_one_bad_point_is_named_by_its_index_in_the_data():
    data = isotherm(np.concatenate([[0, 1], GRID]))
    result = run(changed(data, y1=data.y1 + 0.06 * (np.arange(len(data)) == 9)))
    assert result["van-ness"].suspects == result["fredenslund"].suspects == [9]


def test_measured_end_points_give_the_vapor_pressures_and_are_compared_with_published_ones():
    data = isotherm(np.linspace(0, 1, 21))
    result = run(changed(data, NAMES, P=data.P * 1.05), Psat=(None, None))
    assert result.Psat_sources == ["the measured end point"] * 2
    assert having(result, "fail") == {"end-point"}
    assert result["end-point"].values == pytest.approx({"d1": 5, "d2": 5}, abs=0.4)


@pytest.mark.parametrize("missing", ["x1", "y1"])
@pytest.mark.parametrize("series", [isotherm, isobar])
def test_with_one_phase_only_the_end_point_test_applies(missing, series):
    data = changed(series(), **{missing: np.nan})
    result = run(data)
    assert having(result, "not applicable") == set(result) - {"end-point"}
    assert (result["end-point"].outcome, result.quality) == ("pass", 0.5)
    assert run(changed(data, P=data.P * 1.03))["end-point"].outcome == "fail"


def test_what_cannot_be_judged_is_not_applicable():
    assert having(run(isotherm(np.linspace(0.3, 0.7, 9))), "not applicable") >= {"redlich-kister", "infinite-dilution"}
    assert having(run(isotherm(wilson=(1, 1))), "not applicable") >= {"redlich-kister", "infinite-dilution"}
    assert having(run(isotherm()[::4]), "pass") == {"end-point"}
    for data in map(fv.read_data, ("co2-butane", "co2-bmimbf4-shiflett-298", "chf3-bmimpf6-shariati-323")):
        result = fv.classical_tests(data)
        assert having(result, "not applicable") == set(result)
        assert np.isnan(result.quality)
        assert "pass" not in str(result)


def test_the_correction_for_a_real_vapor_recovers_a_models_own_activity_coefficients():
    model, T = fv.PengRobinson([PROPANE, BUTANE], fv.Quadratic(k=0.04)), 310.0
    bubble = fv.bubble_pressure(model, T=T, x1=np.linspace(0, 1, 15))
    data = fv.Dataset(T=T, P=bubble.P, x1=bubble.x1, y1=bubble.y1)
    result = fv.classical_tests(data, vapor=model)
    exact = fv.state(model, T=T, P=bubble.P[1:-1], x1=bubble.x1[1:-1], phase="liquid").ln_gamma
    np.testing.assert_allclose(result._activities.ln_gamma, exact, atol=1e-3)
    assert not having(result, "fail")
    assert fv.classical_tests(data, vapor="ideal")["redlich-kister"].outcome == "fail"


def test_the_binary_nrtl_has_the_textbook_limits():
    tau12, tau21, alpha = 0.7, 1.6, 0.3
    limits = [tau21 + tau12 * np.exp(-alpha * tau12), tau12 + tau21 * np.exp(-alpha * tau21)]
    np.testing.assert_allclose(np.log(gammas(binary_nrtl(tau12, tau21, alpha), np.array([0.0, 1.0]))), np.diag(limits))


@pytest.mark.parametrize("correlation", TRUSTED)
def test_every_correlation_boils_ethanol_at_one_atmosphere(correlation, monkeypatch):
    monkeypatch.setattr("fastvle.regression.vapor_pressures.TRUSTED", [correlation])
    assert tabulated_vapor_pressure("64-17-5", np.array([351.44]))[0] == pytest.approx(101325, rel=6e-3)
    assert tabulated_vapor_pressure("64-17-5", np.array([351.44, 600])) is None


def test_limits_can_be_set():
    lenient = fv.ClassicalLimits(area_isothermal=50)
    assert run(PLANTED["redlich-kister"](), limits=lenient)["redlich-kister"].outcome == "pass"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "name no components"),
        ({"vapor": "real"}, "vapor must be"),
        ({"vapor": "ideal", "Psat": 1e5}, "one entry for each"),
        ({"vapor": "ideal", "Psat": (1e5, 2e4)}, "function of T"),
        ({"vapor": "ideal", "Psat": (lambda T: np.nan, None)}, "finite pressure"),
        ({"vapor": "ideal", "limits": fv.AreaLimits()}, "must be ClassicalLimits"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        fv.classical_tests(isobar(), **options)


@needs_shared_data
def test_the_reference_isotherm_of_pemberton_and_mash_passes():
    data = fv.read_data(SHARED_DATA / "vle" / "ethanol_water_pemberton1978.csv")
    result = fv.classical_tests(data[data.T == 343.15])
    assert (len(having(result, "pass")), result.quality) == (7, 1)
