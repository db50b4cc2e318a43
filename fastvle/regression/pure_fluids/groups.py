"""Which hydrogen bonds a molecule makes, from its structure."""

from typing import NamedTuple

from fastvle.models.names.molecule import from_smiles

HYDROGENS = ("H", "2H")


class Bonding(NamedTuple):
    kind: str  # of its strongest group: "water", "acid", "hydroxyl" or "amine"
    scheme: str


def bonding(smiles: str) -> Bonding | None:
    """Water and molecules with several OH or NH groups are 4C. Those with one are 2B, as is hydrogen fluoride."""
    atoms, bonds = from_smiles(smiles)
    near = [[j if i == atom else i for i, j in bonds if atom in (i, j)] for atom in range(len(atoms))]

    def hydrogens(atom: int) -> int:
        return sum(atoms[other] in HYDROGENS for other in near[atom])

    def kind(atom: int) -> str:
        if atoms[atom] == "N":
            return "amine"
        if hydrogens(atom) == 2:
            return "water"
        is_beside_oxo = any(atoms[far] == "O" and len(near[far]) == 1 for other in near[atom] for far in near[other])
        return "acid" if is_beside_oxo else "hydroxyl"

    kinds = [kind(atom) for atom, element in enumerate(atoms) if element in ("N", "O", "F") and hydrogens(atom)]
    if not kinds:
        return None
    strongest = min(kinds, key=("water", "acid", "hydroxyl", "amine").index)
    return Bonding(strongest, "4C" if strongest == "water" or len(kinds) > 1 else "2B")
