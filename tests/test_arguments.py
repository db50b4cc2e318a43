"""Labels, units and switches, in every kind of call that takes them."""

import collections
import errno
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastvle as fv
from fastvle import threads
from fastvle.cli.main import main
from fastvle_kernels.compiler import cache
from tests.fluids import BUTANE, CO2

MODEL = fv.PengRobinson(["carbon dioxide", "n-butane"], fv.Quadratic(k=0.13))
DATA = fv.read_data("co2-butane")
BACKWARDS = pd.DataFrame({"n-butane": [0.9], "carbon dioxide": [0.1]})


@pytest.fixture(scope="module")
def units():
    return pytest.importorskip("pint").UnitRegistry()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "x",
    [
        BACKWARDS,
        BACKWARDS.iloc[0],
        [BACKWARDS.iloc[0]],
        BACKWARDS.set_axis(["R600", "CO2"], axis=1),
        BACKWARDS.set_axis(["x2", "x1"], axis=1),
        BACKWARDS.set_axis(["x_butane", "x(CO2)"], axis=1),
        {"Butane": [0.9], "124-38-9": 0.1},
        collections.namedtuple("Liquid", "butane carbon_dioxide")(0.9, 0.1),
        pd.DataFrame([[0.1, 0.9]]),
    ],
)
def test_labels_put_a_composition_in_order(x):
    assert np.ravel(fv.bubble_pressure(MODEL, T=300, x=x).P).tolist() == [fv.bubble_pressure(MODEL, T=300, x1=0.1).P]


def test_labels_count_wherever_a_composition_is_taken(tmp_path):
    row = BACKWARDS.iloc[0]
    array = pytest.importorskip("xarray").DataArray([0.9, 0.1], {"component": list(row.index)})
    scan = fv.scan(MODEL, {"T": [300]}, tmp_path / "scan.h5", calculation="bubble_pressure", x=row)
    found = [
        fv.dew_pressure(MODEL, T=300, y=array).y,
        fv.flash(MODEL, T=300, P=5e5, z=row).z,
        fv.state(MODEL, T=300, P=5e6, x=row).x,
        fv.Dataset(components=["CO2", "butane"], T=300, x=BACKWARDS).x[0],
        scan.fixed["x"],
    ]
    np.testing.assert_allclose(found, [[0.1, 0.9]] * 5)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ({"methane": 0.1, "n-butane": 0.9}, "labelled methane, n-butane"),
        ({"CO2": 0.1, "carbon dioxide": 0.9}, "label each component once"),
        ({"n-butane": 0.9, "light": 0.1}, "label each component once"),
        ({"n-butane": 1.0}, "label each component once"),
        (pd.DataFrame([[0.1, 0.2], [0.9, 0.8]], ["CO2", "butane"]), "transpose it"),
    ],
)
def test_labels_that_contradict_the_model_are_refused(x, message):
    with pytest.raises(ValueError, match=message):
        fv.bubble_pressure(MODEL, T=300, x=x)


def test_doubtful_labels_are_warned_of():
    with pytest.warns(UserWarning, match="by their order alone"):
        assert fv.bubble_pressure(MODEL, T=300, x=pd.Series({"light": 0.1, "heavy": 0.9})).x1 == pytest.approx(0.1)
    with pytest.warns(UserWarning, match="this column is named n-butane"):
        fv.bubble_pressure(MODEL, T=300, x1=1 - BACKWARDS["n-butane"])


def test_a_labelled_table_of_a_parameter_must_be_in_order():
    names = ["methane", "ethane", "propane"]
    k = pd.DataFrame([[0, 0.1, 0.2], [0.1, 0, 0.3], [0.2, 0.3, 0]], names, names)
    assert fv.PengRobinson(names, fv.Quadratic(k)).replace(l12=0.01).parameters["k23"] == 0.3
    with pytest.raises(ValueError, match="put it in the order propane, ethane, methane"):
        fv.PengRobinson(names[::-1], fv.Quadratic(k))


def test_measured_points_are_drawn_in_the_order_of_the_diagram():
    ax = fv.pxy(fv.PengRobinson([BUTANE, CO2], fv.Quadratic(k=0.13)), T=344.26).plot(DATA)
    np.testing.assert_array_equal(ax.containers[0][0].get_xdata(), DATA.x[:, 1])
    with pytest.warns(UserWarning, match="no measured point lies at 300 K"):
        fv.pxy(MODEL, T=300).plot(DATA)


def test_quantities_are_converted(units, tmp_path):
    T, P = units.Quantity(26.85, "degC"), 20 * units.bar
    expected = fv.bubble_temperature(MODEL, P=2e6, x1=0.3).T
    for given in (P, [P], np.array([20.0]) * units.bar, [np.array([2.0]) * units.MPa]):
        assert fv.bubble_temperature(MODEL, P=given, x1=[30 * units.percent]).T == pytest.approx(expected)
    assert fv.state(MODEL, T=T, rho=0.1 * units("mol/L"), x1=0.5).rho == pytest.approx(100)
    assert fv.txy(MODEL, P=P).P[0] == pytest.approx(2e6)
    data = fv.Dataset(T=T, P=[P], x1=0.1)
    assert (data.T[0], data.P[0]) == pytest.approx((300, 2e6))
    scan = fv.scan(MODEL, {"P": [10, 20] * units.bar}, tmp_path / "scan.h5", calculation="flash", T=T, z1=0.5)
    assert (*scan["P"], scan.fixed["T"]) == pytest.approx((1e6, 2e6, 300))


def test_other_units_are_refused(units):
    class WithUnit(np.ndarray):  # as astropy's and unyt's quantities are
        unit = "bar"

    labelled = pytest.importorskip("xarray").DataArray([20.0], attrs={"units": "bar"})
    assert fv.bubble_temperature(MODEL, P=(1e5 * labelled).assign_attrs(units="Pa"), x1=0.3).P == 2e6
    for call in (
        lambda: fv.bubble_temperature(MODEL, P=300 * units.K, x1=0.3),
        lambda: fv.bubble_temperature(MODEL, P=labelled, x1=0.3),
        lambda: fv.bubble_temperature(MODEL, P=np.array([20.0]).view(WithUnit), x1=0.3),
        lambda: fv.bubble_pressure(MODEL, T=300, x1=0.3, parameters={"Pc1": 73.8 * units.bar}),
        lambda: MODEL.replace(Pc1=73.8 * units.bar),
        lambda: fv.NRTL(3 * units("kJ/mol")),
        lambda: fv.Dataset(T=300, u_T=units.Quantity(0.1, "degC")),
        lambda: fv.lorentz_berthelot([0.3, 0.4] * units.nm, [100, 200]),
        lambda: fv.area_test(MODEL, DATA, sP=1 * units.kPa),
    ):
        with pytest.raises(ValueError, match=r"carries the unit|cannot be converted"):
            call()


@pytest.mark.usefixtures("in_empty_folder")
@pytest.mark.parametrize(
    "call",
    [
        lambda word: fv.bubble_pressure(MODEL, T=300, x1=0.1, stability=word),
        lambda word: fv.state(MODEL, T=300, P=1e5, x1=0.1, stability=word),
        lambda word: fv.scan(MODEL, {"T": [300]}, "scan.h5", calculation="dew_pressure", y1=0.1, stability=word),
        lambda word: fv.scan(MODEL, {"k12": [0.1]}, "scan.h5", data=DATA, force=word),
        lambda word: fv.scan(MODEL, {"k12": [0.1]}, "scan.h5", data=DATA, resume=word),
        lambda word: MODEL.save("model.json", force=word),
        lambda word: fv.area_test(MODEL, DATA, fit=word),
        lambda word: fv.area_test(MODEL, DATA, fit=False, involatile=word),
        lambda word: fv.check_data(DATA, MODEL, all_tests=word),
    ],
)
def test_text_is_no_switch(call):
    with pytest.raises(ValueError, match="must be True or False, not 'no'"):
        call("no")
    assert os.listdir() == []


@pytest.mark.parametrize(
    "options",
    ["--txy 20 --P-unit bar", "--pxy 150 --T-unit degC", "--T 300 --P-unit bar", "--envelope 0.5 --basis mass"],
)
def test_options_for_data_are_refused_without_data(options, capsys):
    assert main(f"diagram --components CO2 n-butane {options}".split()) == 2
    assert "describes a data file, and none is read" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "column", "value"),
    [("--txy 20bar", "P_Pa", 2e6), ("--P 20 --P-unit bar", "P_Pa", 2e6), ("--pxy 30degC", "T_K", 303.15)],
)
def test_a_diagram_takes_a_unit_with_its_number(run, options, column, value):
    assert set(run(f"diagram --components CO2 n-butane {options}")["points"][column]) == {value}


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize(
    ("components", "key", "line"),
    [("RE170 water", "critical_points", "critical point"), ("benzene water", "azeotropes", "azeotrope")],
)
def test_the_command_marks_unstable_special_points(run, tmp_path, capsys, components, key, line):
    command = f"diagram --components {components} --pxy 350"
    assert {point["status"] for point in run(command)[key]} == {"UNSTABLE"}
    assert main([*command.split(), "-o", str(tmp_path / "table.csv")]) == 0
    assert f"{line} (UNSTABLE): 350 K" in capsys.readouterr().out


def test_a_thread_that_outlives_the_main_one_calculates(tmp_path):
    script = f"""
import threading, numpy as np, fastvle as fv
path = {str(tmp_path / "scan.h5")!r}
def late():
    threading.main_thread().join()
    model = fv.PengRobinson(["carbon dioxide", "n-butane"], fv.Quadratic(k=0.13))
    print(fv.bubble_pressure(model, T=300, x1=np.linspace(0, 0.5, 10**5), threads=2).ok.all())
    print(fv.scan(model, {{"k12": "0:0.1:99"}}, path, data=fv.read_data("co2-butane")).complete)
threading.Thread(target=late).start()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "True"], done.stderr


def test_work_goes_on_when_no_thread_can_be_started(tmp_path, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    monkeypatch.setattr(threads, "_pool", threads._pool.__wrapped__)
    assert fv.bubble_pressure(MODEL, T=300, x1=np.linspace(0, 0.5, 10**5), threads=4).ok.all()
    assert fv.scan(MODEL, {"k12": "0:0.1:99"}, tmp_path / "scan.h5", data=DATA).complete


def test_an_error_on_another_thread_reaches_the_caller():
    caller, failed = threading.current_thread(), threading.Event()

    def work(first, last):
        if threading.current_thread() is not caller:
            failed.set()
            raise ZeroDivisionError
        failed.wait(0.001)

    with pytest.raises(ZeroDivisionError):
        threads.run_in_slices(work, 10**7, 2)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes")
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode(tmp_path, mode):
    (path := tmp_path / "model.json").write_text("other")
    path.chmod(mode)
    MODEL.save(path, force=True)
    assert (path.stat().st_mode & 0o777, fv.load_model(path)) == (mode, MODEL)


def test_a_file_is_on_the_disk_before_it_replaces_another_and_a_full_disk_names_it(tmp_path, monkeypatch):
    (path := tmp_path / "fit.json").write_text("other")
    synced = []

    def full(descriptor):
        synced.append(os.fstat(descriptor).st_size)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*fit\.json") as caught:
        MODEL.save(path, force=True)
    assert (caught.value.errno, synced) == (errno.ENOSPC, [len(MODEL.to_json())])
    assert (os.listdir(tmp_path), path.read_text()) == (["fit.json"], "other")


@pytest.mark.skipif(os.name != "posix", reason="needs HOME")
@pytest.mark.parametrize("text", ["~/x", "$HOME/x"])
def test_the_cache_folder_is_expanded(monkeypatch, text):
    monkeypatch.setenv("HOME", "/home/user")
    monkeypatch.setenv("FASTVLE_CACHE_DIR", text)
    assert cache.folder() == Path("/home/user/x")
