"""A molecule's groups in PPR78, under the names that `thermo` gives them, from the structure that `chemicals` has."""

from collections import Counter
from collections.abc import Iterator

from fastvle.models.names.molecule import Molecule, from_smiles
from fastvle.models.remembered import remembered

WHOLE_MOLECULES = {
    "74-82-8": "CH4",
    "74-84-0": "C2H6",
    "74-85-1": "C2H4",
    "74-86-2": "C2H2",
    "76-16-4": "C2F6",
    "124-38-9": "CO2",
    "463-58-1": "COS",
    "630-08-0": "CO",
    "1333-74-0": "H2",
    "7440-37-1": "Ar",
    "7440-59-7": "He",
    "7446-09-5": "SO2",
    "7664-41-7": "NH3",
    "7727-37-9": "N2",
    "7732-18-5": "H2O",
    "7782-44-7": "O2",
    "7783-06-4": "H2S",
    "10024-97-2": "N2O",
    "10102-43-9": "NO",
    "10102-44-0": "NO2N2O4",
    "10544-72-6": "NO2N2O4",
}
# A carbon's group, by its numbers of neighbours, hydrogens and fluorines.
IN_CHAIN = {
    (4, 3, 0): "CH3",
    (4, 2, 0): "CH2",
    (4, 1, 0): "CH",
    (4, 0, 0): "C",
    (3, 2, 0): "CH2CHalkenic",
    (3, 1, 0): "CH2CHalkenic",
    (3, 0, 0): "Calkenic",
    (4, 0, 3): "CF3",
    (4, 0, 2): "CF2",
    (3, 0, 2): "CF2CFdouble",
    (3, 0, 1): "CF2CFdouble",
}
IN_RING = {
    (4, 2, 0): "CH2cyclic",
    (4, 1, 0): "CHcyclic",
    (4, 0, 0): "CHcyclic",
    (3, 1, 0): "CHCcycloalkenic",
    (3, 0, 0): "CHCcycloalkenic",
}
AROMATIC = {(3, 1, 0): "CHaro", (3, 0, 0): "Caro"}
UNKNOWN = "?"


def _rings(path: list[int], neighbors: dict[int, list[int]]) -> Iterator[frozenset[int]]:
    """The rings of six atoms that go on from this path."""
    for atom in neighbors[path[-1]]:
        if len(path) == 6 and atom == path[0]:
            yield frozenset(path)
        elif len(path) < 6 and atom in neighbors and atom not in path:
            yield from _rings([*path, atom], neighbors)


def _is_in_ring(atom: int, neighbors: list[list[int]]) -> bool:
    """Whether any of its neighbours leads to another without passing it."""
    for first in neighbors[atom]:
        reached = [first]
        for other in reached:
            reached += [near for near in neighbors[other] if near != atom and near not in reached]
        if len(set(reached) & set(neighbors[atom])) > 1:
            return True
    return False


def _groups(molecule: Molecule, has_triple_bond: bool) -> Iterator[str]:
    atoms = molecule.atoms
    neighbors = [[i + j - atom for i, j in molecule.bonds if atom in (i, j)] for atom in range(len(atoms))]
    around = [Counter(atoms[other] for other in near) for near in neighbors]
    planar = {atom: near for atom, near in enumerate(neighbors) if atoms[atom] == "C" and len(near) == 3}
    aromatic_rings = {ring for atom in planar for ring in _rings([atom], planar)}
    for atom, element in enumerate(atoms):
        near, rings = neighbors[atom], sum(atom in ring for ring in aromatic_rings)
        if element == "C" and len(near) == 2:  # both atoms of a triple bond are one group
            partners = [other for other in near if atoms[other] == "C" and len(neighbors[other]) == 2]
            if len(partners) != 1 or not has_triple_bond or around[atom]["F"]:
                yield UNKNOWN
            elif atom < partners[0]:
                yield "HC≡C" if around[atom]["H"] or around[partners[0]]["H"] else "C≡C"
        elif element == "C":
            kinds = AROMATIC if rings else IN_RING if _is_in_ring(atom, neighbors) else IN_CHAIN
            kind = len(near), around[atom]["H"], around[atom]["F"]
            yield "Cfused_aromatic" if rings > 1 else kinds.get(kind, UNKNOWN)
        elif element == "S" and around[atom] == {"C": 1, "H": 1}:
            yield "SH"
        elif element not in ("H", "F") or not around[atom].keys() & {"C", "S"}:
            yield UNKNOWN


@remembered
def groups_of(cas: str) -> tuple[str, ...]:
    """Each group as often as it occurs; none if some part of the molecule is no group of E-PPR78."""
    from chemicals.identifiers import search_chemical

    if cas in WHOLE_MOLECULES:
        return (WHOLE_MOLECULES[cas],)
    try:
        smiles = search_chemical(cas).smiles or ""
    except ValueError:
        return ()
    groups = tuple(_groups(from_smiles(smiles), "#" in smiles))
    return () if UNKNOWN in groups or "." in smiles else groups
