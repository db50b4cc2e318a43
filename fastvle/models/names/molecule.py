"""Which atoms of a molecule are joined. With every hydrogen counted, that tells isomers apart without bond orders."""

import re
from collections import Counter
from typing import NamedTuple

VALENCES = {"B": (3,), "C": (4,), "N": (3, 5), "O": (2,), "Si": (4,), "P": (3, 5), "S": (2, 4, 6)}
MONOVALENT = ("H", "D", "F", "Cl", "Br", "I")
BOND_ORDERS = {"-": 1, "=": 2, "#": 3}
SMILES_TOKEN = re.compile(r"\[(\d*[A-Za-z][a-z]?)@*(H\d?)?[^]]*\]|(Cl|Br|[A-Za-z*])|(%\d\d|.)")


class Molecule(NamedTuple):
    atoms: tuple[str, ...] = ()
    bonds: tuple[tuple[int, int], ...] = ()

    def with_atom(self, element: str, *neighbors: int) -> "Molecule":
        return Molecule((*self.atoms, element), (*self.bonds, *((other, len(self.atoms)) for other in neighbors)))

    def with_part(self, part: "Molecule") -> "Molecule":
        """The part's atoms come last, and are not yet bonded to the others."""
        shift = len(self.atoms)
        return Molecule(self.atoms + part.atoms, (*self.bonds, *((i + shift, j + shift) for i, j in part.bonds)))

    def with_bond(self, first: int, second: int) -> "Molecule":
        return Molecule(self.atoms, (*self.bonds, (first, second)))

    def formula(self) -> str:
        return "".join(f"{element}{count}" for element, count in Counter(self.atoms).items())

    def fingerprint(self) -> tuple[int, ...]:
        """Equal, within one process, however the atoms are numbered: each is labelled by ever wider surroundings."""
        neighbors: list[list[int]] = [[] for _ in self.atoms]
        for i, j in self.bonds:
            neighbors[i].append(j)
            neighbors[j].append(i)
        labels = [hash(element) for element in self.atoms]
        for _ in self.atoms:
            labels = [
                hash((own, *sorted(labels[j] for j in near))) for own, near in zip(labels, neighbors, strict=True)
            ]
        return tuple(sorted(labels))


def from_smiles(smiles: str) -> Molecule:
    """Without stereochemistry and charges. For the SMILES of `chemicals` and our own: nothing is checked."""
    molecule, order = Molecule(), 1
    last: int | None = None
    branches: list[int | None] = []
    rings: dict[str, tuple[int, int]] = {}
    used: Counter[int] = Counter()  # valence
    stated: dict[int, int] = {}  # hydrogens
    for bracketed, hydrogens, plain, sign in SMILES_TOKEN.findall(smiles):
        other = None
        if element := bracketed or plain:
            other, last = last, len(molecule.atoms)
            molecule = molecule.with_atom(element.capitalize() if element.islower() else element)
            if bracketed or (plain.islower() and plain != "c"):
                stated[last] = int(hydrogens[1:] or 1) if hydrogens else 0
            used[last] += plain == "c"  # its share of the aromatic ring's double bonds
        elif sign in BOND_ORDERS:
            order = BOND_ORDERS[sign]
        elif sign == "(":
            branches.append(last)
        elif sign in ").":
            last = branches.pop() if sign == ")" else None
        elif sign in rings:
            other, opening_order = rings.pop(sign)
            order = max(order, opening_order)
        elif sign[-1].isdigit() and last is not None:
            rings[sign], order = (last, order), 1
        if other is not None and last is not None:
            molecule = molecule.with_bond(other, last)
            used.update({other: order, last: order})
            order = 1
    for atom, element in enumerate(molecule.atoms):
        free = next((valence - used[atom] for valence in VALENCES.get(element, (1,)) if valence >= used[atom]), 0)
        for _ in range(stated.get(atom, free)):
            molecule = molecule.with_atom("H", atom)
    return molecule
