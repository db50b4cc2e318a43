"""The rules that turn the deviations of one fit into a verdict, or into the point to remove next.

Alvarez and Aznar give rules of thumb. This is a deterministic completion of them, designed to match their tables.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fastvle.consistency.limits import Limits
from fastvle.equilibrium.arguments import Floats

FEWEST_POINTS = 4
VALUES_PER_PARAMETER = 2  # with fewer measured values, a model would follow their errors
OTHER_MODEL = "other model"
MEANINGS = {
    "TC": "thermodynamically consistent (TC)",
    "NFC": "not fully consistent (NFC)",
    "TI": "thermodynamically inconsistent (TI)",
    OTHER_MODEL: "undecided",
}
OFF_TREND = "off the trend of the others"
# The paper's terms, as a step's `reason` has them, in plain words.
PLAIN_WORDS = {
    r"(.*) are out in dP": r"the model misses the pressure at \1",
    r"(.*) are out in dy2": r"the model follows the pressures but misses the vapor at \1",
    r"(.*) areas are out$": r"the pressure's slope is not the model's in \1 intervals",
    r"the (last|first) area is out": r"the pressure's slope is not the model's in the \1 interval",
    "its pressure and its area are out": "its pressure and the slope beside it are not the model's",
    "several areas are out": "several slopes of the pressure are not the model's",
    "it has the larger dP in the worst area": "it is the worse end of the interval whose slope is furthest off",
    "is furthest out": "is the furthest from the model's",
    "deviations are still out": "deviations are still beyond their limits",
    "slightly out": "slightly beyond its limit",
}


@dataclass(frozen=True)
class AreaLimits(Limits):
    """The limits of `area_test`, all in per cent. Those from `u_P` on serve the corrected method alone."""

    dP: float = 10.0
    dA: float = 20.0
    dy2: float = 10.0
    lone_dP: float = 12.5  # accepted in one point, if nothing else is out
    points_out: float = 30.0  # the share of points that may be out in dP, or in dy2
    areas_out: float = 50.0
    u_P: float = 0.5  # the least standard uncertainty of a pressure; a fitted model resolves no less
    u_x: float = 0.2  # in mole per cent, where the data state none
    u_y: float = 0.3
    false_alarm: float = 1.0  # the share of sets in which noise of that size may fail one of the checks

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.false_alarm >= 100:
            raise ValueError(f"the limit false_alarm must be below 100 per cent, not {self.false_alarm!r}")


@dataclass(frozen=True, eq=False)
class Allowances:
    """What each area and each y2 is held to, in per cent; each point's `stray_scores`; the data's `inflections`;
    and how many points the model misses by more than their uncertainties allow."""

    dA_limit: Floats
    dy2_limit: Floats
    stray_P: Floats
    stray_y: Floats
    inflections: int | None
    n_missed: int | None = field(default=None, kw_only=True)


class Decision(NamedTuple):
    """A verdict, or else the position of the point to remove."""

    verdict: str | None
    remove: int | None
    reason: str


def in_plain_words(reason: str) -> str:
    for terms, words in PLAIN_WORDS.items():
        reason = re.sub(terms, words, reason)
    return reason


def sizes(deviations: Floats) -> Floats:
    """An undefined deviation counts as the largest."""
    return np.where(np.isnan(deviations), np.inf, np.abs(deviations))


def may_remove(n_left: int, n_removed: int) -> bool:
    return 2 * (n_removed + 1) < n_left + n_removed and n_left > FEWEST_POINTS


def widely_missed(dP: Floats, dy2: Floats, limits: AreaLimits) -> str | None:
    """Says so, if the model misses too many points for single ones to be at fault."""
    for deviations, limit, name in ((dP, limits.dP, "dP"), (dy2, limits.dy2, "dy2")):
        if 100 * (count := int((sizes(deviations) > limit).sum())) > limits.points_out * len(dP):
            return f"{count} of {len(dP)} points are out in {name}"
    return None


def decide(dP: Floats, dA: Floats, dy2: Floats, n_removed: int, limits: AreaLimits) -> Decision:
    """From the deviations of the points that are left, in order of composition. `dy2` is 0 where y is unknown."""
    dP, dA, dy2 = sizes(dP), sizes(dA), sizes(dy2)
    n = len(dP)
    P_out, A_out, y_out = int((dP > limits.dP).sum()), int((dA > limits.dA).sum()), int((dy2 > limits.dy2).sum())
    if missed := widely_missed(dP, dy2, limits):
        return Decision("TI" if n_removed else OTHER_MODEL, None, missed)
    if 100 * A_out > limits.areas_out * (n - 1):
        return Decision("TI", None, f"{A_out} of {n - 1} areas are out")
    if not A_out and not y_out and (not P_out or (P_out == 1 and dP.max() <= limits.lone_dP)):
        reason = "one pressure is slightly out, and nothing else" if P_out else "every deviation is within its limit"
        return Decision("NFC" if n_removed else "TC", None, reason)
    if not may_remove(n, n_removed):
        return Decision("TI", None, "deviations are still out, and too few points would be left by another removal")
    position, reason = _worst_point(dP, dA, dy2, limits)
    return Decision(None, int(position), reason)


def _worst_point(dP: Floats, dA: Floats, dy2: Floats, limits: AreaLimits) -> tuple[int | np.intp, str]:
    P_out, A_out, last = dP > limits.dP, dA > limits.dA, len(dP) - 1
    if (both := P_out[:-1] & A_out).any():
        return np.argmax(np.where(both, dP[:-1], -1)), "its pressure and its area are out"
    if A_out[-1]:
        return last, "the last area is out"
    if A_out[0]:
        return 0, "the first area is out"
    worst = np.argmax(dA)
    if A_out.sum() >= 3:
        return 0 if 2 * (worst + 1) < len(dP) else last, "several areas are out, and the worst is nearer this end"
    if A_out.any():
        return worst + np.argmax(dP[worst : worst + 2]), "it has the larger dP in the worst area"
    if P_out.any():
        return np.argmax(dP), "its pressure is furthest out"
    return np.argmax(dy2), "its vapor composition is furthest out"
