"""W3 and W4: fugacity coefficients and the flash, and how their cost grows with the number of components."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import fastvle as fv
from bench.fluids import BINARY, in_thermo, in_thermopack, in_vle_thermo
from bench.mixtures import CONDENSATE_FEED, alkanes, condensate, with_water
from bench.timing import Row, best_times, require_agreement

STATES, PEER_STATES = 4096, 256  # a peer that takes one state a call gets the first few


def random_states(T: tuple[float, float], P: tuple[float, float]) -> tuple[Any, Any]:
    rng = np.random.default_rng(0)
    return rng.uniform(*T, STATES), rng.uniform(*P, STATES)


def ln_phi(model: Any, feed: Any, at_least: float) -> Row:
    count, few, peer = 20_000, 500, in_vle_thermo(model)
    rng = np.random.default_rng(0)
    T, P, x = rng.uniform(280, 340, count), rng.uniform(25e6, 35e6, count), rng.dirichlet(200 * feed, count)
    states = list(zip(T[:few].tolist(), (P[:few] / 1e3).tolist(), x[:few].tolist(), strict=True))

    def ours(points: int = count) -> Any:
        return fv.state(model, T=T[:points], P=P[:points], x=x[:points], phase="liquid", threads=1).ln_phi

    def theirs() -> list[Any]:
        return [peer.ln_phi(t, p, composition, "liquid") for t, p, composition in states]

    require_agreement("W3", np.exp(ours(few)), np.exp(theirs()), 1e-10)
    large, small, peers = best_times((ours, count), (lambda: ours(few), few), (theirs, few), rounds=20)
    note = f"{count:,} points a call; {peers / small:.1f}x with {few}"
    return Row(f"W3 ln phi, {len(feed)} components", large, "vle-thermo", peers, at_least, note)


def flash(name: str, model: Any, z: Any, T: Any, P: Any, at_least: float | None = None) -> Iterator[Row]:
    peer, batch_peer, z = in_thermopack(model), in_vle_thermo(model), z / z.sum()
    states = list(zip(T[:PEER_STATES].tolist(), P[:PEER_STATES].tolist(), strict=True))

    def ours(points: int = STATES) -> fv.Flash:
        return fv.flash(model, T=T[:points], P=P[:points], z=z, threads=1)

    def singly() -> list[fv.Flash]:
        return [fv.flash(model, T=t, P=p, z=z) for t, p in states]

    def theirs() -> list[Any]:
        return [peer.two_phase_tpflash(t, p, z) for t, p in states]

    def their_batch(warm_start: bool = False) -> Any:
        return batch_peer.flash_pt_batch(T, P / 1e3, z.tolist(), warm_start=warm_start, parallel=False)

    result, whole = ours(PEER_STATES).check(), ours().check()
    splits = [(2, r.x[0], r.y[0]) if r.phase == peer.TWOPH else (1, z[0], z[0]) for r in theirs()]
    # Either phase may be called the vapor where the two are dense.
    require_agreement(name, np.sort(np.transpose([result.n_phases, result.x1, result.y1])), np.sort(splits), 1e-4)
    calls = (ours, STATES), (lambda: ours(PEER_STATES), PEER_STATES), (singly, PEER_STATES)
    peer_calls = (theirs, PEER_STATES), (their_batch, STATES), (lambda: their_batch(warm_start=True), STATES)
    large, small, single, peers, *batches = best_times(*calls, *peer_calls)
    note = f"{np.mean(whole.n_phases == 2):.0%} two-phase; {peers / small:.1f}x with {PEER_STATES} states a call"
    yield Row(name, large, "thermopack", peers, at_least, f"{note}, {peers / single:.2f}x with one")
    differs = np.mean(their_batch().two_phase != (whole.n_phases == 2))
    yield Row(name, large, "vle-thermo's batch", min(batches), 2, f"{differs:.1%} of its phase counts differ")


def three_phases(model: Any, z: Any, T: Any, P: Any) -> Row:
    """On the states that have three."""
    name, peer, few = f"flash of three phases, {len(z)} components", in_thermo(model), 32
    three = fv.flash(model, T=T, P=P, z=z).check().n_phases == 3
    T, P = T[three], P[three]

    def ours() -> fv.Flash:
        return fv.flash(model, T=T, P=P, z=z, threads=1)

    def theirs() -> list[Any]:
        return [peer.flash(T=t, P=p, zs=z.tolist()) for t, p in zip(T[:few].tolist(), P[:few].tolist(), strict=True)]

    shares = [sorted([*found.betas, 0, 0][:3]) for found in theirs()]
    require_agreement(name, np.sort(ours().phases.beta[:few, :3]), shares, 1e-4)
    times = best_times((ours, len(T)), (theirs, few))
    return Row(name, times[0], "thermo", times[1], 100, f"{len(T):,} states a call")


def run() -> Iterator[Row]:
    gas, half = condensate(), np.array([0.5, 0.5])
    yield ln_phi(BINARY, half, 10)
    yield ln_phi(gas, CONDENSATE_FEED, 4)
    yield from flash("W4 flash, 2 components", BINARY, half, *random_states((280, 390), (0.5e6, 8e6)), 30)
    yield from flash("W4 flash, 10 components", gas, CONDENSATE_FEED, *random_states((220, 440), (1e6, 24e6)), 14)
    for n, at_least in ((3, None), (6, None), (12, None), (20, None), (30, 5)):
        yield from flash(f"flash, {n} alkane cuts", *alkanes(n), *random_states((250, 500), (0.2e6, 12e6)), at_least)
    for dry in (alkanes(3), (gas, CONDENSATE_FEED)):
        yield three_phases(*with_water(*dry), *random_states((280, 400), (1e6, 15e6)))
