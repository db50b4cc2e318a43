"""Finding a name in `chemicals`, whose own search ends in guesses: there R50 is DDT, and 2 is helium."""

import contextlib
import re
import unicodedata
from typing import Any, NamedTuple

from chemicals.elements import periodic_table
from chemicals.identifiers import check_CAS, get_pubchem_db, search_chemical

from fastvle.models.names.codes import code_key, codes, objection
from fastvle.models.names.formulas import USUAL_SYMBOLS, Refused, atom_counts, by_formula, recased

FEWEST_LETTERS = 6  # of a synonym; shorter ones are catalogue numbers, trade names and other fields' abbreviations
MOST_GAPS = 12  # spaces, commas and hyphens in a name that is given without them
LONGEST_ALKANE = 50
LONGEST_NAME = 1000
ALKANE = re.compile(r"n?c([1-9]\d?)")
PREFIXED_ALKANE = re.compile(r"(n|i|iso|neo|c|cyclo)c(\d+)h(\d+)")
LABEL_OR_ATOM = re.compile(r".1?|Cl|Br")
SMILES = re.compile(r"(?:Cl|Br|[BCNOPSFIcnos]|\[[^]]+\]|[-=#()/\\.%\d]){2,}")
PREFIXES = {"i-": "iso", "c-": "cyclo", "s-": "sec-", "t-": "tert-"}


class Found(NamedTuple):
    entry: Any  # of `chemicals`
    taken_for: str = ""  # its name, if the text was a code or a formula
    other_meaning: str = ""


def _by_code(key: str) -> Found | None:
    if alkane := PREFIXED_ALKANE.fullmatch(key):  # n-C4H10 is nC4
        prefix, carbons, hydrogens = alkane[1].replace("iso", "i").replace("cyclo", "c"), int(alkane[2]), int(alkane[3])
        key = f"{prefix}c{carbons}" if hydrogens == 2 * carbons + 2 * (prefix != "c") else key
    if code := codes().get(key):
        return Found(search_chemical(code.cas), code.name, code.other_meaning)
    if (alkane := ALKANE.fullmatch(key)) and int(alkane[1]) <= LONGEST_ALKANE:
        entry = get_pubchem_db().search_smiles("C" * int(alkane[1])) if alkane[1] != "1" else search_chemical("methane")
        return Found(entry, entry.common_name) if entry else None
    if reason := objection(key):
        raise Refused(reason)
    return None


def _by_formula(text: str) -> Found | None:
    if LABEL_OR_ATOM.fullmatch(text) or not (found := by_formula(text)):
        return None
    return Found(found[0], found[0].common_name, found[1])


def _by_smiles(text: str) -> Found | None:
    entry = SMILES.fullmatch(text) and text not in ("CN", "CS") and get_pubchem_db().search_smiles(text)
    return Found(entry, entry.common_name) if entry else None


def _by_notation(text: str) -> Found | None:
    """A formula or a SMILES. NCCN is cyanogen as the one, and ethylenediamine as the other."""
    smiles = _by_smiles(text)
    try:
        formula = _by_formula(text)
    except Refused:
        if not smiles:
            raise
        return smiles
    if formula and smiles and formula.entry.formula != smiles.entry.formula:
        raise Refused(f"it is {formula.taken_for} as a formula and {smiles.taken_for} as a SMILES, so give a name")
    return smiles or formula


def _synonym(text: str) -> Any:
    """The entry that lists the text, as it stands or without its spaces and hyphens."""
    database, joined = get_pubchem_db(), text.replace(" ", "")
    spellings = [case for each in (text, joined, joined.replace("-", "")) for case in (each, each.lower())]
    for is_thorough in (False, True):  # the large table takes seconds to load
        for spelling in spellings:
            if entry := database.search_name(spelling, autoload=is_thorough):
                return entry
    return None


def _squeezed(name: str) -> str:
    return re.sub(r"[-_, ]", "", name)


def _respelled(text: str) -> Any:
    """For CarbonDioxide, carbon_dioxide, c-hexane, n-propane, 11-difluoroethane and sulphur dioxide."""
    name = text.replace("sulph", "sulf").replace("Sulph", "Sulf")
    if name[:2] in PREFIXES and name[2:3].isalpha():
        name = PREFIXES[name[:2]] + name[2:]
    name = re.sub(r"^n-(?=(perfluoro)?[a-z]{3,9}ane$)", "", name, flags=re.IGNORECASE).lower()
    if entry := _synonym(name):
        return entry
    wanted, index = _squeezed(name), get_pubchem_db().name_index  # all of it is loaded by now
    alike = [other for other in index if 0 <= len(other) - len(wanted) <= MOST_GAPS and other[-1] == wanted[-1]]
    entries = {index[other].CAS: index[other] for other in alike if _squeezed(other) == wanted}
    named = [entry for entry in entries.values() if _squeezed(entry.common_name.lower()) == wanted]
    return choice[0] if len(choice := named or list(entries.values())) == 1 else None


def _by_name(text: str) -> Found | None:
    is_short = sum(map(str.isalpha, text)) < FEWEST_LETTERS
    if text.isalpha() and len(text) > 2 and text.lower() in periodic_table:
        return Found(search_chemical(text.lower()))
    entry = _synonym(text)
    if entry and len(text) > 3 and text.lower() in (entry.common_name.lower(), entry.iupac_name.lower()):
        return Found(entry)
    # Text in one letter case is a formula if it has a digit, or if the tables say the same of it: "fish" is none.
    elements = re.findall("[A-Z][a-z]?", entry.formula) if entry else []
    if re.search(r"[A-Za-z)]\d", text) and (found := _by_formula(recased(text, (*USUAL_SYMBOLS, *elements)))):
        return found
    with contextlib.suppress(Refused):
        if entry and (found := _by_formula(recased(text, elements))) and found.entry.CAS == entry.CAS:
            return found
    if entry and is_short:
        raise Refused(
            f"so short a name is not trusted (the tables list it for {entry.common_name}), so give it in full"
        )
    if entry:
        return Found(entry)
    return Found(entry, entry.common_name) if not is_short and (entry := _respelled(text)) else None


def _by_both_parts(text: str) -> Found | None:
    """Such as "carbon dioxide (CO2)" or "benzene (C6H6)", if the parts agree."""
    if not (parts := re.fullmatch(r"([^()]+?|.+?(?= )) ?\((.+)\)", text)) or not (first := search(parts[1])):
        return None
    try:
        second = search(parts[2])
    except Refused:
        return first if atom_counts(parts[2]) == atom_counts(first.entry.formula) else None
    if second and second.entry.CAS != first.entry.CAS:
        raise Refused(f"it names both {first.entry.common_name} and {second.entry.common_name}")
    return Found(first.entry) if second else None


def search(name: str) -> Found | None:
    """None for an unknown name. Raises `Refused` for one that means several things, or that matches only by chance."""
    text = " ".join(re.sub(r"[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", name)).split())
    if not text.strip("-_ ") or len(text) > LONGEST_NAME:
        return None
    if check_CAS(text) or re.match(r"(inchi|inchikey|pubchem|smiles)=.", text, re.IGNORECASE):
        with contextlib.suppress(ValueError):
            return Found(search_chemical(text))
        return None
    found = _by_code(code_key(text)) or _by_notation(text) or _by_name(text) or _by_both_parts(text)
    return found or (None if name.isascii() else _by_name(name.strip()))  # the tables hold odd characters too
