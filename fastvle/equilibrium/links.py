"""Each thread's drivers, linked to a model."""

from fastvle.models.model import Model
from fastvle_kernels.compiler.linking import Linked
from fastvle_kernels.compiler.workspace import workspace
from fastvle_kernels.solvers.driving.interface import Driver


def linked(model: Model, driver: Driver, option_names: tuple[str, ...], varying: int) -> Linked:
    """It is kept for all models with the same code, so the driver must be a constant, or come from a cache."""
    kept, key = vars(model._local), (driver, option_names, varying)
    if key not in kept:
        n = len(model.components)
        kept[key] = Linked(driver, option_names, n, varying, lambda thermal: workspace(model._program(thermal)))
    return kept[key]
