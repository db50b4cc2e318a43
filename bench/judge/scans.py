"""Brute force: the tangent-plane distance over all compositions, and a feed's stability along a ladder of T or P.

A composition is given by its logit, s = ln(w1/w2). A distance is that of some real phase, so a scan can overlook an
instability but never invent one.
"""

import math
from typing import Any

import numpy as np

from bench.judge.gibbs import Binary, both_roots, compiled, potentials

SPLITS = -1e-12  # a feed on the ladder is unstable below this distance
GOLDEN_STEPS = 30
NEAR_FEED = np.array([-0.1, -0.03, -0.01, -0.003, 0.0, 0.003, 0.01, 0.03, 0.1])  # logits, for critical points
JUMP = 0.01  # in the feed's packing; a larger one between two rungs may hide a narrow two-phase region
SWITCH = 0.05  # in the packing or fraction of the phase that splits off; a larger one may hide a stable window
BOUNDARY_WIDTH, WINDOW_WIDTH = 1e-12, 1e-5  # in ln T or ln P: where halving stops


def logits(steps: int, growth: float) -> Any:
    """Even steps in w, then steps in s that grow by a factor, until a fraction is 1e-14."""
    w = np.arange(steps // 2, steps - 2) / steps
    half = list(np.log(w / (1 - w)))
    while half[-1] < 32.3:
        half.append(half[-1] + min(growth * (half[-1] - half[-2]), 20 * (growth - 1)))
    return np.r_[-np.array(half[:0:-1]), half]


COARSE, DENSE = logits(40, 1.25), logits(300, 1.03)


@compiled
def fractions(s: float) -> tuple[float, float]:
    ratio = math.exp(s)
    return ratio / (1 + ratio), 1 / (1 + ratio)


@compiled
def distances(binary: Binary, T: float, P: float, plane: tuple[float, float], s: float) -> tuple[float, ...]:
    """The tangent-plane distance of the dense and of the light root, then their packings."""
    w1, w2 = fractions(s)
    dense, light, dense_packing, light_packing = both_roots(binary, T, P, w1, w2)
    ideal = w1 * (s - plane[0]) - w2 * plane[1] + math.log(w2)
    return dense + ideal, light + ideal, dense_packing, light_packing


@compiled
def descend(binary: Binary, T: float, P: float, plane: Any, root: int, low: float, middle: float, high: float) -> Any:
    """Golden-section search from three logits, of which the middle one is lowest: the distance, logit and packing."""
    best = distances(binary, T, P, plane, middle)
    for _ in range(GOLDEN_STEPS):
        s = middle + 0.381966 * (high - middle if high - middle > middle - low else low - middle)
        trial = distances(binary, T, P, plane, s)
        if trial[root] < best[root]:
            low, high = (middle, high) if s > middle else (low, middle)
            middle, best = s, trial
        elif s > middle:
            high = s
        else:
            low = s
    return best[root], middle, best[2 + root]


@compiled
def lowest(binary: Binary, T: float, P: float, z1: float, z2: float, packing: float, grid: Any) -> Any:
    """The least distance from the tangent plane of the feed of this packing, with its logit and packing."""
    plane = potentials(binary, T, P, z1, z2, packing)
    if z1 == 0 or z2 == 0:
        pure = both_roots(binary, T, P, z1, z2)
        root = int(pure[1] < pure[0])
        return pure[root] - max(plane), math.copysign(700.0, z1 - z2), pure[2 + root]
    feed = math.log(z1 / z2)
    s = np.concatenate((grid[grid < feed - 0.11], feed + NEAR_FEED, grid[grid > feed + 0.11]))
    table = np.empty((len(s), 4))
    for i in range(len(s)):
        table[i, 0], table[i, 1], table[i, 2], table[i, 3] = distances(binary, T, P, plane, s[i])
    best = (0.0, feed, packing)
    for root in range(2):
        for i in range(len(s)):
            left, right = max(i - 1, 0), min(i + 1, len(s) - 1)
            here, before, after = table[i, root], table[left, root], table[right, root]
            if here < best[0]:
                best = (here, s[i], table[i, 2 + root])
            if not here <= min(before, after) or here - 4 * (max(before, after) - here) >= best[0]:
                continue
            is_feed = s[i] == feed and abs(table[i, 2 + root] - packing) < 1e-9 * packing
            repeated = root == 1 and before == table[left, 0] and here == table[i, 0] and after == table[right, 0]
            if not is_feed and not repeated:
                found = descend(binary, T, P, plane, root, s[left], s[i], s[right])
                if found[0] < best[0]:
                    best = found
    return best


@compiled
def rung(binary: Binary, isobaric: bool, given: float, z1: float, at: float, grid: Any) -> Any:
    """At this ln T or ln P: itself, the packing of the feed's stable root, and what `lowest` gives."""
    T, P = (math.exp(at), given) if isobaric else (given, math.exp(at))
    dense, light, dense_packing, light_packing = both_roots(binary, T, P, z1, 1 - z1)
    if not dense < np.inf:
        return at, np.nan, np.nan, np.nan, np.nan
    packing = dense_packing if dense < light else light_packing
    distance, s, other = lowest(binary, T, P, z1, 1 - z1, packing, grid)
    return at, packing, distance, s, other


@compiled
def crossings(binary: Binary, isobaric: bool, given: float, z1: float, ladder: Any, grid: Any) -> Any:
    """Where the feed's stability changes along a rising ladder of ln T or ln P.

    Each is: ln T or ln P, the feed's packing, the incipient phase's logit and packing, and 1 if the stable side is the
    upper one. A pure fluid or an azeotrope boils at one point, which gives two: one for each phase as the feed.
    """
    found = []
    low = rung(binary, isobaric, given, z1, ladder[0], grid)
    for at in ladder[1:]:
        ahead = [rung(binary, isobaric, given, z1, at, grid)]
        while ahead:
            high = ahead[-1]
            width, jumps = high[0] - low[0], abs(high[1] - low[1]) > JUMP
            low_stable, high_stable = low[2] >= SPLITS, high[2] >= SPLITS
            if math.isnan(low[2]) or math.isnan(high[2]):
                halve = (low_stable or high_stable or low[2] < 0 or high[2] < 0) and width > WINDOW_WIDTH
            elif low_stable or high_stable:
                halve = (low_stable != high_stable or jumps) and width > BOUNDARY_WIDTH
                if not halve and jumps:
                    if low_stable:
                        found.append((low[0], low[1], math.log(max(z1, 1e-300) / max(1 - z1, 1e-300)), high[1], 0.0))
                    if high_stable:
                        found.append((high[0], high[1], math.log(max(z1, 1e-300) / max(1 - z1, 1e-300)), low[1], 1.0))
                elif not halve and low_stable != high_stable:
                    inside = high if low_stable else low
                    found.append((inside[0], inside[1], inside[3], inside[4], 1.0 * high_stable))
            else:
                moves = max(abs(high[4] - low[4]), abs(fractions(high[3])[0] - fractions(low[3])[0]))
                halve = moves > SWITCH and width > WINDOW_WIDTH
            if halve:
                ahead.append(rung(binary, isobaric, given, z1, low[0] + width / 2, grid))
            else:
                low = ahead.pop()
    return found
