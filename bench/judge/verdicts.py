"""What is wrong with the answers to a call, if anything."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import fastvle as fv
from bench.judge import gibbs, scans
from bench.judge.boundaries import (
    METASTABLE,
    Boundary,
    answers,
    boundaries,
    boundary_of,
    conditions,
    is_hot,
    on_branch,
    rank,
)
from bench.judge.systems import States

MISMATCH = 1e-6  # in the logarithm of a density or a fugacity
TRIVIAL = 1e-7  # two phases whose fractions and relative densities differ by less are one
UNSTABLE = -1e-9  # a tenth of the distance at which fastvle says so
LOWEST_PRESSURE = 1e-140  # Pa; below it the judge's cubic underflows
VAPOR = 0.25  # a packing below that of any liquid
SAME_ROOT, SAME_CRITICAL_ROOT = 1e-4, 1e-3  # relative; a scan places a boundary beside a critical point no better
NEARLY_CRITICAL = 0.1  # a relative difference of packings
ODD_COVOLUME = 3.0  # a ratio

FAULTS = (
    "no equilibrium",
    "metastable OK",
    "false UNSTABLE",
    "UNSTABLE with answer",
    "false NO_SOLUTION",
    "wrong root",
    "depends on batch",
)
NOTES = (
    "missed beside a pole",
    "NOT_CONVERGED with answer",
    "INVALID with answer",
    "two liquids",
    "naming unclear",
    "flash undecided",
)


class Finding(NamedTuple):
    kind: str  # one of FAULTS or NOTES, or "NOT_CONVERGED" where there is no answer
    state: States
    status: str
    value: float
    tpd: float
    boundaries: list[Boundary]


@gibbs.compiled
def _measure(binary: gibbs.Binary, T: Any, P: Any, z: Any, rho_z: Any, w: Any, rho_w: Any) -> Any:
    """Rows: the lowest distance, the worst mismatch, and the packings of the feed and of the incipient phase."""
    out = np.full((4, len(T)), np.nan)
    for i in range(len(T)):
        if not np.isfinite(T[i] + P[i] + rho_z[i] + rho_w[i]):
            continue
        at, feed, other = (binary, T[i], P[i]), (z[i, 0], z[i, 1]), (w[i, 0], w[i, 1])
        claimed = rho_z[i] * gibbs.covolume(binary, T[i], *feed), rho_w[i] * gibbs.covolume(binary, T[i], *other)
        roots = gibbs.nearest_root(*at, *feed, claimed[0]), gibbs.nearest_root(*at, *other, claimed[1])
        if np.isnan(roots[0] + roots[1]):
            continue
        mu, nu = gibbs.potentials(*at, *feed, roots[0]), gibbs.potentials(*at, *other, roots[1])
        worst = max(abs(claimed[0] / roots[0] - 1), abs(claimed[1] / roots[1] - 1), abs(other[0] + other[1] - 1))
        for j in range(2):
            if other[j] > gibbs.RAREST:
                worst = max(worst, abs(mu[j] - nu[j]))
        out[0, i] = scans.lowest(*at, *feed, roots[0], scans.DENSE)[0]
        out[1, i], out[2, i], out[3, i] = worst, roots[0], roots[1]
    return out


def measure(states: States, answer: fv.Equilibrium) -> Any:
    """At the asked T or P and feed, whatever the answer says that they were."""
    given, z1, value = (np.array(each, float).ravel() for each in (states.given, states.z1, states.sought(answer)))
    liquid, vapor = (np.array(each, float).ravel() for each in (answer.rho_liquid, answer.rho_vapor))
    T, P = (value, given) if states.isobaric else (given, value)
    w, rho_z, rho_w = (answer.y, liquid, vapor) if states.bubble else (answer.x, vapor, liquid)
    return _measure(states.system.binary, T, P, np.c_[z1, 1 - z1], rho_z, np.array(w, order="C").reshape(-1, 2), rho_w)


def lowest_tpd(states: States, answer: fv.Equilibrium) -> Any:
    """For each answer, the least distance of any phase from its tangent plane: 0 if stable, NaN without values."""
    return measure(states, answer)[0]


def is_beside_pole(state: States, boundary: Boundary) -> bool:
    """Whether it is hot, or has a feed whose covolume is nowhere near those of its components."""
    if not state.system.has_pole:
        return False
    (T, _), z1, binary = conditions(state, boundary.value), float(state.z1), state.system.binary
    linear = z1 * binary.first.b + (1 - z1) * binary.second.b
    return (
        is_hot(state, boundary) or not 1 / ODD_COVOLUME < gibbs.covolume(binary, T, z1, 1 - z1) / linear < ODD_COVOLUME
    )


def without_answer(state: States, status: str, found: list[Boundary]) -> str | None:
    """The finding for a status other than OK."""
    right = answers(state, found)
    if status == "UNSTABLE":  # which is right for a liquid that splits into two before it boils
        boiling = [each for each in right if each.normal and each.incipient_packing < VAPOR < each.feed_packing]
        missed = [each for each in (boiling if state.bubble else right) if not is_beside_pole(state, each)]
        return "UNSTABLE with answer" if missed else None
    if status != "NO_SOLUTION":
        return f"{status} with answer" if right else status if status == "NOT_CONVERGED" else None
    if right:
        return "missed beside a pole" if all(is_beside_pole(state, each) for each in right) else "false NO_SOLUTION"
    if doubtful := on_branch(state, found):
        return "two liquids" if state.isobaric and all(each.two_liquids for each in doubtful) else "naming unclear"
    return None


def with_answer(state: States, own: Boundary, found: list[Boundary]) -> str | None:
    """The finding for a stable answer."""
    if own.unclear or own.bubble != state.bubble:
        return "naming unclear"
    same = SAME_CRITICAL_ROOT if abs(own.incipient_packing / own.feed_packing - 1) < NEARLY_CRITICAL else SAME_ROOT
    others = [each for each in answers(state, found) if abs(each.value / own.value - 1) > same]
    if (own.normal and state.branch != "normal") or (others and rank(state, others[0]) < rank(state, own)):
        return "wrong root"
    return "two liquids" if state.isobaric and own.two_liquids else None


def judge(states: States, answer: fv.Equilibrium, roots: Any = True, failures: bool = True) -> Iterator[Finding]:
    """`roots` marks the OK answers whose choice of root is checked, and `failures=False` judges OK answers alone."""
    tpd, mismatch, feed, other = measure(states, answer)
    values, incipient, ok = states.sought(answer), answer.y if states.bubble else answer.x, answer.ok
    apart = np.fmax(np.abs(answer.x - answer.y)[:, 0], np.abs(answer.rho_vapor / answer.rho_liquid - 1))
    solved = (mismatch < MISMATCH) & (apart > TRIVIAL)
    doubtful = (~solved | (tpd < METASTABLE) | roots) & ~(answer.P < LOWEST_PRESSURE)
    for i in np.flatnonzero(np.where(ok, doubtful, failures)):
        state, status, value = states[i], fv.Status(answer.status[i]).name, float(values[i])
        found = boundaries(state)
        if ok[i] and not solved[i]:
            kind = "no equilibrium"
        elif status == "UNSTABLE" and not tpd[i] < UNSTABLE:
            kind = "false UNSTABLE"
        elif not ok[i]:
            kind = without_answer(state, status, found)
        elif tpd[i] < METASTABLE:
            kind = "metastable OK"
        else:
            kind = with_answer(state, boundary_of(state, value, feed[i], tuple(incipient[i]), other[i]), found)
        if kind:
            yield Finding(kind, state, status, value, float(tpd[i]), found)
