"""The rows of a two-phase answer, which bubble points, dew points and curves share."""

from fastvle_kernels.solvers.declaration import slots

HIGHEST_LN_P = 22.3  # 4.8 GPa: there are no solutions above it, and curves end there

# The feed is the given phase. From `fractions` on come n fractions of the incipient phase, and n of the feed.
ANSWER = slots("status T P rho_feed rho_incipient fractions")

# A trail follows an answer for those who go on from it. After `state`, the unknowns of `equations`, comes the
# curve's tangent. A solution has only the kind and the first n + 1 unknowns. The rest describes an end of a curve:
# the goal's distance and side, that of the nearest end on its other side, the component at the origin of the
# isotherm, and the slope of the end's equation.
TRAIL = slots("kind distance side clearance origin rate state")
# Two kinds of solution, none, two kinds of end that no neighbour can start from, and then those of `curve_ends`.
KIND = slots("normal retrograde none rough on_envelope of_pure_fluid critical fold spinodal highest densest")

# A state is the n values of u and then these. The last four are used on curves only.
LN_RHO, LN_T, END_WEIGHT, ORIGIN_WEIGHT, COMPRESSION, LN_P, EXTRAS = range(7)


def trail_rows(n: int) -> int:
    return TRAIL.state + 2 * (n + EXTRAS)


def answer_rows(n: int) -> int:
    return ANSWER.fractions + 2 * n
