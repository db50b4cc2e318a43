# ruff: noqa: E501, RUF001 (a table on each line, as people type it)
"""What the columns of a table mean: their phase, basis, kind of point and uncertainty."""

import numpy as np
import pytest

from tests.data.typed_tables import BY_MASS, DEW, PARTIAL, PLAIN, ROWS, _, assert_points, check, each, read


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


@pytest.mark.parametrize("heading", ["102x1", "102 x1", "102·x1", "x1*102", "x1 × 102", "x1 x 102"])
def test_a_power_of_ten_that_has_lost_its_raised_digit(heading):
    text = f"T/K,P/kPa,{heading},y1|350,100,10,0.4|345,100,50,0.7"
    check(text, PLAIN, warning=r"is read as '.*10\^2")
    check(text, PLAIN, columns={heading: heading.replace("102", "10^2")})


def test_lost_powers_of_an_uncertainty_and_an_excess_volume():
    (data,), warned = read("T/K,x1,103 u(x1),106 VE/m3 mol-1|300,0.5,2,-0.8")
    np.testing.assert_allclose([data.u_x1, data.V_excess], [[0.002], [-0.8e-6]], rtol=1e-14)
    assert "'10^3 u(x1)'" in warned and "'10^6 VE" in warned


@pytest.mark.parametrize("heading", ["10 y1", "y1?", "ln y1"])
def test_the_only_column_of_a_phase_is_not_dropped_in_silence(heading):
    text, without_y = f"T/K,P/kPa,x1,{heading}|{ROWS}", [(*point[:3], _) for point in PLAIN]
    check(text, without_y, warning="is not understood, so there is no y")
    check(text, without_y, columns={heading: "-"})
    check(f"T/K,P/kPa,x1,y1,{heading}|{ROWS}", PLAIN)
