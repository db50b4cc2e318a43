"""Finding values that a power cut kept from the disk. They read as zeros, or as what was there before."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastvle.scanning.description import axis_digest
from fastvle.scanning.grid import PIECE, boxes
from fastvle.scanning.partition import CHECKSUM


def checksum(columns: Iterable[NDArray[Any]]) -> int:
    """The sum of all values' bit patterns, modulo 2^64."""
    return sum(int(column.view(f"<u{column.itemsize}").sum(dtype=np.uint64)) for column in columns) % 2**64


def is_lost(file: Any, outputs: Mapping[str, Any], block: int, block_size: int) -> bool:
    """Whether a block that is marked as done differs from its checksum. `outputs` has the file's datasets."""
    shape = next(iter(outputs.values())).shape
    first, last = block * block_size, min((block + 1) * block_size, math.prod(shape))
    found = checksum(dataset[box] for box in boxes(shape, first, last) for dataset in outputs.values())
    # Zeros agree with a checksum that was lost too, and no two nodes fit the data exactly.
    return found != int(file[CHECKSUM][block]) or (found == 0 and "objective" in outputs and last - first > 1)


def is_axis_lost(dataset: Any, sha256: str) -> bool:
    return axis_digest(dataset[first : first + PIECE] for first in range(0, len(dataset), PIECE)) != sha256
