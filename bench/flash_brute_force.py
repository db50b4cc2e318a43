"""Holds random flashes against a brute-force tangent-plane search: `python -m bench.flash_brute_force [STATES [SEED]]`.

Four fifths are Peng-Robinson mixtures of 2 to 10 components, and the rest binaries with every cubic and mixing rule.
A third of the mixtures hold water. Some states of each are moved to just short of a change in the number of phases,
where a phase is easiest to miss.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

import fastvle as fv
from bench import tangent_plane
from bench.fluids import pair_matrix
from bench.judge import gibbs
from bench.judge.systems import System
from bench.mixtures import random_mixture, random_states

STATES, STATES_OF_A_MIXTURE = 50_000, 100
SIZES = (2, 3, 3, 4, 5, 6, 8, 10)
NEAR_A_CHANGE, HALVINGS = 0.5, 8  # the share of the states for which a change is sought, within 15 % in T
BELOW, UNEQUAL, UNBALANCED = -2e-8, 1e-7, 1e-12  # in the distance, in ln(fugacity) and in the feed's fractions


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


def outcomes(states: int, seed: int = 0) -> Iterator[tuple[str, str, fv.Model, dict[str, Any]]]:
    """For each state: its family, what became of it, and the call."""
    rng = np.random.default_rng(seed)
    for number in range(states // STATES_OF_A_MIXTURE):
        any_rule = number % 5 == 4
        mixture = random_mixture(rng, 2 if any_rule else rng.choice(SIZES), wet=number % 3 == 0)
        constants, k = np.transpose([mixture.pure.Tc, mixture.pure.Pc, mixture.pure.omega]), pair_matrix(mixture)
        system = random_system(rng, constants, k[0, 1]) if any_rule else None
        model = system.model if system else mixture
        given = hard_states(rng, model, random_states(rng, mixture, STATES_OF_A_MIXTURE))
        result = flash(model, given)
        ok, phases = result.ok, result.phases
        answers = given["T"][ok], given["P"][ok], phases.x[ok]
        distance, unequal = np.zeros((2, len(ok)))
        distance[ok], unequal[ok] = (
            tangent_plane.binary_errors(system.binary, *answers)
            if system
            else tangent_plane.peng_robinson_errors(constants, k, *answers)
        )
        unbalanced = abs(np.nansum(phases.beta[..., None] * phases.x, axis=1) - given["z"]).max(axis=1)
        is_right = (distance > BELOW) & (unequal < UNEQUAL) & (unbalanced < UNBALANCED)
        for i, status in enumerate(map(fv.Status, result.status)):
            outcome = f"{status.name}, n_phases {result.n_phases[i]}" if is_right[i] or not ok[i] else "wrongly OK"
            call = {name: values[i].tolist() for name, values in given.items()}
            yield "binaries, every rule" if system else "Peng-Robinson", outcome, model, call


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
