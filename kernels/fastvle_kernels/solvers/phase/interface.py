"""The kernels for the properties of one phase, and for the roots of a cubic."""

from fastvle_kernels.layout import THERMAL
from fastvle_kernels.solvers.declaration import Solver, option_slots, slots

LIQUID, VAPOR, STABLE = range(3)  # which density root

ARGUMENT = slots("T P_or_rho composition")
OPTION = option_slots("density_given root")

# From `fractions` on come n fractions, and n logarithms of fugacity coefficients.
STATE = slots("status T P rho Z a_res fractions")
STATES = Solver("phase.properties:states", ARGUMENT, lambda n, _: STATE.fractions + 2 * n, OPTION)

DERIVATIVE = slots("h_res cv_res cp_res dP_drho dP_dT B2")  # in SI units
DERIVATIVES = Solver("phase.properties:derivatives", ARGUMENT, lambda n, _: len(DERIVATIVE), level=THERMAL)

COEFFICIENT = slots("c2 c1 c0")
ROOT = slots("smallest middle largest")
CUBIC_ROOTS = Solver("phase.cubic_roots:cubic_roots_batch", COEFFICIENT, lambda n, _: len(ROOT))  # reads no model
