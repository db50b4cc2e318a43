"""The statuses that points have between stages only. They follow those of `layout`, which callers see."""

from fastvle_kernels.layout import INVALID

# Of any equilibrium.
UNTESTED = INVALID + 1  # the answer has yet to pass the tangent-plane test

# Of bubble and dew points.
NOT_FOUND = INVALID + 2  # one curve ended without the point, but met a split or an open end
REFUTED = INVALID + 3  # it has failed the tangent-plane test, and a stable answer may lie elsewhere
RIVALLED = INVALID + 4  # another may rank before it: it is a retrograde stand-in, or see `may_have_rival`

# Of flashes.
UNLABELLED = INVALID + 5  # one stable phase, not yet known to be a liquid or a vapor
OPEN = INVALID + 6  # the search for a specification goes on
