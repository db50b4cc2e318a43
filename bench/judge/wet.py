"""Wet gases and oils of ten components, whose bubble and dew points are held against the flash.

The flash is fastvle's own, so this finds what two solvers disagree on, and no fault that they share.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import fastvle as fv
from bench.fluids import pair_matrix
from bench.judge import gibbs
from bench.judge.boundaries import CONVENTION_P, CONVENTION_PACKING, CRITICAL_PACKING, Boundary, conditions, ladder
from bench.judge.sources import FLUIDS, STATES_OF_A_SYSTEM, by_branch
from bench.judge.systems import CALLS, States
from bench.judge.verdicts import Finding, with_answer, without_answer
from bench.mixtures import CONDENSATE_FEED, CONSTANTS, GAS, condensate, log_uniform, mixture

WATER = list(GAS).index("n-heptane")  # whose place it takes
WET_CONSTANTS = np.r_[CONSTANTS[:WATER], [FLUIDS["water"]], CONSTANTS[WATER + 1 :]]
COVOLUMES = np.array([gibbs.fluid(gibbs.PENG_ROBINSON, *row).b for row in WET_CONSTANTS])
BESIDE = np.array([1e-7, 1e-5, 1e-4])  # in ln T or ln P; near a critical point the flash needs the wider steps
HALVINGS = 24
INCIPIENT = 0.1  # the largest share of the moles that a phase may have just inside a boundary, for it to count as new


@dataclass(frozen=True)
class WetGas:
    """The condensate of `bench.mixtures` with water, which has this k with each other component."""

    k: float
    rule, has_pole = "Quadratic", False
    Tc = (WET_CONSTANTS[:, 0].min(), WET_CONSTANTS[:, 0].max())

    @property
    def source(self) -> str:
        return f"bench.judge.wet.WetGas({self.k}).model"

    @cached_property
    def model(self) -> fv.Model:
        k = pair_matrix(condensate())
        k[WATER] = k[:, WATER] = self.k
        return mixture(WET_CONSTANTS, k)


class WetStates(States):
    """`z1` holds whole compositions."""

    @property
    def keywords(self) -> dict[str, Any]:
        return {"P" if self.isobaric else "T": self.given, "x" if self.bubble else "y": self.z1}


def wet_states(count: int, seed: int = 0) -> Iterator[States]:
    """From lean gases to oils, with 1e-7 to 0.3 of water."""
    rng = np.random.default_rng(seed)
    for done in range(0, count, STATES_OF_A_SYSTEM):
        system, n = WetGas(round(rng.uniform(0.3, 0.52), 3)), min(STATES_OF_A_SYSTEM, count - done)
        tilt = np.outer(rng.uniform(-5, 5, n), WET_CONSTANTS[:, 0] / system.Tc[1])
        z = CONDENSATE_FEED * np.exp(tilt + rng.normal(0, 0.5, tilt.shape))
        z[:, WATER] = log_uniform(rng, 1e-7, 0.3, n) * z.sum(axis=1)
        z /= z.sum(axis=1, keepdims=True)
        T, P = rng.uniform(200, 550, n), log_uniform(rng, 5e4, 5e7, n)
        for i, call in enumerate(CALLS):
            given = P if call.endswith("temperature") else T
            yield from by_branch(rng, WetStates(system, call, given[i::4], z[i::4]))


def flash(state: States, at: Any) -> fv.Flash:
    """At each ln T or ln P."""
    T, P = conditions(state, np.exp(at))
    with warnings.catch_warnings(action="ignore", category=fv.EquilibriumWarning):
        return fv.flash(state.system.model, T=T, P=P, z=state.z1, threads=1)


def splits(state: States, at: Any) -> Any:
    """1 if the feed splits, 0 if not, and NaN if the flash does not say."""
    result = flash(state, at)
    return np.where(result.ok | (result.status == fv.Status.UNSTABLE), result.n_phases > 1, np.nan)


def classify(state: States, inside: float, stable_above: bool) -> Boundary:
    """From the flash at a ln T or ln P just inside the boundary."""
    phases = flash(state, inside)
    bubble = bool(phases.beta < 0.5)
    packings = phases.rho_liquid * phases.x @ COVOLUMES, phases.rho_vapor * phases.y @ COVOLUMES
    contrast = abs(packings[1] / packings[0] - 1)
    alike = contrast < (CONVENTION_PACKING if phases.P > CONVENTION_P else CRITICAL_PACKING)
    rho = phases.rho_vapor * np.linspace(0.01, 1, 100)
    slope = fv.state(state.system.model, T=phases.T, rho=rho, x=phases.y, threads=1).dP_drho / (gibbs.R * phases.T)
    return Boundary(
        float(np.exp(inside)),
        bubble,
        stable_above == (bubble != state.isobaric),
        float((phases.y if bubble else phases.x)[0]),
        *map(float, packings if bubble else packings[::-1]),
        two_liquids=bool(slope.min() < gibbs.LOOP and phases.y @ (phases.T < WET_CONSTANTS[:, 0]) > 0.5),
        unclear=bool(alike or INCIPIENT < phases.beta < 1 - INCIPIENT),
    )


def boundaries(state: States) -> list[Boundary]:
    rungs = ladder(state)
    split = splits(state, rungs)
    changes = np.flatnonzero(split[:-1] + split[1:] == 1)
    if not len(changes):
        return []
    above = split[changes] == 1
    inside, outside = rungs[changes + ~above], rungs[changes + above]
    for _ in range(HALVINGS):
        middle = (inside + outside) / 2
        is_inside = splits(state, middle) == 1
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    return [classify(state, at, bool(side)) for at, side in zip(inside, above, strict=True)]


def verdict(state: States, status: str, value: float, found: list[Boundary]) -> str | None:
    if status not in ("OK", "UNSTABLE"):
        return without_answer(state, status, found)
    below, above = (splits(state, np.log(value) + side * BESIDE) for side in (-1, 1))
    if status == "UNSTABLE":
        return "false UNSTABLE" if below[0] == 0 or above[0] == 0 else without_answer(state, status, found)
    if not (crosses := below + above == 1).any():
        return "flash undecided" if np.isnan(below + above).any() else "metastable OK" if below[0] else "no equilibrium"
    i = crosses.argmax()
    own = classify(state, np.log(value) + (BESIDE[i] if above[i] else -BESIDE[i]), bool(below[i]))
    return with_answer(state, own._replace(value=value), found)


def judge(states: States, answer: fv.Equilibrium, roots: Any = True) -> Iterator[Finding]:
    """`roots` marks the OK answers whose choice of root is checked."""
    for i, searched in enumerate(~answer.ok | roots):
        state, status, value = states[i], fv.Status(answer.status[i]).name, float(states.sought(answer)[i])
        found = boundaries(state) if searched else []
        if kind := verdict(state, status, value, found):
            yield Finding(kind, state, status, value, np.nan, found if searched else boundaries(state))
