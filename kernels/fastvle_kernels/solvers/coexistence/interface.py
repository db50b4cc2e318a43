"""The rows of a two-phase answer, which bubble points, dew points and curves share."""

from fastvle_kernels.solvers.declaration import slots

# The feed is the given phase. From `fractions` on come n fractions of the incipient phase, and n of the feed.
ANSWER = slots("status T P rho_feed rho_incipient fractions")


def answer_rows(n: int) -> int:
    return ANSWER.fractions + 2 * n
