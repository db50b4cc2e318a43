"""Every place where a feed starts to split, along T or P, and which of them a call should return."""

import math
from typing import Any, NamedTuple

import numpy as np

from bench.judge import gibbs, scans
from bench.judge.systems import States

METASTABLE = -1e-7  # tangent-plane distance
COLDEST, HOTTEST, T_RUNGS = 0.25, 2.5, 260  # of the lower and of the higher Tc
LN_P = np.log(
    np.r_[np.geomspace(1e-60, 1e-10, 11)[:-1], np.geomspace(1e-10, 1e5, 31)[:-1], np.geomspace(1e5, 1e9, 150)]
)
CONVENTION_P, CONVENTION_PACKING = 50e6, 0.02  # above this P, packings this near do not say which phase is the vapor
CRITICAL_LOGIT, CRITICAL_PACKING = 0.02, 0.005  # phases this near are too alike for a scan to tell which is lighter
EDGE = 1e-4  # in the logit
NUDGE = 1e-6  # in ln T or ln P


class Boundary(NamedTuple):
    value: float  # T or P
    bubble: bool  # the incipient phase has the lower packing
    normal: bool
    incipient1: float
    feed_packing: float
    incipient_packing: float
    two_liquids: bool
    unclear: bool  # whether it is a bubble or a dew point


def conditions(state: States, value: float) -> tuple[float, float]:
    return (value, float(state.given)) if state.isobaric else (float(state.given), value)


def classify(state: States, value: float, feed: float, s: float, other: float, stable_above: bool) -> Boundary:
    """From the feed's packing, and the incipient phase's logit and packing."""
    (T, P), z1, w = conditions(state, value), float(state.z1), scans.fractions(s)
    bubble, contrast = other < feed, abs(other / feed - 1)
    lighter = (*w, other) if bubble else (z1, 1 - z1, feed)
    critical = 0 < z1 < 1 and abs(s - math.log(z1 / (1 - z1))) < CRITICAL_LOGIT and contrast < CRITICAL_PACKING
    unclear = critical or (P > CONVENTION_P and contrast < CONVENTION_PACKING)
    normal = stable_above == (bubble != state.isobaric)
    subcritical = lighter[0] * (T < state.system.first[0]) + lighter[1] * (T < state.system.second[0])
    two_liquids = subcritical > 0.5 and gibbs.is_liquid(state.system.binary, T, *lighter)
    return Boundary(value, bubble, normal, w[0], feed, other, two_liquids, unclear)


def ladder(state: States) -> Any:
    """The rungs in ln T or ln P."""
    low, high = state.system.Tc
    return np.log(np.geomspace(COLDEST * low, HOTTEST * high, T_RUNGS)) if state.isobaric else LN_P


def boundaries(state: States, grid: Any = scans.COARSE) -> list[Boundary]:
    """Of one state, in rising order and of every kind. Each is a stable equilibrium on the dense scan."""
    binary, given, z1 = state.system.binary, float(state.given), float(state.z1)
    found = []
    for at, feed, s, other, above in scans.crossings(binary, state.isobaric, given, z1, ladder(state), grid):
        T, P = conditions(state, math.exp(at))
        if scans.lowest(binary, T, P, z1, 1 - z1, feed, scans.DENSE)[0] < METASTABLE:
            if grid is not scans.DENSE:
                return boundaries(state, scans.DENSE)
        elif not at_edge(binary, T, s):
            found.append(classify(state, math.exp(at), feed, s, other, bool(above)))
    return found


def at_edge(binary: gibbs.Binary, T: float, s: float) -> bool:
    """Whether the model ends beside this logit. A phase that is lowest only for that reason is no equilibrium."""
    return any(gibbs.covolume(binary, T, *scans.fractions(s + step)) <= 0 for step in (-EDGE, EDGE))


def boundary_of(state: States, value: float, feed: float, w: Any, other: float) -> Boundary:
    """An answer as a boundary, from the packings and the incipient phase's fractions."""
    binary, z = state.system.binary, (float(state.z1), 1 - float(state.z1))
    distance = []
    for nudge in (-NUDGE, NUDGE):
        T, P = conditions(state, value * math.exp(nudge))
        mu = gibbs.potentials(binary, T, P, *z, gibbs.nearest_root(binary, T, P, *z, feed))
        nu = gibbs.potentials(binary, T, P, *w, gibbs.nearest_root(binary, T, P, *w, other))
        distance.append(sum(w[i] * (nu[i] - mu[i]) for i in (0, 1) if w[i] > 0))
    s = math.log(max(w[0], gibbs.RAREST) / max(w[1], gibbs.RAREST))
    return classify(state, value, feed, s, other, distance[1] > distance[0])


def is_hot(state: States, boundary: Boundary) -> bool:
    return state.isobaric and state.system.has_pole and boundary.value > state.system.Tc[1]


def rank(state: States, boundary: Boundary) -> tuple[bool, bool, float]:
    """Those that are not hot first, then the asked branch, then the lowest, or the highest such dew T."""
    hot = is_hot(state, boundary)
    from_above = state.call == "dew_temperature" and not hot
    return hot, boundary.normal != (state.branch == "normal"), -boundary.value if from_above else boundary.value


def on_branch(state: States, found: list[Boundary]) -> list[Boundary]:
    """Those of the asked kind that the asked branch may return, the first choice first."""
    kind = [each for each in found if each.bubble == state.bubble and (state.branch == "normal" or not each.normal)]
    return sorted(kind, key=lambda each: rank(state, each))


def answers(state: States, found: list[Boundary]) -> list[Boundary]:
    """Those of `on_branch` that are beyond doubt. Two liquids are no answer to a call for a temperature."""
    return [each for each in on_branch(state, found) if not each.unclear and not (state.isobaric and each.two_liquids)]
