"""Pure-fluid vapor pressures from the correlations that the `chemicals` package tabulates."""

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.models.activity.pure_liquids import CORRELATIONS, MARGIN


def tabulated_vapor_pressure(cas: str | None, T: Floats) -> tuple[Floats, str] | None:
    """In Pa, with its source, from the first correlation whose range holds every T."""
    import chemicals

    for source, table_name, function, coefficients, (lowest, highest) in CORRELATIONS:
        table = getattr(chemicals.vapor_pressure, table_name)
        if cas in table.index and table.at[cas, lowest] - MARGIN <= T.min() and T.max() <= table.at[cas, highest]:
            constants = [float(table.at[cas, name]) for name in coefficients]
            return np.array([getattr(chemicals, function)(float(one), *constants) for one in T]), source
    return None
