"""The kernels for a binary's critical lines, critical end points and three-phase lines.

A state is ln T, and then ln rho_1 and ln rho_2 of each phase. The number of phases says what it is a state of.
"""

from fastvle_kernels.solvers.declaration import Solver, option_slots, slots

CRITICAL_LINE, END_POINT, THREE_PHASE_LINE, QUADRUPLE_POINT = 1, 2, 3, 4  # the first two begin with a critical phase
# The endings of lines. An OPEN one has passed a limit, or met the edge of the model's range.
LOST, OPEN, PURE_FLUID, MERGING, FOURTH_PHASE = range(5)

LEAST_LN_FRACTION = -500.0  # where a critical line stands for a pure fluid
TENSION = -1e5  # Pa; a critical line ends below it, having passed any end point at low pressure
MOST_STEPS = 1000

# `given` is the address of one or two states or directions for each point, laid out like the output.
OPTION = option_slots("phases given")

# From `state` on come the state, and then the packing of each phase.
POINT = slots("found P state")


def point_rows(phases: int) -> int:
    return POINT.state + 1 + 3 * phases


def _solved_rows(phases: int) -> int:
    """A point, the line's direction there, and the null vector of a critical phase."""
    return point_rows(phases) + 1 + 2 * phases + 2


def _solving(kernel: str) -> Solver:
    return Solver(f"binary.points:{kernel}", HELD, lambda n, options: _solved_rows(options["phases"]), OPTION)


# A P of NaN holds the temperature of the given state instead or, if `composition` is 1, its first phase's x.
HELD = slots("P composition")
SOLVE = _solving("solve_points")
BETWEEN = _solving("end_points")  # given a stable and an unstable state of one phase fewer; HELD only counts the points

LIMIT = slots("T_min P_min P_max")  # a line ends where it is below both of the first two, or above the last
LINE = slots("ending steps first_point")
FOLLOW = Solver(
    "binary.lines:follow",
    LIMIT,
    lambda n, options: LINE.first_point + MOST_STEPS * point_rows(options["phases"]),
    OPTION,
)

CONDITION = slots("T P")
WEAKEST = slots("eigenvalue ln_rho_1 ln_rho_2")  # for each minimum
MOST_MINIMA = 3
WEAKEST_LIQUID = Solver("binary.liquids:weakest_liquids", CONDITION, lambda n, _: MOST_MINIMA * len(WEAKEST))
