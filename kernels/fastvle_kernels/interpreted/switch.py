"""Whether kernels run as Python. Numba's own setting is read without importing Numba."""

import os


def _is_set(text: str) -> bool:
    try:
        return int(text) != 0
    except ValueError:  # which Numba, too, takes for 0
        return False


INTERPRETED = _is_set(os.environ.get("NUMBA_DISABLE_JIT", "0"))
