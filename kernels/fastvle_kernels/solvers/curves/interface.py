"""The options, arguments and output of `curves.trace`."""

from fastvle_kernels.layout import OPTIONS

# Options. KIND is ISOTHERM, ISOPLETH or ISOBAR; KEEP is EVERY_POINT, or the one mark whose first point is wanted.
KIND, FEED_IS_LIQUID, KEEP, SLOTS = range(OPTIONS, OPTIONS + 4)

# State arguments. A SEED is END_WEIGHT, the n values of u and the feed's ln rho; with END_WEIGHT NaN, the origin
# is the start. The origin's fractions follow the seed.
T, P, HIGHEST_P, SPACING, SEED = range(5)

# Output: how the curve ended and how many slots it has, then the slots. A slot is a mark and an answer's rows.
ENDING, SLOTS_USED, FIRST_SLOT = range(3)
NO_POINT, EVERY_POINT, CRITICAL, AZEOTROPE = range(4)
NOT_STARTED, LOST, OPEN, AT_CRITICAL_POINT, COMPLETE = range(5)
