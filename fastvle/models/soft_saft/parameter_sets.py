"""Soft-SAFT constants by name, from the files in `parameters`, and the checks on constants that are given."""

import functools
import json
from collections.abc import Iterable
from importlib import resources
from numbers import Real

from fastvle.models.component import CONSTANTS, Component, Constant
from fastvle.models.constants import marked, without
from fastvle.models.fitted import with_fitted
from fastvle.models.lookup import cas_number
from fastvle_kernels.models.soft_saft.association import SCHEMES

EQUATION = "soft-SAFT"
CHAIN, CROSSOVER = ("m", "sigma", "epsilon"), ("phi", "L")
ASSOCIATION, QUADRUPOLE = ("epsilon_hb", "kappa_hb"), ("Q", "x_p")

PARAMETER_SETS = ("best", "paper")
PUBLISHED = ("belkadi2010", "clapeyron")  # the files that "paper" looks in
LEAST_SIGMA = 0.1  # angstrom; a smaller one is surely in another unit

CONSTANTS.update(
    epsilon_hb=Constant("K", positive=False),
    kappa_hb=Constant("angstrom^3", positive=False),
    Q=Constant("debye angstrom", positive=False),
)


@functools.cache
def _bundled(file: str, crossover: bool) -> list[Component]:
    """The sets of one file for the classical or the crossover equation."""
    saved = json.loads(resources.files(__package__).joinpath("parameters", f"{file}.json").read_text(encoding="utf-8"))
    found = []
    for entry in saved["crossover" if crossover else "classical"]:
        name, cas, source = entry.pop("name"), entry.pop("cas"), entry.pop("source", None) or saved["source"]
        sources = dict.fromkeys(entry, source) | saved.get("exceptions", {})
        found.append(Component(name, cas=cas, sources=sources, **entry))
    return found


def _over(base: Component, top: Component) -> Component:
    """`top`, with the constants of `base` that it lacks."""
    constants, sources = {**base.constants, **top.constants}, {**base.sources, **top.sources}
    return Component(top.name, cas=top.cas or base.cas, sources=sources, made_for=top.made_for, **constants)


@functools.cache
def _sets(crossover: bool, parameter_set: str) -> dict[str | None, Component]:
    """By CAS number. A refitted set has the sites and the quadrupole of the published classical one."""
    published = {entry.cas: entry for file in PUBLISHED for entry in _bundled(file, crossover)}
    if parameter_set == "paper":
        return published
    classical = _sets(False, "paper")
    return published | {entry.cas: _over(classical[entry.cas], entry) for entry in _bundled("refitted", crossover)}


def _find(component: Component, missing: list[str], crossover: bool, parameter_set: str) -> Component:
    """Its bundled set. Without one, the classical equation fits a whole chain unless a published set is asked for."""
    sets = _sets(crossover, parameter_set)
    by_name = {entry.name: cas for cas, entry in sets.items()}
    if (cas := component.cas or by_name.get(component.name.lower()) or cas_number(component)) in sets:
        return sets[cas]
    if cas and missing == list(CHAIN) and not crossover and parameter_set == "best":
        return with_fitted(component, EQUATION, CHAIN, ("sites", *ASSOCIATION, *QUADRUPOLE))
    mend = f"Component({component.name!r}, {', '.join(f'{key}=...' for key in missing)})"
    raise ValueError(
        f"no {'published ' * (parameter_set == 'paper')}{'crossover ' * crossover}soft-SAFT constants are bundled for "
        f"{component.name!r}: give them as {mend}, or choose from {', '.join(by_name)}"
    )


def _only(component: Component, keys: Iterable[str]) -> Component:
    return Component.from_dict(component.to_dict() | {"constants": {key: component.constants[key] for key in keys}})


def _without_absent_terms(component: Component) -> Component:
    """Zeros that only say that a term is absent would otherwise become parameters that do nothing."""
    given = component.constants
    absent: list[str] = []
    if "sites" not in given and not any(given.get(key) for key in ASSOCIATION):
        absent += ASSOCIATION
    if not given.get("Q") and not given.get("x_p"):
        absent += QUADRUPOLE
    return _only(component, (key for key in given if key not in absent))


def _check(component: Component) -> None:
    name, given = component.name, component.constants
    for together in (("sites", *ASSOCIATION), QUADRUPOLE):
        if 0 < len(missing := [key for key in together if key not in given]) < len(together):
            raise ValueError(f"{name} lacks {' and '.join(missing)}: give all of {', '.join(together)}, or none")
    if given.get("sites", "1A") not in SCHEMES:
        raise ValueError(f"sites of {name} must be one of {', '.join(SCHEMES)}, not {given['sites']!r}")
    for key in given.keys() & {*CHAIN, *CROSSOVER, *ASSOCIATION, "x_p"}:
        if isinstance(given[key], str):
            raise ValueError(f"{key} of {name} must be a number, not {given[key]!r}")
        if given[key] < 0 or (given[key] == 0 and key in CHAIN + CROSSOVER):
            raise ValueError(f"{key} of {name} must be positive, not {given[key]:g}")
    if given.get("x_p", 0) > 1:
        raise ValueError(f"x_p of {name} is a fraction of its segments, so at most 1, not {given['x_p']:g}")
    if given["sigma"] < LEAST_SIGMA:
        raise ValueError(f"sigma of {name} must be in angstrom, not {given['sigma']:g}")


def _is_bundled_classical(component: Component, cas: str | None, parameter_set: str) -> bool:
    """Whether it holds just the set that its name gave the classical equation, which phi and L do not go with."""
    bundled = _sets(False, parameter_set)[cas]
    return all(
        (component.constants.get(key), component.sources.get(key)) == (value, bundled.sources[key])
        for key, value in bundled.constants.items()
    )


def completed(component: Component, crossover: bool, parameter_set: str) -> Component:
    """The component with the constants that it lacks. One whose chain is given gets no sites and no quadrupole."""
    needed = CHAIN + CROSSOVER * crossover
    if missing := [key for key in needed if key not in component.constants]:
        entry = _find(component, missing, crossover, parameter_set)
        if missing == list(CROSSOVER) and _is_bundled_classical(component, entry.cas, parameter_set):
            component, missing = without(component, entry.constants), list(needed)
        component = _over(entry if set(missing) & set(CHAIN) else _only(entry, missing), component)
    component = _without_absent_terms(component)
    _check(component)
    return component


def linear_nitrile(M: float, name: str = "linear nitrile") -> Component:
    """Soft-SAFT constants from a linear nitrile's molar mass (kg/mol), by the correlations of Belkadi et al.

    They were made from acetonitrile to hexanenitrile, and share the errors of the paper's sets. The printed line for
    phi lies 10 to 16 % below the paper's own tables, so phi comes from a regression of those instead.
    """
    if not isinstance(M, Real) or not 0.04 <= float(M) <= 0.5:
        raise ValueError(f"M must be a molar mass in kg/mol, from 0.04 (acetonitrile) to 0.5, not {M!r}")
    grams = 1000 * float(M)
    m = 0.0083 * grams + 1.1083
    printed = {
        "m": m,
        "sigma": ((2.1143 * grams - 13.878) / m) ** (1 / 3),
        "epsilon": (3.025 * grams + 263.53) / m,
        "sites": "1A",
        "epsilon_hb": 8425.0,
        "kappa_hb": 69.0 if grams < 48 else 49.0,  # acetonitrile has its own
        "L": (0.0127 * grams + 1.2904) / m,
    }
    component = Component(name, M=M).replace("Belkadi et al. (2010), correlations with molar mass", **printed)
    component = component.replace(
        "regression of Belkadi et al. (2010), Tables 1 and 3", phi=(0.0858 * grams + 8.712) / m
    )
    return marked(component, EQUATION, component.constants)
