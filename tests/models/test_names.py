"""Names, formulas and codes. The expected substances are given by their full names, which `chemicals` resolves."""

import logging
import random
import re
import warnings

import pytest
from chemicals.elements import simple_formula_parser
from chemicals.identifiers import CAS_from_any, dippr_compounds, get_pubchem_db, search_chemical

import fastvle as fv
from fastvle.cli.main import main
from fastvle.models import lookup, remembered
from fastvle.models.lookup import identify
from fastvle.models.names.codes import code_key, codes
from fastvle.models.names.molecule import from_smiles
from fastvle_kernels.compiler import cache

SPELLINGS = {
    "ethanol": "C2H5OH C₂H₅OH CH3CH2OH CH3-CH2-OH HOCH2CH3 c2h5oh EtOH CCO",
    "dimethyl ether": "CH3OCH3 (CH3)2O RE170 DimethylEther",
    "acetic acid": "CH3COOH CH3CO2H HOOCCH3 CH3C(=O)OH ch3cooh AcOH acetic_acid",
    "methyl formate": "HCOOCH3 R611",
    "methyl acetate": "CH3COOCH3 CH3OCOCH3 CH3OOCCH3 CH3OC(O)CH3",
    "acetone": "CH3COCH3 (CH3)2CO CH3C(O)CH3 CH3(CO)CH3 Me2CO",
    "1,1,1,2-tetrafluoroethane": "CH2FCF3 1112-TETRAFLUOROETHANE CF3CH2F F3CCH2F R134a R-134A HFC\u2011134a",
    "1,1,2,2-tetrafluoroethane": "CHF2CHF2 R134",
    "1,1-dichloroethane": "CH3CHCl2",
    "1,2-dichloroethane": "ClCH2CH2Cl CH2ClCH2Cl (CH2Cl)2",
    "2-propanol": "(CH3)2CHOH CH3CHOHCH3 CH3CH(OH)CH3 i-C3H7OH iPrOH IPA",
    "1-propanol": "n-C3H7OH CH3(CH2)2OH C2H5CH2OH",
    "glycerol": "CH2OHCHOHCH2OH HOCH2CH(OH)CH2OH",
    "hexane": "CH3(CH2)4CH3 CH3[CH2]4CH3 n-C6H14 nC6 C6",
    "isobutane": "i-C4H10 iC4 (CH3)3CH R600a",
    "cyclohexane": "c-hexane c-C6H12 cC6 CycloHexane",
    "isobutene": "CH3C(CH2)CH3 CH3C(=CH2)CH3 (CH3)2C=CH2",
    "toluene": "C6H5CH3 PhMe",
    "cis-2-butene": "cis-CH3CH=CHCH3",
    "acetylene": "HC≡CH C2H2",
    "chloroethane": "C2H5Cl",
    "pentafluoroethane": "C2HF5",
    "formamide": "CH3NO HCONH2",
    "nitromethane": "CH3NO2",
    "dimethyl sulfoxide": "CH3SOCH3 (CH3)2SO dmso",
    "methane": "R50 R-50 CH₄ C1",
    "water": "R718 h2o steam H2O(water)",
    "carbon dioxide": "CarbonDioxide CARBONDIOXIDE carbon_dioxide O=C=O co2",
    "sulfur dioxide": "SulphurDioxide",
    "hydrogen chloride": "HCl HCL hcl",
    "tetrahydrofuran": "THF thf",
    "ethylene glycol": "MEG (CH2OH)2",
    "ethanolamine": "MEA H2NCH2CH2OH NH2CH2CH2OH",
    "methyldiethanolamine": "MDEA CH3N(CH2CH2OH)2",
    "trichlorofluoromethane": "R11 CFC-11 CCl3F",
    "dichlorodifluoromethane": "R12 Freon-12",
    "1-methyl-2-pyrrolidinone": "N-methyl-2-pyrrolidone N-METHYL-2-PYRROLIDONE NMP",
}
REFUSED = {
    "fits several substances": "C2H6O C₂H₆O c2h6o C4H10 C6H6 C3H7OH C4H9OH C2H4Cl2 C2H2F4 CH3CH=CHCH3 (CH2)4O",
    "it is a mixture": "LPG lng air natural_gas R410A R-507",
    "refrigerant number is not known": "R999 HFC-9",
    "it may mean": "TEA DIPA",
    "so short a name is not trusted": "E170 wood BNZ",
    "as a formula and": "OO",
    "names both": "ethanol(CH3OH)",
    "unknown component": "2 18 A B N S1 x1 fish CH3CH4 CH2CH4 ( C( - C999999999 (((CH2)99)99)99",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("substance", SPELLINGS)
def test_every_spelling_gives_its_substance(substance):
    spellings = SPELLINGS[substance].split()
    assert {text: identify(text)[0] for text in spellings} == dict.fromkeys(spellings, CAS_from_any(substance))


@pytest.mark.parametrize(("name", "reason"), [(name, why) for why, names in REFUSED.items() for name in names.split()])
def test_a_name_of_no_one_substance_is_refused(name, reason):
    with pytest.raises(ValueError, match=reason):
        fv.PengRobinson([name])
    assert fv.PengRobinson([fv.Component(name, Tc=500, Pc=3e6, omega=0.3)]).components[0].cas is None


def test_each_code_has_the_cas_number_of_its_name():
    assert [code for code in set(codes().values()) if CAS_from_any(code.name) != code.cas] == []


def test_refrigerant_numbers_spell_their_atoms():
    """The digits are double bonds, carbons - 1, hydrogens + 1 and fluorines; in the 700 series, the molar mass."""
    checked = 0
    for key, code in codes().items():
        if not (match := re.fullmatch(r"r[ce]?(\d{2,4})\D*(?:[bi]\d)?", key)) or len(key) > 2 + len(match[1]) + 3:
            continue
        number, entry = int(match[1]), search_chemical(code.cas)
        atoms = simple_formula_parser(entry.formula)
        if 700 < number < 900:
            assert round(entry.MW) == number - 700, key
        elif number < 400 or 1000 < number < 2000:
            spelled = [number // 100 % 10 + 1, number // 10 % 10 - 1, number % 10]
            assert [atoms.get(element, 0) for element in "CHF"] == spelled, key
        checked += 1
    assert checked > 100


def test_refrigerant_isomers_are_those_of_coolprop():
    peer = pytest.importorskip("CoolProp.CoolProp")
    theirs = {code_key(name): peer.get_fluid_param_string(name, "CAS") for name in peer.FluidsList()}
    shared = theirs.keys() & codes().keys()
    assert len(shared) > 40 and {key: codes()[key].cas for key in shared} == {key: theirs[key] for key in shared}


def condensed(molecule, atom, behind, draw):
    """Writes a tree from any of its atoms, with its branches in any order."""
    near = [i + j - atom for i, j in molecule.bonds if atom in (i, j) and behind not in (i, j)]
    draw.shuffle(near)
    ends = [molecule.atoms[other] for other in near if molecule.atoms[other] in ("H", "F", "Cl", "Br")]
    text = "".join(end + str(ends.count(end)) * (ends.count(end) > 1) for end in dict.fromkeys(ends))
    branches = [condensed(molecule, other, atom, draw) for other in near if molecule.atoms[other] not in ends]
    return molecule.atoms[atom] + text + "".join(f"({branch})" for branch in branches[1:]) + "".join(branches[:1])


def test_formulas_written_from_known_structures_read_back():
    draw, usual = random.Random(1), dippr_compounds()
    entries = [e for e in get_pubchem_db() if e.CASs in usual and re.fullmatch(r"(?=.*C.*C)[CONF()=#]{3,20}", e.smiles)]
    read = 0
    for entry in draw.sample(sorted(entries, key=lambda entry: entry.CAS), 60):
        molecule = from_smiles(entry.smiles)
        text = condensed(molecule, molecule.atoms.index("C"), None, draw)
        if found := identify(text):
            assert search_chemical(found[0]).InChI.split("/")[:3] == entry.InChI.split("/")[:3], text
            read += 1
    assert read > 50  # the others have cis and trans forms


def test_random_text_is_found_or_refused():
    draw = random.Random(2)
    pieces = [*"CCCHHHONS2346()[]=-#", "Cl", "CH3", "CH2", "C2H5", "n-", "Me", " ", "R", "₂", "c", "h"]
    for _ in range(40):
        text = "".join(draw.choices(pieces, k=draw.randint(1, 7)))
        assert (found := identify(text)) is None or search_chemical(found[0]).MW == pytest.approx(1000 * found[2])


def test_it_is_said_what_a_formula_or_code_was_taken_for(caplog, capsys):
    with caplog.at_level(logging.INFO, "fastvle"):
        text = str(fv.PengRobinson(["C2H5OH", "MEA", "water"]))
    assert "C2H5OH taken for ethanol" in text and "MEA taken for monoethanolamine" in text
    assert caplog.messages[0] == "'C2H5OH' is taken for ethanol (CAS 64-17-5)" and "water" not in caplog.text
    assert main(["diagram", "--components", "CO2", "R600"]) == 2
    notes = [line for line in capsys.readouterr().err.splitlines() if "note" in line]
    assert notes == ["fastvle: note: 'R600' is taken for butane (CAS 106-97-8)"]


@pytest.mark.parametrize(
    ("name", "substance", "other"),
    [("DME", "dimethyl ether", "1,2-dimethoxyethane"), ("C2H5NO2", "nitroethane", "glycine")],
)
@pytest.mark.filterwarnings("ignore:Tc and Pc")
def test_a_second_meaning_is_warned_of(name, substance, other):
    with pytest.warns(UserWarning, match=f"taken for {substance}.*may mean {other}"):
        assert fv.PengRobinson([name]).components[0].cas == CAS_from_any(substance)


@pytest.mark.parametrize("name", ["glucose", "cyclopentyl methyl ether", "[bmim][PF6]"])
def test_estimated_critical_constants_are_warned_of_unless_given(name):
    with pytest.warns(UserWarning, match="Tc and Pc of .*only an estimate"):
        lookup.look_up(fv.Component(name), ["Tc", "Pc"])
    with warnings.catch_warnings(action="error"):
        lookup.look_up(fv.Component(name, Tc=800, Pc=2e6), ["Tc", "Pc", "M"])


def test_an_answer_remembered_under_other_rules_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("FASTVLE_CACHE_DIR", str(tmp_path))
    assert lookup._read.__wrapped__("C2H5OH")[0] == "64-17-5"
    (entry,) = tmp_path.iterdir()
    cache.write_entry(entry, b"", {"answer": ["115-10-6"]})
    assert lookup._read.__wrapped__("C2H5OH") == ("115-10-6",)

    rules = tmp_path / "names"
    rules.mkdir()
    monkeypatch.setattr(remembered, "NAMING_RULES", rules)
    digests = set()
    for file in ("codes.csv", "search.py"):
        (rules / file).write_text("changed")
        digests.add(remembered._rules.__wrapped__(lookup.__file__))
    assert len(digests) == 2
    monkeypatch.setattr(remembered, "_rules", lambda file: digests.pop())
    assert lookup._read.__wrapped__("C2H5OH")[0] == "64-17-5"
