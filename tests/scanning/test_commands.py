import json
import os
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import fastvle as fv
from fastvle.cli.main import main
from tests.fluids import CO2_BUTANE
from tests.scanning.cases import DATA, GRID, Q_RULE, contents

MAIN_JOB = "scan co2-butane --mixing q --grid k12=0:0.25:26 --grid q12=0.8:1.2:21 -o scan.h5"
DESCRIPTION = """
calculation = "bubble_pressure"
components = [{name = "CO2", Tc = 304.21, Pc = 7.383e6, omega = 0.2236}, "C4:Tc=425.12,Pc=3.796e6,omega=0.2002"]
outputs = ["P"]
dtype = "float32"
set = {k12 = 0.13}
fixed = {x = [0.2, 0.8], branch = "normal"}

[grid]
T = "300:320:3"
l12 = [-0.01, 0]
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_the_main_job_runs_twice_and_reports_the_best_node(command):
    status, text, progress = command(MAIN_JOB)
    assert (status, "100%" in progress, "points/s" in text) == (0, True, True)
    status, record, _ = command(f"{MAIN_JOB} --json")
    record, opened = json.loads(record), fv.open_scan("scan.h5").to_xarray()
    best = opened.isel(opened.objective.argmin(...))
    assert (status, record["points"], record["dP"]) == (0, 26 * 21 * 18, best.dP)
    assert record["best"] == {"k12": best.k12, "q12": best.q12}
    assert f"k12 = {best.k12:.6g}, q12 = {best.q12:.6g}" in text
    assert "nothing was left" in command(f"{MAIN_JOB} --resume")[1]
    assert os.listdir() == ["scan.h5"]


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("co2-butane --grid k12=0:1:3 --components CO2 unobtainium", "unobtainium"),
        ("co2-butane --grid q12=0:1:3", "unknown parameter 'q12'"),
        ("co2-butane --grid k12=0:1", "START:STOP:COUNT"),
        ("co2-butane --grid k12", "needs a name and a value"),
        ("co2-butane --grid k12=0,1 --grid k12=2,3", "twice"),
        ("co2-butane", "at least one axis"),
        ("--grid k12=0:1:3", "either data"),
        ("absent.csv --grid k12=0:1:3", "absent.csv"),
        ("--calculation flash --grid P=1e5 --T 300", "--fixed T=300"),
        ("absent.toml", "absent.toml"),
        ("co2-butane --grid k12=0:1:1e9 --grid l12=0:1:1e6", "TB of disk"),
        ("co2-butane --grid k12=0:1:3 -o absent/scan.h5", "folder does not exist"),
        ("co2-butane --grid k12=0:1:3 -o . --force", "not an ordinary file"),
        ("co2-butane --grid k12=0:1:3 --sobol 8", "LOW:HIGH"),
        ("co2-butane --grid k12=0:1:3 --fixed force=true", "force is not one"),
    ],
)
def test_a_mistake_gets_one_line_and_no_file(command, line, named):
    status, out, said = command(f"scan {line}")
    assert (status, out, said.count("\n"), os.listdir()) == (2, "", 1, [])
    assert named in said


def test_other_content_is_replaced_only_with_force_and_an_input_never(command):
    Path("scan.h5").write_text("notes")
    status, _, said = command(MAIN_JOB)
    assert (status, "--force" in said, Path("scan.h5").read_text()) == (2, True, "notes")
    assert command(f"{MAIN_JOB} --force")[0] == 0
    Q_RULE.save("model.json")
    assert command("scan co2-butane --model model.json --grid k12=0,0.1 -o model.json --force")[0] == 2
    assert fv.load_model("model.json") == Q_RULE


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_description_gives_the_scan_of_the_library(command, encoding):
    Path("study").mkdir()
    Path("study/first.toml").write_text(DESCRIPTION, encoding=encoding, newline="\r\n")
    assert command("scan study/first.toml --grid T=300,330")[0] == 0
    grid, options = {"T": [300, 330], "l12": [-0.01, 0]}, {"x": [0.2, 0.8], "outputs": ["P"], "dtype": "float32"}
    fv.scan(CO2_BUTANE, grid, "same.h5", calculation=fv.bubble_pressure, **options)
    assert contents("study/first.h5") == contents("same.h5")


def test_a_description_of_a_sobol_design_over_data(command):
    Path("a.toml").write_text('data = "co2-butane"\nmixing = "q"\nsobol = 32\nseed = 4\ngrid = {k12 = "0:0.2"}')
    assert command("scan a.toml")[0] == 0
    assert np.array_equal(fv.open_scan("a.h5")["k12"], fv.Samples.sobol({"k12": (0, 0.2)}, 32, 4).values["k12"])


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("grids = 3", "unknown key 'grids'"),
        ("grid = 3", "must be a table"),
        ("force = true", "command line"),
        ('components = ["water", "--force"]', "cannot start with"),
        ('resume = "no"', "true or false"),
        ('threads = "many"', "threads"),
        ("format_version = 2", "upgrade"),
        ("data = co2-butane", "line 1"),
    ],
)
def test_a_bad_description_is_named(command, text, named):
    Path("a.toml").write_text(text)
    status, _, said = command("scan a.toml")
    assert status == 2
    assert "a.toml" in said and named in said


def test_plot_writes_a_figure_and_keeps_another(command):
    command(MAIN_JOB)
    assert command("plot scan.h5")[0] == command("plot scan.h5")[0] == 0
    assert Path("scan.png").read_bytes().startswith(b"\x89PNG")
    for line, named in (("--axes q12", "--force"), ("--axes T", "no T"), ("-o scan.txt", "format")):
        status, _, said = command(f"plot scan.h5 {line}")
        assert status == 2 and named in said


def test_the_contours_bound_the_likelihood_region(tmp_path):
    grid = {"k12": "0.15:0.12:60", "q12": "0.97:1.03:50"}
    scan = fv.scan(Q_RULE, grid, tmp_path / "scan.h5", data=DATA)
    ax = scan.plot(ax=Figure().subplots())
    assert ax.lines[-1].get_xydata().tolist() == [list(scan.best.values())]
    (contours,) = (drawn for drawn in ax.collections if hasattr(drawn, "levels"))
    k12, q12 = contours.get_paths()[1].vertices.T
    on_it = fv.scan(Q_RULE, fv.Samples({"k12": k12, "q12": q12}), tmp_path / "contour.h5", data=DATA)["objective"]
    freedom = len(DATA) + np.isfinite(DATA.y1).sum() - 2
    limit = scan.best_node()["objective"] * (1 + 2 / freedom * stats.f.ppf(0.95, 2, freedom))
    np.testing.assert_allclose(on_it, limit, rtol=0.01)


@pytest.mark.parametrize(
    "grid",
    [
        {"k12": [0.13]},
        {"k12": [0.24, 0.25], "q12": [1.1, 1.2]},
        {"l12": [0], "k12": [0.2, 0.1, 0.13], "q12": "0.1:10:9:log"},
        {"k12": "0:0.25:2500", "q12": [1, 1.01]},
        fv.Samples({"k12": GRID["k12"], "q12": GRID["q12"][:7]}),
    ],
)
def test_any_scan_over_data_can_be_drawn(tmp_path, grid):
    scan = fv.scan(Q_RULE, grid, tmp_path / "scan.h5", data=DATA)
    ax = scan.plot(ax=Figure().subplots())
    ax.figure.draw_without_rendering()
    assert ax.get_xlabel() == "k12"
    assert ax.get_xlim()[0] <= scan.best["k12"] == ax.lines[-1].get_xdata()[0] <= ax.get_xlim()[1]
