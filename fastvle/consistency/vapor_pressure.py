"""Pure-fluid vapor pressures from the correlations that the `chemicals` package tabulates."""

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.models.liquid_tables import MARGIN, TABLES, vapor_pressures

TRUSTED = [name for name in TABLES if name != "Landolt-Boernstein"]  # enough to judge data by


def tabulated_vapor_pressure(cas: str | None, T: Floats) -> tuple[Floats, str] | None:
    """In Pa, with its source, from the first correlation whose range holds every T."""
    for row in vapor_pressures(cas, TRUSTED) if cas else ():
        if row.T_min - MARGIN <= T.min() and T.max() <= row.T_max:
            return np.array([row.at(float(one)) for one in T]), row.table.credit
    return None
