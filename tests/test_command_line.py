"""What all subcommands share: spellings, refusals and the safety of their inputs."""

from pathlib import Path

import pytest

import fastvle as fv
from fastvle.cli.main import main

pytestmark = pytest.mark.usefixtures("in_empty_folder")
FLASH = "flash --components CO2 butane"


@pytest.mark.parametrize(
    ("command", "same"),
    [
        ("fit co2-butane --model Peng-Robinson --mixing QQuadratic", "fit co2-butane --mixing q"),
        ("fit co2-butane --mixing Q --parameters q12", "fit co2-butane --mixing q --fit q12"),
        ("compare co2-butane --model PengRobinson --mixing quadratic Q", "compare co2-butane"),
        ("diagram --components CO2 butane --T 300", "diagram --components CO2 butane --pxy 300"),
        ("diagram --components CO2 butane --P 20bar", "diagram --components CO2 butane --txy 2e6"),
    ],
)
def test_other_spellings_mean_the_same(run, command, same):
    assert run(command) == run(same)


@pytest.mark.filterwarnings("ignore")
def test_combining_rules_need_no_model_named(run):
    Path("rho.csv").write_text("T/K,P/MPa,x1,rho/(mol/L)\n140,10,0.2,26.4\n140,10,0.5,26.1\n140,10,0.8,26.0\n")
    command = "compare rho.csv --components argon krypton --combining halgren"
    assert run(command) == run(f"{command} --model ism")


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("fit co2-butane --nonsense", "see fastvle fit --help"),
        ("fit --components CO2 butane co2-butane", "DATA, before the options"),
        ("fit co2-butane --components CO2,butane", "component"),
        ("fit co2-butane --set k12=0.1 --set k12=0.2", "k12 twice"),
        ("fit co2-butane --set k12=0,1", "NAME=NUMBER"),
        ("fit \x1b[2J.csv", " [2J.csv is neither"),
        ("check co2-butane absent.csv", "absent.csv is neither"),
        ("scan co2-butane --sobol 4 --grid k12=0:1 --seed -1", "seed must be"),
        ("diagram --components CO2 butane --pxy 300 --T 310", "one diagram"),
        (f"{FLASH} --z1 0.6 --T 300", "flash needs T and P"),
        (f"{FLASH} --T 300 --P 1e5", "give the feed"),
        (f"{FLASH} --z 0.6 --T 300 --P 1e5", "--z1 takes"),
        (f"{FLASH} --z CO2=1 --T 300 --P 1e5", "butane is missing"),
        (f"{FLASH} --z CO2=1 butan3=1 --T 300 --P 1e5", "the components are CO2, butane, and 'butan3' is none"),
        (f"{FLASH} --z CO2=1 1 --T 300 --P 1e5", "needs a name and a value"),
        (f"{FLASH} --z1 0.6 --T 20bar --P 1e5", "with its unit (K, degC"),
        (f"{FLASH} --z1 0.6 --T 300 --P 2barg", "with its unit (Pa, kPa"),
        (f"{FLASH} --z1 0.6 --T 300 --P 1,5bar", "write it on each"),
        (f"{FLASH} --z1 0.6 --T -300degC --P 1e5", "must be positive"),
        (f"{FLASH} --z1 0.6 --T 300 --P 1e5 --branch normal", "--branch is for"),
        (f"{FLASH} --z1 0.6 --T 300 --P 1e5 -o a.png", "table format"),
        (f"{FLASH} --z1 0.6 --T 1:2:999 --P 1:2:999", "use fastvle scan"),
        (f"{FLASH} --z1 0.6 --T 300 --P 1e5 --units furlong", "unknown unit 'furlong'"),
        ("scan co2-butane --grid k12=0bar:1bar:3", "k12 must be a number"),
        ("diagram --components CO2 butane --pxy 300 --xy", "--xy draws a figure"),
        ("diagram --components CO2 butane --pxy 300 --units mol/L -o a.png", "would change nothing"),
        ("data co2-butane --units bar -o -", "tidy CSV and JSON are in SI"),
    ],
)
def test_a_mistake_gets_one_line(command, reason, capsys):
    assert main(command.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert reason in err


@pytest.mark.parametrize("command", ["data", "diagram", "scan --grid k12=0:0.2:3"])
def test_force_never_replaces_the_measurements(command, capsys):
    fv.write_data("lab.csv", fv.read_data("co2-butane"))
    before = Path("lab.csv").read_bytes()
    assert main([*command.split(), "lab.csv", "-o", "./lab.csv", "--force"]) == 2
    assert "is an input" in capsys.readouterr().err
    assert Path("lab.csv").read_bytes() == before
