"""One point at a time, each at another state, against thermopack's scalar calls."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numba
import numpy as np

import fastvle as fv
from bench.fluids import BINARY, in_thermopack
from bench.timing import Row, best_times, require_agreement

POINTS = 50
ROUNDS = 200  # short ones, so that some are undisturbed
AGREEMENT = 1e-5  # relative
UNTESTED_TARGET = 3  # the most that the stability test should multiply a bubble point's time by


class Case(NamedTuple):
    """`call` gives one number for each state. `untested` names the same case without the stability test."""

    name: str
    call: Callable[[], Any]
    at_least: float | None = None
    untested: str = ""


def _states() -> tuple[Any, Any, Any]:
    """T, P and z, at which every feed splits."""
    rng = np.random.default_rng(0)
    T, z1 = rng.uniform(280, 340, POINTS), rng.uniform(0.05, 0.55, POINTS)
    z = np.c_[z1, 1 - z1]
    boils, condenses = fv.bubble_pressure(BINARY, T=T, x=z).P, fv.dew_pressure(BINARY, T=T, y=z).P
    return T, condenses + (boils - condenses) * rng.uniform(0.02, 0.98, POINTS), z


def _rows(theirs: Callable[[], Any], cases: list[Case], compared: Callable[[Any], Any] = np.asarray) -> Iterator[Row]:
    for case in cases:
        require_agreement(case.name, compared(case.call()), compared(theirs()), AGREEMENT)
    peers, *ours = best_times((theirs, POINTS), *((case.call, POINTS) for case in cases), rounds=ROUNDS)
    times = {case.name: time for case, time in zip(cases, ours, strict=True)}
    for case, time in zip(cases, ours, strict=True):
        note = case.untested and f"{time / times[case.untested]:.1f} times the untested; target {UNTESTED_TARGET}"
        yield Row(case.name, time, "thermopack", peers, case.at_least, note)


def bubble_points(peer: Any, T: Any, z: Any) -> Iterator[Row]:
    states = list(zip(T.tolist(), z, strict=True))

    def in_python(bubble: Any) -> Callable[[], Any]:
        return lambda: [bubble(T, z).P for T, z in states]

    def in_numba(bubble: Any) -> Callable[[], Any]:
        loop = numba.njit(lambda T, z: np.array([bubble(T[k], z[k]).P for k in range(len(T))]))
        return lambda: loop(T, z)

    untested, tested = (fv.prepare(fv.bubble_pressure, BINARY, stability=on) for on in (False, True))
    python = Case("prepared bubble point, untested, Python", in_python(untested), at_least=8)
    compiled = Case("prepared bubble point, untested, @njit", in_numba(untested), at_least=20)
    cases = [
        python,
        compiled,
        Case("prepared bubble point, Python", in_python(tested), untested=python.name),
        Case("prepared bubble point, @njit", in_numba(tested), untested=compiled.name),
        Case("scalar bubble point", lambda: [fv.bubble_pressure(BINARY, T=T, x=z).P for T, z in states], at_least=3),
    ]
    return _rows(lambda: [peer.bubble_pressure(T, z)[0] for T, z in states], cases)


def flashes(peer: Any, T: Any, P: Any, z: Any) -> Iterator[Row]:
    states, flash = list(zip(T.tolist(), P.tolist(), z, strict=True)), fv.prepare(fv.flash, BINARY)
    loop = numba.njit(lambda T, P, z: np.array([flash(T[k], P[k], z[k]).beta for k in range(len(T))]))
    cases = [
        Case("prepared flash, Python", lambda: [flash(T, P, z).beta for T, P, z in states], at_least=4),
        Case("prepared flash, @njit", lambda: loop(T, P, z), at_least=8),
        Case("scalar flash", lambda: [fv.flash(BINARY, T=T, P=P, z=z).beta for T, P, z in states], at_least=3),
    ]
    return _rows(lambda: [peer.two_phase_tpflash(T, P, z).betaV for T, P, z in states], cases)


def fugacities(peer: Any, T: Any, P: Any, z: Any) -> Iterator[Row]:
    """Compared as phi, since its logarithm passes through zero."""
    states, liquid = list(zip(T.tolist(), P.tolist(), z, strict=True)), fv.prepare(fv.state, BINARY, phase="liquid")

    def scalar() -> list[float]:
        return [fv.state(BINARY, T=T, P=P, x=z, phase="liquid").ln_phi[0] for T, P, z in states]

    cases = [
        Case("prepared state, Python", lambda: [liquid(T, P, z).ln_phi[0] for T, P, z in states]),
        Case("scalar state", scalar),
    ]
    return _rows(lambda: [peer.thermo(T, P, z, peer.LIQPH)[0][0] for T, P, z in states], cases, compared=np.exp)


def run() -> Iterator[Row]:
    peer, (T, P, z) = in_thermopack(BINARY), _states()
    yield from bubble_points(peer, T, z)
    yield from flashes(peer, T, P, z)
    yield from fugacities(peer, T, P, z)
