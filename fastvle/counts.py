"""Counts and switches: checking one that is given as an argument, and putting a count in words."""

from numbers import Integral, Real
from typing import Any

import numpy as np

LARGEST_SEED = 2**63 - 1


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def switch(name: str, value: Any) -> bool:
    """True or False, which 1, 0 and None also stand for. Any text, even "no", would count as true."""
    if value is True or value is False:
        return value
    if value is not None and not (isinstance(value, Real | np.bool_) and value in (0, 1)):
        raise ValueError(f"{name} must be True or False, not {value!r:.60}")
    return bool(value)
