import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastvle as fv
from fastvle.regression.objective import Objective
from tests.fluids import BUTANE, CO2, ETHANOL, PROPANE, WATER, allow_failures
from tests.regression.synthetic import Q_RULE, TRUE_MODEL, VDW, bubble_points, changed, cost_at_critical_ends, strict

pytestmark = strict


@allow_failures
@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 10**6))
def test_scores_are_equation_19_over_the_public_bubble_points(seed):
    """With gaps in y and in the uncertainties, points in any order, and parameters at which some fail."""
    random = np.random.default_rng(seed)
    data = fv.read_data("co2-butane")[random.permutation(18)]

    def with_gaps(values):
        return np.where(random.random(18) < 0.3, np.nan, values)

    y1, u_P, u_y = (
        with_gaps(data.y1),
        with_gaps(random.uniform(1e3, 1e5, 18)),
        with_gaps(random.uniform(0.001, 0.02, 18)),
    )
    sets = {"k12": random.uniform(0, 0.25, 20), "q12": random.uniform(0.9, 1.1, 20)}
    data = changed(data, y1=y1, u_P=u_P, u_y1=u_y, u_x1=with_gaps(random.uniform(0.001, 0.02, 18)))
    objective = Objective(Q_RULE, data, unreachable="penalty")
    scores = objective.scores(sets)

    found = fv.bubble_pressure(
        Q_RULE, T=data.T, x1=data.x1, parameters={n: v[:, None] for n, v in sets.items()}, stability=False
    )
    u_P, u_y = np.where(np.isnan(u_P), 0.01 * data.P, u_P), np.nan_to_num(u_y, nan=0.01)
    F = np.nansum(((found.P - data.P) / u_P) ** 2, axis=1) + np.nansum(((found.y1 - y1) / u_y) ** 2, axis=1)
    n_failed = np.isnan(found.P).sum(axis=1)
    assert scores.n_failed.tolist() == n_failed.tolist()
    assert scores.objective == pytest.approx(F + objective.penalty * n_failed, rel=1e-6)
    assert objective.sums(sets).misfit == pytest.approx(F, rel=1e-6)
    assert scores.dP == pytest.approx(100 * np.nanmean(abs(found.P / data.P - 1), axis=1), rel=1e-6)
    assert scores.dy == pytest.approx(np.nanmean(abs(found.y1 - y1), axis=1), rel=1e-6)

    nearest = Objective(Q_RULE, data).scores(sets)
    at_ends = (cost_at_critical_ends(Q_RULE, data, sets, u_P, u_y) * np.isnan(found.P)).sum(axis=1)
    excess = np.fmax(found.P / data.P - 1, 1)
    tail = ((data.P / u_P) ** 2 * (1 + 2 * np.log(excess) - excess**2)).sum(axis=1)
    assert nearest.objective == pytest.approx(F + tail + at_ends, rel=1e-4)  # an end's x is good to 1e-6
    np.testing.assert_array_equal(nearest[1:], scores[1:])


def test_under_a_penalty_losing_a_point_never_pays_however_wild_the_misfit():
    data = changed(fv.read_data("co2-butane"), u_P=1e-6, u_y1=1e-12)
    scores = Objective(VDW, data, unreachable="penalty").scores({"k12": np.array([0.0, 0.25])})
    assert scores.n_failed[0] == 0 < scores.n_failed[1]
    assert scores.objective[0] < scores.objective[1] < np.inf


def test_a_wild_misfit_costs_no_less_at_the_end_of_the_curve():
    data = changed(fv.read_data("co2-butane"), u_P=1e-6, u_y1=1e-12)
    scores = Objective(VDW, data).scores({"k12": np.array([0.0, 0.25])})
    assert scores.n_failed[0] == 0 < scores.n_failed[1]
    assert scores.objective[0] <= scores.objective[1] < np.inf


def test_more_failures_than_a_byte_holds_are_counted():
    data = fv.Dataset(T=600, P=1e6, x1=np.linspace(0.1, 0.9, 300))
    assert Objective(VDW, data).scores({"k12": np.zeros(2)}).n_failed.tolist() == [300, 300]


def test_a_pickled_objective_gives_the_same_bits():
    objective, sets = Objective(Q_RULE, fv.read_data("co2-butane")), {"k12": np.linspace(0, 0.25, 40)}
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(objective)).scores(sets), objective.scores(sets))


def test_a_row_without_x_is_a_dew_point_on_the_nearer_branch():
    data = bubble_points(x1=np.array([0.1, 0.3, 0.62, 0.66]))
    assert data.y1[3] < data.y1[2]  # so the last is a retrograde dew point
    residuals = fv.fit(TRUE_MODEL, changed(data, x1=[0.1, np.nan, np.nan, np.nan]), []).residuals
    assert residuals.quantity.tolist() == ["P", "y1", "P", "P", "P"]
    assert residuals.calculated == pytest.approx(residuals.measured, rel=1e-7)


def test_a_vapor_density_is_compared_with_the_vapor_root():
    model = fv.PengRobinson([BUTANE])
    P = fv.saturation(model, T=350).P
    rho = [fv.state(model, T=350, P=P, phase=phase).rho for phase in ("liquid", "vapor")]
    result = fv.fit(model, fv.Dataset(T=350, P=P, rho=rho), [])
    assert result.objective_names == ("density",)
    assert result.objective < 1e-12


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"T": [300, 330, 360], "P": [2.6e5, 5.9e5, 1.17e6]}, "weighted"),
        ({"T": [300, 330, 360], "P": [2.6e5, 5.9e5, 1.17e6], "rho": [9800, 9200, 8500]}, "saturation"),
        ({"T": [300, 330, 360], "rho": [9800, 9200, 8500]}, "saturation"),
        ({"T": [250, 260, 270], "P": 101325, "rho": [10700, 10500, 10400]}, "density"),
        ({"T": [300, 300, 330, 330], "P": [1e6, 5e6, 1e6, 5e6], "rho": [9800, 9900, 9200, 9400]}, "density"),
        ({"T": [250], "P": 101325, "rho": [10700]}, "density"),
    ],
)
def test_the_objective_follows_from_what_was_measured(columns, expected):
    assert Objective(fv.PengRobinson([BUTANE]), fv.Dataset(**columns)).kinds == [expected]


def test_points_that_lack_the_compared_quantity_are_reported():
    data = bubble_points()
    with pytest.warns(fv.FitWarning, match="points 1, 2 are left out"):
        Objective(VDW, changed(data, y1=np.r_[np.nan, np.nan, data.y1[2:]]), "y")
    with pytest.raises(ValueError, match="no point has"):
        Objective(VDW, data, "density")


def test_components_must_match_in_number_and_order():
    data = fv.read_data("co2-butane")
    with pytest.raises(ValueError, match="has 2 components, but the model has 3"):
        Objective(fv.PengRobinson([CO2, BUTANE, PROPANE]), data)
    with pytest.raises(ValueError, match="data's order"):
        Objective(fv.PengRobinson(["butane", "CO2"]), data)
    with pytest.warns(fv.FitWarning, match="but the model for ethanol"):
        Objective(fv.PengRobinson([ETHANOL, WATER]), data)
    Objective(fv.PengRobinson(["CO2", fv.Component("my solvent", **BUTANE.constants)]), data)
