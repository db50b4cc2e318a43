import numpy as np
import pytest

import fastvle as fv
from fastvle.regression.fitting import optimise
from fastvle.regression.least_squares import minimise
from fastvle.regression.objective import Objective
from fastvle.regression.search import SEARCHES, cost, first_generation
from tests.fluids import BUTANE, CO2, CO2_BUTANE, ETHANE, METHANE, PROPANE
from tests.regression.synthetic import (
    LIQUIDS,
    Q_RULE,
    TRUE_MODEL,
    TRUTH,
    VDW,
    bubble_points,
    changed,
    strict,
    with_impossible_point,
)

pytestmark = strict
TWO_ISOTHERMS = {"T": np.repeat([310.0, 344.26], len(LIQUIDS)), "x1": np.tile(LIQUIDS, 2)}


@pytest.mark.parametrize("method", ["swarm", "evolution", "least-squares"])
def test_each_method_recovers_exact_parameters(method):
    assert fv.fit(Q_RULE, bubble_points(), method=method).parameters == pytest.approx(TRUTH, abs=1e-7)


@pytest.mark.parametrize("objective", ["weighted", "pressure", "orthogonal", "y", "temperature", "dew", "saturation"])
def test_each_objective_recovers_exact_parameters(objective):
    data = bubble_points(T=300.0)
    assert fv.fit(Q_RULE, data, objective=objective, population=32).parameters == pytest.approx(TRUTH, abs=1e-6)


def test_vapor_pressures_and_liquid_densities_give_a_fluids_constants():
    true = fv.saturation(fv.PengRobinson([BUTANE]), T=np.linspace(250, 400, 8))
    P, rho = true.P.copy(), true.rho_liquid.copy()
    P[2], rho[5] = np.nan, np.nan
    result = fv.fit(fv.PengRobinson([PROPANE]), fv.Dataset(T=true.T, P=P, rho=rho))
    assert result.parameters == pytest.approx({"Tc1": BUTANE.Tc, "Pc1": BUTANE.Pc, "omega1": BUTANE.omega}, rel=1e-6)


@pytest.mark.parametrize("quantity", ["rho", "mass_density", "V_excess"])
def test_mixture_volumes_give_k12(quantity):
    true = fv.state(CO2_BUTANE, T=280, P=1e7, x1=LIQUIDS, phase="liquid")
    values = {"rho": true.rho, "mass_density": true.rho * (true.x @ [0.0440095, 0.0581222]), "V_excess": true.v_excess}
    result = fv.fit(VDW, fv.Dataset(T=280, P=1e7, x1=LIQUIDS, **{quantity: values[quantity]}))
    assert result.parameters["k12"] == pytest.approx(0.13, abs=1e-5)


def test_a_ternary():
    model, truth = fv.PengRobinson([METHANE, ETHANE, CO2]), {"k12": 0.01, "k13": 0.09, "k23": 0.13}
    true = fv.bubble_pressure(model.replace(**truth), T=230, x=np.random.default_rng(0).dirichlet([1, 4, 4], 10))
    assert fv.fit(model, fv.Dataset(T=230, P=true.P, x=true.x, y=true.y)).parameters == pytest.approx(truth, abs=1e-7)


def test_datasets_of_different_kinds_add_up():
    boiling = bubble_points(seed=1)
    dense = fv.Dataset(T=280, P=1e7, x1=[0.2, 0.5], rho=[12000, 14000])
    joint = fv.fit(VDW, [boiling, dense])
    assert joint.objective_names == ("weighted", "density")
    assert joint.objective == pytest.approx(sum(fv.fit(joint.model, data, []).objective for data in (boiling, dense)))


def test_sets_that_name_their_components_differently_are_fitted_together():
    named = fv.read_data("co2-butane")
    parts = [changed(named[:6]), named[6:12], named[12:].replace(components=["CO2", "butane"])]
    assert fv.fit(VDW, parts).parameters == pytest.approx(fv.fit(VDW, named).parameters)


def test_a_slope_with_temperature_jointly_and_isotherm_by_isotherm():
    data = bubble_points(CO2_BUTANE.replace(k12_T=4e-4), **TWO_ISOTHERMS)
    assert fv.fit(VDW, data, ["k12", "k12_T"]).parameters == pytest.approx({"k12": 0.13, "k12_T": 4e-4}, rel=1e-6)
    separate = {T: result.parameters["k12"] for T, result in fv.fit_isotherms(VDW, data).items()}
    assert separate == pytest.approx({T: 0.13 + 4e-4 * (T - 298.15) for T in (310.0, 344.26)})


def test_the_objective_is_a_scans_and_no_node_is_lower():
    data = fv.read_data("co2-butane")
    result, objective = fv.fit(Q_RULE, data), Objective(Q_RULE, data)
    there = objective.scores({name: np.array([value]) for name, value in result.parameters.items()})
    assert np.ravel(there) == pytest.approx([result.objective, result.dP, result.dy, 0], rel=1e-7)
    k, q = np.meshgrid(np.linspace(0.1, 0.16, 61), np.linspace(0.95, 1.05, 61))
    assert result.objective <= objective.scores({"k12": k.ravel(), "q12": q.ravel()}).objective.min()


@pytest.mark.parametrize("method", SEARCHES)
def test_a_fit_repeats_to_the_bit_on_any_number_of_threads(method):
    first, second = (fv.fit(Q_RULE, bubble_points(seed=2), method=method, threads=n) for n in (1, 2))
    assert (first.parameters, first.errors) == (second.parameters, second.errors)


@pytest.mark.parametrize("search", SEARCHES.values())
def test_a_search_finds_the_deepest_of_many_basins(search):
    def rastrigin(points):
        z = 10 * (points - 0.7)
        return cost(1 + (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=0), 0)

    random = np.random.default_rng(0)
    found = search(rastrigin, first_generation(np.array([0.1, 0.1]), 128, random), 60, random)
    assert found == pytest.approx([0.7, 0.7], abs=0.01)


def test_the_minimum_on_an_edge_is_found_and_left_a_step_inside():
    """The point of the half-plane u + v < 1 that is nearest to (0.9, 0.5) is (0.7, 0.3)."""

    def residuals(points):
        return np.vstack([points - [[0.9], [0.5]], np.where(points.sum(axis=0) < 1, 0, np.nan)])

    def costs(points):
        return cost(np.nansum(residuals(points) ** 2, axis=0), np.isnan(residuals(points)[2]))

    minimum = minimise(residuals, costs, np.array([0.1, 0.6]), np.random.default_rng(0))
    assert minimum.point == pytest.approx([0.7, 0.3], abs=2e-3)
    assert 1e-5 < 1 - minimum.point.sum() < 1e-4
    assert minimum.at_edge.tolist() == [False, False, True]


def test_a_jump_does_not_enter_the_jacobian():
    def residuals(points):
        return points - 0.8 + np.where(points > 0.5, 10, 0)

    minimum = minimise(residuals, None, np.array([0.2]), None)
    assert minimum.at_edge.all()
    assert minimum.jacobian[0, 0] == pytest.approx(1)


@pytest.mark.parametrize("unreachable", ["penalty", "nearest"])
def test_an_unsolvable_point_is_counted_and_leaves_the_statistics_alone(unreachable):
    """The nearest end is butane's critical point, which no pair parameter moves."""
    data = bubble_points(seed=3)
    clean = fv.fit(Q_RULE, data)
    with pytest.warns(fv.FitWarning, match=r"point 13 is not solved \(NO_SOLUTION\)"):
        result = fv.fit(Q_RULE, with_impossible_point(data), unreachable=unreachable)
    assert result.n_failed == 1
    of_T = (12 / 0.3) ** 2 * (1 + 2 * np.log((600 - BUTANE.Tc) / 12))
    at_end = of_T + ((BUTANE.Pc - 5e6) / 5e4) ** 2 + (0.5 / 0.01) ** 2 + (0.6 / 0.01) ** 2
    extra = at_end if unreachable == "nearest" else Objective(Q_RULE, with_impossible_point(data)).penalty
    assert result.objective == pytest.approx(extra + clean.objective)
    for name in ("parameters", "errors", "reduced_chi_square", "dP", "dy"):
        assert getattr(result, name) == pytest.approx(getattr(clean, name), rel=1e-5)


def test_a_penalised_point_past_the_critical_composition_holds_the_fit_until_it_is_excluded():
    data = bubble_points(x1=np.append(LIQUIDS, 0.56))
    data = changed(data, x1=np.append(LIQUIDS, 0.75))
    with pytest.warns(fv.FitWarning, match="point 13 is at the edge"):
        held = fv.fit(TRUE_MODEL, data, ["k12"], exclude=[0], unreachable="penalty")
    assert fv.bubble_pressure(TRUE_MODEL.replace(k12=round(held.parameters["k12"], 5)), T=344.26, x1=0.75).ok
    freed = fv.fit(TRUE_MODEL, data, ["k12"], exclude=[12], unreachable="penalty")
    assert freed.parameters["k12"] == pytest.approx(0.13)


def test_a_point_past_the_critical_composition_only_pulls_at_the_fit():
    data = changed(bubble_points(x1=np.append(LIQUIDS, 0.56)), x1=np.append(LIQUIDS, 0.75))
    with pytest.warns(fv.FitWarning, match="point 13 is not solved.*nearest end"):
        result = fv.fit(TRUE_MODEL, data, ["k12"], exclude=[0])
    assert result.parameters["k12"] == pytest.approx(0.13, abs=0.005)
    assert fv.fit(TRUE_MODEL, data, ["k12"], exclude=[12]).parameters["k12"] == pytest.approx(0.13)


def test_a_parameter_at_its_bound_is_reported():
    with pytest.warns(fv.FitWarning, match="k12 is at its upper bound, 0.1"):
        result = fv.fit(VDW, bubble_points(), bounds={"k12": (0.02, 0.1)})
    assert result.parameters["k12"] == pytest.approx(0.1)


def test_a_slope_is_not_identifiable_from_one_isotherm():
    with pytest.warns(fv.FitWarning, match="k12 and k12_T are not identifiable"):
        result = fv.fit(VDW, bubble_points(seed=4), ["k12", "k12_T"])
    assert min(result.errors["k12"], 46 * result.errors["k12_T"]) > 1


def test_a_parameter_without_effect_has_an_infinite_error():
    pure = bubble_points(T=np.array([300.0, 320.0, 340.0]), x1=0.0, seed=5)
    with pytest.warns(fv.FitWarning) as caught:
        result = fv.fit(VDW, pure, ["k12", "omega2"], objective="pressure")
    assert any("k12 is not identifiable" in str(warning.message) for warning in caught)
    assert result.errors["k12"] == np.inf
    assert result.errors["omega2"] < 0.01


@pytest.mark.filterwarnings("ignore::fastvle.EquilibriumWarning")
def test_a_liquid_that_would_split_is_reported():
    """At 200 K this model has two liquids. At x1 = 0.3 the liquid is metastable: only the global test sees it."""
    data = bubble_points(CO2_BUTANE.replace(k12=0.16), T=200.0, x1=np.array([0.02, 0.05, 0.3]))
    assert fv.bubble_pressure(CO2_BUTANE.replace(k12=0.16), T=200, x1=0.3, stability=False).ok
    with pytest.warns(fv.FitWarning, match="point 3 is UNSTABLE"):
        fv.fit(VDW, data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": ["q12"]}, "unknown parameter 'q12'"),
        ({"parameters": ["k12", "k12"]}, "named twice"),
        ({"parameters": {"k12": (0, 1)}}, "list of names"),
        ({"bounds": {"l12": (0, 1)}}, "not among the fitted"),
        ({"bounds": {"k12": (1, 0)}}, "the lower first"),
        ({"bounds": {"k12": (0, np.inf)}}, "finite"),
        ({"bounds": [(0, 1)]}, "bounds must be a dict"),
        ({"objective": "best"}, "objective must be one of"),
        ({"objective": ["y", "y"]}, "one for each"),
        ({"unreachable": "ignore"}, "unreachable must be one of"),
        ({"parameters": ["k12", "l12", "Tc1"], "objective": "orthogonal", "exclude": range(11)}, "fitted to 2"),
        ({"method": "magic"}, "method must be one of"),
        ({"population": 2}, "population must be"),
        ({"population": 10**9}, "population must be"),
        ({"population": 10**5, "data": fv.Dataset(T=300, P=1e6, x1=np.zeros(1001))}, "smaller population"),
        ({"seed": -1}, "seed must be"),
        ({"exclude": [12]}, "from 0 to 11"),
        ({"exclude": range(12)}, "no point is left"),
        ({"parameters": ["k12", "l12"], "objective": "y", "exclude": range(11)}, "2 parameters cannot be fitted to 1"),
        ({"data": "file.csv"}, "read_data"),
        ({"data": fv.Dataset(T=[3000, 3100], P=1e5, x1=0.5)}, "check the units"),
    ],
)
def test_bad_calls_are_refused_with_the_reason(options, message):
    with pytest.raises(ValueError, match=message):
        fv.fit(VDW, **{"data": bubble_points()} | options)


def test_a_path_without_a_file_is_a_missing_file_too(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv is neither a file nor a bundled example"):
        fv.fit(VDW, [bubble_points(), tmp_path / "absent.csv"])


def test_parameters_and_fits_may_come_from_a_dict_view_or_a_generator():
    data = fv.read_data("co2-butane")
    best = fv.fit(fv.PengRobinson(data.as_components()), data, {"k12": 0.1}.keys())
    assert list(best.parameters) == ["k12"]
    assert fv.compare(result for result in [best]).best is best


@pytest.mark.parametrize(("start", "favoured"), [(0.25, 0.8), (0.75, 0.2)])
def test_a_cheaper_ranking_never_leaves_a_fit_above_its_start(start, favoured):
    """The true minimum is at 0.2, and a poorer one near 0.8."""

    def residuals(points):
        return np.concatenate([10 * (points - 0.2) * (points - 0.8), points - 0.2])

    def costs(points):
        return cost((residuals(points) ** 2).sum(axis=0), 0)

    def ranking(points):
        return abs(points[0] - favoured)

    found = optimise(residuals, costs, np.array([start]), "swarm", 20, 20, seed=0, ranking=ranking)
    assert found.point == pytest.approx([0.2], abs=1e-6)
