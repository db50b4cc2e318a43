"""A global fit of k12 and its slope with T, beside the same optimiser and budget over teqp's bubble points."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

import fastvle as fv
from bench.fluids import BINARY, BUTANE, CO2
from bench.timing import Row, best_times, require_agreement
from fastvle.models.parameters import REFERENCE_TEMPERATURE
from fastvle.regression.fitting import optimise
from fastvle.regression.parameters import Box
from fastvle.regression.search import cost
from fastvle_kernels.layout import GAS_CONSTANT

TEMPERATURES, POINTS_EACH = (280.0, 305.0, 330.0), 12
BOUNDS = {"k12": (0.0, 0.2), "k12_T": (-1e-3, 1e-3)}


def measurements() -> tuple[fv.Dataset, Any]:
    """Noisy points that the peer solves throughout the bounds, and their true partial densities."""
    T, x1 = np.repeat(TEMPERATURES, POINTS_EACH), np.tile(np.linspace(0.025, 0.3, POINTS_EACH), len(TEMPERATURES))
    true = fv.bubble_pressure(BINARY.replace(k12_T=2e-4), T=T, x1=x1)
    noise = np.random.default_rng(1).standard_normal((2, len(T)))
    data = fv.Dataset(T=T, x1=x1, P=true.P * (1 + 0.01 * noise[0]), y1=true.y1 + 0.01 * noise[1])
    return data, np.array([true.x * true.rho_liquid[:, None], true.y * true.rho_vapor[:, None]], order="C")


def fit_over_teqp(model: Any, data: fv.Dataset, starts: Any, search: dict[str, Any]) -> tuple[list[float], int]:
    """teqp needs starting densities, and is given the true ones for nothing. Also returns the sets evaluated."""
    import teqp

    box, pure, evaluated = Box(BOUNDS), model.pure, []
    isotherms = {
        T: [(starts[0][i], starts[1][i], data.x[i].copy()) for i in np.flatnonzero(data.T == T)] for T in TEMPERATURES
    }

    def bubble_points(k12: float, slope: float) -> Iterator[tuple[float, float]]:
        for T, points in isotherms.items():
            k = k12 + slope * (T - REFERENCE_TEMPERATURE)
            peer = teqp.canonical_PR(pure.Tc, pure.Pc, pure.omega, np.array([[0, k], [k, 0]]))
            for liquid, vapor, x in points:
                found = peer.mix_VLE_Tx(T, liquid, vapor, x, 1e-10, 1e-10, 1e-10, 1e-10, 20)[2]
                rho = found[0] + found[1]
                yield rho * GAS_CONSTANT * T + peer.get_pr(T, found), found[0] / rho

    def residuals(points: Any) -> Any:
        evaluated.append(points.shape[1])
        P, y1 = np.array([list(bubble_points(*pair)) for pair in zip(*box.values(points).values(), strict=True)]).T
        return np.concatenate([(P / data.P[:, None] - 1) / 0.01, (y1 - data.y1[:, None]) / 0.01])

    def costs(points: Any) -> Any:
        squares = residuals(points) ** 2
        return cost(np.nansum(squares, axis=0), np.isnan(squares[: len(data)]).sum(axis=0))

    minimum = optimise(residuals, costs, box.point(dict.fromkeys(BOUNDS, 0.0)), **search)
    return list(box.values(minimum.point).values()), sum(evaluated)


def run() -> Iterator[Row]:
    """With one seed both sides take the same path, so they also stop after the same generation."""
    model, (data, starts) = fv.PengRobinson([CO2, BUTANE]), measurements()

    def ours() -> fv.Fit:
        return fv.fit(model, data, list(BOUNDS), bounds=BOUNDS, threads=1)

    fitted, workload = ours(), f"global fit of 2 parameters to {len(data)} points"
    theirs = functools.partial(fit_over_teqp, model, data, starts, fitted.search)
    answer, sets = theirs()
    require_agreement(workload, list(fitted.parameters.values()), answer, 1e-5)
    peer_time, *our_times = best_times((theirs, 1), *[(ours, 1)] * 3, rounds=3)
    note = f"default swarm, {sets} parameter sets, one thread; ours includes the statistics and the stability test"
    yield Row(workload, min(our_times), "the same optimiser over teqp", peer_time, 100, note)
