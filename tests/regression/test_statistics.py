import numpy as np
import pytest
from scipy import optimize, stats

import fastvle as fv
from tests.fluids import BUTANE, CO2
from tests.regression.synthetic import Q_RULE, TRUE_MODEL, TRUTH, VDW, bubble_points, changed, strict
from tests.regression.synthetic import with_impossible_point as spoiled

pytestmark = strict


@pytest.fixture(scope="module")
def fits():
    data = bubble_points(seed=7)
    return {"vdw": fv.fit(VDW, data), "q": fv.fit(Q_RULE, data)}


def test_the_covariance_is_that_of_curve_fit(fits):
    data = fits["q"].data

    def predicted(_, k, q):
        found = fv.bubble_pressure(Q_RULE.replace(k12=k, q12=q), T=data.T, x1=data.x1)
        return np.concatenate([found.P, found.y1])

    measured, sigma = np.concatenate([data.P, data.y1]), np.concatenate([0.01 * data.P, np.full(len(data), 0.01)])
    values, covariance = optimize.curve_fit(predicted, None, measured, [0.1, 1], sigma, method="trf", diff_step=1e-5)
    assert list(fits["q"].parameters.values()) == pytest.approx(values, abs=1e-6)
    assert fits["q"].covariance == pytest.approx(covariance, rel=1e-3)


def test_intervals_and_regions_cover_the_truth_95_times_in_100():
    """Six residuals leave so few degrees of freedom that a normal quantile for Student's would cover only 88 %."""
    trials, hits = 400, []
    for seed in range(trials):
        result = fv.fit(TRUE_MODEL, bubble_points(x1=np.array([0.1, 0.3, 0.5]), seed=seed), method="least-squares")
        inside = [low < TRUTH[name] < high for name, (low, high) in result.intervals().items()]
        hits.append([*inside, fv.fit(TRUE_MODEL, result.data, []).objective < result.likelihood_limit()])
    low, high = np.array(stats.binom.interval(0.999, trials, 0.95)) / trials
    assert ((low <= np.mean(hits, axis=0)) & (np.mean(hits, axis=0) <= high)).all()


def test_the_region_of_a_nearly_linear_fit_is_the_ellipse(fits):
    result = fits["q"]
    region, radius = result.confidence_region(), np.sqrt(2 * stats.f.ppf(0.95, 2, 22))
    for name, (low, high) in region.extent.items():
        assert (high - low) / 2 == pytest.approx(radius * result.errors[name], rel=0.05)
    assert region.contains(**region.points).all()
    assert not region.contains(k12=result.parameters["k12"] + 3 * result.errors["k12"])


def test_the_region_of_two_parameters_that_one_isotherm_cannot_tell_apart_runs_to_their_bounds():
    data = fv.read_data("co2-butane")
    with pytest.warns(fv.FitWarning, match="not identifiable"):
        result = fv.fit(VDW, data, ["k12", "k12_T"])
    slope = np.array(result.bounds["k12_T"])
    ends = fv.fit(VDW, data, ["k12"]).parameters["k12"] - slope[::-1] * (data.T[0] - 298.15)
    extent = result.confidence_region().extent
    assert extent["k12_T"] == pytest.approx(slope, rel=0.02) and extent["k12"] == pytest.approx(ends, abs=0.01)


def test_a_pure_end_points_y_is_no_degree_of_freedom():
    data = bubble_points(x1=np.array([0.0, 0.2, 0.4]))
    assert fv.fit(VDW, data).degrees_of_freedom == 5 - 1


def test_compare_follows_the_papers_formulas(fits):
    comparison = fv.compare(fits)
    simple, full = fits["vdw"].objective, fits["q"].objective
    assert [row.name for row in comparison] == ["q", "vdw"]
    assert comparison.best is fits["q"]
    assert comparison[0][2:] == pytest.approx((full + 4, full + 4 + 12 / 9, 12 * np.log(full / 12) + 4))
    ratio = (simple - full) / full * 10
    assert list(comparison.f_tests) == [("vdw", "q")]
    assert comparison.f_tests["vdw", "q"][:2] == pytest.approx((ratio, stats.f.sf(ratio, 1, 10)))


def test_a_needless_parameter_loses():
    data = bubble_points(VDW.replace(k12=0.13))
    assert list(fv.compare([fv.fit(Q_RULE, data), fv.fit(VDW, data)]).best.parameters) == ["k12"]


def test_only_nested_models_get_an_f_test(fits):
    data = fits["q"].data
    others = {
        "other equation": fv.fit(fv.SoaveRedlichKwong([CO2, BUTANE]), data),
        "other constants": fv.fit(VDW.replace(omega2=0.21), data),
        "nothing fitted": fv.fit(VDW.replace(k12=0.1), data, []),
    }
    assert set(fv.compare({"q": fits["q"]} | others).f_tests) == {("nothing fitted", "q")}


def test_under_a_penalty_a_fit_that_solves_fewer_points_ranks_last_and_is_not_f_tested():
    data = changed(fv.read_data("co2-butane"), u_P=1e9, u_y1=1e3)
    with pytest.warns(fv.FitWarning):
        loses = fv.fit(VDW.replace(k12=0.2), data, [], unreachable="penalty")
    comparison = fv.compare({"loses": loses, "keeps": fv.fit(VDW, data, unreachable="penalty")})
    assert comparison[1].name == "loses"
    assert comparison[1].aicc < comparison[0].aicc
    assert not comparison.f_tests


def test_a_fit_that_loses_a_point_is_ranked_by_what_that_costs():
    data = fv.read_data("co2-butane")
    with pytest.warns(fv.FitWarning, match="not solved"):
        close, far = (fv.fit(VDW.replace(k12=k12), data, []) for k12 in (0.16, 0.25))
    poor = fv.fit(VDW.replace(k12=0.05), data, [])
    comparison = fv.compare({"far": far, "poor": poor, "close": close})
    assert [(row.name, row.fit.n_failed > 0) for row in comparison] == [("close", True), ("poor", False), ("far", True)]
    assert [row.aic for row in comparison] == pytest.approx([close.objective, poor.objective, far.objective])
    assert f"{far.objective:.6g}" in str(comparison)


def test_a_point_that_no_model_solves_changes_no_criterion(fits):
    with pytest.warns(fv.FitWarning, match="not solved"):
        comparison = fv.compare([fv.fit(model, spoiled(fits["q"].data)) for model in (VDW, Q_RULE)])
    assert [row.aicc for row in comparison] == pytest.approx([row.aicc for row in fv.compare(fits)])


def test_compare_refuses_other_data_or_objectives(fits):
    data = fits["q"].data
    for other in (data[1:], changed(data, u_P=1e4), bubble_points(seed=8)):
        with pytest.raises(ValueError, match="different data"):
            fv.compare([fits["q"], fv.fit(VDW, other)])
    with pytest.raises(ValueError, match="different objectives"):
        fv.compare([fits["q"], fv.fit(VDW, data, objective="pressure")])
    with pytest.raises(ValueError, match="list of results"):
        fv.compare([])
