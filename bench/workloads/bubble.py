"""W1 and W2: bubble pressures of CO2 + n-butane, from a cold start and as a scan of k12."""

import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import fastvle as fv
from bench.fluids import BINARY, BUTANE, CO2, in_feos, in_thermopack, in_vle_thermo
from bench.teqp_bubble import TeqpBubble
from bench.timing import Row, best_times, require_agreement, share_right

POINTS, SMALL_CALL = 400_000, 1000
HEXANE = fv.Component("hexane", Tc=507.6, Pc=3.025e6, omega=0.301)
WATER = fv.Component("water", Tc=647.096, Pc=22.064e6, omega=0.345)
ISOTHERMS = np.linspace(280, 400, 13)
W2_T, W2_X1 = np.repeat(np.linspace(280, 325, 4), 5), np.tile(np.linspace(0.02, 0.3, 5), 4)


def ours(T: Any, x1: Any, model: fv.Model = BINARY, **options: Any) -> Any:
    return fv.bubble_pressure(model, T=T, x1=x1, threads=1, **options)


def answers(T: Any, x1: Any) -> Any:
    found = ours(T, x1)
    return np.stack([found.P, found.y1], axis=1)


def end_of_curve(T: Any) -> Any:
    """The critical x1, or 1 below the critical temperature of CO2."""
    z1 = np.linspace(1, 0, 400)
    return np.interp(T, fv.critical_point(BINARY, z1=z1).T, z1)


def other_peers(T: Any, x1: Any) -> dict[str, Any]:
    """Calls that return P."""
    import feos

    thermopack, vle_thermo, feos_model = in_thermopack(BINARY), in_vle_thermo(BINARY), in_feos(BINARY)
    x, pure = np.stack([x1, 1 - x1], axis=1), BINARY.pure

    def by_thermopack() -> Any:
        P = np.full(len(T), np.nan)
        for i, point in enumerate(zip(T.tolist(), x.tolist(), strict=True)):
            try:  # noqa: SIM105 (a context manager would add to the peer's time)
                P[i] = thermopack.bubble_pressure(*point)[0]
            except Exception:  # it raises nothing narrower
                pass
        return P

    def by_feos() -> Any:
        wilson = (x * pure.Pc * np.exp(5.373 * (1 + pure.omega) * (1 - pure.Tc / T[:, None]))).sum(axis=1)
        found, solved = feos.Property.bubble_point_pressure(feos_model, np.stack([T, x1, wilson], axis=1))
        P = np.full(len(T), np.nan)
        P[solved] = found[solved] if len(found) == len(T) else found
        return P

    return {
        "thermopack": by_thermopack,
        "vle-thermo": lambda: vle_thermo.bubble_pressure_batch(x, T, parallel=False).value * 1e3,
        "feos": by_feos,
    }


def cold_starts(name: str, many: Any, few: Any, route: str, at_least: float) -> Iterator[Row]:
    teqp, count = getattr(TeqpBubble(BINARY), route), len(few[0])
    require_agreement(name, teqp(*few), answers(*few), 1e-7)
    found = ours(*many).check()
    sample = [values[:count] for values in many]
    require_agreement(name, TeqpBubble(BINARY).traced(*sample), np.stack([found.P, found.y1], axis=1)[:count], 1e-7)
    peers = other_peers(*few)
    calls = [(lambda: ours(*many), POINTS), (lambda: ours(*many, stability=False), POINTS), (lambda: teqp(*few), count)]
    our_time, untested, teqp_time, *times = best_times(*calls, *((call, count) for call in peers.values()), rounds=9)
    yield Row(name, our_time, f"teqp, {route}", teqp_time, at_least, "both 100 % right")
    yield Row(f"{name}, stability=False", untested, f"teqp, {route}", teqp_time)
    for (peer, call), time in zip(peers.items(), times, strict=True):
        yield Row(name, our_time, peer, time, note=f"peer {100 * share_right(call(), ours(*few).P, 1e-3):.0f} % right")


def cost_of_the_test(name: str, T: Any, x1: Any, **options: Any) -> Row:
    """Where no start grid shares the test between points."""
    calls = [(partial(ours, T, x1, stability=stability, **options), len(T)) for stability in (True, False)]
    tested, untested = best_times(*calls, rounds=9 if len(T) > SMALL_CALL else 200)
    return Row(name, tested, "stability=False", untested, 1 / 3)


def hard_points() -> Iterator[Row]:
    rng, count = np.random.default_rng(0), POINTS // 100
    wet = fv.PengRobinson([HEXANE, WATER], fv.Quadratic(k=0.48))
    T, z1, beyond = rng.uniform(330, 380, count), rng.uniform(0.05, 0.95, count), rng.uniform(0.75, 1, count)
    for name, status, call in (
        ("past the critical point", "NO_SOLUTION", partial(fv.bubble_pressure, BINARY, T=344.26, x1=beyond)),
        ("no bubble temperature", "NO_SOLUTION", partial(fv.bubble_temperature, BINARY, P=12e6, x1=z1)),
        ("hexane + water, bubble pressure", "UNSTABLE", partial(fv.bubble_pressure, wet, T=T, x1=0.7 + 0.25 * z1)),
        ("hexane + water, dew pressure", "OK", partial(fv.dew_pressure, wet, T=T, y1=z1)),
    ):
        with warnings.catch_warnings(action="ignore"):
            require_agreement(name, call().status, fv.Status[status], 0)
            times = best_times(
                *((partial(call, stability=tested, threads=1), count) for tested in (True, False)), rounds=2
            )
        yield Row(f"{name}: {status}", times[0], "stability=False", times[1])


def w2_by_teqp(k12: Any) -> Any:
    return np.array([TeqpBubble(BINARY, k).cold(W2_T, W2_X1) for k in k12.tolist()])


def scan_of_k12() -> Row:
    T, x1 = W2_T, W2_X1
    exact = ours(T, x1)
    data, k12 = fv.Dataset(T=T, P=exact.P, x1=x1, y1=exact.y1), np.linspace(0.08, 0.16, 24 * 2000 + 1)

    def by_teqp() -> Any:
        return w2_by_teqp(k12[::2000])

    with tempfile.TemporaryDirectory() as folder:
        paths = (Path(folder, f"{number}.h5") for number in range(100))

        def by_scan() -> Any:
            return fv.scan(BINARY, {"k12": k12}, next(paths), data=data, threads=1)

        dP = by_scan().to_xarray().dP.values[::2000]
        require_agreement("W2", 100 + dP, 100 + 100 * np.abs(by_teqp()[..., 0] / exact.P - 1).mean(axis=1), 1e-8)
        times = best_times((by_scan, len(k12) * len(T)), (by_teqp, 25 * len(T)), rounds=9)
    return Row("W2 easy, as a scan, file included", times[0], "teqp, cold", times[1], 300)


def run() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    easy = rng.uniform(280, 330, POINTS), rng.uniform(0.02, 0.3, POINTS)
    few = np.repeat(np.linspace(280, 330, 13), 20), np.tile(np.linspace(0.02, 0.3, 20), 13)
    yield from cold_starts("W1 easy", easy, few, "cold", 150)

    T = rng.uniform(280, 400, POINTS)
    grid = np.repeat(ISOTHERMS, 20), np.outer(end_of_curve(ISOTHERMS), np.linspace(0.02, 0.9, 20)).ravel()
    full = T, end_of_curve(T) * rng.uniform(0.02, 0.9, POINTS)
    yield from cold_starts("W1 full", full, grid, "traced", 500)
    for name, points in (("easy", easy), ("full", full)):
        yield cost_of_the_test(f"W1 {name}, {SMALL_CALL} points a call", *(values[:SMALL_CALL] for values in points))
    yield scan_of_k12()

    k12 = {"k12": rng.uniform(0.08, 0.16, POINTS)}
    yield cost_of_the_test("W1 easy, k12 random too", *easy, parameters=k12)
    unrelated = (lambda: fv.bubble_pressure(BINARY, T=easy[0], x1=easy[1], parameters=k12, threads=1).check(), POINTS)
    teqp = TeqpBubble(BINARY)
    times = best_times(unrelated, (lambda: teqp.cold(*few), len(few[0])), rounds=9)
    yield Row("W1 easy, k12 random too: each point cold", times[0], "teqp, cold, one k12", times[1])

    q_rule = fv.PengRobinson([CO2, BUTANE], fv.QQuadratic(0.13, 1.04))
    times = best_times((lambda: ours(*easy, q_rule), POINTS), (lambda: ours(*easy), POINTS))
    yield Row("W1 easy, q rule", times[0], "our van der Waals rule", times[1], 1 / 2.5)

    yield from hard_points()
