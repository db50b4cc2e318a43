"""States ever closer to where a third phase appears, which is where a screen for splits would miss one."""

from collections.abc import Iterator, Sequence

import numpy as np

import fastvle as fv
from bench.judge.sources import random_systems, temperature_range
from bench.judge.systems import States

FIRST_POINTS, CLOSER_POINTS, CLOSER_LOOKS = 48, 8, 3  # along an isotherm, and between two of different status
FURTHEST_LOGIT = 9.0


def beside_third_phases(count: int, seed: int, equations: Sequence[str], rules: Sequence[str]) -> Iterator[States]:
    """At least `count` bubble pressures. Some isotherms lie near a pure fluid's critical point, as end points do."""
    rng = np.random.default_rng(seed)
    for system in random_systems(rng, equations, rules):
        if count <= 0:
            return
        near_critical = np.array(system.Tc)[[0, 0, 1]] * rng.uniform(0.93, 1.06, 3)
        T = np.r_[rng.uniform(*temperature_range(system), 3), near_critical]
        spread = np.linspace(-1, 1, FIRST_POINTS) + rng.uniform(0, 2 / FIRST_POINTS, (len(T), 1))
        logits = FURTHEST_LOGIT * spread * np.abs(spread)
        for _ in range(CLOSER_LOOKS + 1):
            states = States(system, "bubble_pressure", np.repeat(T, logits.shape[1]), 1 / (1 + np.exp(-logits.ravel())))
            solved = np.flatnonzero(states.ask(stability=False).ok)  # only these can be metastable
            states = states[solved]
            yield states
            count -= len(states.z1)
            status = np.full(logits.shape, fv.Status.NO_SOLUTION)
            status.flat[solved] = states.ask().status
            row, low = (status[:, :-1] + status[:, 1:] == fv.Status.OK + fv.Status.UNSTABLE).nonzero()
            if not len(row):
                break
            T, logits = T[row], np.linspace(logits[row, low], logits[row, low + 1], CLOSER_POINTS, axis=-1)
