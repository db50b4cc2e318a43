"""Site fractions and crossover tables bring their own derivatives. Here they meet differences of the plain values."""

import ctypes
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import fastvle as fv
from fastvle_kernels import layout
from fastvle_kernels.compiler.program import address, vectors
from fastvle_kernels.compiler.workspace import Workspace
from tests.models.soft_saft.models import COARSE, paper, slope

# Two groups that cross-associate, with X down to 1e-5, and two quadrupoles.
SENARY = paper(["acetonitrile", "ethanol", "carbon dioxide", "water", "butyronitrile", "benzene"], xi=0.97, eta=1.02)
# The cross-association and the temperature slope have to reach the tables too.
TERNARY = fv.SoftSAFT(["carbon dioxide", "methanol", "ethanol"], eta=1.02, crossover=COARSE).replace(xi12_T=3e-4)
BINARY = paper(["carbon dioxide", "acetonitrile"], COARSE, eta=1.05)


def outputs_of(model, thermal):
    """A function of T and the partial densities that gives all that the solvers get from the model."""
    program, n = model._program(thermal), len(model.components)
    workspace, phase = Workspace(program), vectors(program.facts["phase"])
    run = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 4)(program.run)
    level = layout.THERMAL if thermal else layout.CURVATURE

    def at(T, amounts):
        workspace.shared[: 1 + len(model._vector)] = np.append(T, model._vector)[:, None]
        phase[layout.DENSITY], phase[layout.HEAD : layout.HEAD + n] = amounts.sum(), amounts[:, None] / amounts.sum()
        for routine in (layout.CONFIGURE, layout.HEAT, layout.MIX + level, layout.EVALUATE + level):
            run(routine, address(workspace.shared), address(phase), int(workspace.words[layout.CONTEXT]))
        head, rows = np.split(phase[: layout.HEAD + (layout.HESSIAN + n) * n, 0].copy(), [layout.HEAD])
        rows = rows.reshape(-1, n)
        a, a_T, a_TT = head[[layout.A_RESIDUAL, layout.A_T, layout.A_TT]]
        return SimpleNamespace(
            a=a, a_T=a_T, a_TT=a_TT, mu=rows[layout.MU], mu_T=rows[layout.MU_T], hessian=rows[layout.HESSIAN :]
        )

    return at


@pytest.mark.parametrize(
    ("model", "x", "T", "rho"),
    [
        *((SENARY, [0.2, 0.1, 0.1, 0.3, 0.2, 0.1], *state) for state in ((260, 19000), (260, 2), (500, 8000))),
        *((TERNARY, [0.3, 0.5, 0.2], *state) for state in ((330, 21000), (330, 60), (520, 7000))),
        *((BINARY, [0.9, 0.1], *state) for state in ((300, 19000), (380, 8000))),
    ],
)
def test_first_and_second_derivatives(model, x, T, rho):
    at, amounts, units = outputs_of(model, thermal=True), rho * np.array(x), rho * np.eye(len(x))
    here = at(T, amounts)

    def by_amounts(quantity):
        return np.array([slope(lambda h, unit=unit: quantity(amounts + h * unit), 2e-5) for unit in units])

    def by_ln_T(quantity):
        return slope(lambda h: getattr(at(T * np.exp(h), amounts), quantity), 2e-5)

    close = {"rel": 1e-6, "abs": 1e-6}
    assert here.mu == approx(by_amounts(lambda parts: parts.sum() / rho * at(T, parts).a), **close)
    assert here.hessian == approx(by_amounts(lambda parts: at(T, parts).mu), **close)
    assert here.a_T == approx(by_ln_T("a"), **close)
    assert here.a_T + here.a_TT == approx(by_ln_T("a_T"), **close)
    assert here.mu_T == approx(by_ln_T("mu"), **close)
    assert outputs_of(model, thermal=False)(T, amounts).hessian == approx(here.hessian, rel=1e-9, abs=1e-9)
