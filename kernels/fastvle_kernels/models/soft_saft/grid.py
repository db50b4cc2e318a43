"""The working memory in which one crossover table is made."""

from typing import NamedTuple

from fastvle_kernels.models.soft_saft import table_layout as table
from fastvle_kernels.numbers.jit import njit_inline
from fastvle_kernels.numbers.memory import Block, Doubles, Words, block_at, doubles_at, words_at


class Grid(NamedTuple):
    """Rows over the nodes r = i/N. Where there are channels, node i of one is at `channel * row + i`."""

    nodes: int
    directions: int
    channels: int
    row: int
    numbers: Doubles  # i
    squares: Doubles
    seed: Doubles  # the classical F, in channels
    change: Doubles  # the sum of the steps so far, in channels
    curvature: Doubles  # the classical d2F/dr2
    # The rest belongs to one step; see `weights`.
    energy: Doubles  # G, in channels; the slopes are scaled by sqrt(8^k/2), which saves a product in each term
    stronger_by: Doubles  # for each channel of that, the stronger coupling's s less the weaker one's, over j^2
    factors: Doubles
    gaussian: Doubles  # by j
    most_rise_before: Doubles  # of G from one node to the next, anywhere below this one
    least_rise_after: Doubles
    listed: Words
    weights: Block
    means: Block  # each direction's <s'>, for the weak and for the strong coupling


@njit_inline
def _row(context: Words, number: int) -> Doubles:
    return doubles_at(context[table.ROWS] + 8 * (table.MARGIN + number * context[table.ROW]))


@njit_inline
def open_grid(context: Words) -> Grid:
    channels = context[table.CHANNELS]
    return Grid(
        nodes=context[table.NODES],
        directions=context[table.DIRECTIONS],
        channels=channels,
        row=context[table.ROW],
        numbers=doubles_at(context[table.NUMBERS]),
        squares=doubles_at(context[table.SQUARES]),
        seed=_row(context, table.SINGLE_ROWS),
        change=_row(context, table.SINGLE_ROWS + channels),
        curvature=_row(context, table.CURVATURE),
        energy=_row(context, table.SINGLE_ROWS + 2 * channels),
        stronger_by=doubles_at(context[table.STRONGER_BY]),
        factors=_row(context, table.FACTORS),
        gaussian=_row(context, table.GAUSSIAN),
        most_rise_before=_row(context, table.RISE_BEFORE),
        least_rise_after=_row(context, table.RISE_AFTER),
        listed=words_at(context[table.LISTED]),
        weights=block_at(context[table.WEIGHTS]),
        means=block_at(context[table.MEANS]),
    )


@njit_inline
def bend_channel(grid: Grid, a: int, b: int) -> int:
    return 1 + grid.directions + a * (a + 1) // 2 + b
