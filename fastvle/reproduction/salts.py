"""The ionic liquids in Fadaei Nobandegani and Roeintan's tables, for which the paper gives no constants.

Critical constants are estimates by the modified Lydersen-Joback-Reid method: Valderrama, Sanga and Lazzus, Ind. Eng.
Chem. Res. 47 (2008) 1318. Its increments are as the program mljr lists them, and its formulas are recalled.
"""

import math
from collections import Counter
from typing import NamedTuple

from fastvle.models.component import Component
from fastvle.models.ionic_liquids import BMIM, EMIM, plain_name

ESTIMATED = "estimate by the modified Lydersen-Joback-Reid method"
# Increments of Tb (K), of Tb/Tc, of Pc and of Vc (cm3/mol).
INCREMENTS = {
    "CH3": (23.58, 0.0275, 0.3031, 66.81),
    "CH2": (22.88, 0.0159, 0.2165, 57.11),
    "C": (18.18, -0.0206, 0.0539, 21.78),
    "O": (22.42, 0.0051, 0.1300, 15.61),
    "N": (11.74, -0.0028, 0.0304, 26.70),
    "CN": (125.66, 0.0506, 0.3697, 89.32),
    "F": (-0.03, 0.0228, 0.2912, 31.47),
    "B": (-24.56, 0.0352, 0.0348, 22.45),
    "SO2": (147.24, -0.0563, -0.0606, 112.19),
    "ring =CH-": (26.73, 0.0114, 0.1693, 42.55),
    "ring >N-": (68.16, 0.0063, 0.0538, 25.17),
    "ring -N=": (57.55, -0.0011, 0.0559, 42.15),
}
METHYLIMIDAZOLIUM = {"ring =CH-": 3, "ring >N-": 1, "ring -N=": 1, "CH3": 2}  # with the end of its other chain
ATMOSPHERE_BAR = 1.01325
OMIM = ("omim", "c8mim", "1-octyl-3-methylimidazolium", "1-methyl-3-octylimidazolium")
NTF2 = (
    *("ntf2", "tf2n", "tfsi", "bis(trifluoromethanesulfonyl)imide"),
    *("bis(trifluoromethylsulfonyl)imide", "bis(trifluoromethylsulfonyl)amide"),
)
BISTRIFLIMIDE = {"N": 1, "SO2": 2, "C": 2, "F": 6}


class Salt(NamedTuple):
    cas: str  # recalled; it serves only to find measurements
    formula: str
    cation: tuple[str, ...]  # its spellings
    anion: tuple[str, ...]
    carbons: int  # in the cation's longer chain
    anion_groups: dict[str, int]


SALTS = {
    "[emim][EtSO4]": Salt(
        "342573-75-5", "C8H16N2O4S", EMIM, ("etso4", "ethylsulfate"), 2, {"CH3": 1, "CH2": 1, "O": 2, "SO2": 1}),
    "[omim][BF4]": Salt("244193-52-0", "C12H23BF4N2", OMIM, ("bf4", "tetrafluoroborate"), 8, {"B": 1, "F": 4}),
    "[bmim][C(CN)3]": Salt(
        "878027-73-7", "C12H15N5", BMIM, ("c(cn)3", "tcm", "tricyanomethanide", "tricyanomethane"), 4,
        {"C": 1, "CN": 3}),
    "[bmim][N(CN)2]": Salt("448245-52-1", "C10H15N5", BMIM, ("n(cn)2", "dca", "dicyanamide"), 4, {"N": 1, "CN": 2}),
    "[bmim][MeSO4]": Salt(
        "401788-98-5", "C9H18N2O4S", BMIM, ("meso4", "methylsulfate"), 4, {"CH3": 1, "O": 2, "SO2": 1}),
    "[emim][NTf2]": Salt("174899-82-2", "C8H11F6N3O4S2", EMIM, NTF2, 2, BISTRIFLIMIDE),
    "[bmim][NTf2]": Salt("174899-83-3", "C10H15F6N3O4S2", BMIM, NTF2, 4, BISTRIFLIMIDE),
}  # fmt: skip
# kg/m3 at 298.15 K and 1 atm: the usual values, recalled and not checked against a source.
RECALLED_DENSITIES = {
    "[bmim][PF6]": 1367,
    "[bmim][BF4]": 1202,
    "[emim][OTf]": 1383,
    "[emim][EtSO4]": 1238,
    "[omim][BF4]": 1104,
    "[bmim][C(CN)3]": 1047,
    "[bmim][N(CN)2]": 1060,
    "[bmim][MeSO4]": 1208,
    "[emim][NTf2]": 1519,
    "[bmim][NTf2]": 1437,
}
_BY_NAME = {
    plain_name(name): one
    for one in SALTS.values()
    for name in (one.cas, *(cation + anion for cation in one.cation for anion in one.anion))
}


def salt(name_or_cas: str) -> Salt | None:
    return _BY_NAME.get(plain_name(name_or_cas))


def estimated(name: str, liquid: Salt) -> Component:
    """With M, Tc, Pc, Vc and omega. The last is from an Antoine curve with C = 43 K through Tb and Tc."""
    from chemicals.elements import molecular_weight, simple_formula_parser

    groups = Counter(METHYLIMIDAZOLIUM) + Counter(CH2=liquid.carbons - 1) + Counter(liquid.anion_groups)
    boiling, ratio, pressure, volume = (sum(n * INCREMENTS[key][i] for key, n in groups.items()) for i in range(4))
    grams, Tb = molecular_weight(simple_formula_parser(liquid.formula)), 198.2 + boiling
    Tc, bars = Tb / (0.5703 + 1.0121 * ratio - ratio**2), grams / (0.2573 + pressure) ** 2
    omega = math.log10(bars / ATMOSPHERE_BAR) * 0.3 * Tc * (Tb - 43) / ((Tc - Tb) * (0.7 * Tc - 43)) - 1
    component = Component(name, cas=liquid.cas).replace("formula", M=grams / 1000)
    return component.replace(ESTIMATED, Tc=Tc, Pc=1e5 * bars, Vc=1e-6 * (6.75 + volume), omega=omega)
