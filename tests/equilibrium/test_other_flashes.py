"""Flashes at other specifications than T and P, and the properties of several phases together."""

import copy
import dataclasses
import pickle
from collections import Counter

import numpy as np
import pytest

import fastvle as fv
from bench import round_trips
from fastvle.equilibrium.arguments import Composition
from fastvle.equilibrium.batch import Batch
from fastvle.equilibrium.caloric import gas_options
from fastvle.equilibrium.specified import flash_plan
from fastvle_kernels.solvers.specified.interface import TOTAL, set_rows
from tests.fluids import BUTANE, CO2, CO2_BUTANE, WET, allow_failures
from tests.other_flashes import FLASHES, model_of

PROPERTIES = ("v", "mass_density", "h", "s", "u", "cp", "speed_of_sound", "joule_thomson")


@pytest.mark.parametrize("case", FLASHES, ids=lambda case: f"{case['mixture'][:14]} {case['kind']} {case['T']:.0f} K")
def test_reference(case):
    found, count = fv.flash(model_of(case["mixture"]), z=case["z"], **case["given"]), case["n_phases"]
    assert (found.status, found.n_phases) == (fv.Status.OK, count)
    assert found.phases.x[:count] == pytest.approx(np.array(case["x"]), abs=1e-8)
    assert found.phases.beta[:count] == pytest.approx(case["beta"], abs=1e-6)
    assert found.phases.rho[:count] == pytest.approx(case["rho"], rel=1e-8)
    for name in ("T", "P", "v", "h", "s", "u"):
        assert getattr(found, name) == pytest.approx(case[name], rel=1e-8, abs=0)
    expected = case["cp"] or np.inf, case["sound"], case["joule_thomson"]
    assert (found.cp, found.speed_of_sound, found.joule_thomson) == pytest.approx(expected, rel=1e-7, abs=0)


@allow_failures
@pytest.mark.parametrize("family", round_trips.FAMILIES)
def test_random_states_are_found_again(family):
    counts = Counter()
    for _, pair, _, outcomes in round_trips.trips(family, seed=16, models=2, count=48):
        assert set(outcomes) <= ({"same", "other"} if "beta" in pair else {"same"}), pair
        counts.update(outcomes)
    assert counts["same"] > 300


def test_the_round_trips_notice_a_wrong_answer():
    model, values = round_trips.flashed(CO2_BUTANE, T=[320], P=3e6, z1=0.5)
    _, outcomes = round_trips.outcomes(round_trips.States(model, values | {"T": values["T"] + 0.01}), ("P", "h"))
    assert outcomes.tolist() == ["wrong"]


@pytest.mark.parametrize("pair", [("P", "h"), ("P", "s"), ("T", "v"), ("u", "v")])
@pytest.mark.parametrize("reduced_T", [0.5, 0.96, 0.9998])
def test_just_inside_a_pure_fluids_dome(pair, reduced_T):
    model, beta = fv.PengRobinson([BUTANE]), np.array([1e-7, 1e-5, 1e-3, 1 - 1e-3, 1 - 1e-5, 1 - 1e-7])
    at = fv.saturation(model, T=reduced_T * BUTANE.Tc)
    ends = fv.state(model, T=at.T, rho=[at.rho_liquid, at.rho_vapor])
    given = {"T": at.T, "P": at.P} | {name: np.interp(beta, [0, 1], getattr(ends, name)) for name in "hsuv"}
    assert fv.flash(model, **{name: given[name] for name in pair}).beta == pytest.approx(beta, abs=1e-8)


def test_vapor_fractions_of_0_and_1_are_bubble_and_dew_points():
    by_T, by_P = (fv.flash(CO2_BUTANE, **held, beta=[0, 1], z1=0.4) for held in ({"T": 330}, {"P": 2e6}))
    pressures = fv.bubble_pressure(CO2_BUTANE, T=330, x1=0.4).P, fv.dew_pressure(CO2_BUTANE, T=330, y1=0.4).P
    temperatures = fv.bubble_temperature(CO2_BUTANE, P=2e6, x1=0.4).T, fv.dew_temperature(CO2_BUTANE, P=2e6, y1=0.4).T
    assert (*by_T.P, *by_P.T) == pytest.approx((*pressures, *temperatures), rel=1e-10)
    assert (by_T.beta.tolist(), by_T.n_phases.tolist()) == ([0, 1], [2, 2])


def test_two_liquids_boil_at_their_three_phase_temperature():
    case = next(case for case in FLASHES if (case["mixture"], case["kind"]) == ("water+C6", "PH"))
    found = fv.flash(model_of("water+C6"), P=case["P"], beta=[0, 0.3, 0.6], z=case["z"])
    assert found.T == pytest.approx(case["T"], rel=1e-10)
    assert found.n_phases.tolist() == [3, 3, 3]


@allow_failures
def test_the_branches_of_a_condensate_against_a_row_of_flashes():
    model, state = model_of("C1+C4"), {"T": 330, "z1": 0.75}
    P = np.linspace(1e6, 13e6, 4001)
    shares = fv.flash(model, P=P, **state).beta
    least = shares.argmin()
    beta = shares[least] + np.array([1e-5, 0.05, -1e-4])
    normal, upper = (fv.flash(model, beta=beta, branch=branch, **state) for branch in ("normal", "retrograde"))
    for found in (normal, upper):
        assert found.status.tolist() == [fv.Status.OK, fv.Status.OK, fv.Status.NO_SOLUTION]
        assert np.interp(found.P[:2], P, shares) == pytest.approx(beta[:2], abs=1e-6)
    assert (normal.P[:2] < P[least]).all() and (upper.P[:2] > P[least]).all()


@allow_failures
@pytest.mark.parametrize(
    ("given", "status"),
    [
        ({"P": 1e5, "h": 1e8}, "NO_SOLUTION"),
        ({"P": 1e5, "h": -1e6}, "NO_SOLUTION"),
        ({"P": 1e5, "s": 1e4}, "NO_SOLUTION"),
        ({"v": 1e-3, "u": 1e8}, "NO_SOLUTION"),
        ({"T": 500, "beta": 0.5}, "NO_SOLUTION"),
        ({"T": 300, "beta": 0.5, "branch": "retrograde"}, "NO_SOLUTION"),
        ({"T": 500, "beta": 0.5, "z1": 0}, "NO_SOLUTION"),
        ({"T": 280, "beta": 0.5, "z1": 1, "branch": "retrograde"}, "NO_SOLUTION"),
        ({"T": 300, "v": 1e-6}, "INVALID"),
        ({"u": -1e4, "v": 1e-6}, "INVALID"),
        ({"P": 1e5, "h": np.nan}, "INVALID"),
        ({"P": 1e5, "h": np.inf}, "INVALID"),
        ({"P": 1e5, "s": 0, "z1": np.nan}, "INVALID"),
        ({"T": 300, "v": 1, "z1": np.nan}, "INVALID"),
        ({"P": 1e5, "beta": np.nan}, "INVALID"),
        ({"P": 1e5, "h": 0, "parameters": {"k12": np.nan}}, "INVALID"),
    ],
    ids=str,
)
def test_where_there_is_no_answer(given, status):
    found = fv.flash(CO2_BUTANE, **{"z1": 0.5} | given)
    assert (found.status.name, found.n_phases) == (status, 0)
    for name in ("T", "P"):
        np.testing.assert_equal(getattr(found, name), given.get(name, np.nan))
    assert np.isnan([getattr(found, name) for name in ("beta", "x1", "y1", *PROPERTIES)]).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"T": 300}, "it was given T$"),
        ({"T": 300, "h": 0}, "flash needs T and P, P and h"),
        ({"T": 300, "P": 1e5, "h": 0}, "given T and P and h"),
        ({"T": 300, "v": 0}, "v must be positive"),
        ({"T": 300, "beta": 1.2}, "between 0 and 1; got 1.2"),
        ({"P": 1e5, "h": 0, "branch": "retrograde"}, "only a flash at given beta"),
        ({"P": [1e5] * 2, "h": [0] * 3}, r"P \(2,\), h \(3,\)"),
    ],
)
def test_bad_calls(given, message):
    with pytest.raises(ValueError, match=message):
        fv.flash(CO2_BUTANE, z1=0.5, **given)


@pytest.mark.parametrize("pair", round_trips.PAIRS)
def test_shapes_parameters_and_neighbours(pair):
    """Each point has the bits that it has alone."""
    k12, z1 = np.array([[0.0], [0.13]]), np.linspace(0.3, 0.6, 11)
    origin = fv.flash(CO2_BUTANE, T=320, P=2e6, z1=z1, parameters={"k12": k12})
    given = {name: getattr(origin, name) for name in pair}
    found = fv.flash(CO2_BUTANE, **given, z1=z1, parameters={"k12": k12})
    assert found.speed_of_sound == pytest.approx(origin.speed_of_sound, rel=1e-8)
    alone = fv.flash(CO2_BUTANE, **{name: values[1, 4] for name, values in given.items()}, z1=z1[4])
    for name in ("T", "P", "beta", *PROPERTIES):
        assert isinstance(getattr(alone, name), float)
        assert getattr(alone, name) == getattr(found, name)[1, 4]
    empty = fv.flash(CO2_BUTANE, **dict.fromkeys(pair, np.empty((0, 3))), z1=0.5)
    assert {getattr(empty, name).shape for name in ("T", "status", *PROPERTIES)} == {(0, 3)}


def test_more_phases_than_are_allowed():
    case = next(case for case in FLASHES if (case["mixture"], case["kind"]) == ("water+C1+C10", "PH"))
    with pytest.warns(fv.EquilibriumWarning, match="1 UNSTABLE"):
        found = fv.flash(model_of(case["mixture"]), z=case["z"], max_phases=2, **case["given"])
    assert (found.n_phases, found.T, found.phases.beta.shape) == (2, pytest.approx(case["T"]), (2,))


def test_only_enthalpy_entropy_and_energy_need_heat_capacities():
    model = fv.PengRobinson([CO2, fv.Component("my oil", Tc=700, Pc=1.5e6, omega=0.7)])
    origin = fv.flash(model, T=400, P=3e6, z1=0.6)
    assert fv.flash(model, T=400, v=origin.v, z1=0.6).P == pytest.approx(3e6)
    assert fv.flash(model, P=3e6, beta=origin.beta, z1=0.6).T == pytest.approx(400)
    for calculation in (lambda: origin.h, lambda: fv.flash(model, P=3e6, h=0, z1=0.6)):
        with pytest.raises(ValueError, match="heat capacity is known for 'my oil'"):
            calculation()


def test_a_warning_outside_the_range_of_a_heat_capacity():
    with pytest.warns(fv.EquilibriumWarning, match="held constant.*n-butane"):
        assert fv.flash(CO2_BUTANE, P=1e5, h=2e5, z1=0.5).T > 1000


def test_changing_a_result_does_not_change_what_is_computed_later():
    changed, kept = (fv.flash(CO2_BUTANE, T=[320], P=3e6, z1=0.5) for _ in range(2))
    for array in (changed.T, changed.P, changed.z, changed.phases.rho):
        array *= 2
    changed.h[:] = 0
    assert [getattr(changed, name) for name in PROPERTIES] == [getattr(kept, name) for name in PROPERTIES]


@pytest.mark.parametrize("name", "hs")
def test_a_vapor_just_past_its_dew_point_beside_the_critical_point(name):
    model, rng = fv.PengRobinson([CO2]), np.random.default_rng(0)
    at = fv.saturation(model, T=CO2.Tc * (1 - np.geomspace(1e-6, 1e-4, 2000)))
    beta, ends = 1 - rng.uniform(0, 0.02, 2000), fv.state(model, T=at.T, rho=[at.rho_liquid, at.rho_vapor])
    liquid, vapor = getattr(ends, name)
    found = fv.flash(model, P=at.P, **{name: liquid + beta * (vapor - liquid)})
    assert (found.n_phases == 2).all()
    assert found.beta == pytest.approx(beta, abs=1e-4)


def test_a_cryogenic_vapor_fraction():
    model = fv.PengRobinson(["helium", "neon"])
    origin = fv.flash(model, T=20, P=2e6, z1=0.4)
    assert fv.flash(model, P=2e6, beta=origin.beta, z1=0.4).T == pytest.approx(20, rel=1e-7)


@allow_failures
@pytest.mark.parametrize("name", ["water+C6", "C1+H2S", "CO2+C2 k=0.13"])
@pytest.mark.parametrize("pair", round_trips.PAIRS)
def test_random_specifications_against_single_phases_and_a_grid(name, pair):
    """Answers are judged by `state` alone: their totals, and the Gibbs energy over all compositions."""
    model, rng, count = model_of(name), np.random.default_rng(1), 60
    ranges = {"T": (200, 450), "h": (-2e4, 5e3), "u": (-2e4, 5e3), "s": (-80, 0), "beta": (0, 1)}
    drawn = {key: rng.uniform(*limits, count) for key, limits in ranges.items()}
    drawn |= {"P": 10 ** rng.uniform(4, 7, count), "v": 10 ** rng.uniform(-3.8, -1, count)}
    found = fv.flash(model, **{key: drawn[key] for key in pair}, z1=rng.uniform(0.02, 0.98, count))
    ok = found.ok
    assert ok.any() and set(found.status[~ok]) <= {fv.Status.NO_SOLUTION}
    if "beta" in pair:  # a fine row of flashes must not pass smoothly through a beta that was refused
        held, row = pair[0], {"T": np.geomspace(50, 800, 1000), "P": np.geomspace(1e2, 2e8, 1000)}
        row = fv.flash(model, **row | {held: drawn[held][~ok, None]}, z=found.z[~ok, None])
        crosses = np.diff(row.beta > drawn["beta"][~ok, None]) & (row.n_phases[:, 1:] > 1) & (row.n_phases[:, :-1] > 1)
        assert not (crosses & (abs(np.diff(np.log(row.rho_vapor))) < 0.05) & (abs(np.diff(row.beta)) < 0.05)).any()
    else:
        assert ok.all()
    T, P, shares, x = found.T[ok, None], found.P[ok, None], found.phases.beta[ok], found.phases.x[ok]
    phases = fv.state(model, T=T, rho=found.phases.rho[ok], x=x)
    totals = {key: np.nansum(shares * getattr(phases, key), axis=1) for key in "hsuv"}
    totals |= {"T": T[:, 0], "P": P[:, 0], "beta": shares[:, 0]}
    for key in pair:
        assert totals[key] == pytest.approx(drawn[key][ok], rel=1e-8, abs=0)
    assert np.nansum(shares[..., None] * x, axis=1) == pytest.approx(found.z[ok], abs=1e-12)
    assert np.nanmax(abs(phases.P - P) / (phases.rho * phases.dP_drho)) < 1e-10
    # Every phase lies on one plane, and no composition below it.
    with np.errstate(divide="ignore", invalid="ignore"):
        at_P = fv.state(model, T=T, P=P, x=x, phase="vapor"), fv.state(model, T=T, P=P, x=x, phase="liquid")
        is_vapor_root = abs(at_P[0].rho - phases.rho) < abs(at_P[1].rho - phases.rho)
        ln_f = np.log(np.where(x > 1e-100, x, np.nan)) + np.where(is_vapor_root[..., None], *(s.ln_phi for s in at_P))
    plane = np.nanmax(ln_f, axis=1)
    assert np.nanmax(plane[:, None] - ln_f) < 1e-8
    grid = fv.state(model, T=T, P=P, x1=1 / (1 + np.exp(np.sinh(np.linspace(-4, 4, 801)))))
    assert (grid.x * (np.log(grid.x) + grid.ln_phi - plane[:, None])).sum(axis=-1).min() > -1e-8


def test_a_vapor_fraction_in_a_narrow_band_of_three_phases():
    """On either side of the band the lightest phase holds all of the hydrocarbons."""
    model = fv.PengRobinson(["ethane", "butane", "water"], fv.Quadratic(k=[[0, 0, 0.5], [0, 0, 0.5], [0.5, 0.5, 0]]))
    state = {"T": np.linspace(360, 370, 6), "z": [0.22, 0.135, 0.645]}
    origin = fv.flash(model, P=4.8e6, **state)
    assert (origin.n_phases == 3).all()
    assert fv.flash(model, beta=origin.beta, **state).P == pytest.approx(4.8e6, rel=1e-7)


@allow_failures
@pytest.mark.parametrize("held", "TP")
@pytest.mark.parametrize(("oil", "k", "T"), [("decane", 0.5, (545, 562)), ("hexane", 0.3, (480, 489))])
def test_three_phases_whose_oil_is_hardly_denser_than_the_vapor(oil, k, T, held):
    model, rng = fv.PengRobinson([oil, "water"], fv.Quadratic(k=k)), np.random.default_rng(0)
    at = fv.three_phase(model, T=np.linspace(*T, 60))
    states = round_trips.by_lever(model, rng, at.T, at.P, at.phases.rho, at.phases.x)
    _, outcomes = round_trips.outcomes(states, (held, "beta"))
    assert len(outcomes) > 30 and set(outcomes) <= {"same", "other"}


@pytest.mark.parametrize(
    ("names", "k", "state", "held"),
    [
        (["hydrogen", "methane"], 0.02, {"T": 45, "P": 2.5e7, "z1": 0.2}, "P"),
        (["decane", "water"], 0.5, {"T": 660, "P": 4e8, "z1": 0.3}, "T"),
    ],
)
def test_a_vapor_fraction_beyond_the_usual_span(names, k, state, held):
    model = fv.PengRobinson(names, fv.Quadratic(k=k))
    origin = fv.flash(model, **state)
    found = fv.flash(model, beta=origin.beta, z1=state["z1"], **{held: state[held]})
    assert (origin.n_phases, found.status) == (2, fv.Status.OK)
    assert fv.flash(model, T=found.T, P=found.P, z1=state["z1"]).beta == pytest.approx(origin.beta, abs=1e-8)


@allow_failures
def test_a_search_that_never_saw_the_vapor_is_no_proof():
    assert fv.flash(CO2_BUTANE, T=1, beta=0.9, z1=0.5).status == fv.Status.NOT_CONVERGED


@allow_failures
def test_rounding_at_an_absurd_pressure_gives_no_vapor_fraction():
    """The share of the lighter fluid levels off below 0.27. Near 1e16 Pa the equations seem to hold for others."""
    given = {"T": 652.6273564494049, "z": [0.23902570277285162, 0.45165027714945727, 0.3093240200776911]}
    assert (fv.flash(WET, P=np.geomspace(1e8, 1e12, 20), **given).check().beta < 0.27).all()
    assert (fv.flash(WET, beta=[0.3, *np.linspace(0.28, 0.9, 60)], **given).status == fv.Status.NO_SOLUTION).all()


def test_a_flash_unpacks_into_the_fields_that_build_it():
    result = fv.flash(CO2_BUTANE, T=320, P=[5e5, 3e6], z1=0.5)
    names = ["T", "P", "x", "y", "rho_liquid", "rho_vapor", "status", "z", "beta", "n_phases"]
    assert list(dataclasses.asdict(result)) == list(vars(result)) == names
    built = pickle.loads(pickle.dumps(fv.Flash(*dataclasses.astuple(result))))
    assert built.y1.tolist() == result.y1.tolist()
    for name in ("phases", *PROPERTIES):
        with pytest.raises(ValueError, match="only its fields"):
            getattr(built, name)
    for copied in (pickle.loads(pickle.dumps(result)), copy.copy(result), copy.deepcopy(result)):
        assert copied.speed_of_sound.tolist() == result.speed_of_sound.tolist()


@pytest.mark.parametrize("calculation", [fv.state, fv.flash])
def test_joule_thomson_of_a_thin_gas_follows_from_the_second_virial_coefficient(calculation):
    T, feed = 300.0, {"x1" if calculation is fv.state else "z1": 0.5}
    near = fv.state(CO2_BUTANE, T=T * np.array([1 - 1e-5, 1, 1 + 1e-5]), P=1e-3, x1=0.5)
    expected = ((near.B2[2] - near.B2[0]) / 2e-5 - near.B2[1]) / near.cp[1]
    found = calculation(CO2_BUTANE, T=T, P=np.geomspace(1e-100, 1, 101), **feed).joule_thomson
    assert found == pytest.approx(expected, rel=1e-6, abs=0)
    assert isinstance(calculation(CO2_BUTANE, T=T, P=1e-9, **feed).joule_thomson, float)


def test_cp_is_infinite_where_a_trace_leaves_the_boiling_point_as_it_is():
    found = fv.flash(CO2_BUTANE, P=np.linspace(1e5, 3e6, 50), beta=0.4, z1=1e-25)
    assert (found.cp == np.inf).all()


@pytest.mark.filterwarnings("ignore:the ideal-gas heat capacity is held constant")
@pytest.mark.parametrize("pair", round_trips.PAIRS[:4])
@pytest.mark.parametrize(("names", "k", "T"), [(["decane", "water"], 0.5, 300), (["eicosane", "methane"], 0.03, 100)])
def test_a_boiling_fluid_with_a_trace_that_one_phase_all_but_refuses(names, k, T, pair):
    model, rng = fv.PengRobinson(names, fv.Quadratic(k=k)), np.random.default_rng(0)
    beta = 1 / (1 + np.exp(rng.uniform(-14, 14, 400)))
    states = round_trips.flashed(model, T=T * rng.uniform(0.9, 1.1, 400), beta=beta, z1=np.geomspace(1e-40, 1e-25, 400))
    assert round_trips.outcomes(states, pair)[1].tolist() == ["same"] * 400


def test_a_narrow_range_of_temperature_may_differ_between_points():
    model = fv.GammaPhi(["ethanol", "water"], fv.NRTL(tau=0.5))
    T = np.array([283.0, 352.5, 411.0])
    limits = {"T_min2": T - 0.5, "T_max1": T + 1.5}
    h = fv.flash(model, T=T, P=1e5, z1=0.4).h
    np.testing.assert_allclose(fv.flash(model, P=1e5, h=h, z1=0.4, parameters=limits).T, T, rtol=1e-10)
    with pytest.warns(fv.EquilibriumWarning):
        beyond = fv.flash(model, P=1e5, h=h[[1, 2, 0]], z1=0.4, parameters=limits)
    assert (beyond.status == fv.Status.INVALID).all()


@pytest.mark.parametrize("pair", [("T", "P"), ("v", "u"), ("T", "beta")])
def test_the_last_stage_gives_the_totals_of_the_feed(pair):
    model, z1 = fv.PengRobinson(["CO2", "butane"], fv.Quadratic(k=0.13)), np.array([0.3, 0.5, np.nan])
    with pytest.warns(fv.EquilibriumWarning):
        expected = fv.flash(model, T=320, P=2e6, z1=z1)
    batch = Batch(model, {name: getattr(expected, name) for name in pair}, [Composition("z1", [z1], True)], None, 1)
    batch.walk(flash_plan(model, pair, totals=True).stages, **gas_options(model._gas_table))
    totals = batch.output[set_rows(2) + np.array(TOTAL)]
    np.testing.assert_allclose(totals, [getattr(expected, name) for name in "hsuv"], rtol=1e-9)
