"""From four components on, the quadratic rule runs as loops. They must give what its written-out formula gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastvle as fv
from fastvle.models import formula
from fastvle_kernels import layout
from fastvle_kernels.compiler.program import address, vectors
from fastvle_kernels.compiler.workspace import ROUTINE, Workspace
from tests.fluids import BUTANE, CO2, DECANE, METHANE, WATER

FLUIDS = [METHANE, CO2, BUTANE, DECANE, WATER]
RNG = np.random.default_rng(0)
K, L = (np.triu(pairs, 1) + np.triu(pairs, 1).T for pairs in RNG.uniform(-0.1, 0.2, (2, 5, 5)))
X = RNG.dirichlet(np.ones(5), layout.WIDTH)
X[0], X[1, :2] = np.eye(5)[3], (0, X[1, :2].sum())


class WrittenOut(fv.Quadratic):
    """A rule of one's own gets no loops."""


def rows(model, varying):
    """All that the model gives a solver, with these parameters different in each lane."""
    program, n = model._program(True), len(model.components)
    workspace, phase = Workspace(program), vectors(program.facts["phase"])
    workspace.shared[: 1 + len(model._vector)] = np.append(350.0, model._vector)[:, None]
    for name in varying:
        workspace.shared[1 + model._positions[name]] = np.linspace(-0.1, 0.1, layout.WIDTH)
    phase[layout.DENSITY], phase[layout.HEAD : layout.HEAD + n] = np.geomspace(1, 4000, layout.WIDTH), X.T
    for routine in (layout.CONFIGURE, layout.HEAT, layout.MIX + layout.THERMAL, layout.EVALUATE + layout.THERMAL):
        ROUTINE(program.run)(routine, address(workspace.shared), address(phase), int(workspace.words[layout.CONTEXT]))
    return phase[: layout.HEAD + (layout.HESSIAN + n) * n].copy()


@pytest.mark.parametrize(
    ("equation", "slopes"), [(fv.PengRobinson, {}), (fv.PatelTeja, {"k12_T": 1e-3, "l23_T": 1e-4, "Tc4_T": 0.01})]
)
@pytest.mark.parametrize(("l", "varying"), [(0, ()), (L, ()), (0, ("k13",)), (0, ("l25",)), (L, ("k45", "l14"))])
def test_the_loops_give_every_derivative_of_the_formula(equation, slopes, l, varying):  # noqa: E741
    looped, plain = (equation(FLUIDS, rule(k=K, l=l)).replace(**slopes) for rule in (fv.Quadratic, WrittenOut))
    assert formula.trace(looped, True, looped=True).formula.loops
    assert not formula.trace(plain, True, looped=True).formula.loops
    assert_allclose(rows(looped, varying), rows(plain, varying), rtol=1e-11, atol=1e-13)


def test_parameters_that_vary_give_the_bits_of_fixed_ones():
    model, given = fv.PengRobinson(FLUIDS, fv.Quadratic(k=K)), {"T": 350, "P": 4e6, "z": X[2]}
    varied = fv.flash(model, **given, parameters={"k12": [0.0, 0.1], "l34": [0.0, 0.02]})
    assert varied.beta[0] != varied.beta[1]
    assert_array_equal(varied.phases.x[0], fv.flash(model.replace(k12=0.0), **given).phases.x)
    assert_array_equal(varied.phases.x[1], fv.flash(model.replace(k12=0.1, l34=0.02), **given).phases.x)


def test_a_subclass_can_add_to_the_energy():
    class WithVirialTerm(fv.PengRobinson):
        def helmholtz(self, T, rho, x):
            return super().helmholtz(T, rho, x) + 1e-5 * rho * x[0]

    own, base = (fv.state(kind(FLUIDS), T=700, rho=1000, x=X) for kind in (WithVirialTerm, fv.PengRobinson))
    added = (own.ln_phi + np.log(own.Z)[:, None]) - (base.ln_phi + np.log(base.Z)[:, None])
    assert_allclose(added, 0.01 * (X[:, :1] + np.eye(5)[0]), atol=1e-13)
