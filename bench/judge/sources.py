"""The states that are judged: measured ones, and random ones of random binaries."""

import itertools
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import fastvle as fv
from bench.judge.gibbs import EQUATIONS, RULES
from bench.judge.systems import CALLS, Constants, States, System
from bench.mixtures import GAS, log_uniform

FLUIDS: dict[str, Constants] = {name: row[:3] for name, row in GAS.items()} | {
    "hydrogen": (33.19, 1.313e6, -0.216),
    "argon": (150.86, 4.898e6, 0.0),
    "ethylene": (282.34, 5.041e6, 0.086),
    "hydrogen sulfide": (373.53, 8.963e6, 0.094),
    "acetone": (508.2, 4.701e6, 0.307),
    "benzene": (562.05, 4.895e6, 0.21),
    "methanol": (512.5, 8.084e6, 0.566),
    "ethanol": (514.0, 6.137e6, 0.644),
    "1-butanol": (563.1, 4.414e6, 0.588),
    "phenol": (694.25, 6.13e6, 0.443),
    "water": (647.096, 22.064e6, 0.345),
    "n-tridecane": (675.0, 1.68e6, 0.617),
    "n-hexadecane": (723.0, 1.4e6, 0.717),
    "n-eicosane": (768.0, 1.16e6, 0.907),
    "n-hexatriacontane": (874.0, 0.68e6, 1.526),
}
LIGHT, MIDDLE = ("ethane", "propane", "n-butane"), ("n-pentane", "n-hexane", "n-heptane", "n-decane")
HEAVY, ALCOHOLS = ("n-hexadecane", "n-eicosane", "n-hexatriacontane"), ("methanol", "ethanol", "1-butanol")
# One fluid from each list, and a range of k12. With a quadratic rule they lie in or beside the type of van Konynenburg
# and Scott that is named.
FAMILIES = (
    (("ethylene", "carbon dioxide", "hydrogen sulfide", "benzene"), LIGHT + MIDDLE[:2], (-0.05, 0.13)),  # I
    (("acetone", "phenol", *ALCOHOLS), ("water", "benzene"), (-0.22, 0.05)),  # I and II, with azeotropes
    (("carbon dioxide", "acetone", *ALCOHOLS), MIDDLE, (0.0, 0.15)),  # II
    (("water",), ("methane", "carbon dioxide", *LIGHT, *MIDDLE, *HEAVY), (0.0, 0.5)),  # III
    (("hydrogen", "nitrogen", "argon", "methane"), LIGHT + MIDDLE + HEAVY + ALCOHOLS, (-0.02, 0.2)),  # III
    (("carbon dioxide",), ("n-tridecane", "n-hexadecane"), (0.06, 0.11)),  # IV
    (("methane",), MIDDLE[:3], (-0.02, 0.04)),  # V
    (("ethane", "ethylene", "propane"), HEAVY, (-0.04, 0.03)),  # V
)
STATES_OF_A_SYSTEM = 100
RETROGRADE, TRACES, NEAR_CRITICAL = 0.15, 0.15, 0.25  # shares of the states


def random_system(rng: np.random.Generator, equation: str, rule: str) -> System:
    """Of a family, of any two real fluids, or of two invented ones."""

    def draw(low: float, high: float) -> float:
        return round(float(rng.uniform(low, high)), 3)

    family = rng.integers(len(FAMILIES) + 3)
    if family < len(FAMILIES):
        *lists, k = FAMILIES[family]
        names = rng.permutation([rng.choice(each) for each in lists])
    else:
        names, k = rng.choice(list(FLUIDS), 2, replace=False), (-0.1, 0.2)
    first, second = (FLUIDS[name] for name in names)
    if family == len(FAMILIES):
        names = ("invented", "invented")
        first, second = ((draw(120, 800), 1e6 * draw(1, 10), draw(0, 0.9)) for _ in range(2))
    parameters = {"k": draw(*k)}
    if rule == "QQuadratic":
        parameters["q"] = draw(0.6, 1.4)
    elif rule != "Quadratic":
        parameters = {"tau12": draw(-1, 2.5), "tau21": draw(-1, 2.5), "alpha": draw(0.2, 0.47)}
        parameters["k"] = draw(-0.05, 0.45) if rule == "WongSandler" else 0.0
    return System(" + ".join(names), equation, rule, first, second, **parameters)


def random_systems(
    rng: np.random.Generator, equations: Sequence[str] = EQUATIONS, rules: Sequence[str] = RULES
) -> Iterator[System]:
    """Without end, taking the equations and rules in turn."""
    for equation, rule in itertools.cycle(itertools.product(equations, rules)):
        yield random_system(rng, equation, rule)


def temperature_range(system: System) -> tuple[float, float]:
    low, high = system.Tc
    return max(0.5 * low, 0.3 * high), 1.1 * high


def by_branch(rng: np.random.Generator, states: States) -> Iterator[States]:
    retrograde = rng.random(len(states.z1)) < RETROGRADE
    for branch, chosen in (("normal", ~retrograde), ("retrograde", retrograde)):
        if chosen.any():
            yield replace(states[chosen], branch=branch)


def states_of(rng: np.random.Generator, system: System, count: int) -> Iterator[States]:
    """`count` states, shared between the four calls and the two branches."""
    z1, trace = rng.random(count), log_uniform(rng, 1e-9, 1e-2, count)
    z1 = np.where(rng.random(count) < TRACES, np.where(z1 < 0.5, trace, 1 - trace), z1)
    Tc, Pc, _ = np.outer(system.first, z1) + np.outer(system.second, 1 - z1)
    critical = rng.random(count) < NEAR_CRITICAL
    T = np.where(critical, Tc * rng.uniform(0.9, 1.15, count), rng.uniform(*temperature_range(system), count))
    P = np.where(rng.random(count) < 0.5, log_uniform(rng, 1e2, 2e6, count), log_uniform(rng, 5e5, 1e8, count))
    P = np.where(critical, Pc * log_uniform(rng, 0.7, 2.5, count), P)
    for i, call in enumerate(CALLS):
        yield from by_branch(rng, States(system, call, P if call.endswith("temperature") else T, z1)[i::4])


def random_states(
    count: int, seed: int = 0, equations: Sequence[str] = EQUATIONS, rules: Sequence[str] = RULES
) -> Iterator[States]:
    rng = np.random.default_rng(seed)
    for done, system in zip(range(0, count, STATES_OF_A_SYSTEM), random_systems(rng, equations, rules), strict=False):
        yield from states_of(rng, system, min(STATES_OF_A_SYSTEM, count - done))


def measured_states(workbook: Path, count: int | None = None, seed: int = 0) -> Iterator[States]:
    """Each call that a point's values allow, by Peng-Robinson with k12 = 0, and some again on the retrograde branch.

    `count` takes a random share of about that many calls.
    """
    rng, calls = np.random.default_rng(seed), []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*left out")  # what is not vapor-liquid equilibrium
        datasets = fv.read_datasets(workbook)
    for data in datasets:
        constants = fv.PengRobinson(data.as_components()).parameters
        first, second = (tuple(float(constants[f"{name}{i}"]) for name in ("Tc", "Pc", "omega")) for i in (1, 2))
        system = System(" + ".join(data.components), "PengRobinson", "Quadratic", first, second)
        for call, (z1, given) in zip(CALLS, itertools.product((data.x1, data.y1), (data.T, data.P)), strict=True):
            known = np.isfinite(z1 + given)
            calls.append(States(system, call, given, z1)[known])
            calls.append(States(system, call, given, z1, "retrograde")[known & (rng.random(len(z1)) < RETROGRADE)])
    share = 1 if count is None else count / sum(len(states.z1) for states in calls)
    for states in calls:
        if (chosen := rng.random(len(states.z1)) < share).any():
            yield states[chosen]
