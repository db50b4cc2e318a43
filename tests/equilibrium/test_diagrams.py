import json

import numpy as np
import pytest

import fastvle as fv
from fastvle.cli.main import main
from tests.fluids import (
    ACCURACY,
    BUTANE,
    CO2,
    CO2_BUTANE,
    DECANE,
    ETHANE,
    HYDROGEN,
    METHANE,
    NEAR_CRITICAL,
    PROPANE,
    WATER,
    WITH_A_POLE,
    allow_failures,
    binary_components,
    peng_robinson,
    reference,
)

CO2_ETHANE = fv.PengRobinson([CO2, ETHANE], fv.Quadratic(0.13))


def test_reference_critical_points():
    for row in reference("pr_critical.csv"):
        found = fv.critical_point(peng_robinson(row["Tc_K"], row["Pc_Pa"], row["omega"], row["kij"]), z=row["z"])
        expected = [row["T_K"], row["P_Pa"], row["v_m3mol"]]
        assert [found.T, found.P, 1 / found.rho] == pytest.approx(expected, rel=1e-9, abs=0)


@allow_failures
def test_critical_points_of_pure_ends_traces_and_mixtures_without_one():
    """A cubic returns the constants that it was given. That the last mixture has none is fastvle's own finding."""
    found = fv.critical_point(CO2_BUTANE, z1=[0, 1e-15, 1, np.nan], parameters={"Tc2": [[425.12], [500]]})
    np.testing.assert_allclose(found.T[:, :3], [[425.12, 425.12, CO2.Tc], [500, 500, CO2.Tc]], rtol=1e-8)
    np.testing.assert_allclose(found.P[:, :3], [[BUTANE.Pc, BUTANE.Pc, CO2.Pc]] * 2, rtol=1e-8)
    assert found.rho[0, 0] == pytest.approx(BUTANE.Pc / (0.30740130869870386 * 8.31446261815324 * 425.12), rel=1e-9)
    assert (found.status[:, 3] == fv.Status.INVALID).all()
    assert fv.critical_point(fv.PengRobinson([HYDROGEN])).T == pytest.approx(HYDROGEN.Tc, rel=1e-10)
    assert fv.critical_point(fv.PengRobinson([HYDROGEN, DECANE]), z1=0.999).status == fv.Status.NO_SOLUTION


@allow_failures
def test_azeotropes():
    for row in (row for row in reference("pr_bubble.csv") if row["tag"] == "azeotrope"):
        model = fv.PengRobinson(binary_components(row), fv.Quadratic(row["kij"]))
        found = fv.azeotrope(model, T=row["T_K"])
        assert [found.x1, found.P] == pytest.approx([row["x1"], row["P_Pa"]], rel=2e-5)  # the row has five digits
        assert fv.bubble_pressure(model, T=found.T, x=found.x).y1 == pytest.approx(found.x1, rel=1e-9)
        assert fv.azeotrope(model, P=found.P).T == pytest.approx(found.T, rel=1e-9)
    # These statuses are fastvle's own.
    none = fv.azeotrope(CO2_BUTANE, T=[280, 350, 500, np.nan])
    assert list(none.status) == [fv.Status.NO_SOLUTION] * 3 + [fv.Status.INVALID]


def test_a_ternary_azeotrope_of_three_alike_fluids_is_equimolar():
    found = fv.azeotrope(fv.PengRobinson([BUTANE] * 3, fv.Quadratic(0.05)), T=[300, 350])
    np.testing.assert_allclose(found.x, 1 / 3, rtol=1e-8)


def assert_on_the_curve(model, diagram):
    """Each point has equal pressures and fugacities. Critical points, which are interpolated, have their own tests."""
    chosen = diagram.ok & (diagram.x.min(axis=1) > 0) & ~np.isclose(diagram.rho_liquid, diagram.rho_vapor, rtol=1e-12)
    T, x, y = diagram.T[chosen], diagram.x[chosen], diagram.y[chosen]
    liquid = fv.state(model, T=T, rho=diagram.rho_liquid[chosen], x=x)
    vapor = fv.state(model, T=T, rho=diagram.rho_vapor[chosen], x=y)
    np.testing.assert_allclose(vapor.P, diagram.P[chosen], rtol=2 * ACCURACY)  # a dense phase magnifies rho's error
    fugacities = [np.log(share * phase.P[:, None]) + phase.ln_phi for share, phase in ((x, liquid), (y, vapor))]
    np.testing.assert_allclose(*fugacities, rtol=0, atol=ACCURACY)


def test_an_isotherm_closes_at_its_critical_point():
    diagram = fv.pxy(CO2_BUTANE, T=350).check()
    assert_on_the_curve(CO2_BUTANE, diagram)
    assert diagram.endings == ("critical point",) and diagram.x1[0] == 0 and diagram.x1[-1] == diagram.y1[-1]
    row = next(row for row in reference("w1_robustness.csv") if row["T_K"] == 350)
    assert diagram.x1[-1] == pytest.approx(row["x1"] / row["fraction"], rel=NEAR_CRITICAL)
    assert fv.critical_point(CO2_BUTANE, z=diagram.critical_points[0].z).T == pytest.approx(350, rel=1e-8)
    assert np.abs(np.diff([diagram.x1, diagram.y1])).max() < 0.045


@allow_failures
@pytest.mark.parametrize(
    ("model", "condition", "endings", "azeotropes"),
    [
        (CO2_BUTANE, {"T": 280}, ("complete",), 0),
        (fv.PengRobinson([CO2, BUTANE], fv.QQuadratic(0.13, 0.8)), {"T": 280}, ("complete",), 0),
        (CO2_ETHANE, {"T": 263.15}, ("complete",), 1),
        (CO2_ETHANE, {"T": 296}, ("critical point",) * 2, 0),
        (fv.PengRobinson([BUTANE, CO2], fv.Quadratic(0.13)), {"T": 350}, ("critical point",), 0),
        (fv.PengRobinson([HYDROGEN, DECANE], fv.Quadratic(0.2)), {"T": 300}, ("open",), 0),
        (CO2_BUTANE, {"T": 500}, (), 0),
        (CO2_ETHANE, {"P": 2e6}, ("complete",), 1),
        (CO2_BUTANE, {"P": 6e6}, ("critical point",), 0),
        (CO2_BUTANE, {"P": 7.8e6}, ("critical point",) * 2, 0),
    ],
)
def test_kinds_of_binary_diagram(model, condition, endings, azeotropes):
    """The endings and counts are fastvle's own, kept to notice a change. The points are checked by their equations."""
    diagram = (fv.pxy if "T" in condition else fv.txy)(model, **condition)
    assert (diagram.endings, len(diagram.azeotropes)) == (endings, azeotropes) and diagram.ok.all()
    assert len(diagram.critical_points) == endings.count("critical point")
    for point in diagram.critical_points:
        exact = fv.critical_point(model, z=point.z)
        assert [point.T, point.P] == pytest.approx([exact.T, exact.P], rel=1e-7)
    assert endings != ("complete",) or (diagram.x1[0], diagram.x1[-1]) == (0, 1)
    assert_on_the_curve(model, diagram)


def test_a_stretch_whose_liquid_would_split_is_marked():
    """Against fastvle's own flash, which is checked against a grid of Gibbs energies."""
    model = fv.PengRobinson([PROPANE, BUTANE], fv.Quadratic(0.25))
    with pytest.warns(fv.EquilibriumWarning, match="UNSTABLE"):
        diagram = fv.pxy(model, T=250)
    liquids = fv.flash(model, T=250, P=diagram.P[diagram.ok].max() * 1.1, z1=0.5)
    low, high = sorted([liquids.x1, liquids.y1])
    clear = np.minimum(abs(diagram.x1 - low), abs(diagram.x1 - high)) > 1e-3
    np.testing.assert_array_equal(diagram.ok[clear], ((diagram.x1 < low) | (diagram.x1 > high))[clear])


@allow_failures
def test_envelopes_go_round_their_critical_points():
    for row in reference("pr_critical.csv")[::4]:
        model = peng_robinson(row["Tc_K"], row["Pc_Pa"], row["omega"], row["kij"])
        diagram = fv.envelope(model, z=row["z"], P_min=1e5)
        assert diagram.critical_points[0].T == pytest.approx(row["T_K"], rel=1e-7)
        assert not diagram.is_bubble[0] and diagram.P[0] == pytest.approx(1e5) and "lost" not in diagram.endings
        np.testing.assert_allclose(np.where(diagram.is_bubble, diagram.x1, diagram.y1), row["z"][0], rtol=1e-12)
        assert_on_the_curve(model, diagram)


def test_the_envelope_of_a_pure_fluid_is_its_vapor_pressure_curve():
    diagram = fv.envelope(fv.PengRobinson([METHANE]))
    assert diagram.endings == ("complete",) and diagram.T.max() == pytest.approx(METHANE.Tc, rel=1e-8)


def test_a_figure_shows_the_measured_points_of_its_isotherm_and_names_as_text():
    odd = fv.Component(r"$\oops$", **CO2.constants)
    ax = fv.pxy(fv.PengRobinson([odd, BUTANE], fv.Quadratic(0.13)), T=344.26).plot(fv.read_data("co2-butane"))
    ax.figure.canvas.draw()
    assert [len(points.lines[0].get_xdata()) for points in ax.containers] == [18, 18]
    assert not fv.pxy(CO2_BUTANE, T=300).plot(fv.read_data("co2-butane")).containers


def test_the_command(tmp_path, capsys):
    figure, table = tmp_path / "pxy.pdf", tmp_path / "envelope.csv"
    for _ in range(2):
        assert main(["diagram", "co2-butane", "--set", "k12=0.13", "-o", str(figure)]) == 0
    assert figure.read_bytes().startswith(b"%PDF")
    assert main(["diagram", "co2-butane", "-o", str(figure)]) == 2 and "--force" in capsys.readouterr().err
    assert main(["diagram", "--components", "C1", "C2", "--envelope", "0.5", "-o", str(table), "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (
        len(table.read_text().splitlines()) == 1 + len(record["points"]["T_K"]) and len(record["critical_points"]) == 1
    )


@allow_failures
@pytest.mark.parametrize("T", [320, 335, 350, 365])
def test_an_isotherm_of_two_liquids_is_followed_through_zero_pressure(T):
    diagram = fv.pxy(fv.PengRobinson(["dimethyl ether", "water"]), T=T)
    assert "lost" not in diagram.endings and diagram.P.min() < 0
    assert not diagram.ok[diagram.P <= 0].any()


@allow_failures
@pytest.mark.parametrize("z1", [0.02, 0.3, 0.5, 0.85, 0.995])
def test_an_envelope_turns_back_where_its_points_are_hottest_and_highest(z1):
    """At the first the feed's partial volumes, and at the second its partial entropies, add up to the other phase's."""
    diagram = fv.envelope(CO2_BUTANE, z1=z1, P_min=1e5)
    for turn, name, slope in ((diagram.cricondentherm, "T", "P"), (diagram.cricondenbar, "P", "T")):
        assert turn.ok and 0 <= getattr(turn, name) / getattr(diagram, name).max() - 1 < 2e-3
        assert z1 in (pytest.approx(turn.x1), pytest.approx(turn.y1)) and turn.rho_liquid > turn.rho_vapor
        incipient = turn.y if turn.x1 == pytest.approx(z1) else turn.x
        distances = []
        for factor in (1 - 1e-6, 1, 1 + 1e-6):
            condition = {"T": turn.T, "P": turn.P} | {slope: factor * getattr(turn, slope)}
            both = fv.state(CO2_BUTANE, **condition, x=[incipient, [z1, 1 - z1]])
            distances.append(incipient @ np.subtract(*(np.log(both.x) + both.ln_phi)))
        assert abs(distances[1]) < 1e-11 and abs(distances[2] - distances[0]) / 2e-6 < 1e-7


@allow_failures
def test_an_envelope_that_runs_off_to_high_pressure_has_no_cricondenbar():
    diagram = fv.envelope(fv.PengRobinson([HYDROGEN, DECANE], fv.Quadratic(0.2)), z1=0.9)
    assert diagram.cricondenbar is None and diagram.cricondentherm.ok
    pure = fv.envelope(fv.PengRobinson([METHANE]))
    assert [pure.cricondentherm.T, pure.cricondenbar.P] == pytest.approx([METHANE.Tc, METHANE.Pc], rel=1e-7)


@allow_failures
def test_a_binarys_critical_point_is_that_of_its_envelope():
    """An absent third component sends the same mixtures along their envelopes."""
    rng = np.random.default_rng(3)
    z1, sets = rng.uniform(0, 1, 600), {"k12": rng.uniform(-0.05, 0.15, 600), "Tc2": rng.uniform(330, 750, 600)}
    direct = fv.critical_point(CO2_BUTANE, z1=z1, parameters=sets)
    traced = fv.critical_point(fv.PengRobinson([CO2, BUTANE, ETHANE]), z=np.c_[z1, 1 - z1, 0 * z1], parameters=sets)
    ours, theirs = (np.where(r.ok & (r.P < 1e8), [r.T, r.P, r.rho], np.nan) for r in (direct, traced))
    assert 500 < np.isfinite(theirs[0]).sum() < 600  # toward a gigapascal, rounding decides whether an envelope is lost
    np.testing.assert_allclose(ours, theirs, rtol=1e-7)


def assert_equal_fugacities(model, diagram, chosen=True):
    mixed = (diagram.x > 0).all(axis=1) & chosen
    T, x, y = diagram.T[mixed], diagram.x[mixed], diagram.y[mixed]
    phases = fv.state(model, T=T, rho=[diagram.rho_liquid[mixed], diagram.rho_vapor[mixed]], x=[x, y])
    liquid, vapor = np.log(phases.x * phases.rho[..., None]) + phases.ln_phi + np.log(phases.Z)[..., None]
    known = np.isfinite(liquid - vapor).all(axis=1)  # rounding can leave a cold liquid's pressure negative
    assert known.mean() > 0.9 and np.abs(liquid - vapor)[known].max() < 1e-6


@allow_failures
@pytest.mark.parametrize(("other", "k", "P"), [(DECANE, 0.5, 1e5), (METHANE, 0.47, 6e4), (CO2, 0.12, 150)])
def test_an_isobar_leaves_boiling_water_although_the_other_fluid_hardly_dissolves(other, k, P):
    model = fv.PengRobinson([other, WATER], fv.Quadratic(k))
    diagram = fv.txy(model, P=P)
    from_water = diagram.y1[diagram.branch == 0]
    assert "lost" not in diagram.endings and from_water[0] == 0 and from_water.max() > 0.2
    assert np.abs(np.diff(from_water)).max() < 0.05
    assert_equal_fugacities(model, diagram)


@allow_failures
def test_two_liquids_that_cool_until_they_dissolve_nothing_make_an_open_curve():
    model = fv.PengRobinson([WATER, DECANE], fv.Quadratic(0.5))
    diagram = fv.txy(model, P=1e7)
    assert diagram.endings == ("open",) and diagram.x.min(axis=1)[-1] < 1e-139
    assert_equal_fugacities(model, diagram)
    assert fv.azeotrope(model, P=1e7).status == fv.Status.NO_SOLUTION


@allow_failures
def test_an_isobar_has_every_region_that_no_pure_fluid_leads_to():
    """Above both critical pressures, a small loop beside methane is apart from the main region."""
    model = fv.PengRobinson([METHANE, PROPANE], fv.Quadratic(0.176))
    diagram = fv.txy(model, P=5e6)
    boiling = fv.bubble_temperature(model, P=5e6, x1=[0.15, 0.96]).check()
    for T, x1 in zip(boiling.T, boiling.x1, strict=True):
        assert np.hypot(np.log(diagram.T / T), diagram.x1 - x1).min() < 0.02
    stable = [point.z for point in diagram.critical_points if point.ok]
    np.testing.assert_allclose(fv.critical_point(model, z=stable).P, [5e6, 5e6], rtol=NEAR_CRITICAL, strict=True)
    assert_equal_fugacities(model, diagram)


@allow_failures
def test_a_curve_is_not_traced_again_with_its_phases_exchanged():
    """Under pressure, propane is packed more closely than water, and has the bubble points."""
    diagram = fv.pxy(fv.PengRobinson([WATER, PROPANE], fv.Quadratic(0.063)), T=468.4)
    assert diagram.endings == ("open",) and (np.diff(diagram.P) > 0).all()


def least_move(diagram):
    """Between neighbours on a curve, leaving out the step from a pure fluid."""
    logarithms = np.log([diagram.T, diagram.P, diagram.rho_liquid, diagram.rho_vapor])
    shown = np.column_stack([*logarithms, diagram.x1, diagram.y1])
    is_step = (np.diff(diagram.branch) == 0) & (diagram.x[:-1] > 0).all(axis=1)
    return np.nanmin(np.abs(np.diff(shown, axis=0)).max(axis=1)[is_step])


@allow_failures
def test_a_curve_that_comes_to_a_standstill_is_given_up_early():
    nitrogen = fv.Component("nitrogen", Tc=126.2, Pc=3.4e6, omega=0.037)
    hot = fv.PengRobinson([nitrogen, CO2], fv.WongSandler(fv.NRTL(tau=[[0, 2.3], [-0.19, 0]]), 0.016))
    envelope = fv.envelope(hot, z1=0.684)
    assert envelope.endings == ("lost",) and len(envelope.T) < 1000 and least_move(envelope) > 1e-6
    assert envelope.T[-2] == pytest.approx(363.1, abs=0.5)  # nitrogen's Boyle temperature, where the pole is


@allow_failures
@pytest.mark.parametrize("P", [1e4, 1e5, 1e6])
def test_an_isobar_that_is_lost_at_a_pole_ends_with_distinct_and_right_points(P):
    diagram = fv.txy(WITH_A_POLE, P=P)
    assert "lost" in diagram.endings and least_move(diagram) > 1e-6
    assert_equal_fugacities(WITH_A_POLE, diagram, diagram.ok)


@allow_failures
def test_fractions_keep_their_sum_along_a_long_curve():
    model = fv.PengRobinson([WATER, METHANE], fv.QQuadratic(k=0.547, q=0.86))
    for P in (1e6, 2e6, 2.7e6, 4e6):
        diagram = fv.txy(model, P=P)
        assert diagram.x.max() <= 1
        assert_equal_fugacities(model, diagram)


@allow_failures
@pytest.mark.parametrize(("other", "k", "q", "z1"), [(PROPANE, -0.076, 1.1, 0.87), (ETHANE, 0.17, 1.0, 0.753)])
def test_an_envelopes_critical_point_between_dense_fluids_has_all_its_digits(other, k, q, z1):
    model = fv.PengRobinson([WATER, other], fv.QQuadratic(k=k, q=q))
    ours, direct = fv.envelope(model, z1=z1).critical_points[0], fv.critical_point(model, z1=z1)
    assert (ours.T, ours.P) == pytest.approx((direct.T, direct.P), rel=1e-8)
