"""A prepared calculation as Numba sees it."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fastvle.prepared.images import image_of
from fastvle.prepared.recipes import Recipe
from fastvle.prepared.source import for_numba
from fastvle_kernels.compiler.image import CALL, POOLED, make_pool
from fastvle_kernels.compiler.program import kernel_address
from fastvle_kernels.solvers.driving.interface import RECORDS

WORD = ir.IntType(64)

_kept: list[Any] = []  # compiled callers hold their addresses, and may outlive the prepared function


def numba_type(recipe: Recipe) -> Any:
    rows = recipe.form.plan.rows
    pool = make_pool(image_of(recipe, range(rows)), kernel_address(RECORDS.path))
    kernel = kernel_address(POOLED)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def of_this_process(address: int) -> Any:
            """Numba then declines to cache the caller, with a warning."""
            return context.add_dynamic_addr(builder, address, "fastvle")

        outputs = builder.ptrtoint(context.make_array(signature.args[0])(context, builder, args[0]).data, WORD)
        words = {
            CALL.pool: builder.ptrtoint(of_this_process(pool.address), WORD),
            CALL.inputs: builder.add(outputs, WORD(8 * rows)),
            CALL.outputs: outputs,
            CALL.count: WORD(1),
        }
        job = cgutils.alloca_once(builder, WORD, len(CALL))
        for place, word in words.items():
            builder.store(word, builder.gep(job, [WORD(place)]))
        kind = ir.FunctionType(ir.IntType(32), [job.type])
        return builder.call(builder.bitcast(of_this_process(kernel), kind.as_pointer()), [job])

    fails = intrinsic(lambda _, numbers: (types.int32(numbers), lower))
    function = numba.njit(for_numba(recipe, empty=np.empty, fails=fails))
    _kept.append((pool, function))
    return types.Dispatcher(function)
