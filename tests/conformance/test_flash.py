"""The flash of every model against the Gibbs energy on a grid of compositions, down to the coldest liquids."""

import functools
import itertools

import numpy as np
from scipy.special import softmax

import fastvle as fv
from tests.conformance.suite import CASES, CONVERGED, TANGENT_PLANE, WITH_CRITICAL_POINTS, bubble_point, each, errors_of
from tests.fluids import allow_failures

REDUCED_T = np.array([0.22, 0.28, 0.34, 0.42, 0.52, 0.65, 0.8, 0.95])  # of the last component
REDUCED_P = (1e-4, 0.01, 0.05, 0.3, 1.0, 3.0)
FEEDS, GRIDS = {2: (15, 9), 3: (4, 5)}, {2: (301, 25), 3: (41, 15)}  # by the number of components
SMALLEST = 1e-100  # a lesser fraction is not solved for


def compositions(n, count, reach):
    """Evenly spaced in asinh of the logarithmic ratios: dense in the middle, and down to traces of exp(-reach)."""
    ratios = np.sinh(np.linspace(-1, 1, count) * np.arcsinh(reach))
    return softmax([(*point, 0) for point in itertools.product(ratios, repeat=n - 1)], axis=1)


def ln_fugacities(model, T, P, x):
    return np.log(np.maximum(x, 1e-300)) + fv.state(model, T=T, P=P, x=x).ln_phi


@functools.cache
def flashes(case):
    """For each temperature, over pressures and feeds."""
    n, fluid = len(case.x), case.pure_last
    critical = fv.critical_point(fluid if case in WITH_CRITICAL_POINTS else fv.PengRobinson(fluid.components))
    P, feeds = np.append(critical.P * np.array(REDUCED_P), bubble_point(case).P), compositions(n, *FEEDS[n])
    return {float(T): fv.flash(case.model, T=T, P=P[:, None], z=feeds) for T in (*critical.T * REDUCED_T, case.T)}


def states(found, chosen):
    return [(float(found.T[i, j]), float(found.P[i, j]), found.z[i, j].tolist()) for i, j in np.argwhere(chosen)]


@each(CASES)
@allow_failures
def test_no_composition_lies_below_the_tangent_plane(case):
    grid = compositions(len(case.x), *GRIDS[len(case.x)])
    for T, found in flashes(case).items():
        P = found.P[:, :1]
        gibbs = (grid * ln_fugacities(case.model, T, P, grid)).sum(axis=-1)  # by pressure and composition
        richest = np.nan_to_num(found.phases.x).argmax(axis=-2, keepdims=True)
        planes = np.take_along_axis(ln_fugacities(case.model, T, P[..., None], found.phases.x), richest, -2)[..., 0, :]
        lowest = np.nan_to_num(gibbs[:, None] - planes @ grid.T, nan=np.inf).min(axis=-1)
        assert not states(found, found.ok & ~(np.isfinite(lowest) & (lowest > -TANGENT_PLANE)))
        # Where the model has every composition, there is an answer, and it is stable.
        assert not states(found, ~found.ok & np.isfinite(gibbs).all(axis=1)[:, None])
        assert not states(found, (found.status == fv.Status.UNSTABLE) & (len(case.x) == 2))


@each(CASES)
@allow_failures
def test_the_phases_coexist_and_add_up_to_the_feed(case):
    assert any((found.ok & (found.n_phases == 2)).any() for found in flashes(case).values())
    for found in flashes(case).values():
        x, rho = found.phases.x, found.phases.rho
        for k in range(3):
            pair = fv.Equilibrium(found.T, found.P, x[..., k, :], found.y, rho[..., k], found.rho_vapor, found.status)
            is_solved = found.ok & (np.minimum(pair.x, pair.y).min(axis=-1) > SMALLEST)
            assert not states(found, is_solved & ~(errors_of(case.model, pair) < CONVERGED))
        total = np.nansum(found.phases.beta[..., None] * x, axis=-2)
        assert not states(found, found.ok & ~(abs(total - found.z).max(axis=-1) < 1e-14))
        balance = found.x + found.beta[..., None] * (found.y - found.x) - found.z
        assert not states(found, found.ok & ~(abs(balance).max(axis=-1) < 1e-14))


@each(CASES)
@allow_failures
def test_the_solver_does_not_give_up(case):
    for found in flashes(case).values():
        assert not states(found, found.status == fv.Status.NOT_CONVERGED)
