"""The corrected area test passes consistent data and fails wrong data, with the model given and with none."""

import numpy as np
import pytest

import fastvle as fv
from fastvle.consistency.corrected import coverage, inflections, stray_scores
from tests.conformance.suite import BINARIES, CASES
from tests.conformance.test_curves import has_crossover
from tests.consistency import trials
from tests.consistency.paper import Table
from tests.consistency.synthetic import changed, isotherm, write
from tests.consistency.test_check import check
from tests.consistency.trials import error_free, noisy, planted
from tests.fluids import CO2_BUTANE

ETHANOL = fv.PengRobinson(["carbon dioxide", "ethanol"], fv.QQuadratic(k=0.0965, q=1.0357))
CROWDED = np.array([0.03, 0.11, 0.15, 0.24, 0.29, 0.43, 0.5, 0.63, 0.67, 0.773, 0.8, 0.802])


def crowded(with_y=True):
    bubble = fv.bubble_pressure(ETHANOL, T=344.75, x1=CROWDED)
    y1 = bubble.y1 if with_y else None
    return fv.Dataset(components=("carbon dioxide", "ethanol"), T=344.75, P=bubble.P, x1=CROWDED, y1=y1)


@pytest.mark.parametrize("case", BINARIES, ids=lambda case: case.name)
def test_error_free_points_of_every_model_pass_and_a_planted_error_is_found(case):
    end = trials.reach(case.model, case.T, stability=not has_crossover(case))
    # A crossover costs a hundred times as much, so it gets the coarse points alone, and no global test above.
    for model, light, count in ((case.model, 0, 8), (case.reversed, 1, 40))[: 2 - has_crossover(case)]:
        data, bad = error_free(model, case.T, count, light, end=end), count // 2
        assert fv.area_test(model, data, fit=False).verdict == "TC"
        for quantity, size in (("P", 0.04), ("y1", 0.02)):
            test = fv.area_test(model, planted(data, quantity, size, bad), fit=False)
            assert (test.verdict, test.removed) == ("NFC", [bad])


def test_a_model_of_three_components_is_refused():
    ternary = next(case.model for case in CASES if len(case.x) == 3)
    with pytest.raises(ValueError, match="for binary mixtures, and this model has 3"):
        fv.area_test(ternary, crowded())


@pytest.mark.parametrize("with_y", [True, False])
def test_points_that_crowd_toward_a_critical_point_pass_with_another_model(with_y):
    data = crowded(with_y)
    (found,) = fv.check_data(data)
    assert (found.area.verdict, found.suspects) == ("TC", [])
    (found,) = fv.check_data(planted(data, "P", 0.04, 9))
    assert (found.area.verdict, found.area.removed) == ("NFC", [9])
    assert fv.check_data(data, method="published")[0].area.verdict != "TC"


def test_random_systems_with_the_model_given_and_with_none():
    random = np.random.default_rng(0)
    for model, data in trials.random_isotherms(6, seed=3, models=trials.MODELS[:2]):
        bad = len(data) // 2
        for given in (model, None):
            assert trials.verdict(data, given) == "TC"
            assert trials.verdict(planted(noisy(data, random, 0.5), "P", 0.08, bad), given) != "TC"


def test_an_azeotrope_of_independent_formulas():
    data = changed(isotherm(np.linspace(0.04, 0.98, 40)), ("ethanol", "water"))
    assert 0 < data.P.argmax() < 39
    assert trials.verdict(data) == "TC"
    assert trials.verdict(planted(data, "P", 0.03, data.P.argmax())) == "NFC"


@pytest.mark.parametrize("count", [8, 40])
def test_noise_seldom_raises_an_alarm_at_any_spacing(count):
    data, random = error_free(ETHANOL, 344.75, count), np.random.default_rng(1)
    alarms = sum(fv.area_test(ETHANOL, noisy(data, random), fit=False).verdict != "TC" for _ in range(100))
    assert alarms <= 4  # four checks of at most 1 % each


def test_the_limit_of_an_area_is_the_propagated_error_and_the_papers_limit_in_quadrature():
    data, random = changed(crowded(False), u_x1=1e-9), np.random.default_rng(2)
    step = fv.area_test(ETHANOL, data, fit=False).steps[0]
    P = data.P * np.exp(0.005 * random.normal(size=(20_000, 12)))
    areas = (1 / (P * step.y2))[:, 1:] / 2 * np.diff(P) + (1 / (P * step.y2))[:, :-1] / 2 * np.diff(P)
    expected = np.hypot(20, 3.3415 * 100 * areas.std(axis=0) / step.A_P)  # 1 % of 12 normal errors lie beyond 3.3415
    np.testing.assert_allclose(step.dA_limit, expected, rtol=0.02)
    assert step.dA_limit[0] < 20.5
    assert step.dA_limit[-1] > 1000


def test_a_stray_score_is_the_error_of_a_prediction_from_the_other_points():
    random = np.random.default_rng(3)
    x, u = np.sort(random.random(12)), random.uniform(0.5, 2, 12)
    misfit, others = 3 * u * random.normal(size=12), np.arange(12) != 4
    terms, covariance = np.polyfit(x[others], misfit[others], 4, w=1 / u[others], cov="unscaled")
    scatter = np.sqrt(np.sum(((misfit - np.polyval(terms, x)) / u)[others] ** 2) / 6)
    powers = x[4] ** np.arange(4, -1, -1)
    t = abs(misfit[4] - np.polyval(terms, x[4])) / (scatter * np.sqrt(u[4] ** 2 + powers @ covariance @ powers))
    assert stray_scores(x, misfit, u, 1.0)[4] == pytest.approx(t / coverage(12, 1.0, 6))


@pytest.mark.parametrize("given", [ETHANOL, None])
def test_a_wrong_liquid_and_systematic_errors_fail(given):
    data = error_free(ETHANOL, 344.75, 16)
    assert fv.check_data(planted(data, "x1", 0.02, 4), given)[0].area.removed == [4]
    assert trials.verdict(planted(data, "P", 0.1, slice(8, None)), given) != "TC"
    (biased,) = fv.check_data(planted(data, "y1", 0.04), given)
    assert (biased.area.verdict, biased.vapor.outcome) == ("other model", "fail")
    assert "follows the pressures but misses the vapor" in biased.conclusion


def test_consistent_points_that_no_candidate_follows_are_not_called_inconsistent():
    case = next(case for case in BINARIES if case.name == "soft-SAFT, polar and 1A")
    data = error_free(case.model, case.T, 12)
    test = fv.check_data(data, all_tests=True)[0].area
    assert test.verdict == "other model"
    assert "None of the 7 models tried fits" in test.conclusion
    assert fv.area_test(fv.PengRobinson(data.components, fv.QQuadratic()), data).verdict == "other model"


def test_a_misfit_that_outlasts_the_removals_is_not_laid_to_the_points_removed():
    """This acetonitrile's vapor is half dimers, which no cubic follows."""
    model = next(case.model for case in BINARIES if case.name == "soft-SAFT, azeotropic")
    test = fv.check_data(error_free(model, 350.0, 8), all_tests=True)[0].area
    assert [attempt.verdict for attempt in test.tried if attempt.used] == ["NFC"]
    assert test.verdict == "other model"
    assert "of 7 points beyond their uncertainties (1 removed already). None of the 7 models" in test.conclusion

    # A point off the trend is at fault however poor the fit, and so is one without which the fit is close.
    stray = fv.check_data(planted(error_free(model, 350.0, 20), "P", 0.05, 9), all_tests=True)[0].area
    assert (stray.verdict, stray.removed) == ("NFC", [9])
    assert stray.steps[-1].n_missed > 0.3 * 19
    end = fv.check_data(fv.read_data("chf3-bmimpf6-shiflett-323"))[0].area
    assert (end.verdict, end.removed, end.steps[0].stray_P.max() < 1) == ("NFC", [0], True)


def test_of_models_that_keep_as_many_points_one_that_follows_them_is_used():
    test = fv.check_data(fv.read_data("co2-bmimno3-blanchard-313"))[0].area
    assert [len(attempt.removed) for attempt in test.tried if attempt.verdict == "NFC"] == [2, 2]
    assert (test.verdict, test.steps[-1].n_missed) == ("NFC", 0)


SOUR = fv.PengRobinson(["hydrogen sulfide", "n-heptane"], fv.Quadratic(0.06))


@pytest.mark.parametrize(("count", "size"), [(6, 0.3), (8, 0.3), (8, -0.2), (12, 0.2)])
def test_an_end_point_that_the_fit_bends_to_is_found(count, size):
    data = noisy(error_free(SOUR, 376.0, count, with_y=False), np.random.default_rng(count))
    (good,), (bad,) = fv.check_data(data), fv.check_data(planted(data, "P", size, 0))
    assert (good.area.verdict, good.suspects) == ("TC", [])
    assert (bad.area.verdict, bad.suspects) == ("NFC", [0])


def test_an_end_point_is_held_to_a_fit_without_it():
    """With it, three parameters bring every pressure within the limit."""
    data = planted(error_free(SOUR, 376.0, 8, with_y=False), "P", 0.3, 0)
    model = fv.PengRobinson(data.components, fv.QQuadratic())
    test = fv.area_test(model, data, parameters=["k12", "q12", "l12"])
    assert np.abs(test.steps[0].dP).max() < test.limits.dP
    assert "point 1 is removed, as a fit to the others misses its pressure by 23 %" in test.conclusion  # 1 - 1/1.3


def test_a_point_that_only_a_more_flexible_model_follows_is_doubted():
    data = error_free(fv.PengRobinson(["benzene", "cyclohexane"], fv.Quadratic(0.06)), 376.0, 12, with_y=False)
    (bent,) = fv.check_data(planted(data, "P", -0.15, 0))
    assert (bent.area.verdict, bent.area.doubted, bent.suspects) == ("TC", [0], [0])
    assert "But check point 1, to which this model may have bent" in bent.conclusion


def test_points_that_zigzag_are_inconsistent_whatever_the_model():
    data = error_free(ETHANOL, 344.75, 10, with_y=False)
    (rough,) = fv.check_data(changed(data, P=data.P * (1 + 0.07 * (-1) ** np.arange(10))))
    assert rough.area.verdict == "TI"
    assert "zigzag" in rough.conclusion


def test_inflections_are_those_of_the_curve_and_not_of_its_noise():
    random = np.random.default_rng(4)
    x, u = np.linspace(0, 1, 30) ** 1.3, np.full(30, 1e-3)
    for count in range(5):
        assert inflections(x, np.sin((count + 1) * np.pi * x) + u * random.normal(size=30), u, 1.0) == count
    assert inflections(x, np.full(30, np.nan), u, 1.0) == 0


def test_a_few_points_left_by_a_removal_must_be_followed_closely():
    data = planted(error_free(ETHANOL, 344.75, 6, with_y=False), "P", 0.15, 3)
    test = fv.area_test(ETHANOL, data, parameters=["k12", "q12", "l12"])
    assert (test.verdict, test.removed) == ("NFC", [3])
    table = Table("13a")
    test = fv.area_test(table.unfitted, table.data, **table.weights)
    assert np.abs(test.steps[-1].dP).max() < test.limits.dP
    assert test.verdict == "TI"
    assert "within their uncertainties" in test.cause


def test_a_wrong_trace_in_the_vapor_and_a_wrong_dilute_liquid_are_not_lost_in_the_default_uncertainties():
    model, x1 = fv.PengRobinson(["methane", "n-decane"]), np.linspace(0.001, 0.01, 10)
    bubble = fv.bubble_pressure(model, T=300, x1=x1)
    data = fv.Dataset(T=300, P=bubble.P, x1=x1, y1=bubble.y1)
    assert fv.area_test(model, planted(data, "x1", 0.0006, 5), fit=False).removed == [5]
    assert fv.area_test(model, changed(data, y1=1 - 4 * (1 - data.y1)), fit=False).verdict == "other model"


def test_a_measured_critical_point_just_past_the_models_is_compared_with_it():
    data, end = error_free(CO2_BUTANE, 344.26, 8), trials.reach(CO2_BUTANE, 344.26)
    P = fv.bubble_pressure(CO2_BUTANE, T=344.26, x1=end).P
    data = fv.Dataset(T=344.26, P=[*data.P, P], x1=[*data.x1, end + 0.005], y1=[*data.y1, end + 0.005])
    test = fv.area_test(CO2_BUTANE, data, fit=False)
    assert test.verdict == "TC"
    assert test.cautions == ["the end of the model's curve stands in for its bubble point at point 9"]


def test_better_models_are_tried_and_named_unless_one_was_given(tmp_path, capsys):
    model = fv.PengRobinson(["carbon dioxide", "n-decane"], fv.QQuadratic(k=0.1, q=0.93))
    path = write(tmp_path / "set.csv", error_free(model, 400, 12))
    test = check(capsys, path, "--json")[0]["series"][0]["area_test"]
    first, *_, used = test["tried"]
    assert (first["used"], used["used"], test["verdict"]) == (False, True, "TC")
    assert "WongSandler" in first["model"]
    text = check(capsys, path)
    assert "thermodynamically consistent (TC)" in text
    assert f"model used: {used['model']}" in text
    assert f"also tried: {first['model']}" in text
    for words in (["--mixing", "vdw"], ["--set", "k12=0.1"], ["--parameters", "k12"], ["--method", "published"]):
        assert len(check(capsys, path, "--json", *words)[0]["series"][0]["area_test"]["tried"]) == 1


def test_the_model_that_is_suggested_can_be_typed(tmp_path, capsys):
    path = write(tmp_path / "set.csv", crowded())
    advice = check(capsys, path, "--model", "pr", "--no-fit").partition("; try ")[2]
    words = advice[advice.index("(") + 1 : advice.index(")")].split()
    assert "thermodynamically consistent (TC)" in check(capsys, path, *words)


def test_components_can_be_given_without_a_model():
    unnamed = changed(crowded(), ())
    assert fv.check_data(unnamed, components=ETHANOL.components)[0].mixture == "carbon dioxide + ethanol"
    with pytest.raises(ValueError, match="either model or components"):
        fv.check_data(unnamed, ETHANOL, components=ETHANOL.components)


def test_results_print_briefly_and_become_tables():
    data = planted(crowded(), "P", 0.05, 6)
    checks = fv.check_data(data, ETHANOL)
    (one,) = checks
    for result in (checks, one, one.area, one.classical):
        assert "carbon dioxide + ethanol" in repr(result)
        assert len(str(result).splitlines()) < 9
    assert "point 7 is removed, as its pressure is off the trend" in str(checks)
    assert checks.to_dataframe()[["verdict", "suspects"]].to_numpy().tolist() == [["NFC", "point 7"]]
    assert one.to_dataframe().set_index("test").outcome["area"] == "NFC"
    assert list(one.classical.to_dataframe().test) == list(one.classical)
    points = one.area.to_dataframe()
    assert (points.P.tolist(), points["index"][points.removed].tolist()) == (data.P.tolist(), [6])
