"""The kernels that work on a set of phases with two specifications. Their order is in `stages`.

A set has the output rows of a flash at T and P, so that the stages of that flash can test it where it is.
"""

from fastvle_kernels.layout import THERMAL
from fastvle_kernels.solvers.declaration import Options, Slots, Solver, option_slots, slots
from fastvle_kernels.solvers.driving.interface import Driver
from fastvle_kernels.solvers.flash.interface import MOST_PHASES, phase_row
from fastvle_kernels.solvers.phase.interface import GAS_OPTION, STATES

LOWEST_T, HIGHEST_T = 2.0, 1e4  # K; no answer is sought outside

KIND = slots("T P v h s u beta")  # of a specification; beta is the share of the lightest phase
ARGUMENT = slots("held sought composition")  # T, P or v, and then any but T and P, which is met by varying T or else P
# Their kinds. With no terms there is no table of ideal gases, which only h, s and u need.
OPTION = option_slots(" ".join([*GAS_OPTION._fields, "held sought"]))

# A set's notes follow its last phase. They begin with its totals.
TOTAL = slots("h s u v")
# `excess` is by how much the set misses the second specification, as h/RT, s/R, u/RT, ln v or a share. `slope` is
# d(ln T - ln P) by that excess, at equilibrium.
SET = slots("excess slope", first=TOTAL[-1] + 1)
# For NARROW at a vapor fraction: the values at which the share is too small and too large, and whether the lightest
# phase counts even if it is a liquid.
BRACKET = slots("under over any_phase", first=SET[-1] + 1)
# While a vapor fraction is sought: the status of the set so far, whether a start that might have led to an answer has
# failed, and the least and greatest T or P of the saturated states.
PROGRESS = slots("status doubt low high", first=BRACKET[-1] + 1)
NOTES = PROGRESS[-1] + 1

# What PROPERTIES writes in place of notes. The derivatives are at fixed P and at fixed h.
PROPERTY = slots("h s u dT_dh dv_dh dT_dP dv_dP")


def set_rows(n: int) -> int:
    """Without notes."""
    return phase_row(n, MOST_PHASES)


def _rows(n: int, options: Options) -> int:
    return set_rows(n) + NOTES


def _of_the_whole(kernel: str, rows: int) -> Solver:
    kinds = {"held": KIND.P, "sought": KIND.h}
    return Solver(f"specified.totals:{kernel}", ARGUMENT, lambda n, _: set_rows(n) + rows, OPTION, THERMAL, kinds)


UNMIXED = Solver("specified.unmixed:unmixed", ARGUMENT, _rows, OPTION, THERMAL)
NEWTON = Solver("specified.newton:newton", ARGUMENT, _rows, OPTION, THERMAL)
EXCESS = Solver("specified.totals:excess", ARGUMENT, _rows, OPTION, THERMAL)
PROPERTIES, TOTALS = _of_the_whole("properties", len(PROPERTY)), _of_the_whole("totals", len(TOTAL))
STATE_LINK = slots("totals")
STATE_TOTALS = Driver(
    "specified.of_state:state_totals",
    STATES.arguments,
    lambda n, options: STATES.rows(n, options) + len(TOTAL),
    GAS_OPTION,
    links=STATE_LINK,
    linked={"totals": TOTALS},
)

# Each driver uses some of these. `flash` takes T, and then P or v. `look` is the first answer at T and P.
LINK = slots("unmixed look flash excess newton verdict saturated starts narrow")


def _driver(kernel: str, options: Slots) -> Driver:
    return Driver(f"specified.{kernel}", ARGUMENT, _rows, options, links=LINK)


def _also(names: str) -> Slots:
    return option_slots(" ".join([*OPTION._fields, names]))


SHORT_WAY = _driver("short_way:short_way", OPTION)

# The model is undefined below any of `floors` parameters, from the position `first_floor` on, and so for ceilings.
LIMIT = slots("first_floor floors first_ceiling ceilings")
NARROW_OPTION = _also(" ".join(LIMIT._fields))
NARROW = _driver("narrowing:narrow", NARROW_OPTION)  # from the T or P in the output, or from a BRACKET

START_OPTION = _also("retrograde from_bubble is_first")
FROM_SATURATED = _driver("share_starts:from_saturated", START_OPTION)
SEARCH_OPTION = _also(" ".join(["retrograde", *LIMIT._fields]))
SEARCH_ROWS = _driver("share_search:search_rows", SEARCH_OPTION)

CONCLUDE_OPTION = _also("max_phases")
CONCLUDE = _driver("conclusion:conclude", CONCLUDE_OPTION)
