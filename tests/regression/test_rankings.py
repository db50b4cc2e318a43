"""Which criterion ranks, what it says of that, and the table of a comparison."""

import csv
import pickle

import numpy as np
import pytest
from scipy import stats

import fastvle as fv
from fastvle.cli.main import main
from tests.fluids import BUTANE, CO2, SHARED_DATA, needs_shared_data
from tests.regression.synthetic import Q_RULE, VDW, bubble_points, changed, lenient

pytestmark = lenient
NEEDS_NO_Q = VDW.replace(k12=0.13)


def both(data, **options):
    options |= {"method": "least-squares"}
    return {"vdw": fv.fit(NEEDS_NO_Q, data, **options), "q": fv.fit(Q_RULE.replace(k12=0.13), data, **options)}


def stating(data, factor=1.0):
    """The true uncertainties of `bubble_points`, times the factor."""
    return changed(data, u_P=factor * 0.01 * data.P, u_y1=factor * 0.01)


def assert_agrees_with_its_f_test(comparison):
    """N ln(F/N) + 2k prefers one more parameter just where the F-ratio passes (exp(2/N) - 1)(N - 2)."""
    test, N = comparison.f_tests["vdw", "q"], comparison.best.n_points - comparison.best.n_failed
    level = stats.f.sf(np.expm1(2 / N) * (N - 2), 1, N - 2)
    assert 0.15 < level < 0.3
    assert (comparison[0].name == "q") == (test.p_value < level)
    assert ("not significant" in str(comparison)) == (0.05 <= test.p_value < level)


def test_the_ranking_does_not_depend_on_the_scale_of_wrong_uncertainties():
    misled = 0
    for seed in range(20):
        data = bubble_points(NEEDS_NO_Q, seed=seed)
        fits, too_wide = both(stating(data, 0.05)), both(stating(data, 20))
        for comparison in (fv.compare(fits), fv.compare(too_wide)):
            assert comparison.by == "aic_unknown_variance"
            assert "do not explain the scatter" in str(comparison)
            assert_agrees_with_its_f_test(comparison)
        trusting = fv.compare(fits, by="aicc")
        assert (trusting.by, trusting.reason) == ("aicc", "it was asked for")
        misled += trusting[0].name == "q" and trusting.f_tests["vdw", "q"].p_value > 0.3
    assert misled > 5


def test_true_uncertainties_are_trusted_95_times_in_100():
    used = [fv.compare(both(stating(bubble_points(seed=seed)))).by for seed in range(100)]
    low, high = stats.binom.interval(0.999, 100, 0.95)
    assert low <= used.count("aicc") <= high


def test_defaults_are_not_trusted_even_where_they_fit():
    data = bubble_points(seed=7)
    assert fv.compare(both(stating(data))).by == "aicc"
    for fits in (both(data), both(changed(data, u_P=0.01 * data.P)), both(stating(data), objective="pressure")):
        comparison = fv.compare(fits)
        assert comparison.by == "aic_unknown_variance"
        assert "default uncertainties" in str(comparison)


def test_exact_fits_are_told_apart_by_their_parameters_alone():
    comparison = fv.compare(both(bubble_points(NEEDS_NO_Q)))
    assert comparison[1].aic_unknown_variance - comparison[0].aic_unknown_variance == pytest.approx(2)
    assert (comparison[0].name, comparison.f_tests["vdw", "q"].p_value) == ("vdw", 1)


def test_every_missing_f_test_has_its_reason():
    data = fv.read_data("co2-butane")
    fits = both(data) | {"srk": fv.fit(fv.SoaveRedlichKwong([CO2, BUTANE]), data)}
    comparison = fv.compare(fits | {"loses": fv.fit(VDW.replace(k12=0.16), data, [])})
    assert len(comparison.f_tests) + len(comparison.untested) == 6
    assert comparison.untested["loses", "vdw"] == "only one of them reaches point 18"
    assert "switched off" in comparison.untested["srk", "q"]
    assert "No F-test of loses against vdw: only one" in str(comparison)
    assert "No F-test of any other pair" in str(comparison)

    two_points = fv.compare(both(data[[3, 9]], objective="pressure"))
    assert "more points than the 2 parameters" in two_points.untested["vdw", "q"]
    assert two_points[0].name == "vdw"  # q passes through both, which shows nothing


def test_a_comparison_pickled_without_reasons_still_prints():
    comparison = fv.compare(both(bubble_points(seed=7)), by="aicc")
    text = str(comparison)
    del vars(comparison)["reason"], vars(comparison)["untested"]
    assert str(pickle.loads(pickle.dumps(comparison))) == text


def test_the_table_has_the_fits_and_keeps_names_as_text():
    vdw, q = both(bubble_points(seed=7)).values()
    comparison = fv.compare({"=cmd|a_b": vdw, "q & $x$": q})
    frame = comparison.to_dataframe().set_index("model")
    assert frame.loc["q & $x$", ["q12", "q12_error", "dP"]].tolist() == [q.parameters["q12"], q.errors["q12"], q.dP]
    assert np.isnan(frame.loc["=cmd|a_b", "q12"])
    assert frame["aicc"].tolist() == [row.aicc for row in comparison]
    table = comparison.to_table()
    assert "\n'=cmd|a_b," in table.to_csv()
    assert "cmd|" not in table.to_markdown()
    assert "$x$" not in table.to_latex()


@pytest.mark.usefixtures("in_empty_folder")
def test_the_command_writes_its_table(run):
    record = run("compare co2-butane --table ranks.csv")
    assert (record["by"], record["untested"]) == ("aic_unknown_variance", [])
    with open("ranks.csv") as file:
        assert [float(row["aic"]) for row in csv.DictReader(file)] == [row["aic"] for row in record["ranking"]]
    other = ["compare", "co2-butane", "--mixing", "vdw", "--by", "aicc", "--table", "ranks.csv"]
    assert (main(other), main([*other, "--force"])) == (2, 0)


@needs_shared_data
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_on_published_sets_the_ranking_follows_the_f_test():
    tested = 0
    for path in sorted((SHARED_DATA / "vle").glob("*.csv")):
        data = fv.read_data(path)
        rules = {"vdw": fv.Quadratic(), "q": fv.QQuadratic()}
        models = {name: fv.PengRobinson(data.as_components(), rule) for name, rule in rules.items()}
        comparison = fv.compare({n: fv.fit(m, data, population=16, generations=5) for n, m in models.items()})
        if comparison.f_tests:
            assert_agrees_with_its_f_test(comparison)
        tested += len(comparison.f_tests)
    assert tested > 40
