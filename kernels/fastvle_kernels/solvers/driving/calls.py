"""What a driver works with: lists of points, sheets of arguments and outputs, and its links.

Take all lists and sheets before the loop over the points. Their sizes may depend on the number of components and of
varying parameters, but on no option. A driver's links have their own memory, and are compiled when first run.
"""

from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import WIDTH
from fastvle_kernels.numbers.calls import fails
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import splat
from fastvle_kernels.numbers.memory import Doubles, Words, block_at, doubles_at, words_at
from fastvle_kernels.solvers.declaration import COLUMN, STATUS_ROW
from fastvle_kernels.solvers.driving.interface import DRIVER, LINK, LINK_WORDS, SETTING
from fastvle_kernels.solvers.model_calls import allocate, open_model

COLUMN_WORDS = len(COLUMN)


class Sheet(NamedTuple):
    """A job that links can be run on. Its columns are the varying parameters, `given` arguments and a composition."""

    address: int
    words: Words
    given: int
    columns: int


class Points(NamedTuple):
    """`words[0]` is their number, and they follow it."""

    address: int
    words: Words
    capacity: int


@njit
def take(job: Words, count: int) -> int:
    """The address of working memory for that many numbers."""
    model = open_model(job)
    start = model.words[layout.ARENA]
    allocate(model, count // WIDTH + 1)
    return start


@njit_inline
def new_doubles(job: Words, count: int) -> Doubles:
    return doubles_at(take(job, count))


@njit_inline
def new_words(job: Words, count: int) -> Words:
    return words_at(take(job, count))


@njit_inline
def component_count(job: Words) -> int:
    return open_model(job).n


@njit
def new_points(job: Words, capacity: int) -> Points:
    address = take(job, capacity + 1)
    words_at(address)[0] = 0
    return Points(address, words_at(address), capacity)


@njit_inline
def size(points: Points) -> int:
    return points.words[0]


@njit_inline
def point(points: Points, place: int) -> int:
    return points.words[place + 1]


@njit_inline
def clear(points: Points) -> None:
    points.words[0] = 0


@njit_inline
def start_over(points: Points) -> range:
    """Clears the list, and gives its former places. Each can still be read, and appended again, in that order."""
    places = range(size(points))
    clear(points)
    return places


@njit_inline
def append(points: Points, number: int) -> None:
    if size(points) == points.capacity:
        raise IndexError
    points.words[0] += 1
    points.words[points.words[0]] = number


@njit
def list_first(points: Points, count: int) -> None:
    """Makes the list 0, 1, ... up to that many."""
    clear(points)
    for number in range(count):
        append(points, number)


@njit_inline
def chunks(job: Words, most: int) -> range:
    return range(job[layout.FIRST], job[layout.LAST], most)


@njit
def list_chunk(job: Words, first: int, most: int, points: Points) -> None:
    """Lists the job's points from that position on."""
    clear(points)
    for position in range(first, first + most if first + most < job[layout.LAST] else job[layout.LAST]):
        append(points, words_at(job[layout.INDICES])[position] if job[layout.INDICES] else position)


@njit_inline
def column_words(sheet: Sheet, number: int) -> Words:
    return words_at(sheet.address + 8 * (layout.COLUMNS + COLUMN_WORDS * number))


@njit
def _like(job: Words, given: int, same_arguments: bool) -> Sheet:
    """With the job's head and the columns of its parameters."""
    columns = job[layout.VARYING] + given + (1 if job[layout.SHORTHAND] else component_count(job))
    address = take(job, layout.COLUMNS + COLUMN_WORDS * columns)
    sheet = Sheet(address, words_at(address), given, columns)
    for k in range(layout.COLUMNS + COLUMN_WORDS * (columns if same_arguments else job[layout.VARYING])):
        sheet.words[k] = job[k]
    return sheet


@njit_inline
def own_sheet(job: Words) -> Sheet:
    """The driver's own arguments and output."""
    return _like(job, words_at(job[layout.MODEL])[DRIVER.given], same_arguments=True)


@njit
def new_sheet(job: Words, given: int, rows: int, capacity: int) -> Sheet:
    """Room for other points, with the same parameters varying."""
    sheet = _like(job, given, same_arguments=False)
    inputs = take(job, sheet.columns * capacity)
    for k in range(sheet.columns):
        column = column_words(sheet, k)
        column[COLUMN.address], column[COLUMN.stride] = inputs + 8 * k, sheet.columns
    sheet.words[layout.OUTPUT], sheet.words[layout.OUTPUT_ROWS] = take(job, rows * capacity), rows
    sheet.words[layout.OUTPUT_STRIDE] = capacity
    return sheet


@njit_inline
def narrow_to(sheet: Sheet, count: int) -> None:
    """Packs the output rows of a `new_sheet` for no more points than this, which suits the cache. It loses them."""
    sheet.words[layout.OUTPUT_STRIDE] = count


@njit_inline
def cell(sheet: Sheet, number: int, at: int) -> Doubles:
    """Points at a column's value for that point."""
    column = column_words(sheet, number)
    return doubles_at(column[COLUMN.address] + 8 * column[COLUMN.stride] * at)


@njit
def argument(sheet: Sheet, number: int, at: int) -> float:
    return cell(sheet, sheet.words[layout.VARYING] + number, at)[0]


@njit
def set_argument(sheet: Sheet, number: int, at: int, value: float) -> None:
    cell(sheet, sheet.words[layout.VARYING] + number, at)[0] = value


@njit
def new_view(job: Words, sheet: Sheet) -> Sheet:
    """The same points and output, whose arguments can be read from elsewhere."""
    address = take(job, layout.COLUMNS + COLUMN_WORDS * sheet.columns)
    for k in range(layout.COLUMNS + COLUMN_WORDS * sheet.columns):
        words_at(address)[k] = sheet.words[k]
    return Sheet(address, words_at(address), sheet.given, sheet.columns)


@njit
def read_argument_from(view: Sheet, number: int, address: int, stride: int) -> None:
    column = column_words(view, view.words[layout.VARYING] + number)
    column[COLUMN.address], column[COLUMN.stride] = address, stride


@njit_inline
def argument_address(sheet: Sheet, number: int) -> int:
    return column_words(sheet, sheet.words[layout.VARYING] + number)[COLUMN.address]


@njit_inline
def row_address(sheet: Sheet, row: int) -> int:
    return sheet.words[layout.OUTPUT] + 8 * row * sheet.words[layout.OUTPUT_STRIDE]


@njit
def parameter(job: Words, own: Sheet, at: int, position: int) -> float:
    """The point's value of the model's parameter at that position."""
    for k in range(job[layout.VARYING]):
        if column_words(own, k)[COLUMN.parameter] == position:
            return cell(own, k, at)[0]
    return doubles_at(words_at(words_at(job[layout.MODEL])[DRIVER.settings])[SETTING.parameters])[position]


@njit
def copy_mixture(source: Sheet, at: int, target: Sheet, to: int) -> None:
    """Gives a point of a `new_sheet` the parameters and the composition of another."""
    varying = source.words[layout.VARYING]
    for k in range(source.columns - source.given):
        skip = 0 if k < varying else 1
        cell(target, k + skip * target.given, to)[0] = cell(source, k + skip * source.given, at)[0]


@njit
def has_nan(sheet: Sheet, at: int) -> bool:
    """Among the point's parameters and arguments."""
    total = 0.0
    for k in range(sheet.columns):
        total += abs(cell(sheet, k, at)[0])
    return total != total


@njit
def get(sheet: Sheet, row: int, at: int) -> float:
    return doubles_at(sheet.words[layout.OUTPUT])[row * sheet.words[layout.OUTPUT_STRIDE] + at]


@njit
def put(sheet: Sheet, row: int, at: int, value: float) -> None:
    if row >= sheet.words[layout.OUTPUT_ROWS]:
        raise IndexError
    doubles_at(sheet.words[layout.OUTPUT])[row * sheet.words[layout.OUTPUT_STRIDE] + at] = value


@njit_inline
def status_of(sheet: Sheet, at: int) -> int:
    return int(get(sheet, STATUS_ROW, at))


@njit
def choose(sheet: Sheet, among: Points, statuses: int, chosen: Points) -> None:
    """Lists the points that have one of the statuses whose bits are set. The two lists may be the same."""
    count = size(among)
    clear(chosen)
    for k in range(count):
        if statuses >> status_of(sheet, point(among, k)) & 1:
            append(chosen, point(among, k))


@njit_inline
def link_address(job: Words, number: int) -> int:
    return job[layout.MODEL] + 8 * (DRIVER.links + LINK_WORDS * number)


@njit
def _run(job: Words, number: int, sheet: Sheet, indices: int, count: int) -> None:
    if count == 0:
        return
    link, settings = words_at(link_address(job, number)), words_at(words_at(job[layout.MODEL])[DRIVER.settings])
    sheet.words[layout.FIRST], sheet.words[layout.LAST], sheet.words[layout.INDICES] = 0, count, indices
    for k in range(layout.COLUMNS - layout.OPTIONS):
        sheet.words[layout.OPTIONS + k] = settings[link[LINK.options + k]]
    while True:
        if link[LINK.code]:
            model, parameters = words_at(link[LINK.model]), doubles_at(settings[SETTING.parameters])
            sheet.words[layout.MODEL], model[layout.ARENA] = link[LINK.model], model[layout.ARENA_START]
            shared = block_at(model[layout.SHARED])
            for k in range(settings[SETTING.parameter_count] if model[layout.SHARED] else 0):
                shared[layout.PARAMETERS + k] = splat(parameters[k])
            if not fails(link[LINK.code], sheet.address):
                return
        if not settings[SETTING.repair] or fails(settings[SETTING.repair], link_address(job, number)):
            raise RuntimeError


@njit_inline
def run(job: Words, link: int, sheet: Sheet, count: int) -> None:
    """Runs a link on the sheet's first points."""
    _run(job, link, sheet, 0, count)


@njit_inline
def run_on(job: Words, link: int, sheet: Sheet, points: Points) -> None:
    _run(job, link, sheet, points.address + 8, size(points))
