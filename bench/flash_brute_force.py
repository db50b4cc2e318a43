"""Holds random flashes against a brute-force tangent-plane search: `python -m bench.flash_brute_force [STATES [SEED]]`.

Three fifths are Peng-Robinson mixtures of 2 to 10 components, and a fifth those of 3 to 5 with a rule on NRTL. The rest
are binaries with every cubic and mixing rule. A third of the mixtures hold water. Some states of each are moved to just
short of a change in the number of phases, where a phase is easiest to miss.
"""

import functools
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import fastvle as fv
from bench import tangent_plane
from bench.fluids import pair_matrix
from bench.judge import gibbs
from bench.judge.systems import System
from bench.mixtures import random_mixture, random_states

STATES, STATES_OF_A_MIXTURE = 50_000, 100
SIZES, SIZES_ON_NRTL = (2, 3, 3, 4, 5, 6, 8, 10), (3, 3, 4, 5)
NEAR_A_CHANGE, HALVINGS = 0.5, 8  # the share of the states for which a change is sought, within 15 % in T
BELOW, UNEQUAL, UNBALANCED = -2e-8, 1e-7, 1e-12  # in the distance, in ln(fugacity) and in the feed's fractions


class Case(NamedTuple):
    family: str
    mixture: fv.PengRobinson  # its components, with the constants that states are drawn from
    model: fv.Model
    errors: Callable[[Any, Any, Any], Any]  # of the answers at T and P, with these phases


def flash(model: fv.Model, given: dict[str, Any]) -> fv.Flash:
    with warnings.catch_warnings(action="ignore", category=fv.EquilibriumWarning):
        return fv.flash(model, **given, threads=1)


def hard_states(rng: np.random.Generator, model: fv.Model, given: dict[str, Any]) -> dict[str, Any]:
    T, count = given["T"], flash(model, given).n_phases
    other = T * rng.uniform(0.85, 1.15, len(T))
    other_count = flash(model, given | {"T": other}).n_phases
    moved = (other_count != count) & (rng.random(len(T)) < NEAR_A_CHANGE)
    fewer, more = np.where(count < other_count, (T, other), (other, T))
    for _ in range(HALVINGS):
        middle = (fewer + more) / 2
        has_fewer = flash(model, given | {"T": middle}).n_phases == np.minimum(count, other_count)
        fewer, more = np.where(has_fewer, middle, fewer), np.where(has_fewer, more, middle)
    return given | {"T": np.where(moved, fewer, T)}


def random_system(rng: np.random.Generator, constants: Any, k: float) -> System:
    rule, (tau12, tau21) = str(rng.choice(gibbs.RULES)), rng.uniform(-0.5, 3, 2).tolist()
    k = rng.uniform(0, 0.7) if rule == "WongSandler" else k
    equation = str(rng.choice(gibbs.EQUATIONS))
    return System("", equation, rule, *map(tuple, constants.tolist()), float(k), rng.uniform(0.9, 1.1), tau12, tau21)


def constants_of(mixture: fv.PengRobinson) -> Any:
    return np.transpose([mixture.pure.Tc, mixture.pure.Pc, mixture.pure.omega])


def quadratic(rng: np.random.Generator, wet: bool) -> Case:
    mixture = random_mixture(rng, rng.choice(SIZES), wet)
    rule = tangent_plane.quadratic(pair_matrix(mixture))
    errors = functools.partial(tangent_plane.peng_robinson_errors, constants_of(mixture), rule)
    return Case("Peng-Robinson", mixture, mixture, errors)


def on_nrtl(rng: np.random.Generator, wet: bool) -> Case:
    n, name = rng.choice(SIZES_ON_NRTL), str(rng.choice(list(tangent_plane.RULES)))
    mixture, tau, alpha = random_mixture(rng, n, wet), rng.uniform(-1, 3.5, (n, n)), rng.uniform(0.2, 0.47)
    np.fill_diagonal(tau, 0)
    model = fv.PengRobinson(mixture.components, getattr(fv, name)(fv.NRTL(tau, alpha=alpha)))
    rule = tangent_plane.on_nrtl(name, tau, alpha)
    errors = functools.partial(tangent_plane.peng_robinson_errors, constants_of(mixture), rule)
    return Case("Peng-Robinson on NRTL", mixture, model, errors)


def any_binary(rng: np.random.Generator, wet: bool) -> Case:
    mixture = random_mixture(rng, 2, wet)
    system = random_system(rng, constants_of(mixture), pair_matrix(mixture)[0, 1])
    errors = functools.partial(tangent_plane.binary_errors, system.binary)
    return Case("binaries, every rule", mixture, system.model, errors)


FAMILIES = (quadratic, quadratic, quadratic, on_nrtl, any_binary)


def outcomes(states: int, seed: int = 0) -> Iterator[tuple[str, str, fv.Model, dict[str, Any]]]:
    """For each state: its family, what became of it, and the call."""
    rng = np.random.default_rng(seed)
    for number in range(states // STATES_OF_A_MIXTURE):
        family, mixture, model, errors = FAMILIES[number % len(FAMILIES)](rng, wet=number % 3 == 0)
        given = hard_states(rng, model, random_states(rng, mixture, STATES_OF_A_MIXTURE))
        result = flash(model, given)
        ok, phases = result.ok, result.phases
        answers = given["T"][ok], given["P"][ok], phases.x[ok]
        distance, unequal = np.zeros((2, len(ok)))
        distance[ok], unequal[ok] = errors(*answers)
        unbalanced = abs(np.nansum(phases.beta[..., None] * phases.x, axis=1) - given["z"]).max(axis=1)
        is_right = (distance > BELOW) & (unequal < UNEQUAL) & (unbalanced < UNBALANCED)
        for i, status in enumerate(map(fv.Status, result.status)):
            outcome = f"{status.name}, n_phases {result.n_phases[i]}" if is_right[i] or not ok[i] else "wrongly OK"
            call = {name: values[i].tolist() for name, values in given.items()}
            yield family, outcome, model, call


def main(states: int = STATES, seed: int = 0) -> None:
    counts = Counter[tuple[str, str]]()
    for family, outcome, model, call in outcomes(states, seed):
        counts[family, outcome] += 1
        if outcome == "wrongly OK":
            print(f"{model!r}, {call}", file=sys.stderr)
    print("| Models | Outcome | States |\n|---|---|--:|")
    for (family, outcome), count in sorted(counts.items()):
        print(f"| {family} | {outcome} | {count:,} |")
    if any(outcome == "wrongly OK" for _, outcome in counts):
        raise SystemExit("the flash has passed an answer that is not the lowest")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
