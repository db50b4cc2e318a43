"""The kernels for the properties of one phase, and for the roots of a cubic."""

from fastvle_kernels.layout import THERMAL
from fastvle_kernels.solvers.declaration import Solver, option_slots, slots

LIQUID, VAPOR, STABLE = range(3)  # which density root
GAS_LIKE = 0.5  # in |Z - 1|; within it, the model's own Z - 1 has more digits than one from Z or from the pressure

ARGUMENT = slots("T P_or_rho composition")
OPTION = option_slots("density_given root")

# From `fractions` on come n fractions, and n logarithms of fugacity coefficients.
STATE = slots("status T P rho Z a_res fractions")
STATES = Solver("phase.properties:states", ARGUMENT, lambda n, _: STATE.fractions + 2 * n, OPTION)

DERIVATIVE = slots("h_res cv_res cp_res dP_drho dP_dT B2")  # in SI units
DERIVATIVES = Solver("phase.properties:derivatives", ARGUMENT, lambda n, _: len(DERIVATIVE), level=THERMAL)

REFERENCE_T, REFERENCE_P = 298.15, 101325.0  # where each pure ideal gas has h = s = 0
# A component's row in a table of ideal gases: the range of its heat capacity, and the constants of h/R and s/R. From
# `terms` on, each power of T has its coefficients in cp/R, h/RT and s/R.
GAS = slots("T_min T_max ln_T_min ln_T_max h s terms")
GAS_OPTION = option_slots("gas_table term_count")
IDEAL = slots("cp h s")
IDEAL_GASES = Solver("phase.ideal_gas:ideal_gases", ARGUMENT, lambda n, _: len(IDEAL), GAS_OPTION)

COEFFICIENT = slots("c2 c1 c0")
ROOT = slots("smallest middle largest")
CUBIC_ROOTS = Solver("phase.cubic_roots:cubic_roots_batch", COEFFICIENT, lambda n, _: len(ROOT))  # reads no model
