"""Curves of two dense fluids that no pure fluid leads to, and ends that a step could pass over."""

import numpy as np
import pytest

import fastvle as fv
from fastvle.equilibrium.arguments import composition
from fastvle.equilibrium.nearest import solve_nearest
from tests.fluids import allow_failures
from tests.slow_tracer import R, SlowBinary


def binary(Tc, Pc, omega, k, q, T):
    components = [fv.Component(f"fluid {i + 1}", Tc=Tc[i], Pc=Pc[i], omega=omega[i]) for i in range(2)]
    return fv.PengRobinson(components, fv.QQuadratic(k=k, q=q)), SlowBinary(Tc, Pc, omega, k, T, q)


@allow_failures
@pytest.mark.parametrize("branch", ["normal", "retrograde"])
def test_a_liquid_that_becomes_a_vapor_along_its_curve_has_no_bubble_point_there(branch):
    """Like decane and water, whose packings cross among the dense fluids."""
    model, slow = binary([610.24, 637.96], [2.1667e6, 22.48e6], [0.4972, 0.3477], k=-0.0433, q=1.0828, T=568.2)
    found = fv.bubble_pressure(model, T=slow.T, x1=np.linspace(0.4, 0.9, 26), branch=branch)
    assert found.ok.all() or branch == "retrograde"
    assert (found.rho_liquid * (found.x @ slow.b) > found.rho_vapor * (found.y @ slow.b))[found.ok].all()


@pytest.mark.parametrize(
    ("constants", "T", "x1", "options", "P"),
    [
        (
            ([126.433, 357.953], [3.43103e6, 4.21418e6], [0.03675, 0.15307], 0.075466, 1.07316),
            144.227,
            0.7,
            {"stability": True},
            43.4e6,
        ),
        (
            ([423.638, 723.525], [3.85415e6, 1.4099e6], [0.20201, 0.74573], 0.077968, 0.857891),
            475.925,
            0.67815,
            {"branch": "retrograde"},
            731e6,
        ),
    ],
)
def test_the_envelope_finds_what_the_isotherm_does_not_lead_to(constants, T, x1, options, P):
    model, slow = binary(*constants, T)
    found = fv.bubble_pressure(model, T=T, x1=x1, **options).check()
    liquid, vapor = np.log(found.rho_liquid * found.x), np.log(found.rho_vapor * found.y)
    assert slow.phase(liquid) == pytest.approx(slow.phase(vapor), rel=1e-9)
    assert found.P == pytest.approx(slow.phase(liquid)[2] * R * T, rel=1e-9)
    assert found.P == pytest.approx(P, rel=0.01) and found.y1 > x1 + 0.05
    assert slow.is_stable(liquid) and slow.is_stable(vapor)


@allow_failures
def test_a_fold_beside_the_critical_point_is_the_nearest_end_of_a_dew_curve():
    model, slow = binary([506.5, 644.1], [2.97237e6, 3.89871e6], [0.29107, 0.29426], k=0.16989, q=0.90911, T=628.92)
    end = solve_nearest(model, False, "T", np.array(slow.T), composition(model, "y", None, 0.66), None, threads=1)
    assert end["status"] == fv.Status.NO_SOLUTION
    liquid, vapor = np.log(end["rho"] * end["x"]), np.log(end["rho_vapor"] * end["y"])
    assert slow.phase(liquid) == pytest.approx(slow.phase(vapor), rel=1e-7)
    richest = np.nanmax(fv.bubble_pressure(model, T=slow.T, x1=np.linspace(0.08, 0.1, 400)).y1)
    assert end["y"][0] == pytest.approx(richest, abs=1e-6)
