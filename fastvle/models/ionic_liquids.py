"""Constants of ionic liquids, which `chemicals` lacks. These decompose early, so critical constants are estimates."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from fastvle.models.component import Component, rebuilt

ALVAREZ = "Alvarez and Aznar, Open Thermodyn. J. 2 (2008) 25, Table 1"
RECALLED = "group-contribution estimate by Valderrama's method; recalled, not checked against his tables"

BMIM = ("bmim", "c4mim", "c4c1im", "1-butyl-3-methylimidazolium", "1-n-butyl-3-methylimidazolium")
EMIM = ("emim", "c2mim", "c2c1im", "1-ethyl-3-methylimidazolium")


class IonicLiquid(NamedTuple):
    cas: str
    cation: tuple[str, ...]  # its spellings
    anion: tuple[str, ...]
    constants: dict[str, dict[str, float]]  # by source


IONIC_LIQUIDS = (
    IonicLiquid(
        "174501-64-5",
        BMIM,
        ("pf6", "hexafluorophosphate"),
        {ALVAREZ: {"M": 0.28418, "Tc": 708.9, "Pc": 1.73e6, "omega": 0.7553}, RECALLED: {"Vc": 762.5e-6}},
    ),
    IonicLiquid(
        "174501-65-6",
        BMIM,
        ("bf4", "tetrafluoroborate"),
        {ALVAREZ: {"M": 0.22602, "Tc": 632.3, "Pc": 2.04e6, "omega": 0.8489}, RECALLED: {"Vc": 655.0e-6}},
    ),
    IonicLiquid(
        "179075-88-8",
        BMIM,
        ("no3", "nitrate"),
        {ALVAREZ: {"M": 0.20122, "Tc": 946.3, "Pc": 2.73e6, "omega": 0.6039}, RECALLED: {"Vc": 645.9e-6}},
    ),
    IonicLiquid(
        "145022-44-2",
        EMIM,
        ("otf", "tfo", "cf3so3", "triflate", "trifluoromethanesulfonate", "trifluoromethanesulphonate"),
        {"formula": {"M": 0.26023}, RECALLED: {"Tc": 992.3, "Pc": 3.58e6, "omega": 0.3255, "Vc": 636.4e-6}},
    ),
)


def plain_name(name: str) -> str:
    """Without case, subscripts, brackets, charges, hyphens or spaces."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower())


_BY_NAME = {
    plain_name(name): liquid
    for liquid in IONIC_LIQUIDS
    for name in (liquid.cas, *(cation + anion for cation in liquid.cation for anion in liquid.anion))
}


def ionic_liquid(component: Component) -> IonicLiquid | None:
    return _BY_NAME.get(plain_name(component.cas or component.name))


def with_bundled_constants(component: Component, keys: Sequence[str]) -> Component:
    """The component with those of `keys` that are known here; unchanged if it is not one of these liquids."""
    if liquid := ionic_liquid(component):
        component = rebuilt(component, cas=liquid.cas)
        for source, constants in liquid.constants.items():
            component = component.replace(source, **{key: constants[key] for key in keys if key in constants})
    return component
