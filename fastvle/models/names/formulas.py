"""The substance of a condensed or a sum formula. `chemicals` reduces both to atom counts, and picks any isomer."""

import re
from collections.abc import Iterable
from typing import Any

from chemicals.elements import nested_formula_parser, periodic_table, serialize_formula
from chemicals.identifiers import dippr_compounds, get_pubchem_db

from fastvle.models.names.condensed import SHORTHANDS, structures
from fastvle.models.names.molecule import MONOVALENT, VALENCES, Molecule, from_smiles

SYMBOLS = frozenset(("D", "T", *(element.symbol for element in periodic_table)))
USUAL_SYMBOLS = (*VALENCES, *MONOVALENT)
GEOMETRY = {"cis": "z", "trans": "e", "(Z)": "z", "(E)": "e"}
MOST_EXAMPLES = 3


class Refused(Exception):
    """A name that is recognised, but stands for no one known substance. The text says why and what to do."""


def recased(text: str, elements: Iterable[str]) -> str:
    """Text in one letter case, such as c2h5oh or CCL4, with the case of these elements' symbols."""
    symbols = {symbol.lower(): symbol for symbol in (*elements, *SHORTHANDS) if symbol != "Ph"}
    pattern = "|".join([r"^(?:n|i|iso|s|sec|t|tert|c|cis|trans)-", *sorted(symbols, key=len, reverse=True)])
    return re.sub(pattern, lambda word: symbols.get(word[0], word[0]), text.lower())


def atom_counts(text: str) -> dict[str, float]:
    """Empty unless the text is a formula and nothing else."""
    is_plain = re.fullmatch(r"(?:\(*[A-Z][a-z]?(?:[1-9]\d*)?(?:\)(?:[1-9]\d*)?)*)+", text)
    if not is_plain or text.count("(") != text.count(")") or not SYMBOLS.issuperset(re.findall("[A-Z][a-z]?", text)):
        return {}
    try:
        return nested_formula_parser(text)
    except (ValueError, IndexError):
        return {}


def _isomers(formula: str) -> list[Any]:
    """The entries with these atom counts, those in wide industrial use first."""
    formula, usual = serialize_formula(formula), dippr_compounds()
    entries = [entry for entry in get_pubchem_db() if entry.formula == formula and entry.smiles]
    return sorted(entries, key=lambda entry: (entry.CASs not in usual, "@" in entry.smiles, entry.CAS))


def _structure(entry: Any) -> tuple[int, ...]:
    return from_smiles(entry.smiles).fingerprint()


def _several(entries: list[Any]) -> Refused:
    names = list(dict.fromkeys(entry.common_name for entry in entries))[:MOST_EXAMPLES]
    return Refused(f"the formula fits several substances (such as {'; '.join(names)}), so give a name")


def _spelled(readings: list[Molecule], geometry: str) -> tuple[Any, list[Any]]:
    """The entry with this structure, and its other isomers."""
    wanted, isomers = {molecule.fingerprint() for molecule in readings}, _isomers(readings[0].formula())
    found = [entry for entry in isomers if _structure(entry) in wanted]
    others = [entry for entry in isomers if entry not in found]
    if geometry:
        found = [entry for entry in found if re.search(rf"\(\d*{geometry}\)", entry.iupac_name.lower())]
    if not found:
        raise Refused("no known substance has the structure that this formula spells")
    is_cis_or_trans = not geometry and any(re.search(r"[/\\]", entry.smiles) for entry in found)
    if is_cis_or_trans or len({_structure(entry) for entry in found}) > 1:
        raise _several(found)
    return found[0], others


def _has_one_structure(counts: dict[str, float]) -> bool:
    """Of hydrocarbons and their halides: two carbons with at most one atom unlike the others, or propane's three."""
    others = [count for element, count in counts.items() if element != "C"]
    if not others or not set(counts) <= {"C", *MONOVALENT}:
        return False
    return (counts["C"] == 2 and sum(others) - max(others) <= 1) or (counts["C"] == 3 and others == [8])


def _counted(text: str, counts: dict[str, float], is_sum: bool) -> Any:
    """The entry of a formula that spells no structure, if its atom counts settle it."""
    if "C" not in counts:
        return get_pubchem_db().search_formula(serialize_formula(text)) or None
    isomers = _isomers(text)
    is_salt = "NH4" in text or not counts.keys() <= set(USUAL_SYMBOLS)
    is_simple = is_salt or (is_sum and (counts["C"] == 1 or _has_one_structure(counts)))
    if is_simple:  # the rivals of formic acid or sodium acetate are curiosities
        usual = dippr_compounds()
        isomers = [entry for entry in isomers if entry.CASs in usual] or isomers
    if len({_structure(entry) for entry in isomers}) > 1 or (isomers and is_sum and not is_simple):
        raise _several(isomers)
    return isomers[0] if isomers and is_simple else None


def by_formula(text: str) -> tuple[Any, str] | None:
    """The entry, and another substance that the text may mean. None if it is no formula of anything known."""
    prefix, _, rest = text.partition("-")
    geometry = GEOMETRY.get(prefix, "")
    text = (rest if geometry else text).replace("≡", "#")
    counts, readings = atom_counts(text), structures(text)
    symbols = re.findall("[A-Z][a-z]?", text)
    is_sum = bool(counts) and len(symbols) == len(counts) and "(" not in text
    if readings and "C" in readings[0].atoms:
        entry, others = _spelled(readings, geometry)
        is_hill_order = is_sum and text == entry.formula and counts["C"] > 1  # C2H5NO2 is also glycine
        return entry, others[0].common_name if is_hill_order and others else ""
    if not counts or geometry:
        return None
    return (entry, "") if (entry := _counted(text, counts, is_sum)) else None
