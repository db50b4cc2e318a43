"""A row of flashes along an isotherm or isobar, which shows where the lightest phase has a given share.

It is a run of numbers: those of ROW, and then those of NODE for each flash that has an answer, from the vapor's side
on. An interval has the number of the node before it.
"""

from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.memory import Doubles
from fastvle_kernels.solvers.declaration import slots
from fastvle_kernels.solvers.driving.scalars import greater, lesser
from fastvle_kernels.solvers.flash.interface import MOST_PHASES
from fastvle_kernels.solvers.specified.sets import is_above

REACH = 2.0  # how far a share may stray within an interval, as a multiple of its change over it or its neighbours
CONDENSING = 0.1  # in the lightest phase's ln rho: a change this far from both a liquid's and an ideal gas's
OFF_TREND = 0.01  # in the same: a change this far from what the slopes of both neighbours give
FINEST = 1e-7  # relative
JUMP = 1e-3  # in that ln rho, over the finest interval

# `doubt` says that the row could have missed a state. `next` is the first interval that has not had its turn.
# `before` and `after` are the places of failed flashes beyond its ends, where the model may end, or NaN.
ROW = slots("length beta doubt is_wanted next before after nodes")
# `value` is T or P, and `place` is ln P or -ln T. `ln_rho` is the lightest phase's. The excess is of a vapor's share,
# or of any lightest phase's.
NODE = slots("value place phase_count ln_rho vapor_excess any_excess")
NODE_SIZE = len(NODE)


@njit_inline
def length(row: Doubles) -> int:
    return int(row[ROW.length])


@njit_inline
def cell_of(node: int, number: int) -> int:
    return ROW.nodes + NODE_SIZE * node + number


@njit
def of_node(row: Doubles, node: int, number: int) -> float:
    return row[cell_of(node, number)]


@njit
def insert(row: Doubles, place: float) -> int:
    """Makes room for a node, and returns its number."""
    node = length(row)
    while node > 0 and of_node(row, node - 1, NODE.place) > place:
        for number in range(NODE_SIZE):
            row[cell_of(node, number)] = of_node(row, node - 1, number)
        node -= 1
    row[ROW.length] += 1
    row[cell_of(node, NODE.place)] = place
    return node


@njit
def note_failure(row: Doubles, place: float) -> None:
    """Of a flash at that place."""
    if length(row) == 0:
        row[ROW.before], row[ROW.after] = lesser(row[ROW.before], place), greater(row[ROW.after], place)
        return
    first, last = of_node(row, 0, NODE.place), of_node(row, length(row) - 1, NODE.place)
    if place < first and not place < row[ROW.before] < first:
        row[ROW.before] = place
    if place > last and not last < row[ROW.after] < place:
        row[ROW.after] = place


@njit
def change(row: Doubles, interval: int, number: int) -> float:
    """It is 0 beyond the ends."""
    if interval < 0 or interval > length(row) - 2:
        return 0.0
    return of_node(row, interval + 1, number) - of_node(row, interval, number)


@njit
def has_vapor(row: Doubles, node: int) -> bool:
    return length(row) > 0 and of_node(row, node, NODE.vapor_excess) > -row[ROW.beta]


@njit
def begins_as_vapor(row: Doubles) -> bool:
    return has_vapor(row, 0) and of_node(row, 0, NODE.phase_count) == 1


@njit
def _is_sought(row: Doubles, interval: int) -> bool:
    """Whether it has an end with no more phases than an answer can have."""
    return lesser(of_node(row, interval, NODE.phase_count), of_node(row, interval + 1, NODE.phase_count)) <= MOST_PHASES


@njit
def _is_near(row: Doubles, interval: int, excess: int) -> bool:
    beside = lesser(abs(change(row, interval - 1, excess)), abs(change(row, interval + 1, excess)))
    reach = REACH * greater(abs(change(row, interval, excess)), beside)
    return lesser(abs(of_node(row, interval, excess)), abs(of_node(row, interval + 1, excess))) < reach


@njit
def _off_trend(row: Doubles, interval: int, neighbour: int) -> float:
    is_there = 0 <= neighbour <= length(row) - 2
    slope = change(row, neighbour, NODE.ln_rho) / change(row, neighbour, NODE.place) if is_there else 0.0
    return abs(change(row, interval, NODE.ln_rho) - slope * change(row, interval, NODE.place))


@njit
def may_hide(row: Doubles, interval: int) -> bool:
    """Whether it could hide a crossing: a phase appears or is replaced, or the share is near."""
    width, compression = change(row, interval, NODE.place), change(row, interval, NODE.ln_rho)
    if not (width > FINEST and _is_sought(row, interval)):
        return False
    if change(row, interval, NODE.phase_count) != 0 or lesser(abs(compression), abs(compression - width)) > CONDENSING:
        return True
    if of_node(row, interval, NODE.phase_count) == 1:
        return False
    if _is_near(row, interval, NODE.vapor_excess) or _is_near(row, interval, NODE.any_excess):
        return True
    # Beside a critical end point the liquid that takes a vapor's place is hardly denser.
    could_vanish = greater(of_node(row, interval, NODE.any_excess), of_node(row, interval + 1, NODE.any_excess)) >= 0
    off_trend = lesser(_off_trend(row, interval, interval - 1), _off_trend(row, interval, interval + 1))
    return could_vanish and off_trend > OFF_TREND


@njit
def next_crossing(row: Doubles, any_phase: bool, normal: bool) -> int:
    """The next interval over which the share passes beta in that direction, or -1."""
    excess = NODE.any_excess if any_phase else NODE.vapor_excess
    for interval in range(int(row[ROW.next]), length(row) - 1):
        before, after = of_node(row, interval, excess), of_node(row, interval + 1, excess)
        if is_above(before, row[ROW.beta]) == normal and is_above(after, row[ROW.beta]) != normal:
            row[ROW.next] = interval + 1
            return interval
    return -1


@njit
def next_jump(row: Doubles) -> int:
    """The next interval of a refined row over which another phase becomes the lightest, or -1."""
    for interval in range(int(row[ROW.next]), length(row) - 1):
        is_finest = change(row, interval, NODE.place) <= FINEST
        if is_finest and abs(change(row, interval, NODE.ln_rho)) > JUMP and _is_sought(row, interval):
            row[ROW.next] = interval + 1
            return interval
    return -1
