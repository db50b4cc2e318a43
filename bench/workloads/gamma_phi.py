"""Bubble temperatures of ethanol + water from NRTL under an ideal vapor, on one thread."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import fastvle as fv
from bench.timing import Row, best_times, require_agreement
from fastvle_kernels.layout import GAS_CONSTANT

COUNT = 20_000
PEER_R = 8.31451  # the gas constant of vle-thermo
TC, PC, OMEGA = (513.92, 647.096), (6.148e6, 22.064e6), (0.649, 0.3443)
ANTOINE = ((10.33675, 1648.22, -42.232), (10.11564, 1687.537, -42.98))
ENERGIES, ALPHA = np.array([[0.0, -242.5], [5195.4, 0.0]]), 0.2937


def _peer() -> Any:
    """Its Antoine equation is ln(P/Pc) = A - B/(T + C), and its pressures are in kPa."""
    import vle

    antoine = [[np.log(10) * A - np.log(Pc), np.log(10) * B, C] for (A, B, C), Pc in zip(ANTOINE, PC, strict=True)]
    fluids = {"tcs": TC, "pcs": [Pc / 1e3 for Pc in PC], "omegas": OMEGA, "psat_coeffs": antoine}
    liquid = {"liquid_model": "activity", "activity": "nrtl", "aij": ENERGIES * PEER_R / GAS_CONSTANT, "alpha": ALPHA}
    return vle.System.from_arrays(**fluids, **liquid, vapor_model="ideal")


def run() -> Iterator[Row]:
    fluids = [fv.Component(name, antoine=row) for name, row in zip(("ethanol", "water"), ANTOINE, strict=True)]
    model, peer = fv.GammaPhi(fluids, fv.NRTL(A=ENERGIES, alpha=ALPHA)), _peer()
    rng = np.random.default_rng(0)
    x1, P = rng.uniform(0.01, 0.99, COUNT), rng.uniform(2e4, 3e5, COUNT)
    x, kilopascals = np.column_stack([x1, 1 - x1]), P / 1e3

    def ours() -> Any:
        return fv.bubble_temperature(model, P=P, x1=x1, threads=1)

    def theirs() -> Any:
        return peer.bubble_temperature_batch(x, kilopascals, parallel=False)

    workload, found, expected = "Bubble temperature, NRTL, distinct P and x", ours().check(), theirs()
    require_agreement(workload, found.T, expected.value, 1e-7)
    require_agreement(workload, found.y, expected.incipient, 1e-5)
    our_time, their_time = best_times((ours, COUNT), (theirs, COUNT))
    yield Row(workload, our_time, "vle-thermo", their_time, at_least=3)
