# ruff: noqa: E501 (a table on each line, as people type it)
"""Tables side by side, series in columns, counted sets, several systems, and tables of components."""

from tests.data.typed_tables import (
    AT_300,
    AT_320,
    ATM,
    COUNTED,
    ETHANOL,
    ISOPLETHS,
    MATRIX,
    METHANOL,
    PLAIN,
    ROWS,
    SOLVENTS,
    STAGGERED,
    check,
    each,
)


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


@each("""
    T = 300 K,,,T = 320 K,,,Remarks|P/kPa,x1,y1,P/kPa,x1,y1,|10,0.1,0.4,20,0.15,0.45,|12,0.5,0.7,25,0.55,0.75,repeated
    T = 300 K,,,T = 320 K,,,checked twice|P/kPa,x1,y1,P/kPa,x1,y1,Remarks|10,0.1,0.4,20,0.15,0.45|12,0.5,0.7,25,0.55,0.75
    T = 300 K,,,T = 320 K,,|P/kPa,x1,y1,P/kPa,x1,y1,Notes|10,0.1,0.4,20,0.15,0.45|,,,,,,new cell|12,0.5,0.7,25,0.55,0.75
    T = 300 K,,,T = 320 K,,|P/kPa,x1,y1,P/kPa,x1,y1,Comment|10,0.1,0.4,20,0.15,0.45|12,0.5,0.7,,,,new cell|,,,25,0.55,0.75
    T = 300 K,,,T = 320 K,,|P/kPa,x1,y1,P/kPa,x1,y1,,Comment|10,0.1,0.4,20,0.15,0.45|12,0.5,0.7,-,-,-,,new cell|,,,25,0.55,0.75
    T = 300 K,,,,T = 320 K|P/kPa,x1,y1,Note,P/kPa,x1,y1,Note|10,0.1,0.4,,20,0.15,0.45|,,,new cell,25,0.55,0.75|12,0.5,0.7
    T = 300 K,,,T = 310 K,,|P/kPa,x1,y1,P/kPa,x1,y1,Remarks|10,0.1,0.4,,,|12,0.5,0.7,T = 320 K,,,new cell|,,,20,0.15,0.45|,,,25,0.55,0.75
""")
def test_a_remark_beside_the_tables_begins_no_set(text):
    check(text, AT_300 + AT_320)


def test_what_may_be_a_remark_or_a_title_gets_a_warning():
    text = "T = 300 K,,,T = 320 K,,|P/kPa,x1,y1,P/kPa,x1,y1,{}|10,0.1,0.4,20,0.15,0.45|12,0.5,0.7,,,,{}|,,,25,0.55,0.75"
    for heading in ("", "Operator"):
        check(text.format(heading, "new cell"), AT_300 + AT_320, warning="row 4, column 7 is taken for a remark")
    check(text.format("Remarks", "with ethanol"), AT_300 + AT_320[:1], AT_320[1:], warning="is taken for a title")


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
    ,,,System A,,,,System B|T/K,x1,y1,Note,T/K,x1,y1,Note|361,0.1,0.42,,359,0.15,0.49|346,0.5,0.78,,353,0.55,0.67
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
