"""The stages of a flash at any two specifications."""

import functools

from fastvle_kernels.solvers.driving.interface import Stages
from fastvle_kernels.solvers.flash.sequence import at_T_and_P
from fastvle_kernels.solvers.specified.interface import KIND


@functools.cache
def stages(n: int, held: int, sought: int, max_phases: int, retrograde: bool) -> Stages:
    """For n components and two of KIND. They leave the rows of FLASH and of the phases, blank where a point failed."""
    if (held, sought) != (KIND.T, KIND.P) or retrograde:
        raise ValueError("only the flash at T and P has stages")
    return at_T_and_P(n, max_phases)
