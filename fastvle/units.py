"""The units in which values are typed and shown. Calculations, and files of a versioned format, are always in SI."""

import contextlib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastvle.data.rows.cells import measurement, to_number
from fastvle.data.units import Unit, find_unit, squeezed

# By its SI unit, each quantity that can be shown in others: its name, and the usual spellings of those.
QUANTITIES = {
    "K": ("temperature", ("K", "degC", "degF", "degR")),
    "Pa": ("pressure", ("Pa", "kPa", "MPa", "bar", "atm", "mmHg", "psi", "mbar", "GPa", "Torr")),
    "mol/m3": ("molar density", ("mol/m3", "mol/L", "mol/cm3")),
    "kg/m3": ("mass density", ("kg/m3", "g/cm3", "lb/ft3")),
    "m3/mol": ("molar volume", ("m3/mol", "L/mol", "cm3/mol")),
    "J/mol": ("molar energy", ("J/mol", "kJ/mol", "cal/mol", "kcal/mol")),
    "J/(mol K)": ("molar entropy", ("J/(mol K)", "kJ/(mol K)", "cal/(mol K)")),
}
_IN_DATA = {"K": ("T", "T"), "Pa": ("P", "P"), "m3/mol": ("V_excess", "V_excess")}
_IN_DATA |= {"mol/m3": ("density", "rho"), "kg/m3": ("density", "mass_density"), "kg/mol": ("M", "M")}
# The arguments and constants that may be typed with a unit. A constant's name may end in its component's number.
TYPED = {"T": "K", "P": "Pa", "rho": "mol/m3", "v": "m3/mol", "h": "J/mol", "u": "J/mol", "s": "J/(mol K)"}
TYPED_CONSTANTS = {"Tc": "K", "Pc": "Pa", "M": "kg/mol", **dict.fromkeys(("Vc", "v_shift", "v_liquid"), "m3/mol")}
CALORIE = 4.184  # J, the thermochemical one
_ENERGIES = {"jmol": 1, "kjkmol": 1, "kjmol": 1e3, "jkmol": 1e-3, "calmol": CALORIE, "kcalmol": 1e3 * CALORIE}
_CALORIC = {"J/mol": _ENERGIES, "J/(mol K)": {f"{name}k": factor for name, factor in _ENERGIES.items()}}


def unit_of(si: str, text: str) -> Unit | None:
    """The unit spelled `text`, if it measures what the SI unit `si` does."""
    if si in _CALORIC:
        return Unit(si, factor) if (factor := _CALORIC[si].get(squeezed(text))) else None
    family, measures = _IN_DATA[si]
    return unit if (unit := find_unit(family, text)) and unit.measures == measures else None


class UnitError(ValueError):
    """A number has a unit that is unknown, or that does not measure its quantity."""


def in_si(name: str, text: str, unit: str | None = None) -> float:
    """The value of an argument or a constant, from a text such as 20bar. A bare number is in `unit`, or else in SI."""
    with contextlib.suppress(ValueError):
        if unit is None:
            return float(text)
    si = TYPED.get(name) or TYPED_CONSTANTS.get(name.rstrip("0123456789"), "")
    parts = measurement(re.sub(r"\((mol[ .*]?K)\)|\b(mol[.*]K)", "mol K", text.strip()))
    if not si or not parts or not re.fullmatch(r"[^, ]+", parts.value):
        kind = UnitError if parts and parts.unit and not si else ValueError
        raise kind(f"{name} must be a number{si and f' in {si} or with its unit'}, not {text!r:.60}")
    if (found := unit_of(si, parts.unit or unit or si)) is None:
        choices = ", ".join(QUANTITIES[si][1] if si in QUANTITIES else (si, "g/mol"))
        raise UnitError(f"{name} must be a number in {si} or with its unit ({choices}), not {text!r:.60}")
    return found.number_in_si(to_number(parts.value, "."))


def all_in_si(name: str, texts: Sequence[str]) -> list[float]:
    """The items of a list, or the ends of a range. In 1,5bar the 1 could be in bar or in Pa, so that is refused."""
    values = [in_si(name, text) for text in texts]
    if len({bool(re.fullmatch(r"[-+.\deE\s]+", text)) for text in texts}) > 1 and np.isfinite(values).all():
        raise UnitError(f"{name} has a unit on only some of {', '.join(texts):.60}: write it on each, or on none")
    return values


@dataclass(frozen=True)
class Units:
    """`Units.parse("bar,degC")`. Methods name a quantity by its SI unit, and leave alone one that is not chosen.

    `"Pa" in units` says whether a unit of pressure is chosen.
    """

    chosen: Mapping[str, tuple[str, Unit]] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: "str | Units | None", shown: Collection[str] = tuple(QUANTITIES)) -> "Units":
        """From units separated by commas. `shown` has the SI units of the output: any other quantity is refused."""
        if text is None or isinstance(text, Units):
            return text or cls()
        if not isinstance(text, str):
            raise ValueError(f"units must be a text such as 'bar,degC', not {text!r:.60}")
        chosen: dict[str, tuple[str, Unit]] = {}
        for word in map(str.strip, text.split(",")):
            si, unit = next(((si, unit) for si in QUANTITIES if (unit := unit_of(si, word))), ("", None))
            if unit is None:
                choices = ", ".join(name for si in shown for name in QUANTITIES[si][1])
                raise ValueError(f"unknown unit {word!r}: separate them by commas, and choose from {choices}")
            quantity, usual = QUANTITIES[si]
            if si not in shown:
                raise ValueError(f"{word} is a unit of {quantity}, and none is shown here")
            if si in chosen:
                raise ValueError(f"{chosen[si][0]} and {word} are both units of {quantity}: give one")
            spellings = sorted(usual, key=lambda name: squeezed(name) != squeezed(word))
            chosen[si] = next((name for name in spellings if unit_of(si, name) == unit), word), unit
        return cls(chosen)

    def __bool__(self) -> bool:
        return bool(self.chosen)

    def __contains__(self, si: str) -> bool:
        return si in self.chosen

    def name(self, si: str) -> str:
        """In ASCII, as degC."""
        return self.chosen[si][0] if si in self else si

    def symbol(self, si: str) -> str:
        """For a figure, as °C."""
        return self.name(si).replace("deg", "°")

    def convert(self, values: Any, si: str, *, difference: bool = False) -> Any:
        """From SI. A `difference`, such as an uncertainty, has no offset: 1 K is then 1 degC."""
        if si not in self:
            return values
        unit = self.chosen[si][1]
        return (np.asarray(values, dtype=float) - (0 if difference else unit.offset)) / unit.factor

    def show(self, value: float, si: str, form: str = ".6g") -> str:
        """One value with its unit, as "20 bar"."""
        return f"{self.convert(value, si):{form}} {self.name(si)}"


SI = Units()
