"""Flashes 10,000 random states of random mixtures beside thermopack: `python -m bench.flash_agreement`.

Each disagreement is settled by the Gibbs energy, which thermopack evaluates for both answers.
"""

import os
from collections import Counter
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from typing import Any, NamedTuple
from warnings import catch_warnings

import numpy as np

import fastvle as fv
from bench.fluids import in_thermopack
from bench.markdown import print_head, print_row
from bench.mixtures import CONSTANTS, mixture

MIXTURES, STATES = 100, 100
SAME_FRACTION, SAME_GIBBS = 1e-5, 1e-12  # the latter over RT
# Tc (K), Pc (Pa) and omega of hydrogen sulfide, benzene, ethanol and water.
OTHERS = [(373.5, 8.96e6, 0.094), (562.0, 4.89e6, 0.21), (513.92, 6.148e6, 0.649), (647.096, 22.064e6, 0.3443)]
LOST = "thermopack has the lower Gibbs energy"

worker: dict[str, Any] = {}


class Answer(NamedTuple):
    shares: list[float]
    phases: list[Any]


def gibbs_energy(peer: Any, T: float, P: float, answer: Answer) -> float:
    """Over RT, with each phase on its root of lower energy."""
    return sum(
        share
        * min(x @ (np.log(np.maximum(x, 1e-300)) + peer.thermo(T, P, x, root)[0]) for root in (peer.LIQPH, peer.VAPPH))
        for share, x in zip(*answer, strict=True)
    )


def start_worker(model: Any, result: fv.Flash) -> None:
    for stream in (1, 2):  # thermopack prints its failures at length
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    worker.update(peer=in_thermopack(model), result=result)


def verdict(point: int) -> str:
    peer, result = worker["peer"], worker["result"]
    T, P, z, beta = result.T[point], result.P[point], result.z[point], result.beta[point]
    if result.status[point] > fv.Status.UNSTABLE:
        return "fastvle failed"
    ours, split = Answer([1 - beta, beta], [result.x[point], result.y[point]]), peer.two_phase_tpflash(T, P, z)
    is_split = split.phase == peer.TWOPH
    theirs = Answer([split.betaL, split.betaV], [split.x, split.y]) if is_split else Answer([0, 1], [z, z])
    if any(
        np.allclose(ours.phases, phases, rtol=0, atol=SAME_FRACTION) for phases in (theirs.phases, theirs.phases[::-1])
    ):
        return "agree"
    lead = gibbs_energy(peer, T, P, theirs) - gibbs_energy(peer, T, P, ours)
    if lead > SAME_GIBBS:
        return "fastvle has the lower Gibbs energy"
    return LOST if lead < -SAME_GIBBS else "equal Gibbs energies"


def verdicts(model: Any, result: fv.Flash) -> list[str]:
    """In a process of its own, because thermopack ends its process when it fails."""
    found: list[str] = []
    while len(found) < STATES:
        with ProcessPoolExecutor(1, initializer=start_worker, initargs=(model, result)) as process:
            try:
                for point in range(len(found), STATES):
                    found.append(process.submit(verdict, point).result())
            except BrokenProcessPool:
                found.append("thermopack aborted")
    return found


def main() -> None:
    rng, pool, counts = np.random.default_rng(0), np.vstack([CONSTANTS, OTHERS]), Counter[tuple[str, str]]()
    for _ in range(MIXTURES):
        n = rng.choice([2, 3, 5, 10])
        model = mixture(rng.choice(pool, n, replace=False), rng.uniform(-0.03, 0.12, (n, n)))
        z = rng.dirichlet(np.ones(n), STATES)
        T, P = z @ model.pure.Tc * rng.uniform(0.6, 1.3, STATES), 10 ** rng.uniform(5, 7.5, STATES)
        with catch_warnings(action="ignore", category=fv.EquilibriumWarning):
            result = fv.flash(model, T=T, P=P, z=z, max_phases=2)
        counts.update(zip((fv.Status(code).name for code in result.status), verdicts(model, result), strict=True))
    print_head(["fastvle's status", "outcome", "states"], "llr")
    for (status, outcome), count in sorted(counts.items()):
        print_row(status, outcome, count)
    if counts["OK", LOST] or any(outcome == "fastvle failed" for _, outcome in counts):
        raise SystemExit("fastvle failed, or passed an answer that is not the lowest")


if __name__ == "__main__":
    main()
