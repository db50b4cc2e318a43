"""What the crossover's formula and its kernels agree on.

A table has a channel for a value, for its slope along each direction, and for each bend (second derivative) of the
lower triangle. The directions are the first n - 1 mole fractions, each at the cost of the last, and then T in a thermal
program.
"""

from fastvle_kernels.layout import WIDTH

MARGIN = 2 * WIDTH  # doubles on either side of a row of nodes, which vectors may overhang

# The words of the context. The first is where `model_calls.open_model` looks for a model.
SEED, PHASE, SWITCH, EXCHANGE, ITERATIONS, PIVOTS = range(6)
NODES, DIRECTIONS, CHANNELS, ROW, ROWS, NUMBERS, SQUARES, STRONGER_BY, LISTED, WEIGHTS, MEANS = range(6, 17)  # `grid`
SLOTS, KEY_SIZE, TABLE_SIZE, CLOCK, CHECKSUMS, KEYS, LAST_USED, TABLES = range(17, 25)  # the tables that are kept

# The first rows of nodes; three sets of channels follow.
CURVATURE, FACTORS, GAUSSIAN, RISE_BEFORE, RISE_AFTER, SINGLE_ROWS = range(6)

# A call's inputs are r, the key (T, the parameters and x), and the channels of the long and of the short coupling.
# Its outputs are these, then the correction's channels, then d/dr of its value and of each of its slopes.
VAPOR_END, LIQUID_END, BEND_IN_R, CORRECTION = range(4)
# The exchange holds a call's vectors as doubles: a checksum of the key, then the inputs, then the outputs.
CHECKSUM, R, KEY = range(3)
# A table is the two branch ends, and from here on each channel's spline.
SPLINES = 2
