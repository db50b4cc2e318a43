"""The stages of a flash for a model, at any two specifications."""

import functools
from typing import cast

from fastvle.counts import whole_number
from fastvle.equilibrium.arguments import component_count, is_retrograde
from fastvle.equilibrium.caloric import NEED_HEAT_CAPACITY
from fastvle.equilibrium.outputs import of_flash
from fastvle.equilibrium.records import Plan
from fastvle.models.model import Model
from fastvle_kernels.solvers.declaration import Solver
from fastvle_kernels.solvers.driving.interface import first_solver
from fastvle_kernels.solvers.flash.interface import MOST_PHASES
from fastvle_kernels.solvers.specified.interface import KIND
from fastvle_kernels.solvers.specified.stages import Limits, stages


@functools.cache
def _plan(
    n: int, given: tuple[str, ...], max_phases: int, retrograde: bool, endless: bool, limits: Limits, totals: bool
) -> Plan:
    if retrograde and "beta" not in given:
        raise ValueError("only a flash at given beta has a retrograde branch")
    held, sought = (getattr(KIND, name) for name in given)
    work = stages(n, held, sought, max_phases, retrograde, endless, limits, totals)
    rows = cast(Solver, first_solver(work)).rows(n, {})
    return Plan(work, given, rows, {}, of_flash(n), needs_gases=totals or given[1] in NEED_HEAT_CAPACITY)


def flash_plan(
    model: Model, given: tuple[str, ...], max_phases: int = MOST_PHASES, branch: str = "normal", totals: bool = False
) -> Plan:
    """`given` is one of `flash.PAIRS`. With `totals`, the rows of TOTAL follow those of the phases."""
    most = max_phases if max_phases is MOST_PHASES else whole_number("max_phases", max_phases, 2, MOST_PHASES)
    n, retrograde = component_count(model), is_retrograde(branch)
    return _plan(n, given, most, retrograde, bool(model._without_critical_points), model._limit_positions, totals)
