"""The kernels for bubble and dew points. Their order is in `stages`."""

from fastvle_kernels.layout import CURVATURE, THERMAL
from fastvle_kernels.solvers.coexistence.interface import ANSWER, answer_rows, trail_rows
from fastvle_kernels.solvers.declaration import Options, Solver, option_slots, slots
from fastvle_kernels.solvers.driving.interface import Driver

ARGUMENT = slots("T_or_P feed")
# `start_grid` is an address, or 0. For `trail` see TRAIL. With `stability`, the global test follows, and a region of
# two dense fluids is sought even without a hint.
OPTION = option_slots("bubble isobaric retrograde start_grid trail stability")

# A start grid is an array of doubles. It begins with this for each of two axes: the job's column, its value at the
# first node, the nodes per unit of it, and their count.
GRID_AXIS = slots("column first_value nodes_per_unit nodes")
# Then, for each node and each unknown in turn, come the coefficients of a cubic in the distances from the node, in
# cells. These are its powers of the distances along the first and the second axis.
GRID_POWERS = tuple((first, second) for first in range(4) for second in range(4 - first))


def _rows(n: int, options: Options) -> int:
    return answer_rows(n) + (trail_rows(n) if options["trail"] else 0)


FAST_AT_TEMPERATURE = Solver("bubble_dew.fast:at_temperature", ARGUMENT, _rows, OPTION)
FAST_AT_PRESSURE = Solver("bubble_dew.fast:at_pressure", ARGUMENT, _rows, OPTION, level=THERMAL)
ALONG_ISOTHERM = Solver("bubble_dew.along_isotherm:along_isotherm", ARGUMENT, _rows, OPTION)
ALONG_ISOPLETH = Solver("bubble_dew.along_isopleth:along_isopleth", ARGUMENT, _rows, OPTION, level=THERMAL)

# The global test of the answers in the output. Of a pair of solvers, the second is for a given pressure.
DENSITIES = ANSWER.rho_incipient, ANSWER.rho_feed  # the nearer to a critical point, the longer the test
SCREEN = Solver("bubble_dew.screen:screen", ARGUMENT, _rows, OPTION, alike_by=DENSITIES)
SOLVE_AND_SCREEN = Solver("bubble_dew.screen:solve_and_screen", ARGUMENT, _rows, OPTION)
GLOBAL_TEST = tuple(
    Solver("bubble_dew.global_test:global_test", ARGUMENT, _rows, OPTION, level, alike_by=DENSITIES)
    for level in (CURVATURE, THERMAL)
)

# The feed alone, at a trial value of what is sought. `distance` is the least tangent-plane distance of another phase.
# With `needs_vapor`, two liquids are no answer.
RUNG_ARGUMENT = slots("T_or_P sought feed")
RUNG_OPTION = option_slots("bubble isobaric needs_vapor solve")
# `stretch` says whether the feed has two roots, or may be near a pole, on either side.
RUNG = slots("state distance packing stretch")
STRETCH = slots("plain two_roots before_pole past_pole")
FEED = slots("stable boils condenses undefined")  # its states; it boils if that other phase is less closely packed
PROBE = Solver("bubble_dew.rungs:rungs", RUNG_ARGUMENT, lambda n, _: len(RUNG), RUNG_OPTION, preset={"solve": False})
RANK = slots("normal hot")  # after an answer: its branch, and whether it is above every Tc of a rule with a pole
SOLVE_FROM_RUNG = tuple(
    Solver(PROBE.kernel, RUNG_ARGUMENT, lambda n, _: answer_rows(n) + len(RANK), RUNG_OPTION, level, {"solve": True})
    for level in (CURVATURE, THERMAL)
)

LADDER_OPTION = option_slots("bubble isobaric retrograde needs_vapor")
LADDER_LINK = slots("probe solve")
LADDER = Driver("bubble_dew.ladder:climb", ARGUMENT, lambda n, _: answer_rows(n), LADDER_OPTION, links=LADDER_LINK)
DENSE_REGION = Driver(
    "bubble_dew.dense_region:check_high_pressures",
    ARGUMENT,
    LADDER.rows,
    preset={"bubble": True, "isobaric": False, "needs_vapor": False},
    links=LADDER_LINK,
    linked={"probe": PROBE},
)

# `neighbours` is the address of two trails and a stencil's share and reach for each point, laid out like the output.
BRIDGE_OPTION = option_slots("bubble retrograde neighbours")
BRIDGE = Solver(
    "bubble_dew.from_neighbours:bridge", ARGUMENT, lambda n, _: answer_rows(n) + trail_rows(n), BRIDGE_OPTION
)

# The number of states, and addresses. A row of the state table is T and n fractions. For each group of lanes and each
# state in turn, `solutions` has the vectors of SOLUTION, and `ends` those of a whole trail.
SWEEP_OPTION = option_slots("bubble retrograde states state_table stencils solutions ends")
SOLUTION = slots("kind state")  # the state is the first n + 1 unknowns
# For each group of lanes: the four groups around it, the share of the way from `left` to `right` at which it lies (0
# for an anchor), how far an end of a curve is taken to move over that way, and the weights of the cubic through all
# four. That of `left` is the rest.
STENCIL = slots("far_left left right far_right share reach far_left_weight right_weight far_right_weight")
# Each of these is one output row for every state. The fractions are those of ANSWER. T and the feed's are written
# only for an end.
SWEPT = slots("status T P fractions")


def _sweep_rows(n: int, options: Options) -> int:
    return options["states"] * (SWEPT.fractions + 2 * n)


SWEEP = Solver("bubble_dew.parameter_sweep:sweep", slots(""), _sweep_rows, SWEEP_OPTION)
