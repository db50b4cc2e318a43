import numpy as np
import pytest
from scipy import stats

import fastvle as fv
from tests.fluids import allow_failures
from tests.regression.synthetic import Q_RULE, TRUE_MODEL, bubble_points, lenient

AT = {"T": 344.26, "x1": np.array([0.1, 0.4, 0.65])}


@pytest.fixture(scope="module")
def best():
    return fv.fit(Q_RULE, bubble_points(seed=1), ["k12", "q12"])


@lenient
def test_bands_cover_the_truth_and_new_measurements_as_often_as_they_say():
    """The last composition lies beyond the data. Three standard deviations of such a share are 0.085."""
    true, random, covered = fv.bubble_pressure(TRUE_MODEL, **AT), np.random.default_rng(0), []
    for seed in range(200):
        fitted = fv.fit(TRUE_MODEL, bubble_points(seed=seed), ["k12", "q12"], method="least-squares")
        measured = true.P * (1 + 0.01 * random.standard_normal(3))
        cases = ("P", 0.0, true.P), ("y1", 0.0, true.y1), ("P", 0.01 * true.P, measured)
        bands = [(fitted.band(fv.bubble_pressure, f, level=0.8, uncertainty=u, **AT), value) for f, u, value in cases]
        covered.append([(band.low < value) & (value < band.high) for band, value in bands])
    assert np.mean(covered, axis=0) == pytest.approx(np.full((3, 3), 0.8), abs=0.085)


@pytest.mark.parametrize(
    ("calculation", "field", "arguments"),
    [
        (fv.dew_temperature, "x", {"P": [1e6, 2e6], "y1": 0.5}),
        (fv.flash, "beta", {"T": 344, "P": 3e6, "z1": 0.5}),
        (fv.state, "cp_res", {"T": 300, "P": 8e6, "x1": 0.5}),  # these two are by differences
        (fv.critical_point, "P", {"z1": 0.5}),
    ],
)
def test_the_error_is_the_scatter_of_predictions_over_the_covariance(best, calculation, field, arguments):
    band, centre = best.band(calculation, field, **arguments), np.array(list(best.parameters.values()))

    def predicted(step):
        return getattr(
            calculation(best.model.replace(**dict(zip(best.bounds, centre + step, strict=True))), **arguments), field
        )

    changes = [(predicted(axis / 100) - predicted(-axis / 100)) * 50 for axis in np.linalg.cholesky(best.covariance).T]
    assert band.error == pytest.approx(np.linalg.norm(changes, axis=0), rel=1e-4)
    assert band.high - band.value == pytest.approx(stats.t.ppf(0.975, best.degrees_of_freedom) * band.error)
    assert np.array_equal(band.value, predicted(0))


@allow_failures
def test_a_band_closes_on_a_pure_fluid_and_is_nan_without_a_solution(best):
    band = best.band(fv.bubble_pressure, "P", T=344.26, x1=[0, 0.95])
    assert band.error[0] < 1e-12 * band.value[0] and np.isnan([band.low[1], band.high[1]]).all()
    assert list(band.status) == [fv.Status.OK, fv.Status.NO_SOLUTION]


@lenient
def test_a_parameter_that_the_data_leaves_free_gives_an_endless_band():
    fitted = fv.fit(TRUE_MODEL, bubble_points(seed=1), ["k12", "k12_T"], method="least-squares")
    assert fitted.band(fv.bubble_pressure, "P", T=320, x1=0.3).high == np.inf


def test_a_saved_fit_gives_the_same_band(best, tmp_path):
    best.save(tmp_path / "fit.json")
    again = fv.load_fit(tmp_path / "fit.json").band(fv.bubble_pressure, "P", **AT)
    assert again.low == pytest.approx(best.band(fv.bubble_pressure, "P", **AT).low, rel=1e-12)


@pytest.mark.parametrize(
    ("calculation", "field", "options", "message"),
    [
        (fv.pxy, "P", {}, "needs one of fastvle's functions bubble_pressure"),
        (fv.bubble_pressure, "pressure", {}, "real-valued field"),
        (fv.bubble_pressure, "status", {}, "real-valued field"),
        (fv.bubble_pressure, "P", {"level": 95}, "between 0 and 1"),
        (fv.bubble_pressure, "P", {"uncertainty": -1}, "cannot be negative"),
        (fv.bubble_pressure, "P", {"uncertainty": [1, 2]}, "has the shape"),
        (fv.bubble_pressure, "P", {"parameters": {"k12": 0.1}}, "k12 was fitted"),
        (fv.bubble_pressure, "P", {"derivatives": "T"}, "takes no derivatives"),
    ],
)
def test_mistakes_are_named(best, calculation, field, options, message):
    with pytest.raises(ValueError, match=message):
        best.band(calculation, field, **AT, **options)


def test_a_model_that_was_only_judged_has_no_band():
    with pytest.raises(ValueError, match="needs fitted parameters"):
        fv.fit(TRUE_MODEL, bubble_points(seed=1), []).band(fv.bubble_pressure, "P", **AT)
