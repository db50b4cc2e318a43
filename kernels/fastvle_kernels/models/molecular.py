"""What the molecular equations share."""

import math
from collections.abc import Iterable

from fastvle_kernels.numbers.expression import Number, where

PER_CUBIC_ANGSTROM = 6.02214076e-7  # molecules, at 1 mol/m3


def nan_if_negative(numbers: Iterable[Number]) -> Number:
    """Otherwise 1. A constructor refuses a negative parameter, but a scan or a fit can still ask for it."""
    value: Number = 1.0
    for number in numbers:
        value = where(number < 0, math.nan, value)
    return value
