"""W6: bubble pressures of ethanol + water from Peng-Robinson with NRTL, on one thread."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import fastvle as fv
from bench.fluids import in_vle_thermo
from bench.timing import Row, best_times, require_agreement
from fastvle_kernels.layout import GAS_CONSTANT

ETHANOL = fv.Component("ethanol", Tc=513.92, Pc=6.148e6, omega=0.649)
WATER = fv.Component("water", Tc=647.096, Pc=22.064e6, omega=0.3443)
ENERGIES = GAS_CONSTANT * np.array([[0.0, 50.0], [700.0, 0.0]])
ALPHA, K12 = 0.3, 0.25
STRIDE = 47  # the peer gets a sample of our points


def _row(name: str, rule: Any, **peer_options: Any) -> Row:
    model = fv.PengRobinson([ETHANOL, WATER], rule)
    peer = in_vle_thermo(model, activity="nrtl", aij=ENERGIES, alpha=ALPHA, **peer_options)
    T, x1 = (axis.ravel() for axis in np.meshgrid(np.linspace(350, 470, 250), np.linspace(0.025, 0.975, 200)))
    peer_T, peer_x = T[::STRIDE].copy(), np.column_stack([x1, 1 - x1])[::STRIDE].copy()

    def ours() -> Any:
        return fv.bubble_pressure(model, T=T, x1=x1, threads=1)

    def theirs() -> Any:
        return peer.bubble_pressure_batch(peer_x, peer_T, parallel=False)

    workload, found, expected = f"W6 bubble pressure, PR + {name} + NRTL", ours().check(), theirs()
    require_agreement(workload, found.P[::STRIDE], 1e3 * expected.value, 1e-4)
    require_agreement(workload, found.y[::STRIDE], expected.incipient, 1e-4)
    our_time, their_time = best_times((ours, len(T)), (theirs, len(peer_T)))
    return Row(workload, our_time, "vle-thermo", their_time, at_least=30)


def run() -> Iterator[Row]:
    activity = fv.NRTL(A=ENERGIES, alpha=ALPHA)
    yield _row("Wong-Sandler", fv.WongSandler(activity, K12), mixing_rule="wong-sandler", kij=[[0, K12], [K12, 0]])
    yield _row("Huron-Vidal", fv.HuronVidal(activity), mixing_rule="huron-vidal")
