"""The kernels that work on a set of phases with two specifications. Each has that set in its output rows."""

from fastvle_kernels.layout import THERMAL
from fastvle_kernels.solvers.declaration import Options, Solver, option_slots, slots
from fastvle_kernels.solvers.flash.interface import MOST_PHASES, PHASE
from fastvle_kernels.solvers.phase.interface import GAS_OPTION

LOWEST_T, HIGHEST_T = 2.0, 1e4  # K; no answer is sought outside

KIND = slots("T P v h s u beta")  # of a specification; beta is the share of the lightest phase
ARGUMENT = slots("held sought composition")  # the two specifications: T, P or v, and then any but T and P
OPTION = option_slots(" ".join([*GAS_OPTION._fields, "held sought"]))  # their kinds

# `beta` names a single phase: 0 for a liquid and 1 for a vapor. `excess` is by how much the set misses the second
# specification, as h/RT, s/R, u/RT, ln v or a share. `slope` is d(ln T - ln P) by that excess, at equilibrium.
SET = slots("status T P phase_count beta excess slope phases")
# From `SET.phases` on come the rows of PHASE for each of MOST_PHASES, as in a flash at T and P.
# `PROPERTIES` writes these after the last phase. The derivatives are at fixed P and at fixed h.
PROPERTY = slots("h s u dT_dh dv_dh dT_dP dv_dP")


def set_rows(n: int, options: Options | None = None) -> int:
    return SET.phases + MOST_PHASES * (PHASE.fractions + n)


UNMIXED = Solver("specified.unmixed:unmixed", ARGUMENT, set_rows, OPTION, THERMAL)
NEWTON = Solver("specified.newton:newton", ARGUMENT, set_rows, OPTION, THERMAL)
EXCESS = Solver("specified.totals:excess", ARGUMENT, set_rows, OPTION, THERMAL)
PROPERTIES = Solver(
    "specified.totals:properties",
    ARGUMENT,
    lambda n, _: set_rows(n) + len(PROPERTY),
    OPTION,
    THERMAL,
    preset={"held": KIND.P, "sought": KIND.h},
)
