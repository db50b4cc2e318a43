"""Kernels are run through their declarations, and a wrong declaration is an error rather than a crash."""

import dataclasses
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fastvle as fv
from fastvle.equilibrium.arguments import composition
from fastvle.equilibrium.batch import Batch
from fastvle_kernels import layout, solvers
from fastvle_kernels.compiler import cache
from fastvle_kernels.compiler.inventory import INTERFACES, declared_solvers
from fastvle_kernels.compiler.program import entry_point
from fastvle_kernels.compiler.workspace import Workspace
from fastvle_kernels.solvers.declaration import Solver, option_slots
from fastvle_kernels.solvers.phase.interface import DERIVATIVES, LIQUID, STATE, STATES

MODEL = fv.PengRobinson(["methane", "decane"])
OPTIONS = {"density_given": False, "root": LIQUID}


def liquid():
    return Batch(MODEL, {"T": np.array(300.0), "P": np.array(1e7)}, [composition(MODEL, "x", None, 0.2)], None, None)


@pytest.mark.parametrize("name", declared_solvers())
def test_every_solver_loads_and_is_compiled_again_when_its_interface_changes(name):
    interface, solver = declared_solvers()[name]
    assert entry_point(solver.path)
    assert interface in cache.sources(solver.path.partition(":")[0])


def test_every_folder_has_an_interface_that_needs_no_numba():
    folders = {path.parent.name for path in Path(solvers.__file__).parent.glob("*/__init__.py")}
    assert {name.split(".")[-2] for name in INTERFACES} == folders
    script = f"import sys, {', '.join(INTERFACES)}; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_every_kernel_that_takes_only_a_job_is_declared():
    declared = {solver.path for _, solver in declared_solvers().values()}
    for module, text in cache._AS_IMPORTED.items():
        for line in text.decode().splitlines() if module.startswith(solvers.__name__) else ():
            if line.startswith("def ") and line.endswith("(job: Words) -> None:"):
                assert f"{module}:{line[4:].partition('(')[0]}" in declared


@pytest.mark.parametrize("options", [{}, {"root": LIQUID}, {"root": LIQUID, "dense": 0}, OPTIONS | {"thermal": 1}])
def test_missing_and_unknown_options_are_refused(options):
    with pytest.raises(TypeError, match=r"takes the options \['density_given', 'root'\]"):
        liquid().run(STATES, **options)


def test_a_preset_option_cannot_be_given():
    with pytest.raises(TypeError, match=r"takes the options \['root'\]"):
        liquid().run(dataclasses.replace(STATES, preset={"density_given": True}), density_given=False)


def test_too_many_options_and_too_few_arguments():
    with pytest.raises(ValueError, match="room for"):
        option_slots(" ".join(f"option{k}" for k in range(layout.COLUMNS)))
    with pytest.raises(TypeError, match="takes the arguments"):
        Batch(MODEL, {"T": np.array(300.0)}, [], None, None).run(STATES, **OPTIONS)


def test_a_level_declared_too_low():
    with pytest.raises(RuntimeError, match="level=THERMAL"):
        liquid().run(dataclasses.replace(DERIVATIVES, level=layout.CURVATURE))
    assert fv.state(MODEL, T=300, P=1e7, x1=0.2).ok


def test_too_few_rows_declared():
    with pytest.raises(IndexError, match="output rows"):
        liquid().run(Solver(STATES.kernel, STATES.arguments, lambda n, _: STATE.fractions, STATES.options), **OPTIONS)
    batch = liquid()
    batch.run(DERIVATIVES)
    with pytest.raises(ValueError, match="needs 10 output rows"):
        batch.run(STATES, **OPTIONS)


def test_working_memory_is_reserved_before_any_is_used(monkeypatch):
    expected, program = fv.flash(MODEL, T=[400], P=5e6, z1=0.5), MODEL._program(False)
    workspace = Workspace(program)
    monkeypatch.setattr(program.local, "workspace", workspace)
    assert len(workspace.arena) == 1
    assert fv.flash(MODEL, T=[400], P=5e6, z1=0.5).beta == expected.beta
    assert workspace._arena_start < workspace.words[layout.ARENA] <= workspace._arena_start + workspace.arena.nbytes


def test_memory_taken_for_each_point_is_refused():
    workspace = Workspace(MODEL._program(False))

    def greedy(job):
        workspace.words[layout.ARENA] += 8 * layout.WIDTH * (1 + np.frombuffer(job, np.int64)[layout.LAST])
        return workspace.is_short_of_memory()

    job = [0] * layout.COLUMNS
    job[layout.LAST] = 1000
    with pytest.raises(MemoryError, match="inside its loop"):
        workspace.run(greedy, MODEL._vector, job)
