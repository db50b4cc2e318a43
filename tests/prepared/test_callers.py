"""A prepared function from Python, from Numba and from many threads, and with bad input."""

import gc
import pickle
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

import fastvle as fv
from fastvle import Status
from fastvle_kernels.compiler import linking
from tests.fluids import BUTANE, CO2, CO2_BUTANE, DECANE, METHANE, PROPANE, WATER, WET, allow_failures

X = np.array([0.3, 0.7])
RNG = np.random.default_rng(0)
T, P = RNG.uniform(280, 420, 400), 10 ** RNG.uniform(5, 7, 400)


@pytest.fixture(scope="module")
def bubble():
    return fv.prepare(fv.bubble_pressure, CO2_BUTANE)


def in_parallel(split):
    @numba.njit(parallel=True)
    def flashes(T, P, z):
        found = np.empty((len(T), 4))
        for k in numba.prange(len(T)):
            r = split(T[k], P[k], z, 0.01)
            found[k] = r.beta, r.y[0], float(r.n_phases), 1.0 if r.status == Status.OK else 0.0
        return found

    return flashes


@allow_failures
@pytest.mark.parametrize(
    "model",
    [WET, fv.PengRobinson([METHANE, PROPANE, BUTANE, DECANE, WATER]), fv.CPA(["methanol", "water", "hexane"])],
    ids=["three phases", "with loops", "with an inner kernel"],
)
def test_in_a_parallel_loop_that_outlives_the_function(model):
    z = np.ones(len(model.components))
    flashes = in_parallel(fv.prepare(fv.flash, model, parameters=["k12"]))
    flashes(T[:1], P[:1], z)
    gc.collect()
    expected = fv.flash(model, T=T, P=P, z=z, parameters={"k12": 0.01})
    np.testing.assert_array_equal(flashes(T, P, z), np.c_[expected.beta, expected.y1, expected.n_phases, expected.ok])


def test_a_model_with_tables_inside_numba():
    model = fv.SoftSAFT(["carbon dioxide"], crossover=fv.Crossover(iterations=2, nodes=50))
    boils = fv.prepare(fv.saturation, model)
    assert numba.njit(lambda T: boils(T).P)(260.0) == fv.saturation(model, T=[260.0]).P[0]


def test_as_an_argument_and_a_result_of_compiled_code(bubble):
    found = numba.njit(lambda function, x: function(320, x))(bubble, np.array([3, 0, 7])[::2])
    assert found._fields == ("T", "P", "x", "y", "rho_liquid", "rho_vapor", "status")
    np.testing.assert_equal(tuple(found), tuple(bubble(320, [3, 7])))
    with pytest.raises(ValueError, match="x must have the 2 components"):
        numba.njit(lambda x: bubble(320.0, x))(np.ones(3))


def test_from_threads(bubble):
    @numba.njit(nogil=True)
    def compiled(T):
        return np.array([bubble(each, X).P for each in T])

    def plain(T):
        return [bubble(each, X).P for each in T]

    expected = compiled(T)
    with ThreadPoolExecutor(6) as pool:
        for found in pool.map(lambda function: function(T), [compiled, plain] * 6):
            np.testing.assert_array_equal(found, expected)


def test_results_and_models_do_not_share_memory(bubble):
    other = fv.prepare(fv.bubble_pressure, CO2_BUTANE.replace(k12=0.0))
    first, second = bubble(320, X), other(320, X)
    kept = first.y.copy()
    assert fv.bubble_pressure(CO2_BUTANE.replace(k12=0.2), T=320, x=X).P > first.P > second.P
    assert bubble(320, X).P == first.P != bubble(330, X).P
    assert (first.y == kept).all() and first.status is Status.OK


def test_pickles(bubble):
    found = pickle.loads(pickle.dumps(bubble))(320, {"n-butane": 0.7, "carbon dioxide": 0.3})
    assert pickle.loads(pickle.dumps(found)).P == bubble(320, X).P
    assert repr(bubble).startswith("<prepared bubble_pressure(T, x) of carbon dioxide + n-butane: T, P, x, y")


@pytest.mark.parametrize(
    "arguments",
    [(-1, X), (0, X), (np.inf, X), (320, [-0.1, 1.1]), (320, [0, 0]), (320, [np.nan, 1]), (320, [np.inf, 1])],
)
def test_a_value_out_of_range_is_invalid(bubble, arguments):
    found = bubble(*arguments)
    assert found.status is Status.INVALID and np.isnan(found.P)


@pytest.mark.parametrize("arguments", [("320", X), (T, X), (320, np.ones(3)), (320, np.ones((1, 2))), (None, X)])
def test_what_is_not_one_point_is_refused(bubble, arguments):
    with pytest.raises(ValueError, match=r"bubble_pressure\(T, x\) takes one point.*x an array of 2"):
        bubble(*arguments)


def test_units_are_converted_or_refused(bubble):
    quantity = pytest.importorskip("pint").UnitRegistry().Quantity
    assert bubble(quantity(46.85, "degC"), X).P == pytest.approx(bubble(320, X).P, rel=1e-12)
    with pytest.raises(ValueError, match="T carries the unit degC"):
        bubble(pytest.importorskip("xarray").DataArray(46.85, attrs={"units": "degC"}), X)


def test_threads_that_make_a_models_heat_capacities_at_once_get_one_table():
    """From Python 3.12 on, a cached property has no lock."""
    model = CO2_BUTANE.replace(k12=0.1)
    assert fv.Model._gas_table.func(model) is fv.Model._gas_table.func(model) is model._gas_table


def test_the_wrong_number_of_arguments(bubble):
    with pytest.raises(TypeError, match=r"bubble_pressure\(T, x\) takes 2 arguments, not 1"):
        bubble(320)


@pytest.mark.parametrize(
    ("calculation", "keywords", "message"),
    [
        (fv.pxy, {}, "only fastvle's functions bubble_pressure"),
        ("flash", {}, "can be prepared; not 'flash'"),
        (fv.saturation, {}, "is for a pure fluid"),
        (fv.flash, {"given": ("T", "h", "z")}, r"flash is given \(T, P\) or \(P, h\)"),
        (fv.flash, {"given": ("T", "P")}, "with z or z1; not T, P"),
        (fv.flash, {"given": ("T", "P", "z", "z1")}, "with z or z1"),
        (fv.flash, {"given": ("T", "T", "z")}, "names T twice"),
        (fv.flash, {"parameters": {"k12": 0.1}}, "parameters must be a tuple of names"),
        (fv.flash, {"parameters": ["k13"]}, "unknown parameter 'k13'"),
        (fv.flash, {"T": 300}, "name it in `given`"),
        (fv.flash, {"threads": 2}, "takes the options max_phases and branch"),
        (fv.flash, {"branch": "retrograde"}, "only a flash at given beta"),
        (fv.state, {"extra": ["phases"]}, "has the extra fields h, s, u, v, so not phases"),
        (fv.dew_pressure, {"extra": ["h"]}, "has no extra fields"),
        (fv.state, {"phase": "gas"}, "phase must be one of"),
        (fv.dew_pressure, {"stability": "no"}, "stability must be True or False"),
    ],
)
def test_what_cannot_be_prepared(calculation, keywords, message):
    with pytest.raises(ValueError, match=message):
        fv.prepare(calculation, CO2_BUTANE, **keywords)


def test_an_interrupt_while_a_late_stage_is_compiled(monkeypatch):
    model = fv.SoaveRedlichKwong([CO2, BUTANE]).replace(k12=0.13, k12_T=1e-5, Tc1_T=0.0)  # no other test links it
    fv.bubble_pressure(model, T=300, x1=0.3)

    def interrupted(name):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(linking, "kernel_code", interrupted)
        fv.bubble_pressure(model, T=400, x1=0.9)
    with pytest.warns(fv.EquilibriumWarning, match="1 NO_SOLUTION"):
        fv.bubble_pressure(model, T=400, x1=0.9)


def test_python_callers_need_no_numba(bubble):
    script = """
import sys, fastvle as fv
from tests.fluids import CO2_BUTANE
assert fv.prepare(fv.bubble_pressure, CO2_BUTANE)(320, [0.3, 0.7]).status == 0
sys.exit("numba" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2]).returncode == 0


def test_a_vessel_that_vents_its_vapor_keeps_the_entropy_of_the_rest():
    """The example integrates the energy, so dS = s_vapor dn is an independent check."""
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "blow_down.py"))
    _, T, P, beta, amount = example["blow_down"](example["full"], 1.0).T
    assert P[-1] < 3e5 < P[-2] and (np.diff(T) < 0).all() and ((beta > 0) & (beta < 1)).all()
    tie = fv.flash(example["model"], T=T, P=P, z1=0.5)
    inside = fv.flash(example["model"], T=T, P=P, z=beta[:, None] * tie.y + (1 - beta[:, None]) * tie.x)
    vented = np.trapezoid(fv.state(example["model"], T=T, rho=tie.rho_vapor, x=tie.y).s, amount)
    assert amount[-1] * inside.s[-1] - amount[0] * inside.s[0] == pytest.approx(vented, rel=1e-4)
    np.testing.assert_allclose(amount * inside.v, example["VOLUME"], rtol=1e-7)
