import numpy as np
import pytest

import fastvle as fv
from fastvle.equilibrium.parameter_sweep import Lines, sweep
from fastvle.scanning.grid import Grid
from fastvle.scanning.strips import Strips
from fastvle_kernels.layout import WIDTH
from tests.fluids import (
    ACCURACY,
    BUTANE,
    CO2,
    CO2_BUTANE,
    DECANE,
    ETHANE,
    ETHANOL,
    HYDROGEN,
    METHANE,
    NEAR_CRITICAL,
    PROPANE,
    WATER,
    allow_failures,
    binary_components,
    peng_robinson,
    reference,
)
from tests.near_critical import survey
from tests.slow_tracer import SlowBinary, random_binary


def tolerance(row):
    return NEAR_CRITICAL if "near-critical" in row["tag"] else ACCURACY


@pytest.mark.parametrize(
    ("table", "equation"), [("pr_bubble.csv", fv.PengRobinson), ("srk_bubble.csv", fv.SoaveRedlichKwong)]
)
def test_reference_bubble_points(table, equation):
    for row in reference(table):
        model = equation(binary_components(row), fv.Quadratic(k=row["kij"]))
        found = fv.bubble_pressure(model, T=row["T_K"], x1=row["x1"])
        expected = [row[key] for key in ("P_Pa", "y1", "y2", "vL_m3mol", "vV_m3mol")]
        assert [found.P, *found.y, 1 / found.rho_liquid, 1 / found.rho_vapor] == pytest.approx(
            expected, rel=tolerance(row), abs=0
        )


def test_reference_bubble_points_of_the_q_rule():
    for row in reference("pr_q_bubble.csv"):
        model = fv.PengRobinson(binary_components(row), fv.QQuadratic(k=row["kij"], q=row["qij"]))
        found = fv.bubble_pressure(model, T=row["T_K"], x1=row["x1"])
        assert [found.P, found.y1] == pytest.approx([row["P_Pa"], row["y1"]], rel=ACCURACY, abs=0)


def test_bubble_points_up_to_the_critical_composition():
    T, x1, fraction, P, y1 = np.array([list(row.values()) for row in reference("w1_robustness.csv")]).T
    found = fv.bubble_pressure(CO2_BUTANE, T=T, x1=x1)
    error = np.maximum(abs(found.P / P - 1), abs(found.y1 / y1 - 1))
    assert (error < np.where(fraction > 0.98, NEAR_CRITICAL, ACCURACY)).all()


@allow_failures
def test_points_beside_a_critical_one_are_as_good_as_the_manual_says():
    separation, of_T_and_P, of_phases = survey("pr", 60, seed=2).T
    closest, far = separation < 0.01, separation > 0.1
    assert closest.sum() > 10 and np.isnan(separation).sum() < 4
    assert not (of_T_and_P > np.where(far, ACCURACY, 1e-6)).any()
    assert not (of_phases > np.select([closest, far], [2e-4, ACCURACY], 1e-6)).any()
    assert np.median(of_phases[closest]) < 1e-7


@allow_failures
def test_no_solution_past_the_critical_composition():
    rows = [row for row in reference("w1_robustness.csv") if row["T_K"] > CO2.Tc]
    T, critical = np.array([(row["T_K"], row["x1"] / row["fraction"]) for row in rows]).T
    x1 = critical + 1e-4 + np.linspace(0, 1, 30)[:, None] ** 3 * (1 - 1e-4 - critical)
    found = fv.bubble_pressure(CO2_BUTANE, T=T, x1=np.minimum(x1, 1))
    assert (found.status == fv.Status.NO_SOLUTION).all()
    assert np.isnan(found.P).all() and np.isnan(found.y).all()


@allow_failures
def test_reference_dew_points_on_both_branches():
    for row in reference("pr_dew.csv"):
        model = fv.PengRobinson(binary_components(row), fv.Quadratic(k=row["kij"]))
        lower = fv.dew_pressure(model, T=row["T_K"], y1=row["y1"])
        assert [lower.P, *lower.x] == pytest.approx([row["P_Pa"], row["x1"], row["x2"]], rel=tolerance(row), abs=0)
        upper = fv.dew_pressure(model, T=row["T_K"], y1=row["y1"], branch="retrograde")
        expected = [row["P_upper_Pa"], row["x1_upper"]]
        assert [upper.P, upper.x1] == pytest.approx(expected, rel=tolerance(row), abs=0, nan_ok=True)
        assert upper.status == (fv.Status.NO_SOLUTION if np.isnan(expected[0]) else fv.Status.OK)


@allow_failures
@pytest.mark.parametrize(
    ("table", "solve", "feed"),
    [("pr_bubble.csv", fv.bubble_temperature, "x1"), ("pr_dew.csv", fv.dew_temperature, "y1")],
)
def test_reference_temperatures_lie_on_one_of_the_branches(table, solve, feed):
    for row in reference(table):
        model = fv.PengRobinson(binary_components(row), fv.Quadratic(k=row["kij"]))
        found = [
            solve(model, P=row["P_Pa"], branch=branch, **{feed: row[feed]}).T for branch in ("normal", "retrograde")
        ]
        assert np.nanmin(np.abs(np.array(found) / row["T_K"] - 1)) < tolerance(row), row


def check_against_the_slow_tracer(seed, q):
    Tc, Pc, omega, k, T = random_binary(seed)
    rows, critical = SlowBinary(Tc, Pc, omega, k, T, q).trace()
    model = peng_robinson(Tc, Pc, omega, k)
    if q != 1:
        model = fv.PengRobinson(model.components, fv.QQuadratic(k, q))
    x1, y1, P = rows[np.logical_and.accumulate(np.diff(rows[:, 0], prepend=0) > 0)].T
    x1, y1, P = x1[:-1], y1[:-1], P[:-1]  # the last may be just past a turning point
    found = fv.bubble_pressure(model, T=T, x1=x1, stability=False)  # the tracer goes on into metastable states
    assert len(x1) > 2 and found.ok.all()
    np.testing.assert_allclose([found.P, found.y1], [P, y1], rtol=2e-6)
    if critical and len(x1) + 1 == len(rows) and Tc[0] < T and critical < 0.998:
        beyond = fv.bubble_pressure(model, T=T, x1=np.linspace(critical + 0.002, 1, 20), stability=False)
        assert (beyond.status == fv.Status.NO_SOLUTION).all()


@allow_failures
@pytest.mark.parametrize("seed", range(24))
def test_random_binaries_agree_with_the_slow_tracer(seed):
    check_against_the_slow_tracer(seed, q=(1.0, 0.9, 1.1)[seed % 3])


@allow_failures
def test_known_traps():
    binary = fv.bubble_pressure(fv.PengRobinson([METHANE, ETHANE]), T=280, x1=[0.2913, 0.3046, 0.36])
    assert binary.P[:2] == pytest.approx([60.36415e5, 61.40330e5], rel=1e-4)
    assert binary.y1[:2] == pytest.approx([0.372549, 0.372889], rel=1e-4)
    assert binary.status[2] == fv.Status.NO_SOLUTION
    ternary = fv.bubble_temperature(fv.PengRobinson([METHANE, ETHANE, PROPANE]), P=[10e5, 40e5, 80e5], x=[1, 1, 1])
    assert ternary.T[:2] == pytest.approx([176.710, 244.132], rel=1e-4)
    assert ternary.status[2] == fv.Status.NO_SOLUTION


@allow_failures
def test_an_isotherm_with_two_branches():
    found = fv.bubble_pressure(fv.PengRobinson([CO2, ETHANE], fv.Quadratic(0.13)), T=296, x1=[0.1, 0.5, 0.95])
    assert list(found.status) == [fv.Status.OK, fv.Status.NO_SOLUTION, fv.Status.OK]


@allow_failures
def test_saturation_from_the_triple_point_to_the_critical_point():
    model, T = fv.PengRobinson([BUTANE]), BUTANE.Tc * (1 - np.geomspace(0.75, 1e-6, 40))
    found = fv.saturation(model, T=T).check()
    for t, liquid, vapor in zip(T[:25], found.rho_liquid, found.rho_vapor, strict=False):
        slow = SlowBinary([BUTANE.Tc] * 2, [BUTANE.Pc] * 2, [BUTANE.omega] * 2, 0, t)
        assert [liquid, vapor] == pytest.approx(np.exp(slow.saturated_heavy()), rel=1e-7)
    width = (found.rho_liquid - found.rho_vapor) / np.sqrt(1 - T / BUTANE.Tc)
    assert width[-5:] == pytest.approx(width[-1], rel=1e-4)  # the classical exponent, 1/2
    back = fv.saturation(model, P=found.P).check()
    np.testing.assert_allclose([back.T, back.rho_vapor], [T, found.rho_vapor], rtol=1e-6)
    assert fv.saturation(model, T=BUTANE.Tc * 1.00001).status == fv.Status.NO_SOLUTION
    assert fv.saturation(model, P=BUTANE.Pc * 1.0001).status == fv.Status.NO_SOLUTION


@allow_failures
def test_an_answer_does_not_depend_on_threads_or_on_the_other_points():
    T, x1, k = np.random.default_rng(0).uniform([280, 0, 0], [420, 1, 0.2], (20_000, 3)).T
    one, three = (fv.bubble_pressure(CO2_BUTANE, T=T, x1=x1, parameters={"k12": k}, threads=n) for n in (1, 3))
    np.testing.assert_array_equal(one.P, three.P)
    for i in range(40):
        alone = fv.bubble_pressure(CO2_BUTANE.replace(k12=k[i]), T=T[i], x1=x1[i])
        assert alone.status == one.status[i]
        np.testing.assert_allclose(alone.P, one.P[i], rtol=1e-10)


def test_failures_give_one_warning_that_counts_them():
    with pytest.warns(fv.EquilibriumWarning, match="4 of 5 points are not OK: 1 NO_SOLUTION, 3 INVALID") as caught:
        found = fv.bubble_pressure(
            CO2_BUTANE,
            T=[344, 344, np.nan, 344, 344],
            x1=[0.3, 0.9, 0.3, np.nan, 0.3],
            parameters={"k12": [0.1] * 4 + [np.nan]},
        )
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(fv.EquilibriumError, match="1 NO_SOLUTION"):
        found.check()


def test_arguments_broadcast():
    T, k = np.array([300.0, 320, 340])[::-1, None], np.array([0.1, 0.12]).reshape(2, 1, 1)
    found = fv.bubble_pressure(CO2_BUTANE, T=T, x=[[1, 9], [2, 8], [3, 7], [4, 6]], parameters={"k12": k})
    assert found.P.shape == found.status.shape == (2, 3, 4) and found.y.shape == (2, 3, 4, 2)
    assert found.P[1, 0, 2] == pytest.approx(
        fv.bubble_pressure(CO2_BUTANE.replace(k12=0.12), T=340, x1=0.3).P, rel=1e-12
    )
    assert fv.bubble_pressure(CO2_BUTANE, T=[], x1=0.3).y.shape == (0, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"T": -5, "x1": 0.3}, "T must be positive, in K"),
        ({"T": "warm", "x1": 0.3}, "T must be a real number"),
        ({"T": 300, "x1": 1.2}, "between 0 and 1"),
        ({"T": 300, "x": [0.5, -0.1]}, "cannot be negative"),
        ({"T": 300, "x": [0, 0]}, "all zero"),
        ({"T": 300, "x": [0.1, 0.2, 0.7]}, "use x1"),
        ({"T": 300}, "give either x or x1"),
        ({"T": [300, 310], "x1": [0.1, 0.2, 0.3]}, r"T \(2,\), x1 \(3,\)"),
        ({"T": 300, "x1": 0.3, "parameters": {"q12": 1}}, "unknown parameter 'q12': this model has k12"),
        ({"T": 300, "x1": 0.3, "threads": 0}, "threads must be"),
        ({"T": 300, "x1": 0.3, "branch": "upper"}, "branch must be one of"),
    ],
)
def test_a_malformed_call_names_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        fv.bubble_pressure(CO2_BUTANE, **arguments)


def test_a_dew_curve_that_folds_back_at_a_liquid_split_does_not_hide_the_rest():
    model = fv.PengRobinson([CO2, ETHANE], fv.Quadratic(0.13))
    at_temperature = fv.bubble_pressure(model, T=291.13, x1=0.5)
    assert fv.bubble_temperature(model, P=at_temperature.P, x1=0.5).T == pytest.approx(291.13, rel=1e-8)


def test_a_region_that_no_pure_fluid_leads_to():
    model = fv.PengRobinson([ETHANOL, WATER], fv.WongSandler(fv.NRTL(tau=[[0, 1.5], [3.2, 0]]), 0.25))
    boiling = fv.bubble_temperature(model, P=8e6, x1=0.6704)
    assert boiling.T > ETHANOL.Tc
    assert fv.bubble_pressure(model, T=boiling.T, x1=0.6704).P == pytest.approx(8e6, rel=1e-7)


def test_points_beyond_the_pole_of_a_mixing_rule_are_bracketed():
    model = fv.PengRobinson([HYDROGEN, PROPANE], fv.WongSandler())
    state = fv.bubble_pressure(model, T=120, x1=0.13)
    assert fv.bubble_temperature(model, P=state.P, x1=0.13).T == pytest.approx(120, rel=1e-8)


def test_a_heavy_trace_condenses_before_the_gas_itself():
    model = fv.PengRobinson([CO2, fv.Component("heavy", Tc=950, Pc=2.7e6, omega=0.6)], fv.Quadratic(0.12))
    state = fv.bubble_pressure(model, T=290, x1=0.02)
    assert state.y[1] < 1e-6 and fv.dew_pressure(model, T=290, y=state.y).P == pytest.approx(state.P, rel=1e-8)


@allow_failures
@pytest.mark.parametrize("k12", [np.linspace(-0.05, 0.3, 704), np.random.default_rng(0).uniform(-0.05, 0.3, 704)])
def test_a_sweep_gives_what_cold_starts_give(k12):
    T, x1 = (grid.ravel() for grid in np.meshgrid([296, 344.26], np.linspace(0, 1, 21), indexing="ij"))
    strips = Strips.of(CO2_BUTANE, Grid.of({"k12": k12}))  # a scan interpolates only along a smooth axis
    lines = Lines(width=WIDTH, length=len(k12) // WIDTH, spacing=strips.spacing if strips else 1)
    assert (lines.spacing > 1) == (np.diff(k12) > 0).all()
    k12 = k12.reshape(WIDTH, -1).T[lines.positions].ravel()
    swept = sweep(CO2_BUTANE, True, T, np.stack([x1, 1 - x1]), {"k12": k12}, lines)
    cold = fv.bubble_pressure(CO2_BUTANE, T=T[:, None], x1=x1[:, None], parameters={"k12": k12}, stability=False)
    np.testing.assert_array_equal(swept["status"], cold.status)
    found = np.where(np.isnan(cold.P), np.nan, [swept["P"], swept["y"][0]])  # elsewhere it has the curve's end
    np.testing.assert_allclose(found, [cold.P, cold.y1], rtol=1e-6)


@allow_failures
def test_two_liquids_do_not_pass_for_boiling():
    """Above its envelope this mixture still splits near 200 K, into two liquids."""
    x1 = np.linspace(0.05, 0.95, 19)
    assert (fv.bubble_temperature(CO2_BUTANE, P=12e6, x1=x1).status == fv.Status.NO_SOLUTION).all()
    assert (fv.dew_temperature(CO2_BUTANE, P=12e6, y1=x1).status == fv.Status.NO_SOLUTION).all()


@allow_failures
@pytest.mark.parametrize(
    ("calculation", "ranges"),
    [
        (fv.bubble_pressure, {"T": (200, 430), "x1": (0, 1)}),
        (fv.bubble_pressure, {"T": (300, 300), "x1": (0, 1)}),
        (fv.dew_pressure, {"T": (250, 430), "y1": (0, 1)}),
        (fv.bubble_temperature, {"P": (1e5, 6e6), "x1": (0.3, 0.5)}),
    ],
)
def test_a_large_batch_gives_what_small_ones_give(calculation, ranges):
    rng = np.random.default_rng(0)
    state = {name: rng.uniform(*ends, 24_000) for name, ends in ranges.items()}
    next(iter(state.values()))[5:7] = np.nan
    large, small = (calculation(CO2_BUTANE, **{k: v[:count] for k, v in state.items()}) for count in (None, 3000))
    np.testing.assert_array_equal(large.status[:3000], small.status)
    for name in ("T", "P", "x", "y"):
        np.testing.assert_allclose(getattr(large, name)[:3000], getattr(small, name), rtol=1e-7)


@pytest.mark.parametrize("z1", [0.6, 0.9, 0.92])
def test_both_curves_reach_the_critical_point(z1):
    model, distance = fv.PengRobinson([METHANE, DECANE]), np.geomspace(3e-6, 1e-3, 40)
    critical = fv.critical_point(model, z1=z1)
    bubble = fv.bubble_pressure(model, T=critical.T * (1 - distance), x1=z1)
    dew = fv.dew_pressure(model, T=critical.T * (1 + distance), y1=z1, branch="retrograde")
    assert (abs(np.array([bubble.P, dew.P]) / critical.P - 1) < 20 * distance).all()


def test_every_upper_dew_point_of_an_isotherm():
    bubble = fv.bubble_pressure(CO2_BUTANE, T=344.26, x1=np.linspace(0.6, 0.72, 200))
    dew = fv.dew_pressure(CO2_BUTANE, T=344.26, y=bubble.y, branch="retrograde")
    np.testing.assert_allclose([dew.P, dew.x1], [bubble.P, bubble.x1], rtol=1e-6)


def test_a_bubble_temperature_just_under_the_top_of_a_narrow_envelope():
    critical = fv.critical_point(CO2_BUTANE, z1=0.95)
    P = fv.bubble_pressure(CO2_BUTANE, T=critical.T * (1 - np.geomspace(1e-7, 1e-4, 30)), x1=0.95).P
    T = fv.bubble_temperature(CO2_BUTANE, P=P, x1=0.95).T
    np.testing.assert_allclose(fv.bubble_pressure(CO2_BUTANE, T=T, x1=0.95).P, P, rtol=1e-7)
