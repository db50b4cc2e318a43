"""What caloric properties need besides the equation of state: heat capacities and molar masses."""

from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.batch import Parameters
from fastvle.equilibrium.status import warn_caller
from fastvle.models.model import Model
from fastvle_kernels.compiler.program import address
from fastvle_kernels.solvers.phase.interface import GAS

NEED_HEAT_CAPACITY = frozenset(("h", "s", "u", "cp", "cv", "speed_of_sound", "joule_thomson"))


def gas_options(table: Floats) -> dict[str, Any]:
    """The kernels' options for a `gas_table`, which the caller keeps alive."""
    return {"gas_table": address(table), "term_count": (table.shape[1] - GAS.terms) // 3}


def warn_of_range(model: Model, T: Any, x: Floats) -> None:
    """Of each component that is present at a temperature outside the range of its heat capacity."""
    table, outside = model._gas_table, []
    if isinstance(T, float) and model._gas_range[0] <= T <= model._gas_range[1]:  # a scalar call would notice the rest
        return
    for i, (component, row) in enumerate(zip(model.components, table, strict=True)):
        low, high = row[GAS.T_min], row[GAS.T_max]
        if np.any(((T < low) | (T > high)) & (x[..., i] > 0)):
            outside.append(f"{component.name} ({low:g} to {high:g} K)")
    if outside:
        warn_caller(f"the ideal-gas heat capacity is held constant outside its range, for {', '.join(outside)}")


def molar_mass(model: Model, x: Floats, parameters: Parameters) -> Any:
    """Of the mixture, kg/mol. A model may have the molar masses among its parameters."""
    varied: Any = parameters or {}
    return sum(x[..., i] * varied.get(f"M{i + 1}", mass) for i, mass in enumerate(model._molar_masses))
