"""PC-SAFT components from the JSON parameter files of feos."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fastvle.files import read_text
from fastvle.models.associating.pc_saft import PCSAFT
from fastvle.models.component import Component
from fastvle.models.constants import marked

CHAIN = {"m": "m", "sigma": "sigma", "epsilon_k": "epsilon"}
MOMENTS = {"mu": "mu", "q": "Q"}
SITE = {"na": "donors", "nb": "acceptors", "kappa_ab": "kappa_hb", "epsilon_k_ab": "epsilon_hb"}
NAMES = ("name", "iupac_name", "cas", "smiles", "inchi", "formula")  # the first that a record has is its name
# They do not enter the equation of state. The molar masses of some files are those of one isotope.
UNUSED = ("identifier", "molarweight", "viscosity", "diffusion", "thermal_conductivity", "id")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise ValueError(f"a record gives {repeated[0]} twice")
    return dict(pairs)


def _fields(record: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the record itself, of its `model_record` in older files, and of its one kind of site."""
    fields = {key: value for key, value in record.items() if value is not None}
    inner, sites = fields.pop("model_record", {}), fields.pop("association_sites", [])
    if not isinstance(sites, list) or not all(isinstance(part, dict) for part in (inner, *sites)):
        raise ValueError("its model_record must be an object, and its association_sites a list of objects")
    if len(sites) > 1:
        raise ValueError("it has several kinds of association site, and PCSAFT takes one")
    fields = _unique([pair for part in (fields, inner, *sites) for pair in part.items() if pair[1] is not None])
    if fields.pop("nc", 0):
        raise ValueError("it has sites that bond to their like (nc), and PCSAFT has only donors and acceptors")
    return {key: value for key, value in fields.items() if key not in UNUSED}


def _component(record: Any, source: str) -> Component:
    if isinstance(record, dict) and "id1" in record:
        raise ValueError("this is a file of pair parameters: give those to the model, as PCSAFT(components, k=...)")
    identifier = record.get("identifier") if isinstance(record, dict) else None
    if not isinstance(identifier, dict) or not (names := [identifier[key] for key in NAMES if identifier.get(key)]):
        raise ValueError("it has no identifier with a name, as a pure fluid's record of feos has")
    known, fields = CHAIN | MOMENTS | SITE, _fields(record)
    if unknown := [key for key in fields if key not in known]:
        raise ValueError(f"{names[0]} has {', '.join(unknown)}, which is no parameter of PC-SAFT")
    if missing := [key for key in CHAIN if key not in fields]:
        raise ValueError(f"{names[0]} lacks {' and '.join(missing)}")
    for key, value in fields.items():
        if type(value) not in (int, float):
            raise ValueError(f"{key} of {names[0]} must be a number, not {value!r}")
    constants: dict[str, Any] = {known[key]: value for key, value in fields.items() if value or key in CHAIN}
    if constants.get("donors") and constants.get("acceptors"):  # to feos, a bond without numbers is none
        constants = {"epsilon_hb": 0.0, "kappa_hb": 0.0} | constants
    cas = str(identifier.get("cas") or "").strip() or None
    [component] = PCSAFT([Component(names[0], cas=cas).replace(source, **constants)]).components
    return marked(component, PCSAFT.equation_name, component.constants)


def _records(path: str | os.PathLike[str]) -> list[Any]:
    text = read_text(path)
    try:
        records = json.loads(text, object_pairs_hook=_unique)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{os.fspath(path)} is not a JSON parameter file of feos: {error}") from None
    if not isinstance(records, list | dict) or not records:
        raise ValueError(f"{os.fspath(path)} holds no list of records, as a parameter file of feos does")
    return records if isinstance(records, list) else [records]


def read_parameters(path: str | os.PathLike[str], *more: str | os.PathLike[str]) -> dict[str, Component]:
    """The components in feos's files of pure-fluid PC-SAFT parameters, by name, for `PCSAFT`.

    Where several files have a name, the first counts. Each constant's source is its file's name.
    """
    found: dict[str, Component] = {}
    for file in (path, *more):
        own: dict[str, Component] = {}
        for number, record in enumerate(_records(file), 1):
            try:
                component = _component(record, f"parameter file {Path(file).name}")
                if own.setdefault(component.name, component) != component:
                    raise ValueError(f"an earlier record has other parameters for {component.name}: rename one")
            except (ValueError, OverflowError) as error:
                raise ValueError(f"{os.fspath(file)}, record {number}: {error}") from None
        found |= {name: component for name, component in own.items() if name not in found}
    return found
