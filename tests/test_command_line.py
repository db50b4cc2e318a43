"""What all subcommands share: spellings, refusals and the safety of their inputs."""

import re
from pathlib import Path

import pytest

import fastvle as fv
from fastvle.cli.main import COMMANDS, _parse, main

pytestmark = pytest.mark.usefixtures("in_empty_folder")
FLASH = "flash --components CO2 butane"
SCAN = "scan co2-butane --grid k12=0.1:0.2:5"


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
        ("fit co2-butane --mixng q", "did you mean --mixing?"),
        ("fit co2-butane --set k12=0.1 l12=0", "as --set l12=0"),
        ("fit .", "is a folder"),
        ("compare co2-butane --table no/ranks.md", "folder does not exist"),
        ("diagram co2-butane -o a.xlsx", "for a table in .csv"),
        ("benchmark co2-butane --units degF", "would change nothing"),
        ("benchmark co2-butane --objective temperature --units degF --json", "JSON is in SI"),
        (f"{FLASH} --z1 0.6 -T 300 --P 1e5", "did you mean --T?"),
        (f"{FLASH} --z1 0.6 --T 300 --P 20 bar", "without a space, as 20bar"),
        (f"{FLASH} --z1 0.6 --T 300 --P 1e5 -o no/a.csv", "folder does not exist"),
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


@pytest.mark.parametrize(
    ("command", "remark"),
    [
        ("flash --z methane=1 --z ethane=1 --T 200 --P 1e5", "--z is given 2 times"),
        ("fit co2-butane --exclude 1 --exclude=2", "--exclude is given 2 times"),
        (f"{FLASH} --z1 0.6 --T 300 --P 20", "P = 20 is taken in Pa"),
        ("diagram --components nitrogen oxygen --pxy 80", "T = 80 is taken in K"),
        ("diagram --components nitrogen oxygen --T 80", "T = 80 is taken in K"),
        ("scan --calculation saturation --components nitrogen --grid T=70:120:3", "T = 70 is taken in K"),
        ("fit co2-butane --method least-squares --generations 3", "--generations has no effect"),
        ("scan co2-butane --grid k12=0:0.1:5", "at an end of the axis k12"),
        (f"{SCAN} --seed 1", "--seed has no effect"),
        (f"{SCAN} --set k12=0.1", "k12 is an axis"),
        (f"{SCAN} -o a.csv", "is an HDF5 file"),
        ("fit co2-butane --by-isotherm -o a.json", "wrote a-344.26K.json"),
    ],
)
def test_a_likely_slip_gets_a_remark(command, remark, capsys):
    assert main(command.split()) == 0
    assert remark in capsys.readouterr().err


@pytest.mark.parametrize(
    "command",
    [
        f"{SCAN} --quiet --set l12=0 --set omega1=0.22",
        "flash --z nitrogen=1 --T 80K --P 20Pa",
        "flash --z nitrogen=1 --T 200:300:3 --P 1e5",
        "diagram --components nitrogen oxygen --set k12=0 --P 1 --P-unit bar",
    ],
)
def test_what_is_meant_gets_none(command, capsys):
    assert main(command.split()) == 0
    assert not re.search("warning|note", capsys.readouterr().err)


def test_screening_fails_if_nothing_could_be_tested(capsys):
    assert main(["check", "co2-butane", "co2-bmimpf6-kamps-313", "--model", "nonsense"]) == 2
    assert "no file could be tested" in capsys.readouterr().err


def test_no_command_shows_the_commands(capsys):
    assert main([]) == 2
    assert COMMANDS["scan"][:20] in capsys.readouterr().err


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_starts_with_examples_that_parse(name, capsys):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    examples = re.findall(r"^  fastvle (.*)", capsys.readouterr().out, re.MULTILINE)
    assert {_parse(example.split()).command for example in examples} == {name}


@pytest.mark.parametrize("command", ["data", "diagram", "scan --grid k12=0:0.2:3"])
def test_force_never_replaces_the_measurements(command, capsys):
    fv.write_data("lab.csv", fv.read_data("co2-butane"))
    before = Path("lab.csv").read_bytes()
    assert main([*command.split(), "lab.csv", "-o", "./lab.csv", "--force"]) == 2
    assert "is an input" in capsys.readouterr().err
    assert Path("lab.csv").read_bytes() == before
