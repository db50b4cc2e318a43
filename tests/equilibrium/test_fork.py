import os
import subprocess
import sys

import pytest

SCRIPT = """
import os, signal, threading, time
import numpy as np
import fastvle as fv
from fastvle_kernels.compiler import cache

model = fv.PengRobinson([fv.Component(name, Tc=Tc, Pc=4e6, omega=0.1) for name, Tc in (("a", 300), ("b", 420))])
given = {"T": np.linspace(280, 400, 50_000), "P": 2e6, "z1": 0.5, "threads": 3}
expected = fv.flash(model, **given).beta
assert threading.active_count() > 1


def compile_something():
    with cache.lock:
        held.set()
        time.sleep(0.2)


held = threading.Event()
threading.Thread(target=compile_something).start()
held.wait()
if (child := os.fork()) == 0:
    signal.alarm(600)  # a child that hangs must not outlive the test
    same = np.array_equal(fv.flash(model, **given).beta, expected)
    has_threads = threading.active_count() > 1
    loads = cache.lock.acquire(blocking=False) and fv.cubic_roots(-6, 11, -6).round().tolist() == [1, 2, 3]
    os._exit(0 if same and has_threads and loads else 1)
assert os.waitpid(child, 0)[1] == 0
assert np.array_equal(fv.flash(model, **given).beta, expected)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
def test_a_child_forked_beside_threads_and_a_compilation_has_threads_and_can_load_kernels():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
