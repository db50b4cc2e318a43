"""One point at a time, each at another state, against thermopack's scalar calls."""

from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

import fastvle as fv
from bench.fluids import BINARY, in_thermopack
from bench.timing import Row, best_times, require_agreement

POINTS = 50
ROUNDS = 200  # short ones, so that some are undisturbed


def _compiled_loop(function: Callable[..., Any], flash: bool) -> Callable[..., Any]:
    @numba.njit
    def bubbles(T: Any, P: Any, z: Any) -> Any:
        return np.array([function(T[k], z[k]).P for k in range(len(T))])

    @numba.njit
    def flashes(T: Any, P: Any, z: Any) -> Any:
        return np.array([function(T[k], P[k], z[k]).beta for k in range(len(T))])

    return flashes if flash else bubbles


def run() -> Iterator[Row]:
    rng, peer = np.random.default_rng(0), in_thermopack(BINARY)
    T, z1 = rng.uniform(280, 340, POINTS), rng.uniform(0.05, 0.55, POINTS)
    z = np.c_[z1, 1 - z1]
    boils, condenses = fv.bubble_pressure(BINARY, T=T, x=z).P, fv.dew_pressure(BINARY, T=T, y=z).P
    P = condenses + (boils - condenses) * rng.uniform(0.02, 0.98, POINTS)  # every feed splits
    states = list(zip(T.tolist(), P.tolist(), z, strict=True))

    quick, tested = (fv.prepare(fv.bubble_pressure, BINARY, stability=on) for on in (False, True))
    split, phase = fv.prepare(fv.flash, BINARY), fv.prepare(fv.state, BINARY, phase="liquid")
    loops = [_compiled_loop(function, function is split) for function in (quick, tested, split)]
    peers = {
        "bubble": lambda: [peer.bubble_pressure(T, z)[0] for T, _, z in states],
        "flash": lambda: [peer.two_phase_tpflash(T, P, z).betaV for T, P, z in states],
        "state": lambda: [peer.thermo(T, P, z, peer.LIQPH)[0][0] for T, P, z in states],
    }
    ours = {
        "prepared bubble point, untested, Python": ("bubble", 8, lambda: [quick(T, z).P for T, _, z in states]),
        "prepared bubble point, untested, @njit": ("bubble", 20, lambda: loops[0](T, P, z)),
        "prepared bubble point, Python": ("bubble", None, lambda: [tested(T, z).P for T, _, z in states]),
        "prepared bubble point, @njit": ("bubble", None, lambda: loops[1](T, P, z)),
        "scalar bubble point": ("bubble", 3, lambda: [fv.bubble_pressure(BINARY, T=T, x=z).P for T, _, z in states]),
        "prepared flash, Python": ("flash", 4, lambda: [split(T, P, z).beta for T, P, z in states]),
        "prepared flash, @njit": ("flash", 8, lambda: loops[2](T, P, z)),
        "scalar flash": ("flash", 3, lambda: [fv.flash(BINARY, T=T, P=P, z=z).beta for T, P, z in states]),
        "prepared state, Python": ("state", None, lambda: [phase(T, P, z).ln_phi[0] for T, P, z in states]),
        "scalar state": (
            "state",
            None,
            lambda: [fv.state(BINARY, T=T, P=P, x=z, phase="liquid").ln_phi[0] for T, P, z in states],
        ),
    }
    calls = peers | {name: call for name, (_, _, call) in ours.items()}
    times = dict(zip(calls, best_times(*((call, POINTS) for call in calls.values()), rounds=ROUNDS), strict=True))
    for name, (kind, at_least, call) in ours.items():
        require_agreement(name, np.exp(call()) if kind == "state" else call(), _truth(peers[kind], kind), 1e-5)
        untested = times.get(name.replace("point,", "point, untested,")) if at_least is None else None
        note = f"{times[name] / untested:.1f} times the untested; target 3" if untested and kind == "bubble" else ""
        yield Row(name, times[name], "thermopack", times[kind], at_least, note)


def _truth(call: Callable[[], Any], kind: str) -> Any:
    return np.exp(call()) if kind == "state" else np.array(call())
