"""Numbers that carry a unit. NumPy drops the unit without a word, so they are converted to SI here, or refused."""

from typing import Any

import numpy as np

# As pint spells them. Any other argument must be a plain number: an uncertainty in degC must not gain 273.15.
SI_UNITS = {
    **{"T": "K", "P": "Pa", "rho": "mol/m**3", "mass_density": "kg/m**3", "V_excess": "m**3/mol"},
    **{"v": "m**3/mol", "h": "J/mol", "u": "J/mol", "s": "J/mol/K"},
    **dict.fromkeys(("x", "y", "z", "x1", "y1", "z1", "beta"), "dimensionless"),
}
SI_LABELS = {"T": ("K", "kelvin"), "P": ("Pa", "pascal"), "rho": ("mol/m3", "mol/m^3", "mol m-3")}
SI_LABELS |= {"v": ("m3/mol", "m^3/mol"), "h": ("J/mol",), "u": ("J/mol",), "s": ("J/(mol K)", "J/mol/K")}
PLAIN = frozenset((float, int, np.float64, np.ndarray))


def without_units(name: str, value: Any) -> Any:
    """The value of the argument `name` in SI, if it is a quantity of pint or holds some; else the value itself."""
    if type(value) in PLAIN:
        return value
    if isinstance(value, list | tuple):
        return value if PLAIN.issuperset(map(type, value)) else [without_units(name, item) for item in value]
    if hasattr(value, "iloc"):  # pandas, where any attribute may be a column
        types = value.dtypes if value.ndim == 2 else [value.dtype]
        unit = next((kind.units for kind in types if hasattr(kind, "units")), None)
    elif hasattr(value, "dims") and hasattr(value, "attrs"):  # xarray, whose units are a label or in its data
        label = str(value.attrs.get("units", ""))
        if not label or label in SI_LABELS.get(name, (label,)):
            return without_units(name, value.data) if hasattr(value.data, "units") else value
        unit = label
    else:
        unit = getattr(value, "units", getattr(value, "unit", None))
    if unit is None or isinstance(value, np.datetime64 | np.timedelta64):
        return value
    if name in SI_UNITS and hasattr(type(value), "m_as"):
        try:
            return value.m_as(SI_UNITS[name])
        except TypeError:
            raise ValueError(f"{name} is in {unit}, which cannot be converted to {SI_UNITS[name]}") from None
    raise ValueError(f"{name} carries the unit {unit}: give a plain number in {SI_UNITS.get(name, 'SI units')}")
