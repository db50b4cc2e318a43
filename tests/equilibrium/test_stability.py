import numpy as np
import pytest

import fastvle as fv
from bench import tangent_plane
from fastvle.equilibrium.stability import stability_status
from tests.fluids import BUTANE, CO2_BUTANE, DECANE, HYDROGEN, WATER, WET, allow_failures

OK, UNSTABLE, INVALID = fv.Status.OK, fv.Status.UNSTABLE, fv.Status.INVALID


@pytest.mark.parametrize(
    ("model", "T", "x1"),
    [
        (CO2_BUTANE, 350.0, np.linspace(0, 0.687, 40)),  # up to the critical point
        (fv.PengRobinson([BUTANE, DECANE]), 130.0, np.linspace(0, 1, 40)),  # far below 1 Pa
        (fv.PengRobinson([HYDROGEN, DECANE]), 235.0, np.linspace(0.1, 0.56, 40)),  # stiff, and above 100 MPa
    ],
)
def test_saturated_phases_pass(model, T, x1):
    point = fv.bubble_pressure(model, T=T, x1=x1)
    assert not stability_status(model, T, point.rho_liquid, point.x).any()
    assert not stability_status(model, T, point.rho_vapor, point.y).any()


def test_the_verdict_changes_at_the_phase_boundary():
    point = fv.bubble_pressure(CO2_BUTANE, T=350.0, x1=np.linspace(0.05, 0.4, 10))
    for x, phase, inward in ((point.x, "liquid", -1e-5), (point.y, "vapor", 1e-5)):
        assert fv.state(CO2_BUTANE, T=350, P=point.P * (1 - inward), x=x, phase=phase, stability=True).ok.all()
        with pytest.warns(fv.EquilibriumWarning, match="10 UNSTABLE"):
            fv.state(CO2_BUTANE, T=350, P=point.P * (1 + inward), x=x, phase=phase, stability=True)


def test_a_pure_fluid_is_unstable_between_its_saturated_densities():
    model = fv.PengRobinson([BUTANE])
    for T in (250.0, 424.0):
        point = fv.saturation(model, T=T)
        rho = np.linspace(point.rho_vapor, point.rho_liquid, 50)
        assert stability_status(model, T, rho, [1.0]).tolist() == [OK, *[UNSTABLE] * 48, OK]


def test_a_distant_second_liquid_is_found_and_nan_is_invalid():
    model, x = fv.PengRobinson([WATER, DECANE], fv.Quadratic(k=0.5)), [[1e-5, 1], [1e-2, 1], [1, 1e-15], [np.nan, 1]]
    with pytest.warns(fv.EquilibriumWarning):
        assert fv.state(model, T=300, P=1e6, x=x, stability=True).status.tolist() == [OK, UNSTABLE, UNSTABLE, INVALID]


def fluids(constants):
    return [fv.Component(f"fluid {i}", Tc=Tc, Pc=Pc, omega=omega) for i, (Tc, Pc, omega) in enumerate(constants)]


def lowest_on_a_grid(model, T, P, phase, grid):
    own, trials = fv.state(model, T=T, P=P, x=phase), fv.state(model, T=T, P=P, x=grid)
    return (trials.x * (np.log(trials.x / own.x) + trials.ln_phi - own.ln_phi)).sum(axis=-1).min()


WATER_AND_OIL = fv.PengRobinson(
    [fv.Component("water", Tc=647.096, Pc=22.064e6, omega=0.345), fv.Component("oil", Tc=768, Pc=1.16e6, omega=0.907)],
    fv.MHV1(fv.NRTL(tau=[[0, -0.897], [0.856, 0]], alpha=0.358)),
)
THREE_UNLIKE = fv.PengRobinson(
    ["eicosane", "CO2", "water"],
    fv.HuronVidal(fv.NRTL([[0, 2.41653, 1.20215], [2.01981, 0, 1.49584], [1.60356, 1.34357, 0]])),
)


@pytest.mark.parametrize(
    ("model", "T", "P", "z"),
    [
        (WATER_AND_OIL, 607.3678, 1.07e7, [0.96203, 0.03797]),
        (THREE_UNLIKE, 275.2649, 2123250, [0.46488, 0.21786, 0.31726]),
    ],
    ids=["close to the feed", "beside a line to a pure fluid"],
)
def test_minima_that_descents_from_pure_fluids_pass_over(model, T, P, z):
    grid = np.random.default_rng(0).dirichlet(np.ones(len(z)), 20_000)
    assert lowest_on_a_grid(model, T, P, z, grid) < -1e-6
    with pytest.warns(fv.EquilibriumWarning, match="1 UNSTABLE"):
        fv.state(model, T=T, P=P, x=z, stability=True)
    found = fv.flash(model, T=np.full(40, T), P=P, z=z)
    assert found.n_phases.tolist() == [2] * 40
    assert lowest_on_a_grid(model, T, P, found.y[0], grid) > -1e-8


@pytest.mark.parametrize(
    ("tau", "alpha", "z"),
    [
        ([[0, 0.4, 3.3], [1.8, 0, -0.2], [1.4, -0.5, 0]], 0.23, [0.102, 0.598, 0.3]),
        ([[0, 1.2, 3.4], [-1, 0, 1], [1.8, -0.4, 0]], 0.25, [0.182, 0.516, 0.301]),
        ([[0, 2.7, 3.1], [-0.1, 0, -0.2], [2.1, 2.7, 0]], 0.23, [0.002, 0.612, 0.386]),
    ],
)
def test_a_wetter_oil_far_from_a_feed_that_is_mostly_gas(tau, alpha, z):
    """An oil with a tenth of water also coexists with the gas, but is metastable."""
    constants = np.array([(768, 1.16e6, 0.907), (373.5, 8.96e6, 0.094), (647.096, 22.064e6, 0.3443)])
    model = fv.PengRobinson(fluids(constants), fv.HuronVidal(fv.NRTL(tau, alpha=alpha)))
    found = fv.flash(model, T=[364.9], P=46e3, z=z).check()
    assert np.nanmax(found.phases.x[0, 1:, 2]) > 0.4
    rule = tangent_plane.on_nrtl("HuronVidal", np.array(tau), alpha)
    distance, unequal = tangent_plane.peng_robinson_errors(constants, rule, found.T, found.P, found.phases.x)
    assert distance > -1e-9 and unequal < 1e-9


@allow_failures
def test_the_edge_of_a_pole_is_sought_away_from_the_feed():
    """The lowest point is hydrogen with a little ethanol, where the covolume vanishes. No split can reach it."""
    constants = [(844, 8e5, 1.2), (33.145, 1296400, -0.219), (513.92, 6.148e6, 0.649)]
    rule = fv.WongSandler(fv.NRTL([[0, -0.3, -0.1], [3.2, 0, 2.5], [2.3, 2.4, 0]], alpha=0.22))
    model, ethanol = fv.PengRobinson(fluids(constants), rule), np.linspace(0.001, 0.1, 200)
    found = fv.flash(model, T=467, P=3.03e6, z=[0.26, 0.2, 0.54])
    own = fv.state(model, T=467, P=3.03e6, x=found.y)
    trials = fv.state(model, T=467, P=3.03e6, x=np.c_[1e-12 * ethanol, 1 - ethanol, ethanol])
    assert np.nanmin((trials.x * (np.log(trials.x / own.x) + trials.ln_phi - own.ln_phi)).sum(axis=-1)) < -0.01
    assert found.status == UNSTABLE


@pytest.mark.parametrize("model", [WET, THREE_UNLIKE])
@pytest.mark.parametrize("trace", [1e-305, 1e-310, 5e-324])
@allow_failures
def test_the_least_traces_change_nothing(model, trace):
    rng = np.random.default_rng(0)
    T, P, z = rng.uniform(250, 500, 60), 10 ** rng.uniform(4, 7, 60), rng.dirichlet([1, 1, 1], 60)
    without, traced = (np.where(np.tile(np.eye(3), (20, 1)), amount, z) for amount in (0, trace))
    expected, found = (fv.flash(model, T=T, P=P, z=feed).check() for feed in (without, traced))
    assert found.n_phases.tolist() == expected.n_phases.tolist()
    np.testing.assert_allclose(found.beta, expected.beta, atol=1e-12)
    expected, found = (fv.state(model, T=T, P=P, x=feed, stability=True) for feed in (without, traced))
    assert found.status.tolist() == expected.status.tolist()


def test_a_trace_in_whose_liquid_the_rest_would_dissolve_without_limit():
    """A trial from that liquid has amounts whose ratio to the trace is beyond the largest float."""
    constants = [(190.564, 4.599e6, 0.0115), (821.32, 907423, 1.1126), (497.69, 3115235, 0.2883)]
    rule = fv.WongSandler(fv.NRTL([[0, 2.018, 0.242], [0.143, 0, 2.893], [0.937, 3.244, 0]], alpha=0.302))
    z = [[trace, 0.815, 0.185] for trace in (0, 1e-230, 1e-260, 1e-299)]
    found = fv.flash(fv.PengRobinson(fluids(constants), rule), T=197.67, P=11.26e6, z=z).check()
    assert found.n_phases.tolist() == [2] * 4
    np.testing.assert_allclose(found.beta, found.beta[0], atol=1e-12)


@pytest.mark.parametrize(
    ("model", "T", "P", "z1", "near"),
    [
        (
            fv.SoaveRedlichKwong(
                fluids([(304.21, 7.383e6, 0.2236), (641.498635323342, 1949534.3677153578, 0.5430839824990973)]),
                fv.QQuadratic(k=0.12479942898876055, q=1.0886027070003683),
            ),
            *(240.977546748595, 48169893.75343856, 0.24444949295892496, 0.519),
        ),
        (
            fv.PatelTeja(
                fluids([(33.145, 1296400, -0.219), (353.2841981349216, 4408046.20002804, 0.13875762922839655)]),
                fv.LCVM(fv.NRTL([[0, 2.917844691392884], [2.5624712116474755, 0]])),
            ),
            *(202.2682447130454, 21893403.429431647, 0.0048396766244492755, 0.93),
        ),
        (
            fv.SoaveRedlichKwong(
                fluids([(647.096, 22064000, 0.3443), (498.11205226184995, 3111367.8619963527, 0.2888329868770482)]),
                fv.LCVM(fv.NRTL([[0, 2.447590782586778], [2.341661896610794, 0]])),
            ),
            *(507.4110038054709, 6079212.663870548, 0.6098801613708005, 0.5642),
        ),
        (
            fv.PatelTeja(
                fluids([(33.145, 1296400, -0.219), (392.96827644725073, 4058842.811463966, 0.1723456401125576)]),
                fv.WongSandler(fv.NRTL([[0, 1.2508263191050122], [2.520445021960859, 0]]), k=0.6159943541427644),
            ),
            *(129.9253854693726, 27077334.85468823, 0.9999999988343713, 0.9958),
        ),
        (
            fv.PatelTeja(
                fluids([(33.145, 1296400, -0.219), (327.54472359557025, 4657022.05047844, 0.11769044188259353)]),
                fv.LCVM(fv.NRTL([[0, 0.6979047363886337], [1.878074007851486, 0]])),
            ),
            *(245.60933244599437, 12174338.163768906, 0.9032651623237373, 0.8805),
        ),
        (
            fv.PatelTeja(
                fluids([(33.145, 1296400, -0.219), (312.29581770246324, 4804523.480912463, 0.10520955161509934)]),
                fv.LCVM(fv.NRTL([[0, 0.9953501763049497], [0.25476136395498106, 0]])),
            ),
            *(255.39541281432403, 6450989.770395719, 0.8739307976850386, 0.8503),
        ),
    ],
    ids=[
        *("narrower than the shortest step", "beside a pole", "almost a third phase"),
        *("at the edge of a gap", "a second gas", "within a first step"),
    ],
)
def test_a_binarys_narrow_minimum(model, T, P, z1, near):
    w1 = near + np.linspace(-4e-4, 4e-4, 201)
    assert lowest_on_a_grid(model, T, P, [z1, 1 - z1], np.c_[w1, 1 - w1]) < -5e-8
    found = fv.flash(model, T=T, P=P, z1=z1)
    assert found.n_phases == 2 and min(abs(found.x1 - near), abs(found.y1 - near)) < 1e-3
    assert lowest_on_a_grid(model, T, P, found.x, np.c_[w1, 1 - w1]) > -1e-9


def test_a_narrow_minimum_below_the_plane_of_a_split():
    """A liquid at x1 = 0.9487 also coexists with the gas, and is metastable by 7e-8 RT."""
    constants = [(788.0655125338, 1064952.835366, 0.984357831216), (262.8831245989, 4771044.3464, 0.066957518254)]
    rule = fv.WongSandler(fv.NRTL([[0, 2.4287376307521926], [0.47884945131288004, 0]]), k=0.09099350990981274)
    model, T, P = fv.PengRobinson(fluids(constants), rule), 247.31384997608532, 521236.2296272706
    found, w1 = fv.flash(model, T=T, P=P, z1=0.0315), np.linspace(1e-5, 1 - 1e-5, 20001)
    assert found.x1 == pytest.approx(0.1755, abs=1e-4)
    assert lowest_on_a_grid(model, T, P, found.x, np.c_[w1, 1 - w1]) > -1e-9


@pytest.mark.parametrize(
    ("names", "T", "P", "z1"),
    [
        (["water", "methane"], 218.39381991695018, 175589974.6993078, 0.95257),
        (["water", "hexane"], 297.3082490610143, 576025827.2207645, 0.0009110511944006454),
    ],
)
@allow_failures
def test_a_trial_that_creeps_along_the_edge_of_the_model_does_not_fail_a_stable_feed(names, T, P, z1):
    model, w1 = fv.SoftSAFT(names), np.linspace(1e-4, 1 - 1e-4, 2000)
    exists = fv.state(model, T=T, P=P, x1=w1).ok
    assert not exists.all()
    assert lowest_on_a_grid(model, T, P, [z1, 1 - z1], np.c_[w1, 1 - w1][exists]) > 0
    assert fv.flash(model, T=T, P=P, z1=z1).status == fv.state(model, T=T, P=P, x1=z1, stability=True).status == OK
