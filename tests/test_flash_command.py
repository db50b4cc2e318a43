"""`fastvle flash`, and values with units on every command."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import fastvle as fv
from fastvle.cli.main import main
from fastvle.units import in_si

pytestmark = pytest.mark.usefixtures("in_empty_folder")
MODEL = fv.PengRobinson(["CO2", "butane"]).replace(k12=0.13)
FLASH = "flash --components CO2 butane --set k12=0.13"
KNOWN = fv.flash(MODEL, T=298.15, P=2e6, z1=0.6)


def printed(command, capsys, status=0):
    assert main(command.split()) == status
    return capsys.readouterr().out


def row(text, label):
    return next(line.removeprefix(label).split() for line in text.splitlines() if line.startswith(label))


@pytest.mark.parametrize(
    "state",
    [
        "--T 25degC --P 20bar",
        f"--P 2MPa --h {KNOWN.h / 1e3:.15e}kJ/mol",
        f"--P 2e6 --s {KNOWN.s:.15e}",
        f"--T 77degF --v {KNOWN.v * 1e3}L/mol",
        f"--u {KNOWN.u} --v {KNOWN.v}",
        f"--T 298.15K --beta {KNOWN.beta}",
        f"--P 2000kPa --beta {KNOWN.beta} --branch normal",
    ],
)
def test_every_specification_finds_the_same_state(run, state):
    found = run(f"{FLASH} --z1 0.6 {state}")
    for name in ("T", "P", "beta", "x", "y", "h", "cp"):
        assert found[name] == pytest.approx(getattr(KNOWN, name), rel=1e-7)
    assert found["K"] == pytest.approx(KNOWN.y / KNOWN.x, rel=1e-7) and found["status"] == "OK"
    assert np.dot(found["phases"]["beta"], found["phases"]["h"]) == pytest.approx(KNOWN.h)


@pytest.mark.parametrize(
    "feed",
    [
        f"{FLASH} --z 3 2",
        f"{FLASH} --z 0.6,0.4",
        f"{FLASH} --z n-butane=2,CO2=3",
        "flash --set k12=0.13 --z CO2=3 butane=2",
    ],
)
def test_spellings_of_the_feed(run, feed):
    assert run(f"{feed} --T 298.15 --P 2e6")["y"] == pytest.approx(KNOWN.y)


def test_the_table_and_its_units(run, capsys):
    command = f"{FLASH} --z1 0.6 --T 298.15 --P 2e6 --units bar,degC,kJ/mol"
    text = printed(f"{command} -o flash.csv", capsys)
    assert "at 25 degC and 20 bar: OK" in text and text.splitlines()[1].split() == ["feed", "vapor", "liquid", "K"]
    assert [*map(float, row(text, "CO2"))] == pytest.approx([0.6, KNOWN.y1, KNOWN.x1, KNOWN.K[0]], rel=1e-5)
    assert float(row(text, "h (kJ/mol)")[0]) == pytest.approx(KNOWN.h / 1e3, rel=1e-5)
    (saved,) = csv.DictReader(Path("flash.csv").read_text().splitlines())
    assert (float(saved["P_bar"]), float(saved["phase2_x_CO2"])) == (20, KNOWN.x1)
    record = run(command)
    assert (record["P"], record["units"]["Pa"], record["h"]) == (20, "bar", KNOWN.h / 1e3)


@pytest.mark.parametrize(
    ("state", "names"),
    [
        ("--z hexane=1 water=1 --set k12=0.5 --T 300 --P 1bar", ["liquid 1", "liquid 2"]),
        ("--z hexane=1 water=1 methane=1 --set k12=0.5 --T 300 --P 9bar", ["vapor", "liquid 1", "liquid 2"]),
        ("--z methane=9 hexane=1 --T 350 --P 150bar", ["vapor", "liquid"]),
        ("--components propane --T -40degC --beta 0.3", ["vapor", "liquid"]),
        ("--components propane --T -40degC --P 5bar", ["liquid"]),
    ],
)
def test_phases_are_named_for_what_they_are(run, state, names):
    assert run(f"flash {state}")["phases"]["name"] == names


def test_lists_give_every_combination_and_a_failed_point_fails_the_command(capsys):
    record = json.loads(printed(f"{FLASH} --z1 0.6 --T -40degC,300degC --beta 0:1:2 --json", capsys, 1))
    assert record["T"] == [233.15] * 2 + [573.15] * 2 and record["status"] == ["OK"] * 2 + ["NO_SOLUTION"] * 2
    assert record["P"][:2] == pytest.approx(fv.flash(MODEL, T=233.15, beta=[0, 1], z1=0.6).P)
    assert "NO_SOLUTION" in printed(f"{FLASH} --z1 0.6 --T 600 --beta 0.5", capsys, 1)
    wet = "flash --z hexane=1 water=1 methane=1 --set k12=0.5 --T 300 --P 9bar --max-phases 2"
    assert "UNSTABLE" in printed(wet, capsys, 1)


def test_a_fluid_without_a_heat_capacity_has_its_other_properties(capsys):
    text = printed("flash --components oil-7:Tc=426.85degC,Pc=15bar,omega=0.7,M=200g/mol --T 300 --P 1bar", capsys)
    oil = fv.PengRobinson([fv.Component("oil-7", Tc=700, Pc=1.5e6, omega=0.7, M=0.2)])
    assert float(row(text, "mass density (kg/m3)")[0]) == pytest.approx(fv.state(oil, T=300, P=1e5).mass_density, 1e-5)
    assert "No h, s, u, cp" in text


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("T", "-40degF", 233.15),
        ("T", "25 °C", 298.15),
        ("P", "1.5e1 bar", 1.5e6),
        ("s", "-0.05kJ/(mol K)", -50),
        ("s", "2J/mol/K", 2),
        ("s", "1cal/(mol*K)", 4.184),
        ("rho", "2mol/L", 2000),
        ("Pc12", "1atm", 101325),
    ],
)
def test_values_with_units(name, text, value):
    assert in_si(name, text) == value


def test_a_scan_takes_units_and_names_and_stores_si(run):
    scan = "scan --components CO2 butane --set k12=0.13 --calculation flash --outputs beta K"
    run(f"{scan} --grid T=-40degC:25degC:2 --grid P=1bar,20bar --fixed z=butane=2,CO2=3 -o a.h5")
    frame = fv.open_scan("a.h5").to_dataframe()
    assert frame[["T", "P"]].to_numpy().tolist() == [[T, P] for T in (233.15, 298.15) for P in (1e5, 2e6)]
    assert frame.iloc[3][["beta", "K1"]].tolist() == pytest.approx([KNOWN.beta, KNOWN.K[0]])
    assert set(frame["status"]) == {"OK"} and "CO2 + butane" in repr(fv.open_scan("a.h5"))
    Path("b.toml").write_text('[grid]\nP = "1bar:2bar"\n[fixed]\nT = "25degC"\nz = { butane = 2, CO2 = 3 }\n')
    run(f"{scan.replace('scan', 'scan b.toml')} --sobol 4")
    samples = fv.open_scan("b.h5")
    assert (samples.fixed["T"], samples.fixed["z"]) == (298.15, [3, 2])
    assert samples.to_dataframe("beta")["P"].between(1e5, 2e5).sum() == 4


def test_a_large_scan_is_no_dataframe(monkeypatch):
    scan = fv.scan(MODEL, {"T": "300:310:10"}, "scan.h5", calculation="bubble_pressure", x1=0.1)
    monkeypatch.setattr("fastvle.scanning.reading.MOST_CELLS", 20)
    with pytest.raises(ValueError, match="at most 20: name fewer outputs"):
        scan.to_dataframe()
    assert scan.to_dataframe("P")["P"].tolist() == scan["P"].tolist()


def test_a_dict_is_by_name_alone():
    for z in ({"CO2": 0.6, "n-butan3": 0.4}, {"light": 0.6, "heavy": 0.4}):
        with pytest.raises(ValueError, match=r"the components are CO2, butane, and .* is none of them"):
            fv.flash(MODEL, T=300, P=1e6, z=z)


def test_other_commands_show_the_units_asked_for(run, capsys):
    diagram = "diagram --components CO2 butane --set k12=0"
    plain, shown = (run(f"{diagram} --envelope butane=2 CO2=3 {units}") for units in ("", "--units bar,degC,mol/L"))
    assert plain == run(f"{diagram} --envelope 3 2")
    assert shown["points"]["P_bar"] == pytest.approx(np.array(plain["points"]["P_Pa"]) / 1e5)
    assert shown["points"]["rho_vapor_mol_L"][0] == pytest.approx(plain["points"]["rho_vapor_mol_m3"][0] / 1e3)
    assert shown["critical_points"][0]["T"] == pytest.approx(plain["critical_points"][0]["T"] - 273.15)
    assert "critical point: 50 degC" in printed(f"{diagram} --pxy 50degC --units degC -o a.md", capsys)
    assert "T (degC)" in Path("a.md").read_text()
    for options, label in (("--pxy -20degC", "/ psi"), ("--pt", "/ psi"), ("--txy 1psi --xy", "1 psi")):
        printed(f"{diagram} {options} --units psi -o a.svg --force", capsys)
        assert label in Path("a.svg").read_text() and ("$x_1$ " in Path("a.svg").read_text()) == ("--xy" in options)
    assert row(printed("data co2-butane --units bar", capsys), "  P_bar") == ["8.62", "to", "81.64"]


def test_check_takes_and_shows_units(run, capsys):
    check = "check co2-butane --set k12=0.13 --model pr --no-fit"
    text = printed(f"{check} --units bar,degC --steps --plot a.svg", capsys)
    assert "isotherm at 71.11 degC, 8.62 to 81.64 bar, 18 points" in text and "P/bar" in text and "Pa" not in text
    assert "$P$ / bar" in Path("a.svg").read_text() and "71.11 °C" in Path("a.svg").read_text("utf-8")
    assert run(f"{check} --sP 5kPa") == run(f"{check} --sP 5000") != run(check)
