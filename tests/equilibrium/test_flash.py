import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

import fastvle as fv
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
    PROPANE,
    WATER,
    WET,
    WITH_A_POLE,
    allow_failures,
    peng_robinson,
    reference,
)

ROWS = reference("pr_flash.csv")
GAS = next(row for row in ROWS if row["system"] == "gas10")
CONDENSATE = peng_robinson(GAS["Tc_K"], GAS["Pc_Pa"], GAS["omega"], GAS["kij"])
EICOSANE = fv.Component("n-eicosane", Tc=768.0, Pc=11.6e5, omega=0.907)
FLUIDS = [BUTANE, CO2, DECANE, EICOSANE, ETHANE, ETHANOL, HYDROGEN, METHANE, WATER]


def ln_fugacity(model, T, P, x):
    return np.log(x) + fv.state(model, T=T, P=P, x=x).ln_phi


def assert_in_equilibrium(model, result):
    assert_allclose(result.x + np.asarray(result.beta)[..., None] * (result.y - result.x), result.z, atol=1e-14)
    in_x, in_y = (ln_fugacity(model, result.T, result.P, x) for x in (result.x, result.y))
    is_represented = np.minimum(result.x, result.y) > 1e-100
    assert_allclose(in_x[is_represented], in_y[is_represented], rtol=0, atol=1e-9)


def assert_no_binary_lies_lower(model, T, P, z1):
    """Against the Gibbs energy on a fine grid of compositions."""
    result = fv.flash(model, T=T, P=P, z1=z1)
    assert_in_equilibrium(model, result)
    w = expit(np.linspace(-25, 25, 2001)[:, None] * [1, -1])
    plane = np.where(result.x > result.y, ln_fugacity(model, T, P, result.x), ln_fugacity(model, T, P, result.y))
    assert ((w * ln_fugacity(model, T, P, w)).sum(axis=1) - plane @ w.T).min() > -1e-8
    return result


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['system']}-{row['tag']}")
def test_reference_flashes(row):
    model = peng_robinson(row["Tc_K"], row["Pc_Pa"], row["omega"], row["kij"])
    result = fv.flash(model, T=row["T_K"], P=row["P_Pa"], z=row["z"])
    assert result.status is fv.Status.OK and result.n_phases == row["n_phases"]
    tolerance = 1e-8 if "near-critical" in row["tag"] else ACCURACY
    if result.n_phases == 1:
        assert_allclose([result.rho_liquid, result.rho_vapor], 1 / row["v_m3mol"], rtol=tolerance)
        assert_allclose([result.x, result.y], [row["z"]] * 2, rtol=1e-12)
    else:
        assert result.beta == pytest.approx(row["beta"], abs=tolerance)
        assert_allclose([result.x, result.y], [row["x"], row["y"]], rtol=tolerance)
        assert_allclose(
            [1 / result.rho_liquid, 1 / result.rho_vapor], [row["vL_m3mol"], row["vV_m3mol"]], rtol=tolerance
        )


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.permutations(FLUIDS), st.floats(-0.08, 0.25), st.floats(0.4, 1.05), st.floats(3, 8))
def test_random_binaries_reach_the_lowest_gibbs_energy(fluids, k, reduced_T, log_P):
    model = fv.PengRobinson(fluids[:2], fv.Quadratic(k=k))
    assert_no_binary_lies_lower(model, reduced_T * model.pure.Tc.max(), 10**log_P, expit(np.linspace(-34, 34, 69)))


@pytest.mark.parametrize(("light", "k"), [(METHANE, -0.03), (METHANE, 0.03), (ETHANE, 0.0), (CO2, 0.08)])
def test_a_second_liquid_beside_the_critical_point_of_a_solvent(light, k):
    model = fv.PengRobinson([EICOSANE, light], fv.Quadratic(k=k))
    for reduced_T in np.linspace(0.94, 1.04, 6):
        for excess in (0.97, 1.0, 1.03, 1.15):
            P = excess * light.Pc * np.exp(5.37 * (1 + light.omega) * (1 - 1 / reduced_T))
            assert_no_binary_lies_lower(model, reduced_T * light.Tc, P, np.geomspace(1e-6, 0.5, 32))


def test_feeds_inside_the_spinodal_of_two_liquids():
    model = fv.PengRobinson([BUTANE, ETHANOL], fv.Quadratic(k=0.1))
    splits = [
        assert_no_binary_lies_lower(model, T, 5e6, np.linspace(0.2, 0.8, 400)).n_phases.max()
        for T in np.linspace(240, 400, 17)
    ]
    assert splits[0] == 2 and splits[-1] == 1


@pytest.mark.parametrize(
    ("model", "z", "temperatures"),
    [
        (CONDENSATE, GAS["z"], [200, 250, 278, 284, 300, 325, 340, 380, 400]),  # critical at 281 K
        (fv.PengRobinson([METHANE, DECANE]), [0.9, 0.1], [260, 345, 353, 450]),  # the vapor has more moles per m3
    ],
)
@allow_failures
def test_phases_and_labels_agree_with_bubble_and_dew_points(model, z, temperatures):
    for T in temperatures:
        bubble, lower = fv.bubble_pressure(model, T=T, x=z), fv.dew_pressure(model, T=T, y=z).check()
        upper = bubble if bubble.ok else fv.dew_pressure(model, T=T, y=z, branch="retrograde").check()
        outward = np.array([-1e-6, 1e-6, 1e-2, 1.0])
        for point, factors, beta in ((upper, 1 + outward, 0 if bubble.ok else 1), (lower, 1 / (1 + outward), 1)):
            result = fv.flash(model, T=T, P=point.P * factors, z=z).check()
            assert result.n_phases.tolist() == [2, 1, 1, 1]
            assert (result.beta[1:] == beta).all() and abs(result.beta[0] - beta) < 0.01
            assert_allclose([result.x[0], result.y[0]], [point.x, point.y], rtol=1e-3)


@pytest.mark.parametrize(("model", "z"), [(CONDENSATE, GAS["z"]), (fv.PengRobinson([METHANE, DECANE]), [0.9, 0.1])])
def test_around_the_critical_point(model, z):
    critical = fv.critical_point(model, z=z)
    for width in (1e-2, 1e-4, 1e-6):
        T, P = (1 + width * np.random.default_rng(0).normal(size=(2, 300))) * [[critical.T], [critical.P]]
        result = fv.flash(model, T=T, P=P, z=z)
        assert_in_equilibrium(model, result)
        assert 0.15 < np.mean(result.n_phases == 2) < 0.6
    above = fv.flash(model, T=critical.T * np.array([1 - 1e-5, 1 + 1e-5]), P=1.01 * critical.P, z=z)
    assert above.beta.tolist() == [0, 1]


def test_a_pure_fluid_is_one_phase_on_either_side_of_saturation():
    pure = fv.PengRobinson([BUTANE])
    T = np.array([[150.0], [300.0], [425.1]])
    P = fv.saturation(pure, T=T).P * [1 - 1e-9, 1 + 1e-9]
    for result in (fv.flash(pure, T=T, P=P), fv.flash(CO2_BUTANE, T=T, P=P, z1=0)):
        assert (result.n_phases == 1).all() and (result.beta == [1, 0]).all()


def test_with_two_phases_at_most_two_liquids_are_an_answer_and_three_phases_are_flagged():
    with pytest.warns(fv.EquilibriumWarning, match="1 UNSTABLE"):
        result = fv.flash(WET, T=320, P=[1e6, 4e7], z=[0.2, 0.4, 0.4], max_phases=2)
    assert result.status.tolist() == [fv.Status.UNSTABLE, fv.Status.OK]
    assert_in_equilibrium(WET, result)
    assert result.x[1, 2] > 0.999 and result.y[1, 2] < 0.01


@pytest.mark.parametrize("trace", [0.0, 1e-15, 1e-300])
def test_a_zero_or_a_trace_gives_the_answer_without_that_component(trace):
    given = {"T": np.linspace(200, 390, 12)[:, None], "P": np.geomspace(1e4, 1e7, 12)}
    with_it = fv.flash(fv.PengRobinson([CO2, PROPANE, BUTANE], fv.Quadratic(k=0.13)), z=[1, trace, 1], **given)
    without = fv.flash(CO2_BUTANE, z1=0.5, **given)
    assert_allclose(with_it.beta, without.beta, atol=1e-10)
    assert_allclose(with_it.y[..., ::2], without.y, rtol=1e-10)
    assert_allclose(with_it.x[..., 1] * (1 - with_it.beta) + with_it.y[..., 1] * with_it.beta, trace / 2, rtol=1e-10)


def test_a_trace_can_form_a_phase_of_its_own():
    model = fv.PengRobinson([EICOSANE, WATER])
    result = assert_no_binary_lies_lower(model, 325.0, 13342.0, np.array([1e-15]))
    assert result.n_phases == 2 and result.x1 > 0.5
    # The liquid's share is 1 - beta, which has one digit.
    assert result.x1 * (1 - result.beta) == pytest.approx(1e-15, rel=0.2, abs=0)


def test_scale_and_order_of_the_feed_change_nothing():
    given, z = {"T": np.linspace(200, 340, 15)[:, None], "P": np.linspace(1e5, 9e6, 15)}, np.array([0.3, 0.3, 0.4])
    result = fv.flash(fv.PengRobinson([METHANE, ETHANE, PROPANE]), z=z, **given)
    other = fv.flash(fv.PengRobinson([PROPANE, ETHANE, METHANE]), z=1e6 * z[::-1], **given)
    assert_allclose(other.beta, result.beta, atol=1e-11)
    assert_allclose(other.x[..., ::-1], result.x, rtol=1e-11)


@pytest.mark.parametrize("most", [2, 4])
@allow_failures
def test_no_answer_depends_on_its_neighbours_or_the_threads(most):
    rng = np.random.default_rng(0)
    given = {"T": rng.uniform(280, 620, 3000), "P": 10 ** rng.uniform(4, 8, 3000), "z": rng.random((3000, 3)) ** 4}
    k, order = rng.uniform(0, 0.1, 3000), rng.permutation(3000)
    result = fv.flash(WET, **given, max_phases=most, parameters={"k12": k}, threads=1)
    given = {name: values[order] for name, values in given.items()}
    shuffled = fv.flash(WET, **given, max_phases=most, parameters={"k12": k[order]}, threads=3)
    assert set(result.status) == ({fv.Status.OK, fv.Status.UNSTABLE} if most == 2 else {fv.Status.OK})
    assert set(result.n_phases) == ({1, 2} if most == 2 else {1, 2, 3})
    assert_array_equal(shuffled.phases.x, result.phases.x[order])
    for name in ("status", "beta", "x", "y"):
        assert_array_equal(getattr(shuffled, name), getattr(result, name)[order])


def test_sixty_four_components_that_are_two_in_disguise():
    model = fv.PengRobinson([METHANE] * 32 + [PROPANE] * 32)
    given = {"T": 280.0, "P": [1e5, 3e6, 8e6, 2e7]}
    result, binary = (
        fv.flash(model, z=np.ones(64), **given),
        fv.flash(fv.PengRobinson([METHANE, PROPANE]), z1=0.5, **given),
    )
    assert_allclose(result.beta, binary.beta, atol=1e-10)
    assert_allclose(32 * result.y[:, 0], binary.y1, rtol=1e-10)


def test_a_model_whose_energy_is_noisy_in_its_last_digits():
    model, rng = fv.SoftSAFT(["carbon dioxide", "acetonitrile"], eta=1.05), np.random.default_rng(0)
    result = fv.flash(model, T=rng.uniform(300, 450, 500), P=10 ** rng.uniform(5, 7, 500), z1=rng.random(500))
    assert_in_equilibrium(model, result)
    assert (result.n_phases == 2).sum() > 100


def test_failed_points_have_no_values():
    with pytest.warns(fv.EquilibriumWarning, match="3 INVALID"):
        result = fv.flash(CO2_BUTANE, T=[300, np.nan, 300, 300], P=[2e6, 2e6, np.inf, 2e6], z1=[0.5, 0.5, 0.5, np.nan])
    assert result.n_phases.tolist() == [2, 0, 0, 0]
    assert all(np.isnan(values[1:]).all() for values in (result.beta, result.x, result.y, result.rho_liquid))
    assert fv.flash(CO2_BUTANE, T=[], P=1e5, z1=0.5).x.shape == (0, 2)


@pytest.mark.parametrize(
    ("light", "rule", "T", "P", "z1"),
    [
        (HYDROGEN, fv.WongSandler(fv.NRTL(tau=[[0, 1], [0, 0]]), 0.7), (215, 240), (2.5e7, 3.4e7), (0.02, 0.09)),
        (CO2, fv.WongSandler(fv.NRTL(tau=[[0, 2.5], [1, 0]]), 0.6), (220, 500), (1e6, 4e7), (0.1, 0.9)),
    ],
)
@allow_failures
def test_no_minimum_behind_a_steep_wall_or_beside_a_pole_is_missed(light, rule, T, P, z1):
    model, rng = fv.PengRobinson([light, DECANE], rule), np.random.default_rng(0)
    result = fv.flash(model, T=rng.uniform(*T, 400), P=rng.uniform(*P, 400), z1=rng.uniform(*z1, 400))
    T, P, x = result.T[result.ok, None], result.P[result.ok, None], result.x[result.ok, None]
    w = expit(np.linspace(-8, 8, 2001)[:, None] * [1, -1])
    distance = (w * (ln_fugacity(model, T, P, w) - ln_fugacity(model, T, P, x))).sum(axis=-1)
    assert len(T) > 100 and np.nanmin(distance) > -1e-8


def test_minima_that_descents_pass_over_with_an_excess_gibbs_rule():
    wax = fv.Component("wax", Tc=826.029, Pc=885126, omega=1.13072)
    model = fv.PengRobinson([CO2, wax], fv.HuronVidal(fv.NRTL(tau=[[0, 2.6315], [2.70038, 0]])))
    assert_no_binary_lies_lower(model, 255.2567, 1416351.0, np.array([0.99967]))
    gas = fv.Component("gas", Tc=285.8447997, Pc=4825669.27, omega=0.08456555)
    model = fv.PengRobinson([WATER, gas], fv.LCVM(fv.NRTL(tau=[[0, 2.82559595], [-0.30775015, 0]])))
    assert assert_no_binary_lies_lower(model, 291.235625, 5119496.41, np.array([0.08820964])).n_phases == 2


@allow_failures
def test_the_lowest_phase_at_the_edge_of_a_pole():
    given = {"T": 226.568, "P": 31.258e6}
    assert fv.state(WITH_A_POLE, **given, x1=0.0759, stability=True).status == fv.Status.UNSTABLE
    assert fv.flash(WITH_A_POLE, **given, z1=0.0759).status == fv.Status.INVALID


def test_a_phase_that_the_model_cannot_describe_is_invalid():
    model = fv.PengRobinson([HYDROGEN, DECANE], fv.WongSandler(fv.NRTL(tau=[[0, 1], [0, 0]]), 0.7))
    with pytest.warns(fv.EquilibriumWarning, match="INVALID.*covolume"):
        fv.flash(model, T=424.83, P=17158624, z1=0.585)


def test_a_pressure_at_which_rounding_would_decide_is_invalid():
    with pytest.warns(fv.EquilibriumWarning, match=r"2 INVALID .*P must be at most 1e\+12 Pa"):
        found = fv.flash(CO2_BUTANE, T=300, P=[1e12, 1.1e12, 1e15], z1=0.5)
    assert found.status.tolist() == [fv.Status.OK, fv.Status.INVALID, fv.Status.INVALID]
