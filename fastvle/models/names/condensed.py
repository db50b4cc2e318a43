"""The structures that a condensed formula spells, such as CH3COOH, (CH3)2CHOH, CF3CF=CH2 or EtOAc.

A formula is a chain of centers, each followed by what hangs on it; the first may also come after that, as in HOCH3.
Whether an O is a link or a carbonyl, and whether a bracket is a branch or a repeated link, is settled by trying
each and keeping the readings that fill every valence.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from fastvle.models.names.molecule import BOND_ORDERS, MONOVALENT, VALENCES, Molecule, from_smiles

MOST_ITEMS = 200  # atoms and groups, with the repeats written out
MOST_STEPS = 20_000  # of the search
CARBON_GROUP = re.compile(r"(?:(n|i|iso|s|sec|t|tert|c|cyclo)-?)?(?:C(\d+)([HF])(\d+)|(Me|Et|Pr|Bu|Ph|Ac))")
TOKEN = re.compile(rf"({CARBON_GROUP.pattern}|[A-Z][a-z]?|[-=#(\[\])])(?P<count>[1-9]\d{{0,2}})?")
# Carbon skeletons as SMILES, from the atom that carries the group's bond.
SHORTHANDS = {"Me": "C", "Et": "CC", "Pr": "CCC", "Bu": "CCCC", "Ph": "c1ccccc1", "Ac": "C(=O)C"}
ISOMERS = {("i", 3): "C(C)C", ("s", 3): "C(C)C", ("i", 4): "CC(C)C", ("s", 4): "C(C)CC", ("t", 4): "C(C)(C)C"}
UNBRACKETED = (("O", "H"), ("N", "H", "H"))  # branches that need no brackets, as in CH3CHOHCH3
UNSATURATED = {(2, 3): "C=C", (6, 5): SHORTHANDS["Ph"]}  # by the counts of carbon and hydrogen


class Bracket(NamedTuple):
    items: tuple["Item", ...]
    may_link: bool = False  # it may be part of the chain, as (CH2)4 and (CO) are, and not only a branch


Item: TypeAlias = str | Molecule | Bracket  # an atom or a bond; a group whose first atom has one free bond; a bracket


class Chain(NamedTuple):
    """What has been read so far."""

    molecule: Molecule
    waiting: tuple[int, ...] = ()  # atoms that the next center is bonded to
    order: int = 0  # the valence which that takes


class Unreadable(Exception):
    pass


def _skeleton(prefix: str, carbons: int, others: int) -> str:
    if prefix == "c" and carbons > 2 and others == 2 * carbons - 1:
        return f"C1{'C' * (carbons - 1)}1"
    if others != 2 * carbons + 1:
        return "" if prefix else UNSATURATED.get((carbons, others), "")
    return "C" * carbons if prefix == "n" or (carbons < 3 and not prefix) else ISOMERS.get((prefix, carbons), "")


def _group(text: str) -> Molecule:
    """Such as C2H5, n-C4F9 or tBu. C3H7 is none, since there are two."""
    prefix, carbons, element, others, shorthand = CARBON_GROUP.findall(text)[0]
    if shorthand:
        carbons = len(SHORTHANDS[shorthand]) if shorthand in ("Pr", "Bu") else 0
        skeleton = _skeleton(prefix[0], carbons, 2 * carbons + 1) if prefix else SHORTHANDS[shorthand]
    else:
        skeleton = _skeleton(prefix[:1], int(carbons), int(others)) if int(carbons) < MOST_ITEMS / 3 else ""
    if not skeleton:
        raise Unreadable
    atoms, bonds = from_smiles(f"*{skeleton}")
    atoms = tuple("F" if atom == "H" and element == "F" else atom for atom in atoms[1:])
    return Molecule(atoms, tuple((i - 1, j - 1) for i, j in bonds if i))


def _items(text: str) -> tuple[Item, ...]:
    levels: list[list[Item]] = [[]]
    position = 0
    while position < len(text):
        if not (token := TOKEN.match(text, position)):
            raise Unreadable
        word, position, count = token[1], token.end(), int(token["count"] or 1)
        item: Item = word
        if word in "([" and count == 1:
            levels.append([])
            continue
        if word in ")]" and len(levels) > 1 and levels[-1]:
            inside = tuple(levels.pop())
            item = Bracket(inside, count > 1 or inside in (("C", "O"), ("C", "=", "O")))
        elif CARBON_GROUP.fullmatch(word):
            item = _group(word)
        elif word not in (*VALENCES, *MONOVALENT, *BOND_ORDERS) or (word in ("C", *BOND_ORDERS) and count > 1):
            raise Unreadable
        levels[-1] += [item] * count
        if _size(Bracket(tuple(levels[-1]))) > MOST_ITEMS:
            raise Unreadable
    if len(levels) > 1:
        raise Unreadable
    return tuple(levels[0])


def _size(item: Item) -> int:
    return sum(map(_size, item.items)) if isinstance(item, Bracket) else 1


class _Search:
    def __init__(self) -> None:
        self.steps = 0

    def _step(self) -> None:
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise Unreadable

    def chains(self, items: tuple[Item, ...], chain: Chain, may_lead: bool) -> Iterator[Chain]:
        """Every reading of the items as a continuation of the chain. `may_lead` holds until its first center."""
        self._step()
        if not items:
            yield chain
            return
        item, rest = items[0], items[1:]
        if isinstance(item, str) and item in BOND_ORDERS:
            if rest and chain.order and (may_lead or chain.order == BOND_ORDERS[item]):
                yield from self.chains(rest, chain, may_lead)
            return
        is_oxo = item == "O" and len(chain.waiting) < 2 and chain.order == 2  # it hangs on the last center instead
        if isinstance(item, str) and item in VALENCES and not is_oxo:
            center = len(chain.molecule.atoms)
            yield from self._around(rest, chain.molecule.with_atom(item, *chain.waiting), center, chain.order)
        elif isinstance(item, Bracket) and item.may_link and chain.order:
            yield from self.chains(item.items + rest, chain, False)
        elif isinstance(item, Molecule) and not rest and len(chain.waiting) == chain.order == 1:
            yield Chain(chain.molecule.with_part(item).with_bond(chain.waiting[0], len(chain.molecule.atoms)))
        elif item in MONOVALENT and not rest and len(chain.waiting) == chain.order == 1:
            yield Chain(chain.molecule.with_atom(str(item), *chain.waiting))
        is_reversed_ester = items[:2] == ("O", "C") and [chain.molecule.atoms[i] for i in chain.waiting] == ["O"]
        if rest and (may_lead or is_reversed_ester):  # as in HOOCCH3
            for molecule, atom, order in self._leading(item, chain.molecule):
                yield from self.chains(rest, Chain(molecule, (*chain.waiting, atom), chain.order + order), may_lead)

    def _leading(self, item: Item, molecule: Molecule) -> Iterator[tuple[Molecule, int, int]]:
        """The item as a substituent: the molecule with it, the atom of its free bond, and that bond's order."""
        if isinstance(item, Bracket):
            for part in self.chains(item.items, Chain(molecule), True):
                if len(part.waiting) == part.order == 1:
                    yield part.molecule, part.waiting[0], 1
        yield from self._trailing(item, molecule)

    def _trailing(self, item: Item, molecule: Molecule) -> Iterator[tuple[Molecule, int, int]]:
        """The same for a substituent whose free bond is on its first atom."""
        first = len(molecule.atoms)
        if isinstance(item, Molecule):
            yield molecule.with_part(item), first, 1
        elif isinstance(item, Bracket):
            head = item.items[0]
            if len(item.items) == 1 or item.items == ("=", "O"):
                yield from self._trailing(item.items[-1], molecule)
            elif head in VALENCES or head == "=":
                for order in BOND_ORDERS.values():
                    parts = self.chains(item.items, Chain(molecule, (), order), False)
                    yield from ((part.molecule, first, order) for part in parts if not part.order)
        elif item in (*MONOVALENT, "O", "S"):
            yield molecule.with_atom(item), first, 1 if item in MONOVALENT else 2

    def _around(self, items: tuple[Item, ...], molecule: Molecule, center: int, used: int) -> Iterator[Chain]:
        """Hangs any number of the next items on the center, and goes on along the chain with the valence left."""
        self._step()
        for valence in _valences(molecule, center):
            if valence == used and not items:
                yield Chain(molecule)
            elif 0 < valence - used <= max(BOND_ORDERS.values()):
                yield from self.chains(items, Chain(molecule, (center,), valence - used), False)
        items = items[1:] if items[:2] == ("=", "O") else items
        for group in UNBRACKETED:
            if items[: len(group)] == group and len(items) > len(group):
                items = (Bracket(group), *items[len(group) :])
        if items and used < max(VALENCES[molecule.atoms[center]]):
            for larger, atom, order in self._trailing(items[0], molecule):
                yield from self._around(items[1:], larger.with_bond(center, atom), center, used + order)


def _valences(molecule: Molecule, center: int) -> tuple[int, ...]:
    """Nitrogen, phosphorus and sulfur have their higher valences only for oxygens or fluorines that end on them."""
    near = [i + j - center for i, j in molecule.bonds if center in (i, j)]
    ends = [molecule.atoms[atom] for atom in near if sum(atom in bond for bond in molecule.bonds) == 1]
    element, oxygens = molecule.atoms[center], ends.count("O")
    if element == "N":  # nitro, but not nitroso: CH3NO is the sum formula of formamide
        return {0: (3,), 2: (5,)}.get(oxygens, ())
    valences = VALENCES[element]
    return valences if "F" in ends else (valences[min(oxygens, len(valences) - 1)],)


def structures(formula: str) -> list[Molecule]:
    """Each different reading; none for text that spells no structure, such as C2H6O or C4H9OH."""
    try:
        readings = _Search().chains(_items(formula), Chain(Molecule()), True)
        whole = {chain.molecule for chain in readings if chain.molecule.bonds and not chain.order}
    except (Unreadable, RecursionError):
        return []
    return list({molecule.fingerprint(): molecule for molecule in whole}.values())
