"""Errors in every variable, against searches that use only the public bubble and dew points."""

import numpy as np
import pytest
from scipy import optimize

import fastvle as fv
from tests.fluids import CO2, CO2_BUTANE, ETHANE, METHANE, SHARED_DATA, allow_failures, needs_shared_data
from tests.regression.synthetic import LIQUIDS, Q_RULE, TRUE_MODEL, VDW, bubble_points, changed, lenient

pytestmark = [lenient, allow_failures]
EXAMPLE = fv.read_data("co2-butane")


def known(stated, default):
    return np.where(stated > 0, stated, default)


def least_on_shrinking_grids(model, data):
    """The cost of each bubble point of a binary."""
    T, P, x1, y1 = (values[:, None] for values in (data.T, data.P, data.x1, data.y1))
    u_T, u_P = known(data.u_T[:, None], 0.3), known(data.u_P[:, None], 0.01 * P)
    u_x, u_y = known(data.u_x[:, :1], 0.01), known(data.u_y[:, :1], 0.01)

    def least(at_T, at_x):
        at_T, at_x = np.broadcast_arrays(at_T, np.clip(at_x, 0, 1))
        r = fv.bubble_pressure(model, T=at_T, x1=at_x, stability=False)
        F = ((at_T - T) / u_T) ** 2 + ((at_x - x1) / u_x) ** 2 + ((r.P - P) / u_P) ** 2
        # Beside a critical point a few vapors in a thousand are off by 1e-6, and a search would pick those.
        miss_y = np.abs(r.y1 - y1) + 1e-6 * (np.abs(r.y1 - at_x) < 1e-4)
        F = np.nan_to_num(F + np.nan_to_num(miss_y / u_y) ** 2, nan=np.inf)
        return [np.take_along_axis(values, F.argmin(axis=1)[:, None], 1) for values in (F, at_T, at_x)]

    _, best_T, best_x = least(T, np.linspace(0, 1, 201))
    across_T, across_x = np.mgrid[-1:1:9j, -1:1:9j].reshape(2, -1)
    for size in 0.7 ** np.arange(30):
        F, best_T, best_x = least(best_T + 20 * u_T * size * across_T, best_x + 0.02 * size * across_x)
    return F[:, 0]


def costs(model, data, **options):
    return np.array(
        [fv.fit(model, data[[i]], [], objective="orthogonal", **options).objective for i in range(len(data))]
    )


def assert_nearest(model, data):
    """Grids stall short of a minimum that lies on the critical line, or in a narrow valley."""
    found, searched = costs(model, data), least_on_shrinking_grids(model, data)
    assert (found <= searched * (1 + 1e-5) + 1e-6).all()
    assert found == pytest.approx(searched, rel=0.02, abs=1e-3)


@pytest.mark.parametrize("k12", [0.05, 0.134, 0.22])
def test_each_point_is_compared_with_the_nearest_of_the_model(k12):
    assert_nearest(VDW.replace(k12=k12), EXAMPLE[1::2])


@needs_shared_data
@pytest.mark.filterwarnings("ignore:Tc and Pc")
@pytest.mark.parametrize(
    ("name", "k12", "points"),
    [
        ("co2_bmim-bf4_kroon2005", 0.1623, slice(100, None, -20)),
        ("co2_bmim-pf6_perez-salado-kamps2003", 0.137, slice(None, None, 8)),
        ("co2_ethanol_joung2001", 0.081, slice(None, None, -5)),
        ("co2_2-butanol_chen2003", 0.104, slice(None, None, -4)),
    ],
)
def test_on_steep_and_near_critical_isotherms_too(name, k12, points):
    data = fv.read_data(SHARED_DATA / "vle" / f"{name}.csv")
    assert_nearest(fv.PengRobinson(data.as_components()).replace(k12=k12), data[points])


@pytest.mark.parametrize("bubble", [True, False])
def test_parameters_and_errors_are_those_of_one_regression_over_all_unknowns(bubble):
    """SciPy fits the parameter and every point's T and composition at once. The data states no uncertainty."""
    true, noise = fv.bubble_pressure(CO2_BUTANE, T=330, x1=LIQUIDS[:6]), np.random.default_rng(1).normal(size=(4, 6))
    T, P, x1, y1 = true.T + 0.3 * noise[0], true.P * (1 + 0.01 * noise[1]), *([true.x1, true.y1] + 0.01 * noise[2:])
    data = fv.Dataset(T=T, P=P, y1=y1, x1=x1 if bubble else np.nan)
    feed = x1 if bubble else y1

    def residuals(unknowns):
        model, (at_T, at_z) = VDW.replace(k12=unknowns[0]), unknowns[1:].reshape(2, -1)
        r = fv.bubble_pressure(model, T=at_T, x1=at_z) if bubble else fv.dew_pressure(model, T=at_T, y1=at_z)
        return np.r_[(at_T - T) / 0.3, (at_z - feed) / 0.01, (r.P / P - 1) / 0.01, (r.y1 - y1) / 0.01 if bubble else []]

    tight = {"jac": "3-point", "x_scale": "jac", "ftol": 1e-12, "xtol": 1e-12}
    expected = optimize.least_squares(residuals, np.r_[0.13, T, feed], **tight)
    freedom = len(expected.fun) - len(expected.x)
    error = np.sqrt(np.linalg.inv(expected.jac.T @ expected.jac)[0, 0] * 2 * expected.cost / freedom)
    result = fv.fit(CO2_BUTANE, data, objective="orthogonal", method="least-squares")
    assert result.parameters["k12"] == pytest.approx(expected.x[0], abs=1e-3 * error)
    assert (result.objective, result.degrees_of_freedom) == (pytest.approx(2 * expected.cost, rel=1e-6), freedom)
    assert result.errors["k12"] == pytest.approx(error, rel=0.05)  # Gauss-Newton drops other terms in each form


def test_a_ternary_point_is_compared_with_the_nearest_of_the_model():
    model = fv.PengRobinson([METHANE, ETHANE, CO2])
    true = fv.bubble_pressure(model.replace(k13=0.09, k23=0.13), T=230, x=[0.1, 0.5, 0.4])

    def residuals(at):
        r = fv.bubble_pressure(model, T=at[0], x=[*at[1:], 1 - at[1:].sum()])
        return np.r_[(at[0] - 230) / 0.3, 100 * (r.x - true.x)[:2], 100 * (r.y - true.y)[:2], 100 * (r.P / true.P - 1)]

    expected = 2 * optimize.least_squares(residuals, [230, 0.1, 0.5], x_scale="jac").cost
    assert costs(model, fv.Dataset(T=230, P=true.P, x=[true.x], y=[true.y])) == pytest.approx([expected], rel=1e-6)


def test_with_exact_T_and_x_it_is_the_weighted_objective():
    """A pure fluid is among the points, and at some the model's pressure is over twice the measured one."""
    data = bubble_points(x1=np.append(0, LIQUIDS))
    data = changed(data, P=data.P * np.where(data.x1 > 0.4, 0.3, 1), u_T=1e-7, u_x1=1e-9)
    for rule in ("nearest", "penalty"):
        weighted, orthogonal = (
            fv.fit(TRUE_MODEL, data, [], objective=name, unreachable=rule) for name in ("weighted", "orthogonal")
        )
        assert orthogonal.objective == pytest.approx(weighted.objective, rel=1e-6)
        assert orthogonal.degrees_of_freedom == weighted.degrees_of_freedom


def test_a_penalty_leaves_the_pressure_untempered_in_the_search_too():
    data = changed(bubble_points()[[8]], P=1e6, u_T=0.01, u_x1=1e-3)
    assert costs(TRUE_MODEL, data, unreachable="penalty") == pytest.approx(
        least_on_shrinking_grids(TRUE_MODEL, data), rel=1e-5
    )


def test_a_solvable_point_is_reached_even_if_it_is_nearest_to_the_critical_point():
    model, last = Q_RULE.replace(k12=0.134, q12=0.978), EXAMPLE[[17]]
    assert fv.bubble_pressure(model, T=last.T, x1=last.x1).ok
    result = fv.fit(model, last, [], objective="orthogonal", unreachable="penalty")
    adjusted = result.residuals["x"].calculated
    assert (result.n_failed, result.residuals["y"].calculated) == (0, pytest.approx(adjusted, abs=1e-4))


@pytest.mark.usefixtures("in_empty_folder")
def test_the_commands_fit_save_compare_and_scan_it(run):
    options = "--objective orthogonal --method least-squares --set k12=0.13"
    fitted = run(f"fit co2-butane {options} -o fit.json --residuals --plot fit.png --plot-residuals residuals.png")
    loaded = fv.load_fit("fit.json")
    assert (loaded.objective_names, loaded.objective) == (("orthogonal",), fitted["objective"])
    assert loaded.objective == pytest.approx(costs(loaded.model, EXAMPLE).sum(), rel=1e-6)
    assert loaded.degrees_of_freedom == 2 * 18 - 1

    compared = run(f"compare co2-butane {options}")
    assert {row["name"]: row["aic"] for row in compared["ranking"]}["pr vdw"] == pytest.approx(loaded.objective + 2)
    assert len(compared["f_tests"]) == 1

    k12 = loaded.parameters["k12"]
    scanned = run(f"scan co2-butane --objective orthogonal --grid k12={k12 - 0.02}:{k12 + 0.02}:21")
    assert (scanned["best"]["k12"], scanned["objective"]) == pytest.approx((k12, loaded.objective), rel=1e-6)
    assert fv.open_scan("scan.h5").description["n_residuals"] == 2 * 18
