"""Large batches, which start from a grid, against small ones, which start cold."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

import fastvle as fv
from fastvle.equilibrium import start_grid
from fastvle.equilibrium.batch import Batch
from fastvle_kernels.solvers.bubble_dew.interface import GRID_POWERS
from tests.fluids import CO2_BUTANE, WET, allow_failures

COLD = 1000  # points in a call that is too small for any grid


@pytest.mark.parametrize("shape", [(9, 7), (12, 1)])
def test_the_cubics_of_a_cubic_are_itself_at_every_node(shape):
    random = np.random.default_rng(0)
    terms = [(i, j, random.normal() * 1e-4) for i, j in GRID_POWERS if shape[1] > 1 or not j]

    def cubic(s, t):
        return sum(c * s**i * t**j for i, j, c in terms)

    s, t = np.indices(shape)
    found = start_grid._cubics(cubic(s, t)[..., None])[:, :, 0]
    assert_allclose(found @ [0.4**i * (-0.3) ** j for i, j in GRID_POWERS], cubic(s + 0.4, t - 0.3), atol=1e-14)


def test_no_start_is_given_beside_a_failed_node_or_a_jump():
    states = np.zeros((14, 14, 3))
    states[4, 6, 1], states[10:] = np.nan, 1.0
    expected = np.zeros((14, 14), bool)
    expected[3:6, 5:8] = expected[9:11] = True
    found = start_grid._cubics(states)
    assert_array_equal(np.isnan(found).any(axis=(2, 3)), expected)
    assert_array_equal(np.isnan(found).all(axis=(2, 3)), expected)
    assert_allclose(found[~expected][..., 1:], 0, atol=1e-14)  # the jump bends no cubic near it


def test_a_smooth_batch_starts_within_the_tolerance_of_newtons_method(monkeypatch):
    """The table is read here as the kernel should read it."""
    grids, make = [], start_grid.make_start_grid
    monkeypatch.setattr("fastvle.equilibrium.stages.make_start_grid", lambda *given: grids.append(make(*given)))
    T, x1 = np.random.default_rng(0).uniform([280, 0.02], [330, 0.3], (6000, 2)).T
    cold = fv.bubble_pressure(CO2_BUTANE, T=T, x1=x1)
    (heads, table), places = np.split(grids[0], [8]), []
    for (_, low, per_unit, _), values in zip(heads.reshape(2, 4), (T, x1), strict=True):
        places.append((values - low) * per_unit)
    nodes = np.rint(places).astype(int)
    s, t = places - nodes
    powers = np.array([s**i * t**j for i, j in GRID_POWERS])
    starts = np.einsum("pkc,cp->pk", table.reshape(48, 48, 3, -1)[*nodes], powers)
    exact = np.log(np.column_stack([cold.y / cold.x * cold.rho_vapor[:, None], cold.rho_liquid]))
    assert_allclose(starts, exact, rtol=0, atol=2.5e-7)


@allow_failures
@pytest.mark.parametrize(
    ("model", "call", "ranges", "fixed", "count"),
    [
        (CO2_BUTANE, fv.bubble_pressure, {"T": (250, 430), "x1": (0, 1)}, {}, 5000),
        (CO2_BUTANE, fv.dew_temperature, {"P": (1e4, 8e6), "y1": (0, 1)}, {}, 5000),
        (CO2_BUTANE, fv.dew_pressure, {"y1": (0, 1)}, {"T": 344.0}, 2000),
        (WET, fv.dew_pressure, {"T": (300, 500)}, {"y": [0.8, 0.1, 0.1]}, 8000),
    ],
)
def test_the_smallest_batch_with_a_grid_has_the_answers_of_cold_starts(model, call, ranges, fixed, count, monkeypatch):
    random, grids, over_grid = np.random.default_rng(0), [], Batch.over_grid
    monkeypatch.setattr(Batch, "over_grid", lambda *given: grids.append(1) or over_grid(*given))
    states = {name: random.uniform(*ends, count) for name, ends in ranges.items()}
    next(iter(states.values()))[7] = np.nan
    whole = call(model, **states, **fixed)
    for part in (slice(first, first + COLD) for first in range(0, count, COLD)):
        cold = call(model, **{name: values[part] for name, values in states.items()}, **fixed)
        assert_array_equal(whole.status[part], cold.status)
        for name in ("T", "P", "x", "y", "rho_liquid", "rho_vapor"):
            assert_allclose(getattr(whole, name)[part], getattr(cold, name), rtol=1e-9, atol=1e-300)
    assert len(grids) == 1


def split_depth(tau12, tau21, x1):
    """The least tangent-plane distance of an NRTL liquid with alpha = 0.3, by brute force."""

    def gibbs(w):
        G12, G21 = np.exp(-0.3 * tau12), np.exp(-0.3 * tau21)
        excess = w * (1 - w) * (tau21 * G21 / (w + (1 - w) * G21) + tau12 * G12 / (1 - w + w * G12))
        return excess + w * np.log(w) + (1 - w) * np.log(1 - w)

    w, tangent = expit(np.linspace(-2.6, 2.6, 1001)[:, None] ** 3), gibbs(x1 + 1e-20j)
    return (gibbs(w) - tangent.real - 1e20 * tangent.imag * (w - x1)).min(axis=0)


def assert_splits_as_by_brute_force(status, depth):
    splits, is_clear = depth < -1e-7, (depth < -1e-7) | (depth > -1e-9)
    assert splits.sum() > 100
    assert_array_equal(status[is_clear], np.where(splits, fv.Status.UNSTABLE, fv.Status.OK)[is_clear])


@allow_failures
def test_a_split_is_found_where_an_outlier_has_spread_the_nodes():
    """NRTL is as mild at a huge tau12 as at 0, so all nodes are stable and alike."""
    tau12 = np.r_[np.linspace(0, 25, 2000), 1e5]
    model = fv.GammaPhi(["ethanol", "water"], fv.NRTL(tau=[[0, 0], [1.5, 0]], alpha=0.3))
    found = fv.bubble_pressure(model, T=350, x1=0.99, parameters={"tau12": tau12})
    assert_splits_as_by_brute_force(found.status, split_depth(tau12, 1.5, 0.99))


@allow_failures
def test_a_closed_miscibility_gap_is_found_between_two_rows_of_nodes():
    """The gap is under 2 K high, around 350 K, and the nodes beside it are at 348 and 352 K."""
    T, x1 = np.random.default_rng(0).uniform([349, 0.4], [351, 0.6], (5000, 2)).T
    T[:2] = 288, 476
    A, mean_tau, R = 2e5, 1.282, 8.31446261815324
    tau = mean_tau + np.array([-1, 1]) * A / (R * 350)
    model = fv.GammaPhi(["ethanol", "water"], fv.NRTL(tau=[[0, tau[0]], [tau[1], 0]], A=[[0, A], [-A, 0]], alpha=0.3))
    depth = split_depth(tau[0] + A / (R * T[2:]), tau[1] - A / (R * T[2:]), x1[2:])
    assert_splits_as_by_brute_force(fv.bubble_pressure(model, T=T, x1=x1).status[2:], depth)


@allow_failures
@pytest.mark.parametrize(("call", "given"), [(fv.bubble_pressure, {"T": 350}), (fv.bubble_temperature, {"P": 1e5})])
def test_a_point_that_the_grid_misleads_starts_again_cold(call, given):
    """At these tau12 the trace of water has an activity coefficient of thousands or more, which no node shows."""
    tau12 = np.r_[np.linspace(0, 50, 2 * COLD - 1), 1e5]
    model = fv.GammaPhi(["ethanol", "water"], fv.NRTL(tau=[[0, 0], [1.5, 0]], alpha=0.3))
    whole, *parts = (call(model, **given, x1=0.99998, parameters={"tau12": t}) for t in (tau12, *np.split(tau12, 2)))
    for name in ("status", "T", "P", "y"):
        assert_allclose(getattr(whole, name), np.concatenate([getattr(part, name) for part in parts]), rtol=1e-9)
