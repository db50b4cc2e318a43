"""The kernels for the flash at T and P, whose order is in `sequence`, and the tangent-plane test of a given phase."""

from fastvle_kernels.layout import ENERGY
from fastvle_kernels.solvers.declaration import Options, Solver, option_slots, slots
from fastvle_kernels.solvers.driving.interface import Driver
from fastvle_kernels.solvers.phase.interface import ARGUMENT, STATES

MOST_PHASES = 4
HIGHEST_P = 1e12  # Pa; beyond it the densities are so near their ceilings that rounding alone can split a feed

# How deep `examine` goes. A first look at the feed tries only the likeliest new phases. If OPPORTUNE, it goes on with
# the whole test where most lanes need that, to the same effect as the test that is RESUMED from the output.
# A binary's never does, since a walk over its compositions is quicker.
# A HASTY look is content with any start for a split, and a HASTY split takes Newton's steps at once.
FIRST_ONLY, OPPORTUNE, RESUMED, HASTY = range(4)
OPTION = option_slots("depth")
COUNT = option_slots("phases most_phases")  # that every point of the job has, and that its answer may have

# `gibbs` and the distance and packing of the trial phase that lies lowest are for the kernels only.
FLASH = slots("status T P phase_count beta rho_liquid rho_vapor gibbs trial_distance trial_packing fractions")
# From `FLASH.fractions` on come n rows of each of these. The last is that trial's ln(w/z).
COMPOSITION = slots("x y z trial")
# Then come MOST_PHASES phases, lightest first and NaN where absent, each with n rows from its `fractions` on.
PHASE = slots("share rho fractions")


def phase_row(n: int, phase: int) -> int:
    """The first row of that phase, for n components."""
    return FLASH.fractions + len(COMPOSITION) * n + phase * (PHASE.fractions + n)


def _rows(n: int, options: Options) -> int:
    return phase_row(n, MOST_PHASES)


def _examining(depth: int) -> Solver:
    return Solver("flash.stages:examine", ARGUMENT, _rows, OPTION, preset={"depth": depth})


LIKENESS = Solver("flash.likeness:likeness", ARGUMENT, _rows, level=ENERGY)
FIRST_LOOK, OPPORTUNE_LOOK, EXAMINE = _examining(FIRST_ONLY), _examining(OPPORTUNE), _examining(RESUMED)
HASTY_LOOK = _examining(HASTY)
IMPROVE, HASTY_SPLIT = (
    Solver("flash.stages:improve", ARGUMENT, _rows, OPTION, preset={"depth": depth}) for depth in (RESUMED, HASTY)
)
ADD_PHASE = Solver("flash.further_phase:add_phase", ARGUMENT, _rows, COUNT)
CLEAR = Solver("flash.screen:screen", ARGUMENT, _rows)
LABEL = Solver("flash.stages:label", ARGUMENT, _rows)

# `splits` is their greatest number. A phase is added to answers of two up to `most_added_to` phases.
FURTHER_OPTION = option_slots("splits most_added_to")
FURTHER_LINK = slots("improve examine add_to_two add_to_three add_to_four")
SPLIT_FURTHER = Driver("flash.further_splits:split_further", ARGUMENT, _rows, FURTHER_OPTION, links=FURTHER_LINK)

VERDICT = slots("status")
STABILITY = Solver("flash.stability:stability", ARGUMENT, lambda n, _: len(VERDICT))  # at a given density
TESTED_STATE_LINK = slots("stability")
TESTED_STATE = Driver(
    "flash.tested_state:examine_states", ARGUMENT, STATES.rows, links=TESTED_STATE_LINK, linked={"stability": STABILITY}
)
