"""`fastvle compile`. To keep the test of it short, it is given two small kernels in place of all."""

import json
import os
import subprocess
import sys

import pytest

import fastvle as fv
from fastvle.cli.main import main
from fastvle_kernels.compiler import cache
from fastvle_kernels.compiler.inventory import all_kernels, declared_solvers

FEW = """import sys, fastvle.cli.compile as command, fastvle.cli.main
few = [name for name in command.all_kernels() if "pure_critical" in name or "cubic_roots" in name]
command.all_kernels = lambda: few
sys.exit(fastvle.cli.main.main())
"""
LATER = """import sys, fastvle as fv
from fastvle_kernels.compiler.program import kernel_address
model = fv.SoaveRedlichKwong([fv.Component("other", Tc=500.0, Pc=3e6, omega=0.3)])
model._program(True), model._program(False), fv.cubic_roots(-6, 11, -6)
kernel_address("fastvle_kernels.solvers.critical.pure:pure_critical_points")
sys.exit("numba" in sys.modules)
"""


def python(folder, *arguments):
    environment = os.environ | {"FASTVLE_CACHE_DIR": str(folder)}
    return subprocess.run([sys.executable, "-c", *arguments], env=environment, capture_output=True, text=True)


def test_it_fills_a_cache_that_serves_other_fluids_later(tmp_path):
    fv.SoaveRedlichKwong([fv.Component("a", Tc=300.0, Pc=4e6, omega=0.1)]).save(tmp_path / "model.json")
    done = python(tmp_path / "cache", FEW, "compile", str(tmp_path / "model.json"), "--json")
    assert done.returncode == 0 and "100%" in done.stderr, done.stderr
    record = json.loads(done.stdout)
    assert (record["folder"], record["kernels"], record["models"]) == (str(tmp_path / "cache"), 2, 1)
    later = python(tmp_path / "cache", LATER)
    assert (later.returncode, later.stderr) == (0, "")


def test_it_knows_every_solver_and_the_kernels_that_formulas_call():
    kernels = set(all_kernels())
    assert kernels > {solver.path for _, solver in declared_solvers().values()}
    assert kernels > {"fastvle_kernels.compiler.player:play", "fastvle_kernels.models.soft_saft.tables:correction"}
    for module, function in (name.split(":") for name in kernels):
        assert f"\ndef {function}(" in cache.sources(module)[module]


@pytest.mark.parametrize(
    ("words", "cause"),
    [("absent.json", "absent.json"), ("--mixing q", "no components are named"), ("--threads 0", "threads")],
)
def test_mistakes_are_named_before_anything_is_compiled(words, cause, capsys):
    assert main(["compile", *words.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_cache_that_cannot_be_written_is_an_error(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FASTVLE_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert main(["compile"]) == 2
    assert "cannot be written" in capsys.readouterr().err
