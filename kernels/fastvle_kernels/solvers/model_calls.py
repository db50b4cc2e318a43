"""How a solver calls a model: through one pointer, on frames of lanes in memory (see `layout`).

Call `set_temperature` after a change of temperature, `set_composition` after that or a change of a phase's
fractions, and then `evaluate` at any number of densities, at a level no higher than that of `set_composition`.
"""

from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.numbers.jit import njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, splat
from fastvle_kernels.numbers.linear import factor
from fastvle_kernels.numbers.memory import Block, Words, block_at, call, fresh_block, words_at


class Model(NamedTuple):
    n: int  # components
    words: Words  # RUN to ARENA_END of `layout`
    shared: Block  # the frame of the temperature and the parameters


@njit_inline
def open_model(job: Words) -> Model:
    words = words_at(job[layout.MODEL])
    return Model(n=words[layout.COMPONENTS], words=words, shared=block_at(words[layout.SHARED]))


@njit_inline
def allocate(model: Model, count: int) -> Block:
    """Working memory, kept until the kernel returns. Take all of it before the loop over the points.

    A kernel that asks for more than there is ends here, and `Workspace` makes room and starts it again.
    """
    start = model.words[layout.ARENA]
    model.words[layout.ARENA] = start + count * (8 * layout.WIDTH)
    if model.words[layout.ARENA] > model.words[layout.ARENA_END]:
        raise MemoryError
    return fresh_block(start, count)


@njit_inline
def new_phase(model: Model) -> Block:
    return allocate(model, model.words[layout.FRAME])


@njit_inline
def has(model: Model, trait: int) -> bool:
    """The trait is IS_CUBIC, HAS_START, RIPPLED or TABLE_SWITCH."""
    return model.words[trait] != 0


@njit_inline
def turn_tables(model: Model, off: bool) -> None:
    """Without its tables a model is only roughly right, but thousands of times cheaper. Set the composition anew."""
    if has(model, layout.TABLE_SWITCH):
        words_at(model.words[layout.TABLE_SWITCH])[0] = 1 if off else 0


@njit_inline
def tables_are_off(model: Model) -> bool:
    return has(model, layout.TABLE_SWITCH) and words_at(model.words[layout.TABLE_SWITCH])[0] != 0


@njit_inline
def row(model: Model, phase: Block, number: int) -> Block:
    """The phase's MU, COUPLING, MU_T or HESSIAN."""
    return phase + (layout.HEAD + number * model.n)


@njit_inline
def fractions(phase: Block) -> Block:
    return phase + layout.HEAD


@njit_inline
def make_pure(model: Model, phase: Block, component: int) -> None:
    for i in range(model.n):
        fractions(phase)[i] = splat(1.0 if i == component else 0.0)


@njit_inline
def _run(model: Model, routine: int, phase: Block, level: int = layout.PRESSURE) -> None:
    pointer = model.words[layout.RUN_THERMAL if level == layout.THERMAL else layout.RUN]
    call(pointer, (routine, model.shared, phase, words_at(model.words[layout.CONTEXT])))


@njit_inline
def configure(model: Model) -> None:
    """After a change of the parameters in the shared frame."""
    _run(model, layout.CONFIGURE, model.shared)


@njit_inline
def set_temperature(model: Model, T: Lanes) -> None:
    model.shared[layout.TEMPERATURE] = T
    _run(model, layout.HEAT, model.shared)


@njit_inline
def temperature(model: Model) -> Lanes:
    return model.shared[layout.TEMPERATURE]


@njit_inline
def set_composition(model: Model, phase: Block, level: int) -> None:
    """`level` is ENERGY or higher."""
    _run(model, layout.MIX + level, phase, level)


@njit_inline
def evaluate(model: Model, phase: Block, rho: Lanes, level: int) -> None:
    phase[layout.DENSITY] = rho
    _run(model, layout.EVALUATE + level, phase, level)


@njit_inline
def is_defined(phase: Block) -> Mask:
    return phase[layout.CEILING] > 0


@njit_inline
def covolume(phase: Block) -> Lanes:
    """The least molar volume, before any shift."""
    return 1 / phase[layout.CEILING] + phase[layout.SHIFT]


@njit_inline
def packing_at(phase: Block, rho: Lanes) -> Lanes:
    """Density over its ceiling, both before any shift of the volume, so that a shift changes no solver's choice."""
    ceiling, shift = phase[layout.CEILING], phase[layout.SHIFT]
    return rho * (1 + shift * ceiling) / (ceiling * (1 + shift * rho))


@njit_inline
def density_at(phase: Block, share: Lanes | float) -> Lanes:
    """The density of this packing."""
    ceiling = phase[layout.CEILING]
    return share * ceiling / (1 + phase[layout.SHIFT] * ceiling * (1 - share))


@njit_inline
def packing(phase: Block) -> Lanes:
    """This tells liquid from vapor, which molar density does not in asymmetric mixtures."""
    return packing_at(phase, phase[layout.DENSITY])


@njit_inline
def reduced_pressure(phase: Block) -> Lanes:
    """P/RT, mol/m3."""
    return phase[layout.DENSITY] * (1 + phase[layout.Z_RESIDUAL])


@njit_inline
def factor_curvature(model: Model, phase: Block, matrix: Block) -> Mask:
    """Factors d(ln fugacity_i)/d(ln rho_j) into `matrix`. True where the phase is locally stable."""
    n, x, hessian = model.n, fractions(phase), row(model, phase, layout.HESSIAN)
    for i in range(n):
        for j in range(n):
            matrix[i * n + j] = hessian[i * n + j] * x[j] + (1.0 if i == j else -0.0)
    return factor(matrix, n)
