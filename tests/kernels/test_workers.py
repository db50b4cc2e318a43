"""Compiling on several cores, and beside other processes. Each test runs a copy of the kernels in fresh processes."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest

from tests.kernels.test_cache import package, start  # noqa: F401

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these tests look at processes as Linux has them")

# Importing it leaves the importer's number in `NAME.PID`, and then waits for what the test asks it to.
KERNEL = """import glob, os, time
from fastvle_kernels.numbers.jit import njit

open(f"{name}.{{os.getpid()}}", "w").close()
deadline = time.monotonic() + 300
while not glob.glob({awaited!r}) and time.monotonic() < deadline:
    time.sleep(0.02)

@njit
def kernel(job):
    job[0] = {value}
"""
BOTH = """import ctypes, sys
from fastvle_kernels.compiler.program import kernel_addresses
job = ctypes.c_int64()
for address in kernel_addresses(["fastvle_kernels.one:kernel", "fastvle_kernels.two:kernel"], cores=3):
    ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(address)(ctypes.byref(job))
    print(job.value)
"""


@pytest.fixture
def kernels(request):
    copy = request.getfixturevalue("package")

    def write(one_awaits="*", two_awaits="*", second_value="2"):
        for name, awaited, value in (("one", one_awaits, "1"), ("two", two_awaits, second_value)):
            (copy / f"{name}.py").write_text(KERNEL.format(name=name, awaited=awaited, value=value))
        return copy

    return write


def compilers(copy, name):
    return {int(path.suffix[1:]) for path in copy.parent.glob(f"{name}.*")}


def until(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


def answers(process):
    out, err = process.communicate()
    assert process.returncode == 0, err
    return out.split()


def test_a_script_without_a_guard_compiles_two_kernels_at_once_and_each_once(kernels):
    copy = kernels(one_awaits="two.*", two_awaits="one.*")
    process = start(copy, script=BOTH)
    assert answers(process) == ["1", "2"]
    [worker] = compilers(copy, "two")
    assert compilers(copy, "one") == {process.pid} != {worker} and has_ended(worker)


def test_processes_that_start_at_once_compile_a_kernel_once(kernels):
    copy = kernels()
    assert [answers(process) for process in [start(copy, script=BOTH) for _ in range(3)]] == [["1", "2"]] * 3
    assert len(compilers(copy, "one")) == len(compilers(copy, "two")) == 1


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_its_parent(kernels, ending):
    copy = kernels(one_awaits="never", two_awaits="never")
    process = start(copy, script=BOTH)
    [worker] = until(lambda: compilers(copy, "one") and compilers(copy, "two"))
    process.send_signal(ending)
    process.communicate()
    assert process.returncode != 0 and until(lambda: has_ended(worker))


def test_the_kernel_of_a_worker_that_dies_is_compiled_by_its_parent(kernels):
    copy = kernels(one_awaits="two.*", two_awaits="killed")
    process = start(copy, script=BOTH)
    [worker] = until(lambda: compilers(copy, "two"))
    os.kill(worker, signal.SIGKILL)
    (copy.parent / "killed").touch()
    assert answers(process) == ["1", "2"] and compilers(copy, "two") == {worker, process.pid}


def test_an_error_in_the_kernel_of_a_worker_is_shown_by_its_parent(kernels):
    _, err = start(kernels(one_awaits="two.*", second_value="misspelt"), script=BOTH).communicate()
    assert "TypingError" in err and "misspelt" in err and "cannot compile with Numba" not in err


@pytest.mark.parametrize(
    ("setting", "cache"),
    [
        ("sys.frozen = True", "cache"),
        ("sys.executable = '/opt/simulator/bin/simulator'", "cache"),
        ("pass", "fastvle_kernels/answer.py/cache"),
    ],
)
def test_no_process_is_started_where_it_would_be_unsafe_or_useless(kernels, setting, cache):
    script = f"import subprocess, sys; {setting}\n" + BOTH.replace("job =", "subprocess.Popen = sys.exit\njob =")
    assert answers(start(kernels(), cache, "import numba\n" + script)) == ["1", "2"]


def test_a_claim_that_is_never_released_is_given_up_on(kernels):
    script = """from fastvle_kernels.compiler import cache, claims
cache.PATIENCE = 0.1
recipe = cache.kernel_recipe("fastvle_kernels.one:kernel")
with claims.claim(cache.folder() / f"{cache.symbol_of(recipe)}.lock"):
    print(cache.unless_claimed(recipe), bool(cache.cached(recipe).address))
"""
    assert answers(start(kernels(), script=script)) == ["None", "True"]
