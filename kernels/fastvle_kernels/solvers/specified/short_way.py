"""The short way to P and h, P and s, T and v, or u and v, with one test of stability.

It starts from the unmixed feed, split if a first look says so. What it leaves OPEN has a first trial as its T or P.
"""

from fastvle_kernels.layout import INVALID, OK
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers.driving.calls import (
    Sheet,
    append,
    choose,
    chunks,
    clear,
    get,
    list_chunk,
    new_doubles,
    new_points,
    own_sheet,
    point,
    put,
    run_on,
    size,
    status_of,
)
from fastvle_kernels.solvers.flash.further_splits import listed_row
from fastvle_kernels.solvers.flash.interface import FLASH, PHASE
from fastvle_kernels.solvers.specified.interface import LINK
from fastvle_kernels.solvers.specified.sets import count_of, set_status, variable, view_at_T_and_P
from fastvle_kernels.solvers.statuses import OPEN, UNTESTED

POINTS_AT_ONCE = 1024


@njit
def _restore(own: Sheet, at: int, rho: float) -> None:
    """The look has solved for the density again, which beside a critical point loses digits."""
    set_status(own, at, UNTESTED)
    put(own, FLASH.rho_liquid, at, rho)
    put(own, FLASH.rho_vapor, at, rho)
    put(own, listed_row(own, 0) + PHASE.rho, at, rho)


@njit
def short_way(job: Words) -> None:
    own, every, chosen = own_sheet(job), new_points(job, POINTS_AT_ONCE), new_points(job, POINTS_AT_ONCE)
    at_state = view_at_T_and_P(job, own)
    first_values, densities = new_doubles(job, POINTS_AT_ONCE), new_doubles(job, POINTS_AT_ONCE)
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, every)
        run_on(job, LINK.unmixed, own, every)
        clear(chosen)
        for k in range(size(every)):
            at = point(every, k)
            first_values[k] = get(own, variable(job), at)
            if status_of(own, at) != OK or not get(own, FLASH.P, at) > 0:
                set_status(own, at, INVALID if status_of(own, at) == INVALID else OPEN)
            elif count_of(own, at) == 1:
                densities[size(chosen)] = get(own, FLASH.rho_vapor, at)
                append(chosen, at)

        run_on(job, LINK.look, at_state, chosen)
        for k in range(size(chosen)):
            if count_of(own, point(chosen, k)) == 2:
                set_status(own, point(chosen, k), OK)
            else:
                _restore(own, point(chosen, k), densities[k])
        choose(own, every, 1 << OK, chosen)
        run_on(job, LINK.newton, own, chosen)

        clear(chosen)
        for k in range(size(every)):
            at, status = point(every, k), status_of(own, point(every, k))
            if (status == OK) | (status == UNTESTED):
                set_status(own, at, UNTESTED)
                append(chosen, at)
            elif status != INVALID:
                set_status(own, at, OPEN)
                put(own, variable(job), at, first_values[k])
        run_on(job, LINK.verdict, own, chosen)
        for k in range(size(chosen)):
            if status_of(own, point(chosen, k)) != OK:
                set_status(own, point(chosen, k), OPEN)
