"""Refrigerant numbers, abbreviations and the commonest formulas, from codes.csv; and names of no one substance."""

import csv
import functools
import re
from pathlib import Path
from typing import NamedTuple

REFRIGERANT = re.compile(r"(?:r|cfc|hcfc|hfc|hcfo|hfo|pfc|hc|freon|refrigerant)r?([ce]?\d+[a-z\d]*)")
BLEND = re.compile(r"r[45]\d\d[a-z]?")
MIXTURES = (
    "air", "benzine", "biodiesel", "biogas", "brine", "btex", "btx", "cng", "crudeoil", "diesel", "fluegas", "gasoline",
    "hexanes", "kerosene", "ligroin", "lng", "lpg", "naphtha", "naturalgas", "ngl", "petrol", "petroleumether",
    "seawater", "syngas", "xylenes",
)  # fmt: skip
EQUALLY_COMMON = {
    "dipa": "diisopropanolamine or diisopropylamine",
    "dma": "dimethylamine or N,N-dimethylacetamide",
    "hmds": "hexamethyldisiloxane or hexamethyldisilazane",
    "tea": "triethanolamine or triethylamine",
    "tma": "trimethylamine or trimethylaluminium",
}


class Code(NamedTuple):
    name: str
    cas: str
    other_meaning: str  # a rarer one, if there is any


def code_key(text: str) -> str:
    """Without case, hyphens, spaces or brackets, and with R for the other prefixes of a refrigerant number."""
    key = re.sub(r"[-_\s()]", "", text.lower())
    return f"r{number[1]}" if (number := REFRIGERANT.fullmatch(key)) else key


@functools.cache
def codes() -> dict[str, Code]:
    with Path(__file__).with_name("codes.csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    return {code_key(code): Code(*meaning) for spellings, *meaning in rows for code in spellings.split()}


def objection(key: str) -> str:
    """Why a key that is not in the table must not be looked for elsewhere; empty if it may."""
    if key in MIXTURES or BLEND.fullmatch(key):
        return "it is a mixture, so list its components"
    if key in EQUALLY_COMMON:
        return f"it may mean {EQUALLY_COMMON[key]}, so give the full name"
    return "this refrigerant number is not known, so give the chemical name" if REFRIGERANT.fullmatch(key) else ""
