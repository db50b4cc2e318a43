"""Random formulas of every operation, which keep their values between 0 and a few."""

from hypothesis import strategies as st

from fastvle_kernels.numbers.expression import atan, cbrt, exp, expm1, log, log1p, sqrt, where

STEPS = [
    lambda a, b: (a + b) / 2,
    lambda a, b: a * b / (1 + a),
    lambda a, b: exp(-a) + 0.1 * b,
    lambda a, b: log(1.5 + a) * sqrt(b),
    lambda a, b: log1p(a / b),
    lambda a, b: -expm1(-a * b),
    lambda a, b: 2 + atan(a - b),
    lambda a, b: cbrt(a) + 1 / (1 + b**3),
    lambda a, b: (1 + a) ** -b,
    lambda a, b: where(a < 0.77 * b, a**1.5, 0.3 + abs(a - 0.41) / (1 + a)),
]
RECIPES = st.lists(st.tuples(st.sampled_from(STEPS), st.integers(0, 50), st.integers(0, 50)), min_size=1, max_size=12)


def cooked(recipe, ingredients):
    """The sum of all steps, each of which takes two of the positive ingredients or of the steps before it."""
    values = list(ingredients)
    for step, i, j in recipe:
        values.append(step(values[i % len(values)], values[j % len(values)]))
    return sum(values[len(ingredients) :])
