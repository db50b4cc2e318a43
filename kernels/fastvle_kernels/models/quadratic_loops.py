"""The quadratic mixing rule and its derivatives by the amounts, as loops over the components (see `looped_cubic`).

With s_j = x_j sqrt(a_j), the product t = (1 - k) s gives both a = s t and its slopes 2 sqrt(a_i) t_i. A matrix is held
as plain numbers unless it differs between lanes, with the same arithmetic either way, and a zero l is skipped.
"""

from fastvle_kernels import layout
from fastvle_kernels.models import looped_cubic as names
from fastvle_kernels.models.looped_cubic import ATTRACTION, KIND, LANES, NUMBERS, OVERLAP, ROWS, UNIFORM, VARYING, ZERO
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, any_lane, lane, splat
from fastvle_kernels.numbers.linear import copy, dot
from fastvle_kernels.numbers.memory import Block, Doubles, Words, block_at, doubles_at

A, B, C = range(3)  # the mixed parameters


@njit_inline
def _load_pairs(context: Words, matrix: int, triangle: Block, n: int) -> None:
    numbers, lanes = doubles_at(context[NUMBERS + matrix]), block_at(context[LANES + matrix])
    differs = nonzero = splat(False)
    for i in range(n):
        for j in range(i + 1):
            place = i * (i + 1) // 2 + j
            entry = triangle[place] = 1 - triangle[place] if matrix == ATTRACTION else triangle[place]
            number = numbers[i * n + j] = numbers[j * n + i] = lane(entry, 0)
            differs, nonzero = differs | (entry != number), nonzero | (entry != 0)
    context[KIND + matrix] = VARYING if any_lane(differs) else UNIFORM if any_lane(nonzero) else ZERO
    if context[KIND + matrix] == VARYING:
        for i in range(n):
            for j in range(i + 1):
                lanes[i * n + j] = lanes[j * n + i] = triangle[i * (i + 1) // 2 + j]


@njit_inline
def _multiply_by(matrix: Block | Doubles, vector: Block, product: Block, n: int) -> None:
    for i in range(0, n, ROWS):
        first = second = third = fourth = splat(0.0)
        for j in range(n):
            first = first + matrix[i * n + j] * vector[j]
            second = second + matrix[(i + 1) * n + j] * vector[j]
            third = third + matrix[(i + 2) * n + j] * vector[j]
            fourth = fourth + matrix[(i + 3) * n + j] * vector[j]
        product[i], product[i + 1], product[i + 2], product[i + 3] = first, second, third, fourth


@njit
def _multiply(context: Words, matrix: int, vector: Block, product: Block, n: int) -> None:
    """The product needs ROWS spare vectors."""
    if context[KIND + matrix] == VARYING:
        _multiply_by(block_at(context[LANES + matrix]), vector, product, n)
    else:
        _multiply_by(doubles_at(context[NUMBERS + matrix]), vector, product, n)


@njit_inline
def _slopes(context: Words, phase: Block, mixed: int, n: int) -> Block:
    """The derivatives of A, B or C by the fractions. Those that change with the fractions follow the phase's rows."""
    if mixed == A or (mixed == B and context[KIND + OVERLAP] != ZERO):
        return phase + (layout.HEAD + (layout.HESSIAN + n) * n + mixed * (n + ROWS))
    return block_at(context[names.PURE]) + mixed * n


@njit_inline
def _mix(context: Words, phase: Block, results: Block, n: int) -> None:
    """The results are what l takes from b, and the mixed parameters."""
    x, root_a, weighted = phase + layout.HEAD, block_at(context[names.PURE]), block_at(context[names.SCRATCH])
    b, slopes = root_a + n, _slopes(context, phase, A, n)
    attraction = covolume = overlap = splat(0.0)
    for i in range(n):
        weighted[i] = x[i] * root_a[i]
        covolume = covolume + x[i] * b[i]
    _multiply(context, ATTRACTION, weighted, slopes, n)
    for i in range(n):
        attraction = attraction + weighted[i] * slopes[i]
        slopes[i] *= 2 * root_a[i]
    if context[KIND + OVERLAP] != ZERO:
        slopes, product = _slopes(context, phase, B, n), weighted + n
        for i in range(n):
            weighted[i] = x[i] * b[i]
        _multiply(context, OVERLAP, weighted, slopes, n)
        _multiply(context, OVERLAP, x, product, n)
        overlap = dot(weighted, product, n)
        for i in range(n):
            slopes[i] = b[i] - (slopes[i] + b[i] * product[i])
    results[0], results[1 + A], results[1 + B] = overlap, attraction, covolume - overlap
    if context[names.MIXED] > C:
        results[1 + C] = dot(x, _slopes(context, phase, C, n), n)


@njit_inline
def _potentials(context: Words, phase: Block, common: Lanes, energy_slopes: Block, n: int) -> Lanes:
    mu, by_a, by_b = phase + (layout.HEAD + layout.MU * n), energy_slopes[A], energy_slopes[B]
    a_slopes, b_slopes = _slopes(context, phase, A, n), _slopes(context, phase, B, n)
    for i in range(n):
        mu[i] = common + by_a * a_slopes[i] + by_b * b_slopes[i]
    if context[names.MIXED] > C:
        for i in range(n):
            mu[i] += energy_slopes[C] * _slopes(context, phase, C, n)[i]
    return mu[0]


@njit_inline
def _fill(attractions: Block | Doubles, hessian: Block, root_a: Block, by_a: Lanes, rows: Block, n: int) -> None:
    """The terms of a and b. The rows are the offsets, and then two for each mixed parameter, which are multiplied."""
    for i in range(n):
        offset, of_a, of_b, scale = rows[i], rows[2 * n + i], rows[4 * n + i], 2 * by_a * root_a[i]
        for j in range(i + 1):
            products = offset + rows[j] + of_a * rows[n + j] + of_b * rows[3 * n + j]
            hessian[i * n + j] = hessian[j * n + i] = products + attractions[i * n + j] * (scale * root_a[j])


@njit_inline
def _subtract_overlaps(overlaps: Block | Doubles, hessian: Block, b: Block, by_b: Lanes, n: int) -> None:
    for i in range(n):
        for j in range(i):
            hessian[i * n + j] = hessian[j * n + i] = hessian[i * n + j] - overlaps[i * n + j] * (by_b * (b[i] + b[j]))


@njit_inline
def _curvature(context: Words, phase: Block, common: Lanes, inputs: Block, n: int) -> Lanes:
    """The inputs are the means of the slopes, the energy's derivatives, rho times those by rho, and its second ones."""
    count, root_a, rows = context[names.MIXED], block_at(context[names.PURE]), block_at(context[names.SCRATCH])
    means, by, crosses, bends, b = inputs, inputs + count, inputs + 2 * count, inputs + 3 * count, root_a + n
    coupling, hessian = phase + (layout.HEAD + layout.COUPLING * n), phase + (layout.HEAD + layout.HESSIAN * n)
    mean_of_pairs = splat(0.0)
    for i in range(n):
        cross = splat(0.0)
        for m in range(count):
            by_amount = rows[(2 * m + 1) * n + i] = _slopes(context, phase, m, n)[i] - means[m]
            cross += crosses[m] * by_amount
        for m in range(count):
            bent = splat(0.0)
            for other in range(count):
                bent += bends[m * count + other] * rows[(2 * other + 1) * n + i]
            rows[(2 * m + 2) * n + i] = bent
        # The two matrices' share of the second derivatives, times x, which going over to amounts takes away.
        of_pairs = by[A] * _slopes(context, phase, A, n)[i] + by[B] * (_slopes(context, phase, B, n)[i] - b[i])
        mean_of_pairs += phase[layout.HEAD + i] * of_pairs
        coupling[i], rows[i] = 1 + common + cross, cross - of_pairs
    for i in range(n):
        rows[i] += 0.5 * (common + mean_of_pairs)
    if context[KIND + ATTRACTION] == VARYING:
        _fill(block_at(context[LANES + ATTRACTION]), hessian, root_a, by[A], rows, n)
    else:
        _fill(doubles_at(context[NUMBERS + ATTRACTION]), hessian, root_a, by[A], rows, n)
    if context[KIND + OVERLAP] == VARYING:
        _subtract_overlaps(block_at(context[LANES + OVERLAP]), hessian, b, by[B], n)
    elif context[KIND + OVERLAP] == UNIFORM:
        _subtract_overlaps(doubles_at(context[NUMBERS + OVERLAP]), hessian, b, by[B], n)
    if count > C:
        for i in range(n):
            for j in range(i + 1):
                hessian[i * n + j] = hessian[j * n + i] = hessian[i * n + j] + rows[6 * n + i] * rows[5 * n + j]
    return hessian[0]


@njit
def loops(context: Words, data: Block, phase: Block) -> None:
    n, count, task, inputs = context[names.SIZE], context[names.MIXED], lane(data[names.TASK], 0), data + names.INPUTS
    if task == names.MIX:
        _mix(context, phase, inputs + 1, n)
    elif task == names.POTENTIALS:
        inputs[count] = _potentials(context, phase, data[names.AFTER], inputs, n)
    elif task == names.CURVATURE:
        inputs[count * (3 + count)] = _curvature(context, phase, data[names.AFTER], inputs, n)
    elif task == names.LOAD_PURE:
        copy(inputs, block_at(context[names.PURE]), count * n)
        inputs[count * n] = splat(0.0)
    else:
        _load_pairs(context, int(lane(inputs[0], 0)), inputs + 1, n)
        inputs[1 + n * (n + 1) // 2] = splat(0.0)
