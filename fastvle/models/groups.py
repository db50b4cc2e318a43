"""The groups of a molecule: those that it was given, or DDBST's published assignments, which `thermo` ships."""

from fastvle.models.component import Component, group_counts
from fastvle.models.lookup import cas_number

ASSIGNMENTS = {"original": "UNIFAC", "dortmund": "MODIFIED_UNIFAC", "psrk": "PSRK"}  # thermo's name of each variant
# Molecules that are one subgroup of PSRK, and that DDBST's list leaves out.
WHOLE_MOLECULES = {
    "74-85-1": 109,  # ethylene
    "74-86-2": 110,  # acetylene
    "7664-41-7": 111,  # NH3
    "630-08-0": 112,  # CO
    "1333-74-0": 113,  # H2
    "7783-06-4": 114,  # H2S
    "7727-37-9": 115,  # N2
    "7440-37-1": 116,  # Ar
    "124-38-9": 117,  # CO2
    "74-82-8": 118,  # CH4
    "7782-44-7": 119,  # O2
    "7782-39-0": 120,  # D2
    "7446-09-5": 121,  # SO2
    "10102-43-9": 122,  # NO
    "10024-97-2": 123,  # N2O
    "2551-62-4": 124,  # SF6
    "7440-59-7": 125,  # He
    "7440-01-9": 126,  # Ne
    "7439-90-9": 127,  # Kr
    "7440-63-3": 128,  # Xe
    "7664-39-3": 129,  # HF
    "7647-01-0": 130,  # HCl
    "10035-10-6": 131,  # HBr
    "10034-85-2": 132,  # HI
    "463-58-1": 133,  # COS
    "7782-41-4": 142,  # F2
    "7782-50-5": 143,  # Cl2
    "7726-95-6": 144,  # Br2
    "74-90-8": 145,  # HCN
    "10102-44-0": 146,  # NO2
    "75-73-0": 147,  # CF4
    "10028-15-6": 148,  # O3
    "2696-92-6": 149,  # ClNO
}


def given_groups(component: Component) -> dict[str, int]:
    """By the name or number that each was given under; empty if the component has no `groups`."""
    return group_counts(component.constants.get("groups", ""))


def unifac_groups(component: Component, variant: str) -> dict[int, int]:
    """The published count of each subgroup, by its number in that variant of UNIFAC; empty if there is none."""
    from thermo.unifac import UNIFAC_group_assignment_DDBST

    if (cas := cas_number(component)) is None:
        return {}
    if variant == "psrk" and cas in WHOLE_MOLECULES:
        return {WHOLE_MOLECULES[cas]: 1}
    return dict(UNIFAC_group_assignment_DDBST(cas, ASSIGNMENTS[variant]))
