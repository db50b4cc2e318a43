"""Exact derivatives of each kind of calculation. The conformance suite has those of each model."""

import operator
import pickle

import numpy as np
import pytest

import fastvle as fv
from fastvle.equilibrium.derivatives import EXCESS, FIELDS
from fastvle.equilibrium.sensitivities import FEWEST_COMPILED, MOST_PACKED
from fastvle_kernels.layout import GAS_CONSTANT as R
from fastvle_kernels.numbers.expression import with_derivatives
from tests.fluids import BUTANE, CO2, CO2_BUTANE, DECANE, METHANE, WATER, WET, allow_failures, peng_robinson
from tests.precise_equilibrium import PreciseEquilibrium, assert_derivatives, errors


def warmable(*components):
    return [c.replace(cp_ig=[3.0 + i, 0.01 * (1 + i), -2e-6]) for i, c in enumerate(components)]


BINARY = fv.PengRobinson(warmable(CO2, BUTANE), fv.Quadratic(k=0.13))
WET_OIL = fv.PengRobinson(warmable(*WET.components), WET.mixing)
FOUR_PHASES = fv.PengRobinson(
    warmable(METHANE, CO2, DECANE, WATER),
    fv.Quadratic(k=[[0, 0.12, 0.04, 0.5], [0.12, 0, 0.2, 0.2], [0.04, 0.2, 0, 0.5], [0.5, 0.2, 0.5, 0]]),
)
OF_FLASH = [field for field in FIELDS["flash"] if field != "mass_density"]
BOUNDARIES = {
    fv.bubble_pressure: ("T", 330.0, "x1"),
    fv.bubble_temperature: ("P", 2e6, "x1"),
    fv.dew_pressure: ("T", 330.0, "y1"),
    fv.dew_temperature: ("P", 2e6, "y1"),
}


def precise_boundary(model, found, given, feed):
    share = float(feed == "y")
    start = [(share, found.rho_vapor, found.y), (1 - share, found.rho_liquid, found.x)]
    specifications = {given: getattr(found, given), "beta": share}
    return PreciseEquilibrium(model, found.T, start, getattr(found, feed), specifications)


def precise_flash(model, found, given):
    start = list(zip(found.phases.beta, found.phases.rho, found.phases.x, strict=True))[: found.n_phases]
    return PreciseEquilibrium(model, found.T, start, found.z, given, caloric=True)


@pytest.mark.parametrize("first", [0.3, 1e-12])
@pytest.mark.parametrize("calculation", BOUNDARIES)
def test_bubble_and_dew_points(calculation, first):
    given, value, feed = BOUNDARIES[calculation]
    names = given, feed, "k12", "Tc1", "l12"
    found = calculation(BINARY, **{given: value, feed: first}, derivatives=names)
    assert_derivatives(found, precise_boundary(BINARY, found, given, feed[0]), FIELDS["bubble"], names)


def test_a_retrograde_dew_point():
    names = "T", "y1", "k12"
    found = fv.dew_pressure(BINARY, T=360, y1=0.68, branch="retrograde", derivatives=names)
    assert_derivatives(found, precise_boundary(BINARY, found, "T", "y"), FIELDS["dew"], names)


def test_a_trace_in_the_vapor_keeps_its_digits():
    model, names = fv.PengRobinson([METHANE, DECANE]), ("T", "x1", "k12", "omega2")
    found = fv.bubble_pressure(model, T=120, x1=0.05, derivatives=names)
    assert found.y[1] < 1e-16
    assert_derivatives(found, precise_boundary(model, found, "T", "x"), FIELDS["bubble"], names)
    assert found.derivative("y1", "T") == -found.derivative("y", "T")[1]


@pytest.mark.parametrize("pure", [0.0, 1.0])
@pytest.mark.parametrize("calculation", BOUNDARIES)
def test_a_pure_fluid_is_the_limit_of_its_mixtures(calculation, pure):
    given, value, feed = BOUNDARIES[calculation]
    value, names = 280.0 if given == "T" else value, (given, feed, "k12", "Tc1", "Tc2")
    end = calculation(BINARY, **{given: value, feed: pure}, derivatives=names)
    near = calculation(BINARY, **{given: value, feed[0]: [abs(pure - 1e-13), abs(1 - pure - 1e-13)]})
    precise = precise_boundary(BINARY, near, given, feed[0])
    for name in names:
        expected = precise.derivatives(0 if name == feed else name)
        for field in FIELDS["bubble"]:
            size = np.max(getattr(end, field)) if field[0] not in "xy" else 1
            floor = 1e-9 * size / (value if name == given else 1)
            assert end.derivative(field, name) == pytest.approx(expected[field], rel=1e-8, abs=floor), (field, name)


def test_saturation_obeys_clapeyron():
    model, T = fv.PengRobinson([CO2]), np.array([120.0, 220, 300, 304])
    found = fv.saturation(model, T=T, derivatives=("T", "Pc1"))
    liquid, vapor = (fv.state(model, T=T, rho=rho) for rho in (found.rho_liquid, found.rho_vapor))
    slope = (vapor.h_res - liquid.h_res) / (T * (vapor.v - liquid.v))
    assert found.derivative("P", "T") == pytest.approx(slope, rel=1e-9)
    assert found.derivative("P", "Pc1") == pytest.approx(found.P / CO2.Pc, rel=1e-9)  # corresponding states
    assert fv.saturation(model, P=found.P, derivatives="P").derivative("T", "P") == pytest.approx(1 / slope, rel=1e-9)


@pytest.mark.parametrize("given", [{"P": 8e6}, {"P": 1e5}, {"P": 1.0}, {"rho": 3000.0}])
def test_a_state(given):
    """The last lies inside the spinodal."""
    names = "T", *given, "x1", "k12", "omega2"
    found = fv.state(BINARY, T=300, x1=0.7, **given, derivatives=names)
    precise = PreciseEquilibrium(BINARY, 300, [(1, found.rho, found.x)], found.x, {"T": 300, **given}, caloric=True)
    assert_derivatives(found, precise, [f for f in FIELDS["state"] if f not in (*EXCESS, "mass_density")], names)


@pytest.mark.parametrize("given", [{"P": 8e6}, {"rho": 13500.0}])
def test_excess_properties_and_mass_density(given):
    arguments, names = {"T": 280.0, "x1": 0.3, **given}, ("T", "x1", *given, "k12", "Tc1")
    found = fv.state(CO2_BUTANE, **arguments, derivatives=names)
    for name in names:
        value = (arguments | CO2_BUTANE.parameters)[name]
        moved = {name: value * (1 + 1e-4 * np.array([-2, -1, 1, 2]))}
        around = fv.state(CO2_BUTANE, **arguments | (moved if name in arguments else {"parameters": moved}))
        for field in (*EXCESS, "mass_density"):
            expected = [1, -8, 8, -1] @ getattr(around, field) / (12e-4 * value)
            assert found.derivative(field, name) == pytest.approx(expected, rel=1e-6), (field, name)


PAIRS = ["T P", "P h", "P s", "T v", "u v", "T beta", "P beta"]
FEEDS = {
    1: (BINARY, 330, 1e7, [0.5, 0.5], PAIRS[:5]),
    2: (BINARY, 330, 3e6, [0.5, 0.5], PAIRS),
    3: (WET_OIL, 350, 8e6, [0.3, 0.3, 0.4], PAIRS),
    4: (FOUR_PHASES, 250, 3e6, [0.1, 0.6, 0.1, 0.2], ["T P", "P h"]),
}


@pytest.mark.parametrize(("count", "pair"), [(count, pair) for count in FEEDS for pair in FEEDS[count][-1]])
def test_flashes(count, pair):
    model, T, P, z, _ = FEEDS[count]
    origin = fv.flash(model, T=T, P=P, z=z)
    given = {name: getattr(origin, name) for name in pair.split()}
    names = *given, "z1", f"z{len(z)}", "k12", "Tc2"
    found = fv.flash(model, **given, z=z, derivatives=names)
    assert found.n_phases == count
    fields = [field for field in OF_FLASH if count > 1 or field != "beta"]
    is_invariant = pair == "T P" and count == len(z)  # the feed moves no phase's composition, but for rounding
    assert_derivatives(found, precise_flash(model, found, given), fields, names, 1e-3 if is_invariant else 1e-6)
    assert np.isnan(found.derivative("phases.x", "k12")[count:]).all()


def test_a_boiling_pure_fluid_and_three_phases_of_a_binary_take_up_heat_at_one_temperature():
    pure, immiscible = fv.PengRobinson(BINARY.components[:1]), BINARY.replace(k12=0.2)
    for model, P, h, z, count in ((pure, 2e6, -8e3, [1.0], 2), (immiscible, 2.3e5, -2e4, [0.6, 0.4], 3)):
        found = fv.flash(model, P=P, h=h, z=z, derivatives=("P", "h", "Tc1"))
        assert found.n_phases == count and abs(found.derivative("T", "h")) < 1e-14
        assert_derivatives(found, precise_flash(model, found, {"P": P, "h": h}), OF_FLASH, ("P", "h", "Tc1"))


def test_an_absent_component_of_a_flash():
    z, names = np.array([0.5, 0.5, 0.0]), ("T", "z1", "z3", "k13")
    found = fv.flash(WET_OIL, T=400, P=8e6, z=z, derivatives=names)
    near = precise_flash(WET_OIL, fv.flash(WET_OIL, T=400, P=8e6, z=z + 1e-14), {"T": 400, "P": 8e6})
    for name, cause in zip(names, ("T", 0, 2, "k13"), strict=True):
        expected = near.derivatives(cause)
        for field in ("beta", "x", "y", "rho_liquid", "h"):
            assert found.derivative(field, name) == pytest.approx(expected[field], rel=1e-8, abs=1e-9)
    assert found.derivative("s", "z3") == np.inf and np.isfinite(found.derivative("s", "z1"))
    at_entropy = fv.flash(WET_OIL, P=8e6, s=found.s, z=z, derivatives=("z1", "z3"))
    assert np.isnan(at_entropy.derivative("T", "z3")) and np.isfinite(at_entropy.derivative("T", "z1"))


def test_many_components():
    """From seven on, a kernel solves the linear equations."""
    random = np.random.default_rng(0)
    Tc, z = np.linspace(190, 600, 7), random.dirichlet(np.ones(7))
    model = peng_robinson(Tc, 5e6 - 4e3 * Tc, (Tc - 180) / 900, random.uniform(0, 0.05, 21))
    names = "T", "z3", "k17", "Pc4"
    found = fv.flash(model, T=350, P=1e6, z=z, derivatives=names)
    assert found.n_phases == 2
    assert_derivatives(found, precise_flash(model, found, {"T": 350, "P": 1e6}), ("beta", "x", "y", "v"), names)


def test_beside_a_critical_point_derivatives_lose_digits_and_then_are_nan():
    critical, names = fv.critical_point(BINARY, z1=0.5), ("T", "x1", "k12")
    for distance, tolerance in ((1e-2, 1e-8), (1e-3, 1e-4)):
        found = fv.bubble_pressure(BINARY, T=critical.T, x1=0.5 - distance, derivatives=names)
        assert max(errors(found, precise_boundary(BINARY, found, "T", "x"), ("P", "y1"), names).values()) < tolerance
    nearer = fv.bubble_pressure(BINARY, T=critical.T, x1=0.5 - np.array([3e-4, 1e-6]), derivatives=names)
    assert nearer.ok.all() and np.isnan(nearer.derivative("P", "k12")).all()


def test_a_critical_phase_alone_has_finite_derivatives():
    critical, names = fv.critical_point(BINARY, z1=0.5), ("T", "P", "x1", "k12")
    given = {"T": critical.T, "P": critical.P}
    found = fv.state(BINARY, **given, x1=0.5, derivatives=names)
    precise = PreciseEquilibrium(BINARY, critical.T, [(1, found.rho, found.x)], found.x, given)
    assert_derivatives(found, precise, ("rho", "ln_phi"), names)


@allow_failures
@pytest.mark.parametrize(
    ("calculation", "kind", "arguments"),
    [
        (fv.bubble_pressure, "bubble", {"T": [[330.0], [600.0]], "x1": [0.2, np.nan, 0.0]}),
        (fv.state, "state", {"T": [[330.0], [np.nan]], "rho": [100.0, 1e6, 1.3e4], "x1": 0.3}),
        (fv.flash, "flash", {"T": [[330.0], [np.nan]], "P": [1e5, 3e6, 2e7], "z1": 0.5}),
    ],
)
def test_arrays_are_their_points_and_have_nan_where_the_status_has_no_values(calculation, kind, arguments):
    k12, names = np.array([0.1, 0.12, 0.14]), ("T", "k12", "k12_T")
    found = calculation(BINARY, **arguments, parameters={"k12": k12}, derivatives=names)
    assert found.ok.any() and not found.ok.all()
    for index in np.ndindex(found.T.shape):
        own = {name: np.broadcast_to(value, found.T.shape)[index] for name, value in arguments.items()}
        point = calculation(BINARY.replace(k12=k12[index[1]]), **own, derivatives=names)
        for field in FIELDS[kind]:
            for name in names:
                slopes = found.derivative(field, name)
                assert slopes.shape == operator.attrgetter(field)(found).shape
                assert found.ok[index] or np.isnan(slopes[index]).all()
                np.testing.assert_allclose(slopes[index], point.derivative(field, name), rtol=1e-9, atol=1e-15)
    slope = found.derivative("P" if kind != "flash" else "v", "k12") * (found.T - 298.15)
    np.testing.assert_allclose(found.derivative("P" if kind != "flash" else "v", "k12_T"), slope, rtol=1e-12)


def test_compiled_code_and_threads_give_what_the_tape_gives():
    x1, names = np.linspace(0, 0.6, FEWEST_COMPILED), ("T", "x1", "k12")
    many = fv.bubble_pressure(BINARY, T=330, x1=x1, derivatives=names, threads=2)
    few = fv.bubble_pressure(BINARY, T=330, x1=x1[::7], derivatives=names)
    for name in names:
        np.testing.assert_allclose(many.derivative("y", name)[::7], few.derivative("y", name), rtol=1e-9)


def test_no_points():
    assert fv.bubble_pressure(BINARY, T=[], x1=0.3, derivatives="T").derivative("y", "T").shape == (0, 2)
    assert fv.flash(BINARY, P=[], h=0, z1=0.3, derivatives="h").derivative("phases.x", "h").shape == (0, 4, 2)
    assert fv.state(BINARY, T=[], P=1e5, x1=0.3, derivatives="T").derivative("h", "T").shape == (0,)


@allow_failures
def test_a_flash_that_leaves_out_a_phase():
    z = [0.3, 0.3, 0.4]
    two = fv.flash(WET_OIL, T=350, P=8e6, z=z, max_phases=2, derivatives="T")
    assert two.status == fv.Status.UNSTABLE
    assert_derivatives(two, precise_flash(WET_OIL, two, {"T": 350, "P": 8e6}), ("beta", "x"), ["T"])
    unmet = fv.flash(WET_OIL, P=8e6, h=two.h, z=z, max_phases=2, derivatives="h")
    assert unmet.status == fv.Status.UNSTABLE and np.isnan(unmet.derivative("T", "h"))


def test_a_result_keeps_its_derivatives():
    k12 = np.array([0.1, 0.2])
    found = fv.flash(BINARY, T=330, P=3e6, z1=0.5, parameters={"k12": k12}, derivatives=("T", "k12"))
    copy, before = pickle.loads(pickle.dumps(found)), found.derivative("beta", "k12").copy()
    found.derivative("beta", "k12")[:] = k12[:] = 0
    assert (found.derivative("beta", "k12") == before).all() and (copy.derivative("beta", "k12") == before).all()
    assert found.derivative("h", "T") == pytest.approx(copy.cp, rel=1e-9)
    assert copy.derivative("s", "T") == pytest.approx(copy.cp / 330, rel=1e-9)


@pytest.mark.parametrize("P", [3e6, [3e6, 4e6]])
def test_derivatives_that_are_read_later_outlast_a_change_of_the_fields(P):
    found = fv.flash(BINARY, P=P, h=-8000.0, z1=0.5, derivatives="P")
    expected = -found.v / found.T  # dh = T ds + v dP
    for values in vars(found).values():
        if isinstance(values, np.ndarray):
            values[...] = 1
    assert found.derivative("s", "P") == pytest.approx(expected, rel=1e-9)


def test_parameters_from_a_record_array():
    """Its stride is no whole number of values."""
    table = np.zeros(MOST_PACKED + 1, [("number", "i4"), ("k12", "f8")])
    table["k12"] = np.linspace(0, 0.15, len(table))
    given = {"T": 330, "x1": 0.3, "parameters": {"k12": table["k12"]}}
    above, below = (fv.bubble_pressure(BINARY, **given | {"T": 330 + step}).P for step in (1e-3, -1e-3))
    found = fv.bubble_pressure(BINARY, **given, derivatives=("T", "x1", "k12"))
    np.testing.assert_allclose(found.derivative("P", "T"), (above - below) / 2e-3, rtol=1e-6)


def test_a_bubble_point_is_pickled_without_its_model():
    class Unnamed(fv.PengRobinson):
        """A pickle cannot name a local class."""

    found = fv.bubble_pressure(Unnamed(BINARY.components, BINARY.mixing), T=330, x1=[0.3], derivatives="T")
    copy = pickle.loads(pickle.dumps(found))
    assert copy.derivative("P", "T") == found.derivative("P", "T") > 0
    with pytest.raises(ValueError, match="has derivatives by T, not by 'k12'"):
        copy.derivative("P", "k12")


@pytest.mark.parametrize("name", ["T", "rho", "x1", "k12"])
def test_under_tension_only_the_fields_with_values_have_derivatives(name):
    found = fv.state(BINARY, T=280, rho=10500, x1=0.1, derivatives=("T", "rho", "x1", "k12"))
    assert found.ok and found.P < 0 and np.isnan(found.ln_phi).all()
    for field in FIELDS["state"]:
        assert (np.isnan(found.derivative(field, name)) == np.isnan(getattr(found, field))).all(), field


def test_a_trace_whose_fraction_in_a_phase_underflows():
    decane = np.array([1e-20, 1e-200, 1e-290, 1e-299, 0])
    found = fv.flash(WET_OIL, T=300, P=5e6, z=[[0.5, trace, 0.5] for trace in decane], derivatives="z2")
    in_water = found.x[0, 1] / decane[0]  # Henry's law
    assert found.ok.all() and 0 < in_water < 1e-30
    np.testing.assert_allclose(found.derivative("x", "z2")[:, 1], in_water, rtol=1e-8)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (("P",), r"arguments of this call \(T, x1, x2\).*unknown parameter 'P'"),
        (("y1",), "unknown parameter 'y1'"),
        ("q12", "q belongs to QQuadratic"),
        (True, "derivatives must be names"),
        ([["T"]], "derivatives must be names"),
    ],
)
def test_unknown_names_are_refused(names, message):
    with pytest.raises(ValueError, match=message):
        fv.bubble_pressure(BINARY, T=330, x1=0.3, derivatives=names)


def test_what_was_not_asked_for_is_refused():
    found = fv.state(BINARY, T=330, P=1e5, x1=0.3, derivatives="T")
    with pytest.raises(ValueError, match="has derivatives by T, not by 'k12'"):
        found.derivative("rho", "k12")
    for field in ("cp", "density", "status"):
        with pytest.raises(ValueError, match=f"'{field}' has no exact derivative; these fields do: T, P, rho"):
            found.derivative(field, "T")
    with pytest.raises(ValueError, match=r"give derivatives=\('T',\)"):
        fv.state(BINARY, T=330, P=1e5, x1=0.3).derivative("rho", "T")


class Virial(fv.Model):
    B = fv.scalar_parameter(1e-5, bounds=(0, 1))
    C = fv.scalar_parameter(1e-9, bounds=(0, 1))
    P = fv.scalar_parameter(1.0, bounds=(0, 1))

    def helmholtz(self, T, rho, x):
        return self.B * rho + with_derivatives(self.C * rho * rho, (rho, 2 * self.C * rho))

    def max_density(self, T, x):
        return 1e5


def test_a_formula_of_ones_own():
    model = Virial([CO2])
    assert fv.state(model, T=300, rho=50, derivatives="B").derivative("P", "B") == pytest.approx(R * 300 * 50**2)
    with pytest.raises(ValueError, match="Virial has no exact derivatives by C"):
        fv.state(model, T=300, rho=50, derivatives="C")
    with pytest.raises(ValueError, match="both an argument and a parameter"):
        fv.state(model, T=300, P=1e5, derivatives="P")
