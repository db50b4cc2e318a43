"""Every model gets back to its flashes at T and P from every other pair of specifications."""

import dataclasses
import functools

import numpy as np
import pytest

import fastvle as fv
from tests.conformance.suite import CASES, bubble_point, close, each

PAIRS = ("P h", "P s", "T v", "u v", "T beta", "P beta")
STEP = 1e-5  # relative


def with_gases(model):
    return dataclasses.replace(model, components=[c.replace(cp_ig=[8.0, 0.02]) for c in model.components])


@functools.cache
def states(case):
    """A compressed liquid, two feeds on the tie line of the case's bubble point, and a thin vapor."""
    model, boiling = with_gases(case.model), bubble_point(case)
    z = boiling.x + np.array([0, 0.1, 0.7, 1])[:, None] * (boiling.y - boiling.x)
    found = fv.flash(model, T=case.T, P=boiling.P * np.array([1.5, 1, 1, 0.3]), z=z).check()
    assert found.n_phases.tolist() == [1, 2, 2, 1]
    return model, found


@each(CASES)
def test_every_pair_leads_back(case):
    model, origin = states(case)
    for pair in PAIRS:
        chosen = slice(1, 3) if "beta" in pair else slice(None)
        found = fv.flash(model, **{name: getattr(origin, name)[chosen] for name in (*pair.split(), "z")}).check()
        for name in ("T", "P", "v", "n_phases", "beta", "x", "y"):
            assert getattr(found, name) == close(getattr(origin, name)[chosen], 1e-7), (pair, name)


@each(CASES)
def test_a_pure_fluid_inside_its_dome(case):
    model, shares = with_gases(case.pure_last), np.array([0.7, 0.3])
    boiling = fv.saturation(model, T=case.T)
    phases = fv.state(model, T=case.T, rho=[boiling.rho_vapor, boiling.rho_liquid])
    given = {"T": case.T, "P": boiling.P, "beta": 0.7} | {name: shares @ getattr(phases, name) for name in "hsuv"}
    for pair in PAIRS:
        found = fv.flash(model, **{name: given[name] for name in pair.split()})
        assert (found.T, found.P, found.beta, found.cp) == close((case.T, boiling.P, 0.7, np.inf), 1e-7), pair


@each(CASES)
def test_derivatives_at_equilibrium_against_differences(case):
    model, at = states(case)
    sides = 1 + STEP * np.array([[-1], [1]])

    def slope(values, by):
        return (values[1] - values[0]) / (2 * STEP * by)

    assert at.cp == close(slope(fv.flash(model, T=at.T * sides, P=at.P, z=at.z).h, at.T), 1e-4)
    throttled, compressed = (fv.flash(model, P=at.P * sides, z=at.z, **{name: getattr(at, name)}) for name in "hs")
    assert at.joule_thomson == pytest.approx(slope(throttled.T, at.P), rel=1e-4, abs=1e-8 * case.T / at.P[1])
    assert at.speed_of_sound**-2 == close(slope(compressed.mass_density, at.P), 1e-3)
