"""Functions of one number for drivers, which may call no C library."""

from math import exp, expm1, log, sqrt

from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import lane, splat


@njit
def ln(value: float) -> float:
    return lane(log(splat(value)), 0)


@njit
def exponential(value: float) -> float:
    return lane(exp(splat(value)), 0)


@njit
def exponential_less_one(value: float) -> float:
    return lane(expm1(splat(value)), 0)


@njit
def square_root(value: float) -> float:
    return lane(sqrt(splat(value)), 0)


@njit
def lesser(first: float, second: float) -> float:
    """NaN only if both are."""
    return second if second < first or first != first else first


@njit
def greater(first: float, second: float) -> float:
    """NaN only if both are."""
    return second if second > first or first != first else first
