"""A binary's phases at one temperature by brute force: the convex hull of its Helmholtz energy per volume.

It uses single phases of the model, and none of the solvers. A facet whose sides all bridge a gap has three phases.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull
from scipy.special import expit

import fastvle as fv
from fastvle.equilibrium.status import quietly
from fastvle_kernels.layout import GAS_CONSTANT as R

BRIDGED = 1e-6  # per mole and over RT


class Surface(NamedTuple):
    T: float
    x: np.ndarray  # (node, component)
    rho: np.ndarray
    share: np.ndarray  # of the highest density
    energy: np.ndarray  # per mole, over RT


def energy_of(model, T, rho, x):
    with quietly():
        return fv.state(model, T=T, rho=rho, x=x).a_res + (x * np.log(x * rho[..., None])).sum(axis=-1) - 1


def surface(model, T, nodes=90):
    tails = expit(np.linspace(-16, -4.5, nodes // 6))
    lesser = np.concatenate([tails, np.linspace(0.015, 0.495, nodes // 2)])
    x = np.concatenate([np.stack([lesser, 1 - lesser], axis=1), np.stack([1 - lesser, lesser], axis=1)])
    shares = np.concatenate([np.geomspace(1e-8, 0.02, nodes // 3), np.linspace(0.025, 1, 2 * nodes)])
    with quietly():
        densest = fv.state(model, T=T, P=1.5e8, x=x, phase="liquid").rho
    rho, x = densest[:, None] * shares, np.repeat(x[:, None], len(shares), axis=1)
    energy = energy_of(model, T, rho, x)
    defined = np.isfinite(energy)
    return Surface(T, x[defined], rho[defined], np.broadcast_to(shares, rho.shape)[defined], energy[defined])


def potentials(model, T, rho, x):
    """Over RT, and the pressure over RT."""
    with quietly():
        state = fv.state(model, T=T, rho=rho, x=x)
    return np.log(x * np.asarray(rho)[..., None]) + state.ln_phi + np.log(state.Z)[..., None], state.P / (R * T)


def least_distance(model, grid, rho, x):
    """The least tangent-plane distance of a node from that phase, per mole and over RT."""
    mu, p = potentials(model, grid.T, rho, x)
    return (grid.energy - grid.x @ mu + p / grid.rho).min()


def three_phase_pressures(model, grid):
    """Of the lower facets within 100 MPa whose sides each pass under the surface, as only a tie line does."""
    scale = grid.rho.max()
    corners = np.column_stack([grid.x * grid.rho[:, None], grid.energy * grid.rho])
    hull = ConvexHull(corners / scale, qhull_options="QJ")
    P = hull.equations[:, 3] / hull.equations[:, 2] * scale * R * grid.T
    shares = grid.share[hull.simplices]
    lower = (hull.equations[:, 2] < 0) & (P < 1e8) & (shares.max(axis=1) < 1) & (shares.min(axis=1) > shares.min())
    lower &= np.ptp(grid.x[hull.simplices, 0], axis=1) > 1e-5  # not the upright wall at a pure fluid
    facets = corners[hull.simplices[lower]]
    middles = 0.5 * (facets + np.roll(facets, 1, axis=1))
    rho = middles[..., :2].sum(axis=-1)
    gaps = energy_of(model, grid.T, rho, middles[..., :2] / rho[..., None]) - middles[..., 2] / rho
    return P[lower][gaps.min(axis=1) > BRIDGED]
