"""The statistics of least squares, for independent normal errors. F is the weighted sum of squares at the optimum."""

import math
from typing import NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Floats

# A singular value this far below the largest is the noise of finite differences.
RESOLUTION = 1e-7
# The least share of a parameter in such a direction, for the data to leave it free.
INVOLVED = 1e-3
# A mean square below this, as on error-free points, is the noise of the solvers and tells no fit from another.
EXACT = 1e-10


class Criteria(NamedTuple):
    aic: float
    aicc: float
    aic_unknown_variance: float


class FTest(NamedTuple):
    """Whether the extra parameters of a model that contains a simpler one gain more than chance would."""

    ratio: float
    p_value: float
    degrees_of_freedom: tuple[int, int]

    def critical(self, significance: float) -> float:
        """The ratio that chance exceeds with this probability."""
        return _f_quantile(*self.degrees_of_freedom, 1 - significance)


def _f_quantile(numerator: int, denominator: int, level: float) -> float:
    from scipy import special

    if not 0 < level < 1:
        raise ValueError(f"a confidence level must lie between 0 and 1, such as 0.95, not {level!r}")
    return float(special.fdtri(numerator, denominator, level))


def criteria(F: float, k: int, N: int) -> Criteria:
    """For k parameters and N points: AIC = F + 2k, AICc = AIC + 2k(k + 1)/(N - k - 1), and N ln(F/N) + 2k."""
    correction = 2 * k * (k + 1) / (N - k - 1) if N - k > 1 else math.inf
    return Criteria(F + 2 * k, F + 2 * k + correction, N * math.log(max(F / N, EXACT)) + 2 * k)


def f_test(F_simple: float, k_simple: int, F_full: float, k_full: int, N: int) -> FTest:
    from scipy import special

    extra, left = k_full - k_simple, N - k_full
    ratio = (max(F_simple, N * EXACT) / max(F_full, N * EXACT) - 1) * left / extra
    return FTest(ratio, float(special.fdtrc(extra, left, max(ratio, 0))), (extra, left))


def chi_square_p_value(F: float, degrees_of_freedom: int) -> float:
    """The chance that errors of the stated size give an F this far from its median, to either side."""
    from scipy import special

    return 2 * float(min(special.chdtr(degrees_of_freedom, F), special.chdtrc(degrees_of_freedom, F)))


def likelihood_limit(F: float, k: int, degrees_of_freedom: int, level: float = 0.95) -> float:
    """The joint confidence region of k parameters is where the sum of squares lies below this.

    It is F (1 + k/dof F(k, dof; level)), as in Schwaab et al., Chem. Eng. Sci. 63, 1542 (2008).
    """
    quantile = _f_quantile(k, degrees_of_freedom, level)
    return F * (1 + k / degrees_of_freedom * quantile) if degrees_of_freedom > 0 else math.nan


def interval_factor(degrees_of_freedom: int, level: float) -> float:
    """Student's t: the half-width of one parameter's interval, in standard errors."""
    return math.sqrt(_f_quantile(1, degrees_of_freedom, level))


def spread(jacobian: Floats) -> tuple[Floats, Floats]:
    """The standard errors for residuals of unit variance, and the correlation matrix.

    A parameter that the data leaves free, alone or together with others, gets an infinite error.
    """
    norms = np.linalg.norm(jacobian, axis=0)
    norms = np.where(norms > RESOLUTION * max(norms.max(initial=0), 1), norms, np.inf)
    _, singular, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
    inverse = (directions.T / np.maximum(singular, RESOLUTION) ** 2) @ directions
    sizes = np.sqrt(np.diag(inverse))
    free = (np.abs(directions[singular <= RESOLUTION]) > INVOLVED).any(axis=0)
    return np.where(free, np.inf, sizes / norms), np.clip(inverse / np.outer(sizes, sizes), -1, 1)
