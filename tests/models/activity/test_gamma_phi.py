"""GammaPhi against the classical equation, written out here."""

import chemicals
import numpy as np
import pytest
from scipy.optimize import fsolve

import fastvle as fv
from fastvle.consistency.activities import activities
from fastvle_kernels.layout import GAS_CONSTANT as R
from tests.fluids import SHARED_DATA, allow_failures, needs_shared_data

ANTOINE = np.array([[10.33675, 1648.22, -42.232], [10.11564, 1687.537, -42.98]])
FLUIDS = [fv.Component(name, antoine=row) for name, row in zip(("ethanol", "water"), ANTOINE, strict=True)]
MIXING, SPLITTING = (-0.1, 1.8), (0.3, 3.2)  # tau12 and tau21


def nrtl(taus=MIXING, vapor="ideal", fluids=FLUIDS):
    return fv.GammaPhi(fluids, fv.NRTL(tau=[[0, taus[0]], [taus[1], 0]]), vapor)


def vapor_pressures(T):
    return 10 ** (ANTOINE[:, 0] - ANTOINE[:, 1] / (np.asarray(T)[..., None] + ANTOINE[:, 2]))


def partial_pressures(T, x1, taus=MIXING):
    (t12, t21), (G12, G21), x2 = taus, np.exp(-0.3 * np.array(taus)), 1 - x1
    first = x2**2 * (t21 * (G21 / (x1 + x2 * G21)) ** 2 + t12 * G12 / (x2 + x1 * G12) ** 2)
    second = x1**2 * (t12 * (G12 / (x2 + x1 * G12)) ** 2 + t21 * G21 / (x1 + x2 * G21) ** 2)
    return np.stack([x1 * np.exp(first), x2 * np.exp(second)], axis=-1) * vapor_pressures(T)


def test_every_saturation_point_and_the_flash_follow_raoults_modified_law():
    rng, model = np.random.default_rng(1), nrtl()
    T, x1 = rng.uniform(250, 470, 400), np.append(rng.uniform(0, 1, 397), [0, 1e-12, 1])
    partial = partial_pressures(T, x1)
    P, y = partial.sum(axis=1), partial / partial.sum(axis=1, keepdims=True)
    for found in (
        fv.bubble_pressure(model, T=T, x1=x1),
        fv.bubble_temperature(model, P=P, x1=x1),
        fv.dew_pressure(model, T=T, y=y),
        fv.dew_temperature(model, P=P, y=y),
    ):
        for values, expected in ((found.T, T), (found.P, P), (found.x1, x1), (found.y, y)):
            np.testing.assert_allclose(values, expected, rtol=1e-10)
    apart = abs(y[:, 0] - x1) > 0.01
    split = fv.flash(model, T=T[apart], P=P[apart], z1=(0.7 * x1 + 0.3 * y[:, 0])[apart])
    np.testing.assert_allclose(split.beta, 0.3, atol=1e-6)
    for diagram in (fv.pxy(model, T=350), fv.txy(model, P=1e5)):
        np.testing.assert_allclose(diagram.P[:, None] * diagram.y, partial_pressures(diagram.T, diagram.x1), rtol=1e-9)


def test_the_whole_equation_with_peng_robinsons_own_vapor():
    rng, model = np.random.default_rng(2), nrtl(vapor="pr")
    found, cubic = fv.bubble_pressure(model, T=rng.uniform(280, 460, 100), x1=rng.random(100)), fv.PengRobinson(FLUIDS)
    T, P, Ps = found.T[:, None], found.P[:, None], vapor_pressures(found.T)
    saturated = fv.state(cubic, T=T, P=Ps, x=np.eye(2), phase="vapor").ln_phi.diagonal(axis1=1, axis2=2)
    liquid = partial_pressures(found.T, found.x1) * np.exp(saturated + model.pure.v_liquid * (P - Ps) / (R * T))
    vapor = found.y * P * np.exp(fv.state(cubic, T=found.T, P=found.P, x=found.y, phase="vapor").ln_phi)
    np.testing.assert_allclose(vapor, liquid, rtol=1e-10)


@allow_failures
def test_two_liquids_and_the_vapor_over_them():
    model, T = nrtl(SPLITTING), 340.0
    liquids = fsolve(
        lambda x1: np.diff(np.log(partial_pressures(T, x1, SPLITTING)), axis=0)[0], [0.02, 0.55], xtol=1e-13
    )
    P = partial_pressures(T, liquids[0], SPLITTING).sum()
    for found in (fv.three_phase(model, T=T), fv.three_phase(model, P=P), *fv.txy(model, P=P).three_phases):
        assert [found.T, found.P, *np.sort(found.phases.x[1:, 0])] == pytest.approx([T, P, *liquids], rel=1e-8)
    for pressure in (1.01 * P, 1e7):
        split = fv.flash(model, T=T, P=pressure, z1=0.3)
        assert sorted([split.x[0], split.y[0]]) == pytest.approx(liquids, rel=1e-8)
    x1 = np.linspace(0, 1, 201)
    expected = np.where((x1 > liquids[0]) & (x1 < liquids[1]), fv.Status.UNSTABLE, fv.Status.OK)
    assert (fv.bubble_pressure(model, T=T, x1=x1).status == expected).all()
    assert fv.three_phase(nrtl(), T=[T, np.nan]).status.tolist() == [fv.Status.NO_SOLUTION, fv.Status.INVALID]


def test_outside_a_correlations_range_points_are_invalid():
    model = nrtl(fluids=["ethanol", "water"])
    for calculation, given in (
        (fv.bubble_pressure, {"T": [260, 273.15, 520], "x1": 0.3}),
        (fv.bubble_temperature, {"P": [10, 1e5, 2e7], "x1": 0.3}),
        (fv.dew_temperature, {"P": [10, 1e5, 2e7], "y1": 0.3}),
        (fv.flash, {"T": [260, 350, 520], "P": 1e5, "z1": 0.3}),
    ):
        with pytest.warns(fv.EquilibriumWarning, match="T_min and T_max"):
            assert calculation(model, **given).status.tolist() == [fv.Status.INVALID, fv.Status.OK, fv.Status.INVALID]
    assert fv.bubble_pressure(model.replace(T_min2=250), T=260, x1=0.3).ok


@pytest.mark.parametrize("pair", ["P h", "P s", "u v"])
def test_flashes_reach_the_ends_of_the_range(pair):
    model, rng = nrtl(fluids=["carbon dioxide", "water"]), np.random.default_rng(0)
    T = np.concatenate([272.66 + 10 ** rng.uniform(-4, 0, 60), 304.21 - 10 ** rng.uniform(-4, 0, 60)])
    z1, P = rng.uniform(0, 1, 120), 10 ** rng.uniform(3, 6.5, 120)
    for given in ({}, {"T_min2": T - 0.01, "T_max1": T + 0.01}):
        origin = fv.flash(model, T=T, P=P, z1=z1, parameters=given).check()
        found = fv.flash(model, z1=z1, parameters=given, **{name: getattr(origin, name) for name in pair.split()})
        assert found.check().T == pytest.approx(T, rel=1e-8)


@allow_failures
@pytest.mark.parametrize("width", [1e-9, 0.01, 3, 30])
def test_a_vapor_fraction_is_found_where_the_bubble_and_dew_points_are_out_of_range(width):
    model, rng = nrtl(fluids=["carbon dioxide", "water"]), np.random.default_rng(0)
    T, z1, beta = rng.uniform(275, 300, 40), rng.uniform(0.1, 0.9, 40), rng.uniform(0.05, 0.95, 40)
    P = fv.flash(model, T=T, beta=beta, z1=z1).check().P
    limits = {"T_min2": T - width * rng.random(40), "T_max1": np.minimum(T + width * rng.random(40), 304)}
    found = fv.flash(model, P=P, beta=beta, z1=z1, parameters=limits)
    assert found.check().T == pytest.approx(T, rel=1e-8)
    too_cold = fv.flash(model, P=P, beta=beta, z1=z1, parameters={"T_min2": T - 2, "T_max1": T - 1})
    assert (too_cold.status == fv.Status.INVALID).all()


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (lambda: fv.CPA("water"), "cpa_a1 cpa_b1 cpa_c1"),
        (lambda: fv.PengRobinson("water", alpha="twu"), "twu_L1 twu_M1 twu_N1"),
        (lambda: fv.GammaPhi("water", fv.NRTL(), vapor="pr"), "dippr_A1 dippr_B1"),
        (lambda: fv.GammaPhi(FLUIDS[1], fv.NRTL()), "antoine_A1 antoine_B1 antoine_C1"),
    ],
)
@pytest.mark.filterwarnings("ignore::fastvle.FitWarning")
def test_a_pure_fluid_is_fitted_by_the_constants_of_its_vapor_pressure(model, names):
    T = np.linspace(300, 450, 8)
    P = 1.02 * np.array([chemicals.iapws95_Psat(one) for one in T])
    best = fv.fit(model(), fv.Dataset(T=T, P=P, components=["water"]), threads=1)
    assert list(best.parameters) == names.split()
    assert fv.saturation(best.model, T=T).P == pytest.approx(P, rel=5e-3)


@allow_failures
def test_flashes_find_a_narrow_range_far_from_room_temperature():
    model = nrtl(fluids=[FLUIDS[0].replace(T_min=380, T_max=420), FLUIDS[1]])
    origin = fv.flash(model, T=[381, 400, 419], P=4e5, z1=0.2).check()
    assert origin.n_phases.tolist() == [1, 2, 1]
    for pair in ("P h", "P s", "u v"):
        found = fv.flash(model, z1=0.2, **{name: getattr(origin, name) for name in pair.split()})
        assert found.T == pytest.approx(origin.T, rel=1e-8), pair
    assert (fv.flash(model, P=4e5, h=[np.nan, -1e5, 1e5], z1=0.2).status == fv.Status.INVALID).all()
    boiling = fv.bubble_pressure(model, T=origin.T, x1=0.2)
    assert fv.bubble_temperature(model, P=boiling.P, x1=0.2).T == pytest.approx(origin.T, rel=1e-10)


def test_an_enthalpy_flash_does_not_settle_outside_the_range():
    model, rng = fv.GammaPhi(["water", "toluene"], fv.UNIFAC()), np.random.default_rng(0)
    T, z1 = rng.uniform(model.pure.T_min.max(), model.pure.T_max.min() - 10, 100), rng.random(100)
    P = fv.dew_pressure(model, T=T, y1=z1).P * np.exp(rng.uniform(-0.5, 1, 100))
    assert fv.flash(model, P=P, h=fv.flash(model, T=T, P=P, z1=z1).h, z1=z1).T == pytest.approx(T, rel=1e-7)


@pytest.mark.parametrize(
    ("table", "function", "columns"),
    [
        ("Psat_data_VDI_PPDS_3", chemicals.Wagner, "Tc Pc A B C D"),
        ("Psat_data_WagnerMcGarry", chemicals.Wagner_original, "Tc Pc A B C D"),
        ("Psat_data_Landolt_Antoine", lambda T, A, B, C: np.exp(A - B / (T + C)), "A B C"),
    ],
)
def test_each_form_of_vapor_pressure(table, function, columns):
    tables = chemicals.vapor_pressure
    order = ["Perrys2_8", "WagnerPoling", "VDI_PPDS_3", "WagnerMcGarry", "AntoinePoling", "Landolt_Antoine"]
    earlier = [getattr(tables, f"Psat_data_{name}").index for name in order[: order.index(table[10:])]]
    cas = next(cas for cas in getattr(tables, table).index if not any(cas in index for index in earlier))
    model = fv.GammaPhi(fv.Component("fluid", cas=cas), fv.NRTL())
    T = (model.pure.T_min[0] + model.pure.T_max[0]) / 2
    expected = function(T, *getattr(tables, table).loc[cas, columns.split()])
    assert fv.saturation(model, T=T).P == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", ["cyclopentylamine", "2-isopropylphenol", "decafluorobutane", "3-butenenitrile"])
def test_a_misprinted_row_of_a_table_is_not_used(name):
    """Their only Antoine constants give from 7 to 19,000 atm at the normal boiling point."""
    with pytest.raises(ValueError, match="no vapor pressure is known"):
        fv.GammaPhi(name, fv.NRTL())


def test_a_misprinted_row_gives_way_to_the_next_table():
    model = fv.GammaPhi("trans-1,4-dimethylcyclohexane", fv.NRTL())
    assert fv.saturation(model, P=101325).T == pytest.approx(392.45, abs=0.5)  # CRC Handbook


def test_chemsep_pairs_hold_only_for_their_components_in_their_order():
    pairs = fv.from_chemsep(fv.NRTL, ["ethanol", "water"])
    assert fv.GammaPhi(["64-17-5", "H2O"], pairs).activity == pairs
    with pytest.raises(ValueError, match="labelled ethanol, water: put it in the order water, ethanol"):
        fv.GammaPhi(["water", "ethanol"], pairs)
    with pytest.raises(ValueError, match="but the components are methanol, water"):
        fv.PengRobinson(["methanol", "water"], fv.HuronVidal(pairs))


def test_a_given_vapor_pressure_displaces_one_that_was_looked_up():
    looked_up = nrtl(fluids=["ethanol", "water"]).components
    assert nrtl(fluids=[c.replace(antoine=row) for c, row in zip(looked_up, ANTOINE, strict=True)]) == nrtl()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fv.critical_point(nrtl(), z1=0.5), "critical_point needs an equation of state"),
        (lambda: fv.envelope(nrtl(), z1=0.5), "envelope needs an equation of state"),
        (lambda: fv.pt_diagram(nrtl()), "pt_diagram needs an equation of state"),
        (lambda: nrtl(fluids=["methane", "water"]), "methane ends at 190.56 K"),
        (lambda: nrtl(fluids=["my oil", "water"]), "no vapor pressure is known for 'my oil'"),
        (lambda: nrtl(vapor="pr", fluids=[fv.Component("my oil", antoine=ANTOINE[0]), "water"]), "v_liquid"),
        (lambda: nrtl(fluids=[fv.Component("ethanol", antoine_A=10), "water"]), "lacks antoine_B, antoine_C"),
        (lambda: nrtl(fluids=[fv.Component("ethanol", antoine=(8.2, 1643, 230.3)), "water"]), "degrees Celsius"),
        (lambda: nrtl(fluids=[fv.Component("ethanol", antoine=(10.3, -1648, -42)), "water"]), "antoine_B .* positive"),
        (lambda: nrtl(fluids=[fv.Component("ethanol", v_liquid=58.7), "water"]), "must be in m3/mol"),
        (lambda: nrtl(vapor="srk"), "vapor must be"),
        (lambda: fv.GammaPhi(FLUIDS, fv.Quadratic()), "must be an activity model"),
        (lambda: fv.Component("ethanol", antoine=(1, 2)), r"must be \(A, B, C\)"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def classical_data():
    x1 = np.linspace(0, 1, 15)
    partial = partial_pressures(340.0, x1)
    P = partial.sum(axis=1)
    return fv.Dataset(T=340.0, P=P, x1=x1, y1=partial[:, 0] / P, components=["ethanol", "water"])


def test_a_fit_and_a_scan_find_the_parameters_of_classical_data(tmp_path):
    start, truth = nrtl((0.2, 1.0)), dict(zip(("tau12", "tau21"), MIXING, strict=True))
    assert fv.fit(start, classical_data(), list(truth)).parameters == pytest.approx(truth, abs=1e-6)
    grid = {"tau12": np.linspace(-1.1, 0.9, 21), "tau21": np.linspace(0.8, 3.8, 31)}
    best = fv.scan(start, grid, data=classical_data(), path=tmp_path / "scan.h5").best
    assert {name: best[name] for name in truth} == pytest.approx(truth)


def test_consistency_tests_see_the_classical_activity_coefficients():
    found = activities(classical_data(), nrtl(), [None, None])
    np.testing.assert_allclose(found.Phi, 1, atol=1e-8)
    assert fv.area_test(nrtl(), classical_data()).verdict == "TC"


@needs_shared_data
def test_nrtl_fits_pembertons_ethanol_and_water():
    data = fv.read_data(SHARED_DATA / "vle" / "ethanol_water_pemberton1978.csv")
    best = fv.fit(fv.GammaPhi(["ethanol", "water"], fv.NRTL()), data, ["A12", "A21", "A12_T", "A21_T"])
    assert abs(fv.bubble_pressure(best.model, T=data.T, x=data.x).y1 - data.y1).mean() < 0.005


@pytest.mark.parametrize(("volumes", "lighter"), [((6e-5, 2e-5), 0), ((2e-5, 6e-5), 1), ((1e-4, 1e-4), 0)])
def test_of_two_liquids_the_one_of_larger_volume_is_the_lighter(volumes, lighter):
    """With equal volumes it is the one that is rich in the first component."""
    fluids = [fluid.replace(v_liquid=v) for fluid, v in zip(FLUIDS, volumes, strict=True)]
    model = fv.GammaPhi(fluids, fv.NRTL([[0, 2.0], [2.5, 0]], alpha=0.2), vapor="ideal")
    given = {"P": np.geomspace(2e5, 2e7, 20)[:, None], "z1": np.linspace(0.2, 0.8, 10)}
    found = fv.flash(model, T=320, **given).check()
    assert (found.n_phases == 2).all() and (found.y[..., lighter] > 0.9).all()
