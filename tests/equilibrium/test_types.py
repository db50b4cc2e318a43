"""What a user's type checker makes of results."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROGRAM = """
import math
import numpy as np
from numpy.typing import NDArray
import fastvle as fv

model = fv.PengRobinson(["methane", "ethane"])
one, many = fv.bubble_pressure(model, T=200, x1=0.3), fv.flash(model, T=[200, 210], P=1e6, z1=0.3)
bar: float = one.P / 1e5
first: float = many.beta[0] + math.log(one.y1) + fv.state(model, T=200, P=1e5, x1=0.3).h_res
kept: NDArray[np.float64] = many.T[many.ok & (many.n_phases == 2)]
fine: bool = one.ok
if one.status is fv.Status.OK and one.status == fv.Status.OK and many.ok.all():
    print(one.status.name, many.status.tolist(), many.x[..., 0].mean(), f"{one.P:.3f}", list(many.T))

text: str = one.P  # type: ignore[assignment]
number: float = one.x  # type: ignore[assignment]
one.status.upper()  # type: ignore[attr-defined]
fv.critical_point(model, z1=0.3).rho.upper()  # type: ignore[attr-defined]
fv.pxy(model, T=200).branch.upper()  # type: ignore[attr-defined]
"""


def test_right_uses_pass_and_wrong_ones_do_not(monkeypatch):
    """In strict mode, an error that is waived but not found is itself an error."""
    mypy = pytest.importorskip("mypy.api")
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("MYPYPATH", os.pathsep.join([str(ROOT), str(ROOT / "kernels")]))
    options = ["--config-file=", "--strict", "--follow-imports=silent", "--cache-dir=.mypy_cache/user"]
    report, errors, status = mypy.run([*options, "-c", PROGRAM])
    assert status == 0, report + errors
