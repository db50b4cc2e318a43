"""The kernel that traces whole curves."""

from fastvle_kernels.layout import CURVATURE, THERMAL
from fastvle_kernels.solvers.coexistence.interface import answer_rows
from fastvle_kernels.solvers.declaration import Options, Solver, option_slots, slots

ISOTHERM, ISOPLETH, ISOBAR = range(3)  # what a curve holds fixed
LOW_PRESSURE = 1e4  # Pa; where an envelope starts, far below the critical pressure of any fluid
STANDSTILL = 1e-3  # in the logarithms of T, P and density, and in fractions: a smaller move would not show in a diagram

# The marks of points. At the last two, an envelope turns back from a highest temperature or pressure.
NO_POINT, EVERY_POINT, CRITICAL, AZEOTROPE, HOTTEST, HIGHEST = range(6)
NOT_STARTED, LOST, OPEN, AT_CRITICAL_POINT, COMPLETE = range(5)  # the endings of curves

# A binary's curve starts at the seed, a state of `coexistence.equations`; if that is NaN, at the pure `origin`.
ARGUMENT = slots("T P P_max spacing seed_end_weight seed_u1 seed_u2 seed_ln_rho origin")
# `keep` is EVERY_POINT, or the one mark whose first point is wanted. `slots` is how many points the output holds.
OPTION = option_slots("kind feed_is_liquid keep slots")

CURVE = slots("ending slots_used first_slot")
SLOT = slots("mark answer")


def slot_rows(n: int) -> int:
    return SLOT.answer + answer_rows(n)


def _rows(n: int, options: Options) -> int:
    return CURVE.first_slot + options["slots"] * slot_rows(n)


TRACE = {
    kind: Solver("curves.trace:trace", ARGUMENT, _rows, OPTION, level=level, preset={"kind": kind})
    for kind, level in ((ISOTHERM, CURVATURE), (ISOPLETH, THERMAL), (ISOBAR, THERMAL))
}
