"""Rows and tables that are no measured equilibria, and what stops the reading or gives a warning."""

import re

import pytest

from tests.data.typed_tables import (
    AT_300,
    AT_320,
    ATM,
    MEASURED,
    PLAIN,
    ROWS,
    TABLES,
    _,
    assert_points,
    check,
    each,
    read,
)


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


@pytest.mark.parametrize("label", ["LLE", "VLLE", "L-L", "LL", "L1+L2", "SLE", "S+L", "SLV", "solid-liquid", "3PL"])
@pytest.mark.parametrize("heading", ["type", "Phase transition", "equilibrium", "remarks", ""])
def test_rows_of_other_equilibria(heading, label):
    text = f"x1,T/K,P/MPa,{heading}|0.5,320,6.1,VL|0.9,300,9.5,{label}"
    check(text, [(320, 6.1e6, 0.5, _)], warning=r"two liquids \(row 3\)")


def test_two_liquids_and_a_vapor():
    text = "T = 300 K|P/kPa,x1 alpha,x1 beta,y1|10,0.1,-,0.4|11,0.2,0.4,0.5|12,-,0.5,0.7|90,0.2,0.4,-"
    check(text, AT_300, warning=r"two liquids \(row 4, row 6\)")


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
