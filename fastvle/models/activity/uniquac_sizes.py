"""UNIQUAC's volumes r and areas q, for a model that was given none."""

import functools
from collections.abc import Sequence
from importlib.resources import files

from fastvle.models.component import Component
from fastvle.models.ionic_liquids import ionic_liquid
from fastvle.models.lookup import identify

Sizes = dict[str, dict[str, float]]  # CAS number -> r and q

# The scale of Alvarez and Aznar, Open Thermodyn. J. 2 (2008) 25, Table 1, where r is about 2.5 times the usual one.
# They print 3.26, 2.39 and 4.36, 3.19; the further digits were calibrated here to their calculated pressures.
IONIC_LIQUID_SCALE: Sizes = {
    "124-38-9": {"r": 3.256, "q": 2.3846},  # carbon dioxide
    "75-46-7": {"r": 4.36, "q": 3.188},  # trifluoromethane
    "174501-64-5": {"r": 24.01, "q": 15.16},  # [bmim][PF6]
    "174501-65-6": {"r": 21.75, "q": 14.08},  # [bmim][BF4]
    "179075-88-8": {"r": 21.09, "q": 13.70},  # [bmim][NO3]
}


@functools.cache
def _usual_scale() -> Sizes:
    """From the ChemSep databank (H. Kooijman and R. Taylor), which `chemicals` ships but has no function for."""
    from defusedxml.ElementTree import fromstring

    sizes: Sizes = {}
    for path in (files("chemicals") / "Misc").iterdir():
        if path.name.startswith("ChemSep") and path.name.endswith(".xml"):
            for compound in fromstring(path.read_bytes()):
                values = {field.tag: field.get("value") for field in compound}
                if values.keys() >= {"CAS", "UniquacR", "UniquacQ"}:
                    sizes[values["CAS"]] = {"r": float(values["UniquacR"]), "q": float(values["UniquacQ"])}
    return sizes


def _cas(component: Component) -> str | None:
    if liquid := ionic_liquid(component):
        return liquid.cas
    identity = identify(component.cas or component.name)
    return identity[0] if identity else None


def _size(component: Component, key: str, is_ionic: bool) -> float:
    if key in component.constants:
        return float(component.constants[key])
    known = IONIC_LIQUID_SCALE if is_ionic else _usual_scale()
    if (cas := _cas(component)) not in known:
        scale = " on the scale of the ionic liquids" if is_ionic else ""
        raise ValueError(
            f"UNIQUAC's {key} is not known for {component.name!r}{scale}: give UNIQUAC(r=[...], q=[...]), "
            f"or r and q as constants of the component"
        )
    return known[cas][key]


def default_sizes(components: Sequence[Component], key: str) -> list[float]:
    """r or q of each component: its own constant, or else a value on one scale for the whole mixture."""
    is_ionic = any(ionic_liquid(component) and key not in component.constants for component in components)
    return [_size(component, key, is_ionic) for component in components]
