"""The kernel that gives the ideal gases to a graph."""

from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import lane
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers.phase.ideal_gas import pure_gases


@njit
def gases(context: Words, data: Block) -> None:
    """From n and T: the rows of `pure_gases`. The context has the options of a job."""
    pure_gases(context, int(lane(data[0], 0)), data[1], data + 2)
