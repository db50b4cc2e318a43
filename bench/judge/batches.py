"""An answer must not depend on the batch that it is asked in."""

from collections.abc import Iterator, Sequence

import numpy as np

import fastvle as fv
from bench.judge.sources import RETROGRADE, random_systems, temperature_range
from bench.judge.systems import CALLS, States
from bench.judge.verdicts import Finding

SIDE = 200  # of a large batch's square of states
SAME = 1e-7  # relative
# The size of a small batch, and how many of them are asked. The first covers the whole square.
SMALL_BATCHES = ((1000, SIDE**2 // 1000), (16, 20), (1, 40))


def large_batches(count: int, seed: int, equations: Sequence[str], rules: Sequence[str]) -> Iterator[States]:
    """Squares of T or P against composition, each of another binary."""
    rng = np.random.default_rng(seed)
    for i, system in zip(range(count), random_systems(rng, equations, rules), strict=False):
        call = CALLS[(i + i // np.lcm(len(rules), len(CALLS))) % len(CALLS)]
        low, high = temperature_range(system)
        if call.endswith("temperature"):
            low, high = 2e4, rng.choice([0.3, 1, 2]) * max(system.first[1], system.second[1])
        given, z1 = np.meshgrid(np.linspace(low, high, SIDE), np.linspace(0.002, 0.998, SIDE), indexing="ij")
        yield States(system, call, given.ravel(), z1.ravel(), "retrograde" if rng.random() < RETROGRADE else "normal")


def differences(rng: np.random.Generator, states: States, large: fv.Equilibrium, stability: bool) -> Iterator[Finding]:
    """The states whose answer in some small batch is not the one in `large`. A finding's status names both."""
    values, seen = states.sought(large), set()
    for size, count in SMALL_BATCHES:
        order = rng.permutation(len(values))[: size * count]
        for chosen in np.split(order, range(size, len(order), size)):
            small = states[chosen].ask(stability)
            same = np.isclose(states.sought(small), values[chosen], rtol=SAME, atol=0, equal_nan=True)
            for j in np.flatnonzero(~same | (small.status != large.status[chosen])):
                if (i := chosen[j]) not in seen:
                    seen.add(i)
                    status = (
                        f"{fv.Status(large.status[i]).name} with stability={stability}, but "
                        f"{fv.Status(small.status[j]).name} at {states.sought(small)[j]} in a batch of {size}"
                    )
                    yield Finding("depends on batch", states[i], status, float(values[i]), np.nan, [])
