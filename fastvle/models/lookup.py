"""Constants by name or CAS number, from the `chemicals` package."""

import logging
import math
import warnings
from collections.abc import Iterable
from typing import NamedTuple

from fastvle.models.component import Component, rebuilt
from fastvle.models.ionic_liquids import with_bundled_constants
from fastvle.models.remembered import chemicals_version, remembered

CRITICAL = ("Tc", "Pc", "Vc")
# The sources of `chemicals` that collect measurements, and those that are group-contribution methods. The others
# hold both kinds of value, and do not say which is which.
MEASURED = ("HEOS", "IUPAC", "MATTHEWS", "CRC", "PD", "WEBBOOK")
ESTIMATED = ("JOBACK", "WILSON_JASPERSON", "FEDORS")
AGREEMENT, MISPRINT = 0.1, 5  # of two sources, relative; and the factor by which a third then must not differ
SELF_EVIDENT = ("Ar", "CH4", "CO", "CO2", "H2", "H2O", "H2S", "He", "N2", "NH3", "O2", "SO2")

notes = logging.getLogger("fastvle")


class Reading(NamedTuple):
    """What a name was understood as."""

    cas: str = ""  # empty if it stands for no one known substance
    common_name: str = ""
    molar_mass: float = 0.0  # kg/mol
    taken_for: str = ""  # the full name behind a formula or a code
    other_meaning: str = ""
    refusal: str = "check the name"


@remembered
def _read(name: str) -> Reading:
    from fastvle.models.names.formulas import Refused
    from fastvle.models.names.search import search

    try:
        if (found := search(name)) is None:
            return Reading()
    except Refused as reason:
        return Reading(refusal=str(reason))
    entry, taken_for = found.entry, "" if found.taken_for.lower() == name.lower() else found.taken_for
    return Reading(entry.CASs, entry.common_name, entry.MW / 1000, taken_for, found.other_meaning)


def reading_of(name: str) -> Reading:
    return Reading(*_read(name))  # it is remembered as a plain tuple


def identify(name: str) -> tuple[str, str, float] | None:
    """CAS number, common name and molar mass (kg/mol), or None unless the name stands for one known substance."""
    reading = reading_of(name)
    note = f"{name!r} is taken for {reading.taken_for} (CAS {reading.cas})"
    if reading.other_meaning:
        warnings.warn(f"{note}, though it may mean {reading.other_meaning}: give the full name", stacklevel=1)
    elif reading.taken_for and name not in SELF_EVIDENT:
        notes.info(note)
    return (reading.cas, reading.common_name, reading.molar_mass) if reading.cas else None


def cas_number(component: Component) -> str | None:
    """Its own, or else that of its name, if the name settles it."""
    return component.cas or (found[0] if (found := identify(component.name)) else None)


def known_cas(component: Component) -> str:
    """As `cas_number`, for advice: it warns of nothing, and is empty for an unknown substance."""
    return component.cas or reading_of(component.name).cas


@remembered
def _formula(cas: str) -> tuple[str]:
    from chemicals.identifiers import search_chemical

    try:
        return (search_chemical(cas).formula,)
    except ValueError:
        return ("",)


def formula_of(component: Component) -> str:
    """Empty for an unknown substance."""
    return _formula(cas)[0] if (cas := known_cas(component)) else ""


def _first_plausible(values: dict[str, float]) -> tuple[float, str]:
    """The preferred source's value, unless the next two agree that it is a misprint, as 0.869 K for 869 K is."""
    (method, value), *others = values.items()
    if len(others) == 2:
        (second_method, second), (_, third) = others
        if math.isclose(second, third, rel_tol=AGREEMENT) and not 1 / MISPRINT < value / second < MISPRINT:
            return second, second_method
    return value, method


@remembered
def tabulated(cas: str, key: str) -> tuple[float, str, bool] | None:
    """A constant, the name of its source, and whether any source has a measurement of it."""
    import chemicals

    if key not in (*CRITICAL, "omega") or not (methods := getattr(chemicals, f"{key}_methods")(cas)):
        return None
    rivals = methods[: 1 if key == "omega" else 3]  # omega may truly be near zero
    value, method = _first_plausible({name: float(getattr(chemicals, key)(cas, method=name)) for name in rivals})
    return value, method, method not in ESTIMATED and any(name in MEASURED for name in methods)


def _warn_of_estimates(component: Component, keys: list[str], reason: str) -> None:
    if keys := [key for key in keys if key in CRITICAL]:
        message = f"{' and '.join(keys)} of {component.name!r}: {reason}"
        warnings.warn(f"{message}; if you have better, give {_mend(component, keys)}", stacklevel=1)


def _mend(component: Component, keys: list[str]) -> str:
    constants = [f"{key}=..." for key in keys]
    return f"Component({component.name!r}, {', '.join(constants)}) (--components 'NAME:{','.join(constants)}')"


def require_known(component: Component, mend: str) -> str | None:
    """Its CAS number, which an ionic liquid may lack. `mend` ends the message for a name that is no substance."""
    try:
        return look_up(Component(component.name, cas=component.cas), ["M"]).cas
    except ValueError as error:
        raise ValueError(f"{str(error).partition(', or give its')[0]}, or {mend}") from None


def look_up(component: Component, keys: Iterable[str]) -> Component:
    """The component with each of the constants `keys` that it lacks."""
    wanted = [key for key in keys if key not in component.constants]
    if not wanted:
        return component
    component = with_bundled_constants(component, wanted)
    missing = [key for key in wanted if key not in component.constants]
    bundled = [key for key in wanted if key not in missing]
    _warn_of_estimates(component, bundled, "only an estimate, for an ionic liquid")
    if not missing:
        return component
    name, mend = component.cas or component.name, _mend(component, missing)
    reading = reading_of(name)
    if identify(name) is None:
        raise ValueError(f"unknown component {component.name!r}: {reading.refusal}, or give its constants as {mend}")
    cas, substance = reading.cas, f"{name} taken for {reading.taken_for}" if reading.taken_for else reading.common_name

    component, unmeasured = rebuilt(component, cas=cas), {}
    for key in missing:
        found = (reading.molar_mass, "formula", True) if key == "M" else tabulated(cas, key)
        if found is None:
            raise ValueError(f"no {key} is known for {component.name!r} ({substance}, {cas}): give it as {mend}")
        value, method, is_measured = found
        component = component.replace(f"chemicals {chemicals_version()}, {substance}, {method}", **{key: value})
        if key in CRITICAL and not is_measured:
            unmeasured[key] = method
    sources = ", ".join(dict.fromkeys(unmeasured.values()))
    doubt = "" if set(unmeasured.values()) & set(ESTIMATED) else "perhaps "
    _warn_of_estimates(component, list(unmeasured), f"{doubt}only an estimate, from {sources}")
    return component
