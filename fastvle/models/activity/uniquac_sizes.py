"""UNIQUAC's volumes r and areas q, for a model that was given none."""

import functools
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from fastvle.models.component import Component
from fastvle.models.ionic_liquids import ionic_liquid, with_bundled_constants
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
# Sizes over the critical volume in m3/mol, midway between the scales: r is 12 to 14 and 31 to 33 a litre on the two,
# and q is 9 to 14 and 20 to 22.
BETWEEN_SCALES = {"r": 20e3, "q": 16e3}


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


def _is_on_ionic_scale(component: Component, given: Mapping[str, float]) -> bool:
    """An ionic liquid is, unless the r, or else the q, that it was given is of the usual size."""
    if not ionic_liquid(component):
        return False
    volume = with_bundled_constants(component, ["Vc"]).Vc
    sizes = {**component.constants, **given}
    return next((sizes[key] > bound * volume for key, bound in BETWEEN_SCALES.items() if key in sizes), True)


def default_sizes(components: Sequence[Component], given: Mapping[str, Any]) -> dict[str, list[float]]:
    """Those of r and q that are not given: each component's own, or else a value on one scale for the mixture."""
    if not (missing := [key for key in ("r", "q") if key not in given]):
        return {}
    own = ({key: values[i] for key, values in given.items()} for i in range(len(components)))
    is_ionic = any(map(_is_on_ionic_scale, components, own))
    return {key: [_size(component, key, is_ionic) for component in components] for key in missing}
