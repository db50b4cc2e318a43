"""The kernels for critical points."""

from fastvle_kernels.solvers.declaration import Solver, slots

ARGUMENT = slots("composition")
CRITICAL = slots("status T P rho")

PURE = Solver("critical.pure:pure_critical_points", ARGUMENT, lambda n, _: len(CRITICAL))
POLISH = Solver("critical.polish:polish", ARGUMENT, lambda n, _: len(CRITICAL))  # starts from the output
OF_BINARY = Solver("critical.on_spinodal:binary_critical_points", ARGUMENT, lambda n, _: len(CRITICAL))
