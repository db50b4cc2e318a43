"""Units, however they are spelled."""

import functools
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from fastvle.data.dataset import Floats


class Unit(NamedTuple):
    """SI = factor * value + offset. It `measures` a field of Dataset or a scale of composition; "" leaves that open."""

    measures: str
    factor: float = 1.0
    offset: float = 0.0

    def to_si(self, values: Floats) -> Floats:
        if (self.factor, self.offset) == (1, 0):
            return values
        # 20.24 bar is 2024000 Pa, not 2023999.9999999998.
        return np.array([float(f"{value:.15g}") for value in (values * self.factor + self.offset).tolist()])

    def number_in_si(self, value: float) -> float:
        return self.to_si(np.array([value])).item()


def _spellings(measures: str, factors: dict[str, float], offset: float = 0.0) -> dict[str, Unit]:
    return {name: Unit(measures, factor, offset) for names, factor in factors.items() for name in names.split()}


ATMOSPHERE, POUND, INCH, GRAVITY, MM_OF_MERCURY = 101325.0, 0.45359237, 0.0254, 9.80665, 133.322387415
# By the family of a quantity, and then by the spelling after `squeezed`. V_excess serves for any molar volume.
UNITS = {
    "T": _spellings("T", {"k k90 kelvin kelvins": 1, "degr rankine": 5 / 9})
    | _spellings("T", {"c oc øc celsius centigrade": 1}, 273.15)
    | _spellings("T", {"f of fahrenheit": 5 / 9}, 459.67 * 5 / 9),
    "P": _spellings(
        "P",
        {
            "pa pascal pascals nm2": 1,
            "hpa mbar millibar": 100,
            "kpa kpaa kilopascal kilopascals knm2": 1e3,
            "bar bars bara": 1e5,
            "mpa mpaa megapascal megapascals mnm2": 1e6,
            "kbar": 1e8,
            "gpa": 1e9,
            "atm atma atmosphere atmospheres": ATMOSPHERE,
            "torr": ATMOSPHERE / 760,
            "mmhg": MM_OF_MERCURY,
            "cmhg": 10 * MM_OF_MERCURY,
            "inhg": 25.4 * MM_OF_MERCURY,
            "psi psia lbfin2": POUND * GRAVITY / INCH**2,
            "kgfcm2 kgcm2": 1e4 * GRAVITY,
        },
    ),
    "density": _spellings("rho", {"molm3": 1, "moll moldm3 kmolm3": 1e3, "molcm3 molml": 1e6})
    | _spellings("mass_density", {"kgm3 gl gdm3": 1, "gcm3 gml gcc kgl kgdm3": 1e3, "lbft3": POUND / (12 * INCH) ** 3}),
    "V_excess": _spellings("V_excess", {"m3mol": 1, "lmol dm3mol m3kmol": 1e-3, "cm3mol mlmol ccmol": 1e-6}),
    "M": _spellings("M", {"kgmol": 1, "gmol kgkmol": 1e-3}),
    "fraction": _spellings("mole", {"mole mol molar molmol": 1, "mole% mol% molar%": 0.01})
    | _spellings("mass", {"mass weight wt kgkg gg": 1, "mass% weight% wt%": 0.01})
    | _spellings("molality", {"molality molkg": 1})
    | _spellings("", {"%": 0.01}),
}
EXAMPLES = {
    "T": ("K", "degC", "degF"),
    "P": ("bar", "Pa", "kPa", "MPa", "atm", "mmHg", "psi"),
    "density": ("kg/m3", "g/cm3", "mol/m3", "mol/L"),
    "V_excess": ("cm3/mol", "m3/mol"),
    "fraction": ("mole", "mass", "mole%", "mass%"),
}
POWER_OF_TEN = r"(?:10\s*(?:\^|\*\*)\s*[-+]?\d{1,2}|10-\d|1e[-+]?\d{1,2}|10{2,6})(?!\d)"
_DASHES_AND_DEGREES = str.maketrans(
    dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}\N{HYPHEN}", "-")
    | dict.fromkeys("\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}", "°")
)


def plain_text(text: str) -> str:
    """With ordinary characters for typographic ones, such as subscripts and full-width digits."""
    if not text.isascii():
        text = re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text).translate(_DASHES_AND_DEGREES)
        text = unicodedata.normalize("NFKC", text).translate(_DASHES_AND_DEGREES)
    return text.replace("+/-", "±").replace("+-", "±").strip()


@functools.lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    """Lower-case letters and digits alone, so that kg/m3, kg m-3 and KG_M3 are one."""
    text = re.sub(r"per[ _]?cent|pct", "%", plain_text(text).lower().replace("°", "deg"))
    return re.sub(r"-1(?!\d)|(?<![a-z])per(?![a-z])|[^\w%]|_", "", text)


def power_of_ten(text: str) -> float:
    """The value of a match of POWER_OF_TEN."""
    return float(re.sub(r"^10\s*(?:\^|\*\*|(?=-))\s*", "1e", text))


@functools.lru_cache(maxsize=4096)
def find_unit(family: str, text: str) -> Unit | None:
    """`family` is a key of UNITS. The unit may have a factor, as in "10^5 Pa"."""
    if re.search(r"(?<![A-Za-z])mPa", text):  # as likely a slip for MPa as millipascal
        return None
    factor = re.match(rf"[\s/(\[_,]*({POWER_OF_TEN})", text, re.IGNORECASE)
    name = re.sub(r"^degrees?", "deg", squeezed(text[factor.end() :] if factor else text))
    name = re.sub(r"frac(tions?)?", "", name)
    unit = UNITS[family].get(name) or UNITS[family].get(name.removeprefix("deg"))
    return unit._replace(factor=unit.factor * power_of_ten(factor[1])) if unit and factor else unit
