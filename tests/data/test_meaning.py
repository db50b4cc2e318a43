# ruff: noqa: E501, RUF001 (a table on each line, as people type it)
"""Layouts and words that change what a table means. Points are (T, P, x1, y1), and all numbers are invented."""

import io
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import fastvle as fv

_ = np.nan
ATM = {"P": "1 atm"}
TABLES = Path(__file__).parent / "tables"


def read(source, **options):
    """The sets, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sets = fv.read_datasets(
            io.StringIO(source.replace("|", "\n")) if isinstance(source, str) else source, **options
        )
    return sets, " ".join(str(warning.message) for warning in caught)


def assert_points(data, points):
    def ordered(rows):
        return sorted(np.nan_to_num(np.array(rows, dtype=float), nan=-1).round(6).tolist())

    np.testing.assert_allclose(ordered(np.c_[data.T, data.P, data.x1, data.y1]), ordered(points), rtol=0, atol=2e-6)


def check(source, *sets, warning=None, names=None, **options):
    found, warned = read(source, **options)
    assert len(found) == len(sets), found
    for data, points in zip(found, sets, strict=True):
        assert_points(data, points)
    assert re.search(warning, warned) if warning else not warned, warned
    if names:
        assert [" + ".join(data.components).lower() for data in found] == names
    return found[0]


PLAIN = [(350, 1e5, 0.1, 0.4), (345, 1e5, 0.5, 0.7)]
AT_300 = [(300, 1e4, 0.1, 0.4), (300, 12e3, 0.5, 0.7)]
AT_320 = [(320, 2e4, 0.15, 0.45), (320, 25e3, 0.55, 0.75)]
BY_MASS = [(360, 101e3, 0.089057, 0.420708), (353, 101e3, 0.477114, 0.640479)]
DEW = [(300, 1e6, _, 0.7), (300, 1.6e6, _, 0.8)]
MATRIX = [(300, 1e4, 0.1, _), (300, 12e3, 0.5, _), (320, 2e4, 0.1, _), (320, 25e3, 0.5, _)]
TEXTBOOK = [(360, 101325, 0.1, 0.44), (353, 101325, 0.5, 0.65), (351, 101325, 0.8, 0.82)]
PARTIAL = [(300, 5e3, 0.1, 0.4), (300, 8e3, 0.5, 0.75)]
METHANOL = [(361, 101325, 0.1, 0.42), (346, 101325, 0.5, 0.78)]
ETHANOL = [(359, 101325, 0.15, 0.49), (353, 101325, 0.55, 0.67)]
SOLVENTS = [(300, 1e6, 0.06, _), (300, 2e6, 0.13, _)], [(300, 1e6, 0.17, _), (300, 2e6, 0.33, _)]
MEASURED = [(360, 101325, 0.1, 0.4), (353, 101325, 0.5, 0.65)]
ISOPLETHS = [(300, 1e6, 0.1, _), (320, 1.2e6, 0.1, _), (300, 4e6, 0.5, _), (320, 5.1e6, 0.5, _)]
COUNTED = [(250, 5e5, 0.25, 0.6), (250, 9e5, 0.6, 0.87)], [(300, 1e6, 0.2, 0.75), (300, 2e6, 0.5, 0.9)]
STAGGERED = [*AT_300, (300, 13e3, 0.8, 0.9), (320, 2e4, 0.15, 0.45), (340, 4e4, 0.15, 0.45)]
FILES = {
    "label-as-component-a.csv": ([[(359.6, 101300, 0.1, 0.44), (353, 101300, 0.5, 0.66)]], {}),
    "label-as-component-b.csv": ([[(359.6, 101300, 0.1, 0.44), (353, 101300, 0.5, 0.66)]], {}),
    "other-table-below-a.csv": ([[(300, 10200, 0.1, 0.4), (300, 12500, 0.5, 0.7)]], {"warning": "left out: enthalp"}),
    "bare-conditions-side-by-side-a.csv": ([AT_300 + AT_320], {}),
    "systems-merged-a.csv": ([METHANOL, ETHANOL], ATM | {"names": ["methanol + water", "ethanol + water"]}),
    "systems-merged-b.csv": (SOLVENTS, {"names": ["co2 + methanol", "co2 + acetone"]}),
    "mass-basis-ignored-a.csv": ([BY_MASS], {}),
    "mass-basis-ignored-b.csv": ([BY_MASS], {}),
    "model-columns-as-data-a.csv": ([MEASURED], ATM),
    "summary-row-as-point-a.csv": ([PLAIN], {}),
    "dew-as-bubble-a.csv": ([DEW], {}),
    "rows-that-are-not-vle-a.csv": ([[(320, 6.1e6, 0.5, _)]], {"warning": r"two liquids \(row 3, row 4\)"}),
    "isopleth-not-filled-a.csv": ([ISOPLETHS], {"warning": "take the value above"}),
    "footnote-marks-a.csv": ([PLAIN], {}),
    "footnote-marks-b.csv": ([[(350.2, 1e5, 0.1, 0.4), (345.1, 1e5, 0.7, 0.7)]], {}),
    "uncertainty-in-brackets-a.csv": ([[(350.12, 1e5, 0.1003, 0.4), (345.1, 1e5, 0.5003, 0.7)]], {}),
    "uncertainty-in-heading-a.csv": ([PLAIN], {}),
    "component-table-above-a.txt": (
        [[(360, 101300, 0.1, 0.44), (353, 101300, 0.5, 0.65)]],
        {"names": ["ethanol + water"]},
    ),
    "component-table-above-b.csv": (
        [[(310, 5e5, 0.04, 0.93), (310, 1e6, 0.12, 0.96)]],
        {"names": ["propane + methanol"]},
    ),
    "one-column-per-condition-a.csv": ([MATRIX], {}),
    "bubble-and-dew-columns-a.csv": (
        [[(323, 28e3, 0.1, _), (323, 49e3, 0.5, _), (323, 12e3, _, 0.08), (323, 21e3, _, 0.55)]],
        {},
    ),
    "condition-in-a-citation-a.csv": ([[(210, 1e6, 0.1, 0.6), (210, 2e6, 0.3, 0.8)]], {}),
    "phase-in-the-heading-a.csv": ([PLAIN], {}),
    "phase-in-the-heading-b.csv": ([PLAIN], {}),
    "unit-as-heading-a.txt": ([[(330, 60500, 0.1, 0.5), (330, 81000, 0.6, 0.7)]], {"T": "330 K"}),
    "counted-sets-with-notes-a.txt": (COUNTED, {"columns": ["T/K", "P/MPa", "x1", "y1", "-"]}),
    "staggered-subtitles-a.csv": ([STAGGERED], {}),
    "quantities-in-rows-a.csv": ([TEXTBOOK], ATM),
    "partial-pressures-a.xml": ([[(290, 2500, _, 0.4), (300, 5000, _, 0.6)]], {}),
    "partial-pressures-b.csv": ([PARTIAL], {}),
}


@pytest.mark.parametrize("name", FILES)
def test_files(name):
    sets, options = FILES[name]
    check(TABLES / name, *sets, **options)


def each(cases):
    """One case on each line of a text, in which | ends a row."""
    return pytest.mark.parametrize("text", [line.strip() for line in cases.strip().split("\n")])


ROWS = "350,100,0.1,0.4|345,100,0.5,0.7"


@each("""
    x (liquid),y (vapour)
    x_L,y_V
    x^L,y^V
    x1L,y1V
    x1(L),x1(V)
    xl,yg
    xL1,xV1
    x1_liq,x1_vap
    Liquid x,Gas y
    Mole fraction in liquid (x1),Mole fraction in vapor (y1)
    Liquid composition [x],Vapour composition [y]
    Liquid phase (x1),Vapor phase (y1)
    "Liquid, x","Vapor, y"
    x (liquid phase),x (gas phase)
    x liq. mol frac,y vap. mol frac
    Ethanol in liquid (x),Ethanol in vapor (y)
    x_ethanol,y_EtOH
    x (CO2),y (carbon dioxide)
    x1ᵃ,y1ᵇ
    x1¹,y1*
    x',y''
    x(l),y(g)
    Xliq,Yvap
    x_CO2 (L),y_CO2 (V)
    Liquid (X),Vapor (Y)
    x (bubble),y (dew)
    Flüssigkeit x,Dampf y
""")
def test_words_for_a_phase_are_not_components(text):
    check(f"T/K,P/kPa,{text}|{ROWS}", PLAIN)


def test_names_in_the_headings_of_x_and_y():
    check(f"T/K,P/kPa,x (still),y (receiver)|{ROWS}", PLAIN, warning="of one component")
    check("T/K,P/kPa,x_methanol,y_water|350,100,0.1,0.6|345,100,0.5,0.3", PLAIN, names=["methanol + water"])


@each("""
    T/K,P/kPa,Liquid,,Vapour,|,,x1,x2,y1,y2|350,100,0.1,0.9,0.4,0.6|345,100,0.5,0.5,0.7,0.3
    ,,liquid,,vapor,|T/K,P/kPa,x1,x2,x1,x2|350,100,0.1,0.9,0.4,0.6|345,100,0.5,0.5,0.7,0.3
    ,,Vapor phase,Liquid phase|T/K,P/kPa,x1,x1|350,100,0.4,0.1|345,100,0.7,0.5
    T,P,Liquid mole fraction,,Vapor mole fraction,|K,kPa,methanol,water,methanol,water|350,100,0.1,0.9,0.4,0.6|345,100,0.5,0.5,0.7,0.3
    T/K,P/kPa,Mole fraction,|,,liquid,vapor|350,100,0.1,0.4|345,100,0.5,0.7
    K,kPa,x1,y1|350,100,0.1,0.4|345,100,0.5,0.7
    [°C],(bar),x,y|76.85,1,0.1,0.4|71.85,1,0.5,0.7
    P = 1 bar|x1,y1,deg C|0.1,0.4,76.85|0.5,0.7,71.85
    T/K,P/kPa,x1,y1,K|350,100,0.1,0.4,4|345,100,0.5,0.7,1.4
    T/K,P/kPa,x1,y1|350†,100 ᵃ,0.1[3],0.4(a)|345**,100^b,"0.5ᵃ,ᵇ",0.7‡|† repeated
    T/K,P/kPa,x1,y1|350 a,100⁽¹⁾,0.1ⁱ,0.4|345,100,0.5,0.7
    T/Kᵃ,P/kPa*,x1,y1|3.5×10²,100²,0.1,0.4|345,1.0 x 10^2,0.5,0.7
    T/K,350,345|P/kPa,100,100|x1,0.1,0.5|y1,0.4,0.7
    P = 100 kPa|Run,1,2|T,K,350,345|x1,-,0.1,0.5|y1,-,0.4,0.7|gamma1,-,2.1,1.4
    P = 100 kPa|T/K 350 345|x1 0.1 0.5|y1 0.4 0.7
    Pressure,100,kPa|,Temperature (K),350,345|,Liquid x,0.1,0.5|,Vapor y,0.4,0.7
    T/K,P/kPa,x1,y1,note|350,100,0.1,0.4,mean of three runs|345,100,0.5,0.7,y calculated by difference
    T/K,P/kPa,x1,y1,by|350,100,0.1,0.4,Jane|345,100,0.5,0.7,Tom
    T/K,P/kPa,x1,y1,|350,100,0.1,0.4,mostly water|345,100,0.5,0.7,|Note: ethanol was dried
    Data of Wilson (1964)|T/K,P/kPa,x1,y1|350,100,0.1,0.4|345,100,0.5,0.7
    Experimental and calculated values|T/K,P/kPa,x1,y1,y1 NRTL,T (PR)|350,100,0.1,0.4,0.3,351|345,100,0.5,0.7,0.6,346
    T/K,P/kPa,x1,y1|350,100,0.1,0.4|345,100,0.5,0.7|Note: P was read from a Bourdon gauge; purity 99.8 wt%
    Samples were prepared by mass. x is the mole fraction and w the mass fraction|T/K,P/kPa,x1,y1|350,100,0.1,0.4|345,100,0.5,0.7
    Mole fractions converted from mass fractions|T/K,P/kPa,x1,y1|350,100,0.1,0.4|345,100,0.5,0.7
    Compositions determined by weight; uncertainty in mass 0.1 mg|T/K,P/kPa,x1,y1|350,100,0.1,0.4|345,100,0.5,0.7
    Data above the three-phase line, no hydrates|T/K,P/kPa,x1,y1|350,100,0.1,0.4|345,100,0.5,0.7
    Measurements above atmospheric pressure|T/K,P/kPa,x1,y1|350,100,0.1,0.4|345,100,0.5,0.7
    ethanol + water|T/K,P/kPa,x1,y1|350,100,0.1,0.4|# cell cleaned with acetone|345,100,0.5,0.7
    Sample,T/K,P/kPa,x1,y1|R11,350,100,0.1,0.4|R12,345,100,0.5,0.7
    id,T/K,P/kPa,x1,y1|T,350,100,0.1,0.4|x1,345,100,0.5,0.7
    T/K,P/kPa,x1,t/°C,y1|350,100,0.1,76.85,0.4|345,100,0.5,71.85,0.7
    P = 1 bar|T/K,x1,t/°C,y1|350,0.1,76.85,0.4|345,0.5,71.85,0.7
    Analysed by mass spectrometry|T/K,P/kPa,x1,y1|350,100,0.1,0.4|345,100,0.5,0.7
""")
def test_other_ways_to_write_the_same_points(text):
    check(text, PLAIN)


@each("""
    3,350,100,0.1,0.4|4,345,100,0.5,0.7|Mean,347.5,100,0.3,0.55|Std. dev.,3.5,0.1,0.28,0.2
    u,0.1,0.2,0.001,0.002|a,350,100,0.1,0.4|b,345,100,0.5,0.7
    ,350,100,0.1,0.4|,345,100,0.5,0.7||AAD %,0.3,1.1,0.2,0.9
    ,350,100,0.1,0.4|,345,100,0.5,0.7|Average deviation:,0.3,1.1,,0.01
    ,350,100,0.1,0.4|,345,100,0.5,0.7|±,0.3,1.1,0.01,0.01|max,350,100,0.5,0.7
    ,350,100,0.1,0.4|,345,100,0.5,0.7|,RMSD,1.1,0.01,0.01
    ,350,100,0.1,0.4|,345,100,0.5,0.7|,0.1,0.2,0.001,0.002,standard uncertainty
""")
def test_a_statistic_is_not_a_point(text):
    assert any("not points" in note for note in check(f"Run,T/K,P/kPa,x1,y1|{text}", PLAIN).notes)


@each("""
    ||x1,HE/J mol-1|0.2,250|0.5,400
    |z1,hE|0.2,250|0.5,400
    |Excess enthalpies|x1,Q,dQ|0.2,0.25,0.1|0.5,0.4,0.1
    |Excess enthalpies|250,0.2,0.1|400,0.5,0.1
    |foo,bar baz,qux|250,0.2,0.1|400,0.5,0.1
    |P/kPa,x1,viscosity/mPa s|100,0.2,1.2|100,0.5,1.4
    |P = 1 bar|T/K,x1,Cp (J/mol K),heat capacity|300,0.2,75,80
    |,,,,a/J,b|,,,,250,0.2
    |gamma1,gamma2,GE/RT|2.5,0.9,0.2
    |Liquid-liquid equilibrium|P/kPa,x1,y1|500,0.1,0.9
    |P/kPa,x1',x1''|500,0.1,0.9
    |P/kPa,x1 (I),x1 (II)|500,0.1,0.9
    |Solid-liquid equilibria at 1 bar|T/K,x1|250,0.1
    |Calculated with UNIFAC|P/kPa,x1,y1|11,0.1,0.41
    |NRTL|11,0.1,0.41
    |Henry constant/MPa|25
    |n_D,w|1.35,0.2
    |Uncertainty:|0.2,0.001,0.002
    |T/K,Psat/kPa,A|300,3.5,0.25
""")
def test_another_table_is_left_out(text):
    check(f"T = 300 K|P/kPa,x1,y1|10,0.1,0.4|12,0.5,0.7{text}", AT_300, warning="left out")


def test_a_table_that_is_left_out_does_not_end_the_reading():
    text = "T = 300 K|P x1 y1|10 0.1 0.4|12 0.5 0.7|HE/J z1|250 0.2|T = 320 K|P x1 y1|20 0.15 0.45|25 0.55 0.75"
    check(text, AT_300 + AT_320, warning="left out", P_unit="kPa")
    check(text, AT_300 + AT_320, warning="left out", columns=["P/kPa", "x1", "y1"])


@each("""
    T = 300 K,,,T = 320 K,,|P/kPa,x1,y1,P/kPa,x1,y1|10,0.1,0.4,20,0.15,0.45|12,0.5,0.7,25,0.55,0.75
    ,26.85 °C,,,,46.85 °C,|P/kPa,x1,y1,,P/kPa,x1,y1|10,0.1,0.4,,20,0.15,0.45|12,0.5,0.7,,25,0.55,0.75
    P/kPa,x1,y1,P/kPa,x1,y1|300 K,,,320 K,,|10,0.1,0.4,20,0.15,0.45|12,0.5,0.7,25,0.55,0.75
    T/K,300,,T/K,320,|P/kPa,x1,y1,P/bar,y1,x1|10,0.1,0.4,0.2,0.45,0.15|12,0.5,0.7,0.25,0.75,0.55
    Isotherm 1 (300 K),,,Isotherm 2 (320 K),,|P/kPa,x1,y1,P/kPa,x1,y1|10,0.1,0.4,20,0.15,0.45|12,0.5,0.7,25,0.55,0.75
    300 K            320 K|P/kPa x1 y1 P/kPa x1 y1|10 0.1 0.4 20 0.15 0.45|12 0.5 0.7 25 0.55 0.75
    300K 320K|P/kPa x1 y1 P/kPa x1 y1|10 0.1 0.4 20 0.15 0.45|12 0.5 0.7 25 0.55 0.75
    ,300 K,,,,320 K,,|No.,P/kPa,x1,y1,No.,P/kPa,x1,y1|1,10,0.1,0.4,1,20,0.15,0.45|2,12,0.5,0.7,2,25,0.55,0.75
    "Kim, A., Equilibria of three mixtures at T = 230 K, J. Invented Data 4 (1999) 1-9"|T = 300 K|P/kPa,x1,y1|10,0.1,0.4|12,0.5,0.7|T = 320 K|20,0.15,0.45|25,0.55,0.75
    T: 300 K|Compared with the data at 298 K|P/kPa,x1,y1|10,0.1,0.4|12,0.5,0.7|320 K|20,0.15,0.45|25,0.55,0.75
""")
def test_each_isotherm_takes_its_own_temperature(text):
    check(text, AT_300 + AT_320)


def test_staggered_subtitles():
    head = "P/kPa,x1,y1,P/kPa,x1,y1|"
    text = "320 K,,,300 K,,|20,0.15,0.45,10,0.1,0.4|,340 K,,12,0.5,0.7|40,0.15,0.45,13,0.8,0.9"
    check(head + text, STAGGERED)
    text = "T/K = 300,,,T/K = 320,,|10,0.1,0.4,20,0.15,0.45|12,0.5,0.7,,,|13,0.8,0.9,,,|,,,T/K =,340,|,,,40,0.15,0.45"
    check(head + text, STAGGERED)
    text = "T = 300 K,,,,,|10,0.1,0.4,20,0.15,0.45|12,0.5,0.7,,,|T = 320 K,,,25,0.55,0.75"
    check(head + text, AT_300 + AT_320, warning="continue the table")


@each("""
    Methanol + water,,,Ethanol + water,,|T/K,x1,y1,T/K,x1,y1|361,0.1,0.42,359,0.15,0.49|346,0.5,0.78,353,0.55,0.67
    System A,,,,System B,,|T/K,x1,y1,,T/K,x1,y1|361,0.1,0.42,,359,0.15,0.49|346,0.5,0.78,,353,0.55,0.67
    T/K,x1,y1,T/K,x1,y1|1-propanol,,,2-propanol,,|361,0.1,0.42,359,0.15,0.49|346,0.5,0.78,353,0.55,0.67
    T/K,x_methanol,y_methanol,T/K,x_ethanol,y_ethanol|361,0.1,0.42,359,0.15,0.49|346,0.5,0.78,353,0.55,0.67
    Alcohol,T/K,x1,y1|methanol,361,0.1,0.42|,346,0.5,0.78|ethanol,359,0.15,0.49|,353,0.55,0.67
    T/K,x1,y1,|361,0.1,0.42,MeOH|359,0.15,0.49,EtOH|346,0.5,0.78,MeOH|353,0.55,0.67,EtOH
    Pair,T/K,x1,y1|methanol/water,361,0.1,0.42|methanol/water,346,0.5,0.78|ethanol/water,359,0.15,0.49|ethanol/water,353,0.55,0.67
    Solute,Solvent,T/K,x1,y1|A,water,361,0.1,0.42|,,346,0.5,0.78|B,,359,0.15,0.49|,,353,0.55,0.67
    Methanol at 1 atm|T/K,x1,y1|361,0.1,0.42|346,0.5,0.78|Ethanol at 1 atm|359,0.15,0.49|353,0.55,0.67
    # methanol|T/K,x1,y1|361,0.1,0.42|346,0.5,0.78|# ethanol|359,0.15,0.49|353,0.55,0.67
""")
def test_different_systems_are_different_sets(text):
    check(text, METHANOL, ETHANOL, **ATM)


@each("""
    T/K,P/MPa,x_CO2 (methanol),x_CO2 (acetone)|300,1,0.06,0.17|300,2,0.13,0.33
    T/K,P/MPa,x CO2 in methanol,x CO2 in acetone|300,1,0.06,0.17|300,2,0.13,0.33
    ,,methanol,acetone|T/K,P/MPa,x_CO2,x_CO2|300,1,0.06,0.17|300,2,0.13,0.33
    Solvent,T/K,P/MPa,x|Methanol,300,1,0.06|methanol,300,2,0.13|acetone,300,1,0.17|,300,2,0.33|Mean,300,1.5,0.2
    Gas,T/K,P/MPa,x|CO2,300,1,0.06|CO2,300,2,0.13|H2S,300,1,0.17|H2S,300,2,0.33
    Second component,T/K,P/MPa,x1|A,300,1,0.06|A,300,2,0.13|B,300,1,0.17|B,300,2,0.33
""")
def test_each_solvent_or_gas_is_a_set(text):
    check(text, *SOLVENTS)


@each("""
    Compositions by weight
    All compositions are on a mass basis
    Basis: mass
    x, y: weight fraction of ethanol
    NB. x and y in kg/kg
    # note: mass fractions, not mole fractions
    * x and y are given as wt. fractions
    ᵃ Mass fraction of ethanol
    Composition (w/w)
    Purity 99.9 mol%; x and y are mass-based
    Remark: converted to mass fractions
    Massenanteile
    x and y refer to mass
    System: ethanol + water (mass fractions)
    # source: Kim; mass fractions
    Data of Kim et al., mass fractions
""")
@pytest.mark.parametrize(
    "layout", ["{names}|{remark}|{table}", "{names}|{table}|{remark}", "{names}|{table}||{remark}"]
)
def test_a_remark_on_the_basis(text, layout):
    table = "T/K,P/kPa,x,y|360,101,0.20,0.65|353,101,0.70,0.82"
    check(layout.format(names="ethanol (1) + water (2)", remark=text, table=table), BY_MASS)


def test_the_basis_of_one_phase_or_of_one_table():
    head = "ethanol (1) + water (2)|T/K,P/kPa,x,y|"
    check(head + "360,101,0.2,0.420708|Note: x is a mass fraction and y a mole fraction", BY_MASS[:1])
    check(head + "360,101,20,65|Compositions in % by mass", BY_MASS[:1])
    other = "methanol (1) + water (2)|T/K,P/kPa,x,y|350,100,0.1,0.4|345,100,0.5,0.7|Note: mole fractions"
    check(f"{head}360,101,0.2,0.65|Note: x and y are mass fractions||{other}", BY_MASS[:1], PLAIN)


@each("""
    Measured,,,NRTL,,|T/K,x1,y1,T/K,x1,y1|360,0.1,0.4,360.5,0.1,0.41|353,0.5,0.65,353.4,0.5,0.66
    Peng-Robinson,,,This work,,|T/K,x1,y1,T/K,x1,y1|360.5,0.1,0.41,360,0.1,0.4|353.4,0.5,0.66,353,0.5,0.65
    ,Exp.,,UNIQUAC,,PC-SAFT,|x1,T/K,y1,T/K,y1,T/K,y1|0.1,360,0.4,361,0.41,362,0.42|0.5,353,0.65,354,0.66,355,0.67
    x1,T/K,y1,T_Wilson/K,y1 (van Laar)|0.1,360,0.4,361,0.41|0.5,353,0.65,354,0.66
    ,,,Raoult's law,,|T/K,x1,y1,T/K,x1,y1|360,0.1,0.4,360.5,0.1,0.41|353,0.5,0.65,353.4,0.5,0.66
    Experimental,,,Our new equation,,|T/K,x1,y1,T/K,x1,y1|360,0.1,0.4,360.5,0.1,0.41|353,0.5,0.65,353.4,0.5,0.66
    T/K,x1,y1,origin|360,0.1,0.4,exp|360.5,0.1,0.41,NRTL|353,0.5,0.65,exp|353.4,0.5,0.66,calc.
""")
def test_calculated_values_are_not_data(text):
    (data,), _ = read(text, **ATM)
    assert_points(data, MEASURED)


@each("""
    Dew points|T/K,x1,P/MPa|300,0.7,1|300,0.8,1.6
    Table 4. Dew-point pressures of a gas at 300 K|z1,P/MPa|0.7,1|0.8,1.6
    T/K,x1,Pdew/MPa|300,0.7,1|300,0.8,1.6
    T_dew (K),Mole fraction,P/MPa|300,0.7,1|300,0.8,1.6
    x1,Dew point/K,P/MPa|0.7,300,1|0.8,300,1.6
    T/K,z1,Pd/MPa|300,0.7,1|300,0.8,1.6
    ,,Dew point|T/K,x1,P/MPa|300,0.7,1|300,0.8,1.6
    # dew curve|T/K,x1,P/MPa|300,0.7,1|300,0.8,1.6
    T/K,x1,P/MPa,|300,0.7,1,DP|300,0.8,1.6,dew
    T/K,x1,P/MPa,Transition|300,0.7,1,L+V→V|300,0.8,1.6,VLE (DP)
    T/K,x1,P/MPa|300,0.7,1*|300,0.8,1.6*|* dew point
    Dew points|x1,P/MPa|T = 300 K|0.7,1|T = 300 K|0.8,1.6
""")
def test_the_composition_at_a_dew_point_is_the_vapor(text):
    check(text, DEW)


@each("""
    T = 323 K|z1,Bubble pressure/kPa,Dew pressure/kPa|0.1,28,12|0.5,49,
    T = 323 K|x1,P/kPa,|,bubble,dew|0.1,28,12|0.5,49,-
    T = 323 K|,Bubble,Dew|x1,P/kPa,P/kPa|0.1,28,12|0.5,49,
    Bubble points,,,Dew points,,|T/K,P/kPa,x1,T/K,P/kPa,x1|323,28,0.1,323,12,0.1|323,49,0.5,,,
    Bubble,,,Dew,,|x1,T/K,P/kPa,y1,T/K,P/kPa|0.1,323,28,0.1,323,12|0.5,323,49,,,
    phase,T/K,P/kPa,x1|liquid,323,28,0.1|vapor,323,12,0.1|liquid,323,49,0.5
    T/K,x1,Pb/kPa,y1,Pd/kPa|323,0.1,28,0.1,12|323,0.5,49,,
    T/K,x1,P/kPa|323,0.1,28|323,0.5,49|323,0.1,12ᵈ|ᵈDew point.
""")
def test_bubble_and_dew_points_in_one_table(text):
    check(text, [(323, 28e3, 0.1, _), (323, 49e3, 0.5, _), (323, 12e3, _, 0.1)])


@pytest.mark.parametrize("label", ["LLE", "VLLE", "L-L", "LL", "L1+L2", "SLE", "S+L", "SLV", "solid-liquid", "3PL"])
@pytest.mark.parametrize("heading", ["type", "Phase transition", "equilibrium", "remarks", ""])
def test_rows_of_other_equilibria(heading, label):
    text = f"x1,T/K,P/MPa,{heading}|0.5,320,6.1,VL|0.9,300,9.5,{label}"
    check(text, [(320, 6.1e6, 0.5, _)], warning=r"two liquids \(row 3\)")


def test_two_liquids_and_a_vapor():
    text = "T = 300 K|P/kPa,x1 alpha,x1 beta,y1|10,0.1,-,0.4|11,0.2,0.4,0.5|12,-,0.5,0.7|90,0.2,0.4,-"
    check(text, AT_300, warning=r"two liquids \(row 4, row 6\)")


@each("""
    T/K,P/MPa,x_CO2|300,1,0.1|320,1.2,|300,4,0.5|320,5.1,
    x1,x2,T/K,P/MPa|0.1,0.9,300,1|,,320,1.2|0.5,0.5,300,4|,,320,5.1
""")
def test_isopleths(text):
    check(text, ISOPLETHS, warning="take the value above")


@each("""
    x1,P/kPa at 300 K,P/kPa at 320 K|0.1,10,20|0.5,12,25
    x1,P (T = 300 K)/kPa,P (T = 320 K)/kPa|0.1,10,20|0.5,12,25
    x1,P_300K_kPa,P_320K_kPa|0.1,10,20|0.5,12,25
    ,P/kPa,|x1,300 K,320 K|0.1,10,20|0.5,12,25
    x1,P/kPa,|,26.85 °C,46.85 °C|0.1,10,20|0.5,12,25
    Total pressure in kPa|x1,T = 300 K,T = 320 K|0.1,10,20|0.5,12,25
    P/kPa|x1,300 K,320 K|0.1,10,20|0.5,12,25
    ,T = 300 K,T = 320 K|x1,P/kPa,P/kPa|0.1,10,20|0.5,12,25
    x1,P/kPa,P/kPa|,300 K,320 K|0.1,10,20|0.5,12,25
    P/kPa,x1 (300 K),x1 (320 K)|10,0.1,|12,0.5,|20,,0.1|25,,0.5
    T/K,P/kPa (x1 = 0.1),P/kPa (x1 = 0.5)|300,10,12|320,20,25
    ,x1 = 0.1,x1 = 0.5|T/K,P/kPa,P/kPa|300,10,12|320,20,25
    x1,0.1,0.5|P/kPa (300 K),10,12|P/kPa (320 K),20,25
""")
def test_one_column_for_each_condition(text):
    check(text, MATRIX)


@each("""
    T/K,P/kPa,x1|350.00(5),100.0(2),0.1000(12)
    T/K,P/kPa,x1|350 (0.05),100 (±0.2),0.1 ( 0.0012 )
    T/K P/kPa x1|350.00 (5) 1.000(2)e2 0.1(±0.0012)
    T/K;P/kPa;x1|350,00(5);100,0(0,2);0,1000(12)*
    T/K (±0.05),P (±0.2 kPa),x1 ± 0.0012|350,100,0.1
    (T ± 0.05)/K,P/kPa (±0.2 %),x1 [+/-0.0012]|350,100,0.1
    t/°C (u = 0.05),P/bar (± 0.2 kPa),100 x1 (±0.12)|76.85,1,10
    T/K (σ = 0.05),"P/kPa, u(P) = 0.2",x1 (u=0.0012)|350,100,0.1
    T/K,P/kPa,x1|±0.05,±0.2,±0.0012|350,100,0.1
""")
def test_uncertainties_in_cells_and_headings(text):
    data = check(text, [(350, 1e5, 0.1, _)])
    np.testing.assert_allclose([data.u_T, data.u_P, data.u_x1], [[0.05], [200], [0.0012]], rtol=1e-12)


@pytest.mark.parametrize(("name", "u_x1", "u_y1"), [("brackets", 0.0012, 0.003), ("heading", 0.001, 0.002)])
def test_uncertainties_of_files(name, u_x1, u_y1):
    data = fv.read_data(TABLES / f"uncertainty-in-{name}-a.csv")
    np.testing.assert_allclose(np.c_[data.u_T, data.u_P, data.u_x1, data.u_y1], [[0.05, 200, u_x1, u_y1]] * 2)


@each("""
    Component,Tc/K,Pc/bar,omega|methanol,513,81,0.56|water,647,220.6,0.344|
    No.,Name,CAS,Tc (°C),Pc (MPa),Acentric factor|2,water,7732-18-5,373.85,22.06,0.344|1,methanol,67-56-1,239.85,8.1,0.56
    Compound,methanol,water|Formula,CH4O,H2O|Tc / K,513,647|Tb / K,338,373|Pc / kPa,8100,22060|ω,0.56,0.344
    ,methanol,water|Tc/K,513,647|Pc/bar,81,220.6|omega,0.56,0.344|
    ,Tc/K,Pc/bar,omega|methanol,513,81,0.56|water,647,220.6,0.344|
    Substance,Tc/K,Pc/bar,ω|ethanol,514,61,0.64|water,647,220.6,0.344|methanol,513,81,0.56||methanol (1) + water (2)
""")
def test_a_table_of_components(text):
    data = check(f"{text}|T/K,P/kPa,x1,y1|{ROWS}", PLAIN, names=["methanol + water"])
    assert data.constants == ({"Tc": 513, "Pc": 8.1e6, "omega": 0.56}, {"Tc": 647, "Pc": 22.06e6, "omega": 0.344})


@each("""
    Component,Supplier,Purity (mass fraction)|methanol,Acme,0.998|water,our own,0.999
    Component 1,Component 2|methanol,water
    Name,Molar mass (g/mol)|methanol (1),32.04|water (2),18.02|P = 100 kPa
    Name,methanol,water
    Component,Name,CAS|1,methanol,67-56-1|2,water,7732-18-5
    Component,Boiling point/K,Density/kg m-3|methanol,338,789|water,373.1,998|
""")
def test_a_table_of_names(text):
    check(f"{text}|T/K,P/kPa,x1,y1|{ROWS}", PLAIN, names=["methanol + water"])


@each("""
    2|250 0.5 0.25 0.6|250 0.9 0.6 0.87 repeated, 2 times|2|300 1 0.2 0.75|300 2 0.5 0.9
    2 0 0|250 0.5 0.25 0.6 Kim 1999|250 0.9 0.6 0.87 Kim 1999|2 0 0|300 1 0.2 0.75 x|300 2 0.5 0.9 x
    2,ethane,propane|250,0.5,0.25,0.6|250,0.9,0.6,0.87|2,ethane,butane|300,1,0.2,0.75|300,2,0.5,0.9
""")
def test_counted_sets(text):
    check(text, *COUNTED, columns="T/K,P/MPa,x1,y1")


@each("""
    T/K,x1,P1 (kPa),P2 (kPa)|300,0.1,2,3|300,0.5,6,2
    T/K,x_acetone,p_water/kPa,p_acetone/Pa|300,0.1,3,2000|300,0.5,2,6000
    T/K,x1,Partial pressure 1 (kPa),Partial pressure 2 (kPa)|300,0.1,2,3|300,0.5,6,2
    T/K,x1,Acetone partial pressure (kPa),Water partial pressure (kPa)|300,0.1,2,3|300,0.5,6,2
    Pressures in kPa|T/K,x1,p1,p2|300,0.1,2,3|300,0.5,6,2
    T/K,x1,pA [kPa],pB [kPa]|300,0.1,2,3|300,0.5,6,2
    T/K,x1,Partial pressure (kPa),|,,p1,p2|300,0.1,2,3|300,0.5,6,2
    T,x1,p1,p2|K,,kPa,kPa|300,0.1,2,3|300,0.5,6,2
    T/K,x(CO2),p(CO2)/kPa,p(C2H6)/kPa|300,0.1,2,3|300,0.5,6,2
""")
def test_partial_pressures(text):
    assert_points(read(text)[0][0], PARTIAL)


def test_the_uncertainties_of_partial_pressures_are_propagated():
    data = check("T/K,x1,p1/kPa,p2/kPa|300,0.1,2 ± 0.03,3 ± 0.04", PARTIAL[:1])
    slopes = (2.000001 / 5.000001 - 0.4) / 1e-6, (2 / 5.000001 - 0.4) / 1e-6
    np.testing.assert_allclose([data.u_P[0], data.u_y1[0]], [50, np.hypot(0.03 * slopes[0], 0.04 * slopes[1])], 1e-5)


def test_critical_points_are_marked():
    text = (
        "T/K,P/MPa,x1,y1,|300,1,0.1,0.8,near the critical point|300,7,0.9,0.9,CP|Critical points|T/K,P/MPa,x1|320,8,0.8"
    )
    (marked, locus), _ = read(text)
    assert marked.critical.tolist() == [False, True]
    assert (locus.critical.tolist(), locus.x1, locus.y1) == ([True], 0.8, 0.8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLES / "condition-below-table-a.csv", "T below its tables"),
        ("P/kPa,x1|10,0.1|T = 300 K|20,0.1|T = 320 K", "T below its tables"),
        ("P/kPa,x1|10,0.1|Note: at 300 K||P/kPa,x1|20,0.1", "no temperature"),
        ("T/K,P/kPa,x1|300,1,0.1|300,1" + "*" * 70 + "!,0.1", "row 3, column 2"),
        ("Name,Tc/K|methanol,5..13|water,647|T/K,P/kPa,x1|300,1,0.1", "components in row 1: Tc '5..13' is not"),
        ("T/K,P/kPa,x1|300,100₁,0.1", "row 2, column 2"),
        ("T/K,P/kPa,x1,basis|300,100,0.1,mass", "label or footnote gives other terms"),
        (f"T/K,P/kPa,x1,y1|{ROWS}|Note: pressures are gauge", "gauge"),
        (f"All pressures in kPa(g)|T/K,P/kPa,x1,y1|{ROWS}", "gauge"),
        (f"Compositions by volume|T/K,P/kPa,x1,y1|{ROWS}", "as volume"),
        (f"x and y are mole ratios|T/K,P/kPa,x1,y1|{ROWS}", "as a ratio"),
        (f"Mass fractions and mole fractions|T/K,P/kPa,x1,y1|{ROWS}", "both mass and mole"),
        (f"T/K,P/kPa,x_IL,y_CO2|{ROWS}", "one component or two"),
        (f"LLE data|T/K,P/kPa,x1,y1|{ROWS}", "only equilibria with a solid or two liquids"),
        (",,Organic phase,Aqueous phase|T/K,P/kPa,x1,x1|300,100,0.9,0.1", "disagrees"),
        ("T/K,x1,p1/kPa|300,0.1,2", "nor all 2 partial pressures"),
        ("T/K,x1,x2,p1/kPa,p2/kPa|300,0.1,0.2,2,3", "nor all 3 partial pressures"),
        ("T/K,350,345|P/kPa,100,1oo|x1,0.1,0.5", r"row 2, column 3 \(P/kPa\)"),
        ("T = 300 K|P/kPa,x1,P/kPa,x1|10,0.1,20,0.2|11,0.2,HE,z1|12,0.3,250,0.1", "row 4, column 3"),
        ("T/K,P/kPa,x1|300,10²,0.1", "row 2, column 2"),
    ],
)
def test_what_is_not_understood_stops_the_table(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("P = 1 bar|T/K,x1|300,0.1|P = unknown|310,0.1", "left out: .*P = unknown in row 4 is not one number"),
        ("T = 300 K|P/kPa x1 y1|10 0.1 0.4||Time Signal Area|12 0.2 0.3", "left out: .*not understood"),
        ("Sample,T/K,P/MPa,x1|Selexol,300,1,0.1|Purisol,300,1,0.2", "labelled 'Selexol', 'Purisol'"),
        ("Run,T/K,P/MPa,x1|1,300,1,0.1|Spread,2,0.1,0.02", "labelled 'Spread'"),
        ("T/K,P/MPa,x1|300,1,0.1|0.1,0.1,0.02", "triple point of any fluid"),
        ("T = 300 K|P/kPa,x1,P/kPa,x1|10,0.1,20,0.2|Mean,0.1,20,0.2", r"other terms \(row 4\)"),
        ("Bubble and dew points|T/K,P/MPa,x1|300,1,0.1", "does not say which"),
        ("T/K,P/MPa,x1|300,1,0.1|Note: a liquid-liquid split was seen", "second liquid"),
        ("T/K,P/MPa,x1|300,1,0.1|P is the partial pressure of the gas", "partial pressures"),
        ("T/K,P/MPa,x1|300,1,0.1|300,2*,0.2|* at 310 K", "footnote gives other terms"),
        ("T/K,P/MPa,x1,type|300,1,0.1,BP|300,2,0.2,odd", "of the kind 'odd'"),
        ("T/K,P/MPa,x1|300,1,0.1|300,2,|300,3,0.3", "composition is missing in row 3"),
        ("Name,Tc,Pc|methane,190,46|ethane,305,49|T/K,P/MPa,x1|200,1,0.1", "Pc, Tc in row 1 is not read"),
    ],
)
def test_what_may_change_the_meaning_is_pointed_out(text, warning):
    assert re.search(warning, read(text)[1])
