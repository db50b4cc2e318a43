"""The kernels for bubble and dew points, and their order."""

from fastvle_kernels.layout import INVALID, NOT_CONVERGED, THERMAL
from fastvle_kernels.solvers.coexistence.interface import answer_rows
from fastvle_kernels.solvers.declaration import Options, Solver, Stage, option_slots, slots

NOT_FOUND = INVALID + 1  # between stages only: one curve ended without the point, but met a split or an open end
UNSETTLED = (NOT_CONVERGED, INVALID, NOT_FOUND)  # after following one kind of curve

ARGUMENT = slots("T_or_P feed")
# With `needs_vapor`, two liquids are no answer. `start_grid` is an address, or 0.
OPTION = option_slots("bubble isobaric retrograde needs_vapor start_grid")

# A start grid is an array of doubles. It begins with this for each of two axes: the job's column, its value at the
# first node, the nodes per unit of it, and their count.
GRID_AXIS = slots("column first_value nodes_per_unit nodes")
# Then comes this for each node, and for each of the n + 2 unknowns in turn. Slopes are per cell.
GRID_ENTRY = slots("value first_slope second_slope")


def _rows(n: int, options: Options) -> int:
    return answer_rows(n)


FAST_AT_TEMPERATURE = Solver("bubble_dew.fast:at_temperature", ARGUMENT, _rows, OPTION)
FAST_AT_PRESSURE = Solver("bubble_dew.fast:at_pressure", ARGUMENT, _rows, OPTION, level=THERMAL)
ALONG_ISOTHERM = Solver("bubble_dew.careful:along_isotherm", ARGUMENT, _rows, OPTION)
ALONG_ISOPLETH = Solver("bubble_dew.careful:along_isopleth", ARGUMENT, _rows, OPTION, level=THERMAL)

AT_TEMPERATURE = (
    Stage(FAST_AT_TEMPERATURE),
    Stage(ALONG_ISOTHERM, takes=(NOT_CONVERGED,)),
    Stage(ALONG_ISOPLETH, takes=UNSETTLED),
)
AT_PRESSURE = (Stage(FAST_AT_PRESSURE), Stage(ALONG_ISOPLETH, takes=(NOT_CONVERGED,)))

# The number of states, and the addresses of their table and of the memory that lasts from one slice to the next.
SWEEP_OPTION = option_slots("states state_table memory")
HISTORY = 3  # earlier solutions that a sweep extrapolates from
SWEEP = Solver(
    "bubble_dew.parameter_sweep:sweep", slots(""), lambda n, options: options["states"] * (n + 2), SWEEP_OPTION
)
