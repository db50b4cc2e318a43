"""With NUMBA_DISABLE_JIT=1 every solver runs as Python, within its memory, and gives what compiled code gives."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fastvle_kernels.compiler.inventory import declared_solvers
from fastvle_kernels.interpreted import lanes, memory
from fastvle_kernels.layout import WIDTH
from tests.kernels.calculations import CALCULATIONS, numbers_of


def python(*arguments, **environment):
    options = {"cwd": Path(__file__).parents[2], "capture_output": True, "text": True}
    return subprocess.run([sys.executable, *arguments], env=os.environ | environment, **options)


def differences(name, plain):
    """The two round differently, which shows most near critical points."""
    compiled = numbers_of(name)
    assert compiled and compiled.keys() == plain.keys(), name
    for key in compiled:
        try:
            np.testing.assert_allclose(plain[key], compiled[key], rtol=1e-7, err_msg=f"{name}: {key}")
        except AssertionError as error:
            yield str(error)


def test_every_solver_is_run_and_gives_what_compiled_code_gives(tmp_path):
    """It is one test because each process of pytest-xdist would repeat a fixture, and this one is slow."""
    saved, cache = tmp_path / "results", str(tmp_path / "empty cache")
    done = python("-m", "tests.kernels.calculations", saved, NUMBA_DISABLE_JIT="1", FASTVLE_CACHE_DIR=cache)
    assert (done.returncode, done.stderr) == (0, "")
    results, kernels = pickle.loads(saved.read_bytes())
    assert kernels == {solver.path for _, solver in declared_solvers().values()}
    found = [difference for name in CALCULATIONS for difference in differences(name, results[name])]
    assert not found, "".join(found)


def test_switching_numba_off_too_late_is_explained(tmp_path):
    script = "import numba, fastvle; numba.config.DISABLE_JIT = 1; fastvle.cubic_roots(1, 2, 3)"
    assert "set NUMBA_DISABLE_JIT=1" in python("-c", script, FASTVLE_CACHE_DIR=str(tmp_path)).stderr


def test_a_block_of_working_memory_ends_where_it_was_allocated():
    arena = np.zeros(5 * WIDTH)
    block = memory.fresh_block(memory.address(arena) + 8 * WIDTH, 2)
    (block + 1)[0] = lanes.splat(3.0)
    assert np.isnan(block[0]).all() and (block[1] == 3).all() and arena[2 * WIDTH] == 3
    for index in (-1, 2):
        with pytest.raises(IndexError):
            block[index] = lanes.splat(1.0)
        with pytest.raises(IndexError):
            (block + index)[0]


def test_a_pointer_ends_with_its_array():
    array = np.arange(20.0)
    where = memory.address(array[4:])
    assert memory.doubles_at(where)[-4] == 0 and memory.load(memory.doubles_at(where), 0)[-1] == 19
    with pytest.raises(IndexError):
        memory.load(memory.doubles_at(where), 1)
    del array
    with pytest.raises(IndexError, match="of 0 numbers"):
        memory.doubles_at(where)[0]


def test_lanes_are_values():
    first = second = lanes.splat(1.0)
    first += 1
    assert (first == 2).all() and (second == 1).all()
