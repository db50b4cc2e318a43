"""Sizes, codes and memory offsets that Python, the solvers and the compiled models agree on."""

WIDTH = 16  # points in one vector of lanes
GAS_CONSTANT = 8.31446261815324  # J/(mol K)
TINY = 1e-300  # stands in for zero in a logarithm or a divisor

OK, UNSTABLE, NO_SOLUTION, NOT_CONVERGED, INVALID = range(5)

# A model's levels of detail. Each gives what the earlier ones give, and more.
PRESSURE, ENERGY, POTENTIALS, CURVATURE, THERMAL = range(5)

# A model's routines: two that fill the shared frame, then one of each kind for every level.
CONFIGURE, HEAT, MIX, EVALUATE = 0, 1, 2, 7

# The shared frame, counted in vectors. What follows the parameters belongs to the model.
TEMPERATURE, PARAMETERS = 0, 1

# The head of a phase's frame. With a the residual Helmholtz energy over nRT:
DENSITY = 0  # mol/m3, set by the solver
CEILING = 1  # the highest density; NaN where the model is undefined
START = 2  # a rough liquid density, if the model has one
ALPHA, PSI = 3, 4  # a/(bRT) and c/b, if the model is cubic
VAPOR_END, LIQUID_END = 3, 4  # or, if it is rippled, the densities at which its outer branches end
Z_RESIDUAL = 5  # Z - 1
STIFFNESS = 6  # (dP/drho)/RT
A_RESIDUAL = 7
A_T, A_TT, Z_T = 8, 9, 10  # T da/dT, T^2 d2a/dT2 and T dZ/dT at fixed density
SHIFT = 11  # m3/mol by which a cubic's volume is lowered; 0 for any other model
HEAD = 12

# After the head come rows of n vectors.
FRACTIONS = 0  # set by the solver
MU = 1  # residual chemical potentials over RT, at fixed T and density
COUPLING = 2  # d(ln fugacity_i)/d(ln rho) at fixed composition
MU_T = 3  # T d(mu_i)/dT
HESSIAN = 4  # n rows: rho d(mu_i)/d(rho_j)

# The words that describe a model to a kernel. RUN_THERMAL is the pointer for the routines of that level. Working
# memory is free from ARENA up to ARENA_END. Whoever starts a kernel sets ARENA to ARENA_START.
RUN, RUN_THERMAL, CONTEXT, COMPONENTS, SHARED, FRAME, IS_CUBIC, HAS_START, RIPPLED = range(9)
TABLE_SWITCH = 9  # for a model that makes a table for each T and x: the address of a word that turns them off
ARENA, ARENA_END, ARENA_START, MODEL_WORDS = range(10, 14)

# The words of a job, which describe a batch of points. A column is three words: address, stride, parameter number.
MODEL, FIRST, LAST, INDICES, OUTPUT, OUTPUT_STRIDE, OUTPUT_ROWS, VARYING, SHORTHAND, OPTIONS = range(10)
COLUMNS = OPTIONS + 10
