"""`--model FILE.py:CLASS` runs a file that is typed on the command line, and no other."""

import json
from pathlib import Path

import cloudpickle
import pytest
from pytest import approx

import fastvle as fv
from fastvle.cli.main import main
from fastvle.cli.own_model import own_class

SOURCE = """
import pathlib
import fastvle as fv

pathlib.Path("has-run").touch()
print("a greeting")

class Mine(fv.PengRobinson):
    pass

class Branching(fv.Model):
    def helmholtz(self, T, rho, x):
        return max(rho, 1)

if __name__ == "__main__":
    raise SystemExit("the script's own work")
"""


@pytest.fixture(autouse=True)
def model_file(in_empty_folder):
    Path("mine.py").write_text(SOURCE)


def test_an_own_model_is_fitted_with_a_built_in_rule(run):
    own, built_in = (run(f"fit co2-butane --model {name} --mixing q") for name in ("mine.py:Mine", "pr"))
    assert list(own["parameters"]) == ["k12", "q12"] and own["parameters"] == approx(built_in["parameters"])


def test_it_is_compared_under_each_rule(run):
    ranking = run("compare co2-butane --model mine.py:Mine --mixing vdw q")["ranking"]
    assert {row["name"] for row in ranking} == {"mine.py:Mine vdw", "mine.py:Mine q"}


def test_it_travels_whole_to_a_worker():
    model = own_class("mine.py:Mine")(["methane", "ethane"], fv.Quadratic(0.1))
    Path("mine.py").unlink()
    assert cloudpickle.loads(cloudpickle.dumps(model)).parameters == model.parameters


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-8"])
def test_a_file_saved_on_windows(encoding):
    Path("my model.py").write_text(f"# µ\n{SOURCE}", encoding, newline="\r\n")
    assert own_class("my model.py:Mine").__name__ == "Mine"


@pytest.mark.parametrize("model", ["mine.py:Mine", "./mine.py:Mine", "mine.py", ["mine.py:Mine"]])
def test_a_scans_description_runs_no_code(model, capsys):
    Path("scan.toml").write_text(f'data = "co2-butane"\nmodel = {json.dumps(model)}\n[grid]\nk12 = "0:0.2:3"\n')
    assert main(["scan", "scan.toml"]) == 2
    assert "only be given on the command line" in capsys.readouterr().err and not Path("has-run").exists()


def test_a_saved_model_runs_no_code(capsys):
    Path("saved.json").write_text(fv.PengRobinson("methane").to_json().replace("PengRobinson", "mine.py:Mine"))
    assert main(["fit", "co2-butane", "--model", "saved.json"]) == 2
    assert "not defined here" in capsys.readouterr().err and not Path("has-run").exists()


def test_a_description_takes_the_model_that_is_typed(run):
    Path("scan.toml").write_text('data = "co2-butane"\n[grid]\nk12 = "0:0.26:3"\n')
    assert run("scan scan.toml --model mine.py:Mine")["best"] == {"k12": approx(0.13)}
    assert type(fv.open_scan("scan.h5").model).__name__ == "Mine"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--model mine.py", "name the class too"),
        ("--model absent.py:Mine", "absent.py: No such file"),
        ("--model mine.py:pathlib", "no subclass of fastvle.Model named pathlib: it has Mine, Branching"),
        ("--model mine.py:Branching", "mine.py, line 13: TypeError: a formula cannot branch"),
        ("--model mine.py:Branching --mixing q", "mixing rules are for"),
        ("--model mine.py:Mine --combining halgren", "combining rules are for"),
        ("--model broken.py:Mine", "broken.py: SyntaxError"),
        ("--model mine.py:Mine -o mine.py --force", "is an input of this command"),
    ],
)
def test_a_mistake_gives_one_line(words, message, capsys):
    Path("broken.py").write_text("class (")
    assert main(["scan", "co2-butane", "--grid", "k12=0:0.2:3", *words.split()]) == 2
    assert message in capsys.readouterr().err.splitlines()[-1] and Path("mine.py").read_text() == SOURCE
