"""What a worker process does. See `workers`."""

import gc
import os
import threading

from fastvle_kernels.compiler import cache
from fastvle_kernels.compiler.workers import seat


def _end_with_parent() -> None:
    """The parent holds the other end of standard input, which closes even if it is killed."""
    os.read(0, 1)
    os._exit(1)


def work(kernels: list[tuple[str, str]], seats: int) -> None:
    """Compiles each kernel that nobody has claimed, given its name and the symbol that the parent will look for."""
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()
    with seat(cache.folder(), seats) as is_seated, cache.expecting([], cores=1):  # so it starts no helper
        for name, symbol in kernels if is_seated else ():
            if cache.symbol_of(recipe := cache.kernel_recipe(name)) == symbol:
                cache.unless_claimed(recipe)
    os._exit(0)  # without freeing millions of objects one by one
