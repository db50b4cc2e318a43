"""`fastvle data`, and the tidy CSV that it writes."""

import csv
import io
import json
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastvle as fv
from fastvle.cli.main import main
from fastvle.data.dataset import QUANTITIES
from fastvle.data.tidy import tidy_csv


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lab.txt").write_text("80;40;-1\n85;20;55,5\n")
    return ["data", "lab.txt", "--columns", "T/degC", "x1", "y1", "--P", "1 atm", "--basis", "mole%", "--missing", "-1"]


def test_summary_and_json(lab, capsys):
    assert main([*lab, "--components", "ethanol", "water"]) == 0
    shown = capsys.readouterr().out
    assert "ethanol (1) + water (2): 2 TPxy points" in shown
    assert "0.555, at 1 of the points" in shown
    assert main([*lab, "--json"]) == 0
    (record,) = json.loads(capsys.readouterr().out)["datasets"]
    assert (record["n_points"], record["T"], record["y"]) == (2, [353.15, 358.15], [[None, None], [0.555, 0.445]])


def test_conversion_overwrites_nothing(lab, tmp_path, capsys):
    assert main([*lab, "-o", "tidy.csv"]) == main([*lab, "-o", "tidy.csv"]) == 0
    written = (
        "# format: fastvle data 1\n# citation: lab.txt\nT_K,P_Pa,x1,y1\n353.15,101325,0.4,\n358.15,101325,0.2,0.555\n"
    )
    assert (tmp_path / "tidy.csv").read_text() == written
    assert main(["data", "co2-butane", "-o", "tidy.csv"]) == main([*lab, "-o", "lab.txt", "--force"]) == 2
    capsys.readouterr()
    assert main(["data", "tidy.csv", "-o", "-"]) == 0
    assert capsys.readouterr().out == written


def test_a_mistake_is_one_line(lab, capsys):
    assert main(lab[:2]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("fastvle: error: lab.txt: it has no header")


def test_tidy_csv_with_constants_and_critical_points(tmp_path, capsys):
    text = (
        "# format: fastvle data 2\n# component 1: R32 + R125\n# component 2: oil\n"
        "# constants 2: Tc=700.0 omega=-0.1\nT_K,P_Pa,x1,type\n300,100000,0.1,\n400,5000000,0.9,critical\n"
    )
    data = fv.read_data(io.StringIO(text))
    assert (data.components, data.constants) == (("R32 + R125", "oil"), ({}, {"Tc": 700, "omega": -0.1}))
    assert data.critical.tolist() == [False, True]
    assert tidy_csv([data]) == text
    fv.write_data(tmp_path / "tidy.csv", data)
    assert main(["data", str(tmp_path / "tidy.csv")]) == 0
    assert "critical     1 of the points\n  constants    oil: Tc = 700, omega = -0.1" in capsys.readouterr().out


names = st.text(st.sampled_from("ab1 ,;\"=+-@#()[]é'"), min_size=1, max_size=12).map(
    lambda text: " ".join(f"a{text}z".split())
)


@st.composite
def datasets(draw):
    n, count = draw(st.integers(1, 4)), draw(st.integers(1, 5))
    random = np.random.default_rng(draw(st.integers(0, 99)))
    columns = {"T": random.uniform(1, 900, count), "P": 10 ** random.uniform(-9, 9, count)}
    for name in draw(st.sets(st.sampled_from(["u_T", "u_P", "rho", "mass_density", "V_excess"]))):
        columns[name] = random.random(count)
    for phase in draw(st.sampled_from(["x", "y", "xy"])) * (n > 1):
        columns[phase] = random.dirichlet([draw(st.sampled_from([0.05, 1]))] * n, count)
        if draw(st.booleans()):
            columns[f"u_{phase}"] = random.random((count, n)) / 100
    components = draw(st.just([]) | st.lists(names, min_size=n, max_size=n))
    if draw(st.booleans()):
        columns["critical"] = random.random(count) < 0.7
        columns["constants"] = [{"M": random.random()} for _ in components]
    return fv.Dataset(components=components, source=draw(names), **columns)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(datasets(), min_size=1, max_size=3))
def test_tidy_csv_reads_back_and_holds_no_formula(sets):
    text = tidy_csv(sets)
    with warnings.catch_warnings(action="error"):
        again = fv.read_datasets(io.StringIO(text))
    for before, after in zip(sets, again, strict=True):
        assert (after.components, after.source) == (before.components, before.source)
        assert after.constants == before.constants
        for name in (*QUANTITIES, "critical"):
            np.testing.assert_allclose(getattr(after, name), getattr(before, name), rtol=1e-12, err_msg=name)
    for delimiter in ",;":
        for line in text.splitlines():
            assert not any(cell.lstrip()[:1] in tuple("=+-@") for cell in next(csv.reader([line], delimiter=delimiter)))
