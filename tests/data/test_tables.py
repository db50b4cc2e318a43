"""Tables as people save them: each gives the same three points, or a message that names the cause."""

import contextlib
import io
import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastvle as fv

pytestmark = pytest.mark.filterwarnings("error")

ROWS = "313.15,15.5,0.1,0.45\n313.15,20.25,0.3,0.6\n313.15,1024,0.7,0.8\n"
CLEAN = "T/K,P/kPa,x1,y1\n" + ROWS
ISOTHERM = "P/kPa,x1,y1\n" + ROWS.replace("313.15,", "")
ETHANOL, WATER = 46.06844, 18.01528  # g/mol


def read(content, **options):
    return fv.read_data(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def assert_clean(data):
    expected = [[313.15] * 3, [15.5e3, 20.25e3, 1024e3], [0.1, 0.3, 0.7], [0.45, 0.6, 0.8]]
    np.testing.assert_allclose([data.T, data.P, data.x1, data.y1], expected, rtol=1e-12)
    assert data.x.shape == (3, 2)


def under(header, rows=ROWS):
    return f"{header}\n{rows}"


LAYOUTS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", "   "),
    "tabs and blanks mixed": CLEAN.replace(",0.", " 0.").replace(",x1,", " x1 ").replace(",", "\t"),
    "units apart from their symbols": under("T (K) p / kPa x1 y1", ROWS.replace(",", " ")),
    "blanks inside headings": under("Temperature K  Pressure kPa  Liquid x1  Vapor y1", ROWS.replace(",", " ")),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "blanks and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands commas": CLEAN.replace("1024", '"1,024.0"'),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1024", "1.024,0"),
    "thousands blanks": CLEAN.replace(",", ";").replace("1024", "1\N{NO-BREAK SPACE}024"),
    "Fortran exponents": CLEAN.replace("1024", "1.024D+03"),
    "markdown": "```\n" + re.sub(r"(?m)^(.+)$", r"| \1 |", under("T/K,P/kPa,x1,y1\n---,---,--:,:-:")).replace(",", "|"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": 'Run 7, 3 March 2021\nOperator,Kim,Points,3\n\n"A title, quoted",,,\n' + CLEAN,
    "a title with a lone quotation mark": '# the 1/4" cell\nthe 1/4" cell\n' + CLEAN,
    "blank rows and columns": re.sub(r"(?m)^(.+)$", r",\1,,\n,,,,,,", CLEAN),
    "comments among the data": CLEAN.replace("0.45\n", "0.45 # first\n# 313.15,99,0.2,0.5\n# P, x doubtful\n"),
    "footnote": CLEAN + "\nMeasured in 2019 by two students\n",
    "row of units": under("T,P,x1,y1\nK,kPa,-,-"),
    "row of units in brackets": under("Temperature,Pressure,x1,y1\n[K],(kPa),mol/mol,"),
    "three header rows": under("Temperature,Pressure,Mole fraction,\nT,p,x1,y1\nK,kPa,,"),
    "group names": under("State,,Analysis,\nT/K,P/kPa,x1,y1"),
    "header in a comment": under("# T/K P/kPa x1 y1", ROWS.replace(",", " ")),
    "header repeated": CLEAN.replace("0.45\n", "0.45\nT/K,P/kPa,x1,y1\n"),
    "units in a comment": under("# T in K, pressures in kPa\nT,P,x1,y1"),
    "units in the cells": "T,P,x1,y1\n40 °C,15.5 kPa,10%,0.45\n40 °C,20.25 kPa,30%,0.6\n40 °C,1024 kPa,70%,0.8",
    "row numbers": under("#,T/K,P/kPa,x1,y1", re.sub(r"(?m)^3", "1,3", ROWS)),
    "text with line breaks": under("T/K,P/kPa,x1,y1,note", ROWS.replace("0.45", '0.45,"two\nlines, 1, 2"')),
    "calculated columns": under("T/K,P/kPa,x1,y1,y1 calc", ROWS.replace("\n", ",0.5\n")),
    "calculated group": under(",,Measured,,Calculated\nT/K,P/kPa,x1,y1,y1", ROWS.replace("\n", ",0.5\n")),
    "a column of times": under("t/min,T/K,P/kPa,x1,y1", re.sub(r"(?m)^3", "12,3", ROWS)),
    "units twice": under("T/K,P (kPa),x1,y1\nK,kPa,,"),
    "labels that look like conditions": under("label,T/K,P/kPa,x1,y1", re.sub(r"(?m)^3", "T=40,3", ROWS)),
    "tabs that line cells up": under("T/K\t\tP/kPa\tx1\t\ty1", ROWS.replace(",", "\t")),
    "columns named like compositions": under(
        "T/K,P/kPa,x1,y1,w1,Z,W (g),A_dimensionless", ROWS.replace("\n", ",7,7,7,7\n")
    ),
    "T after numbered components": "Ethanol (1) + water (2) at 313.15 K, run 2\n" + ISOTHERM,
    "T after a word": "# Isotherm 313.15 K\n" + ISOTHERM,
    "T after its name": "# temperature 40 °C, accuracy of temperature 0.1 K\n" + ISOTHERM,
    "T after the system": "CO2 + ethanol (313.15 K)\n" + ISOTHERM,
    "T with a power of ten": "T = 3.1315 x 10^2 K\n" + ISOTHERM,
    "T twice": under("t/°C,T/K,P/kPa,x1,y1", re.sub(r"(?m)^3", "40,3", ROWS)),
    "T in the first row only": CLEAN.replace("\n313.15,20", "\n,20").replace("\n313.15,10", "\n,10"),
    "T in a comment": "# T = 313.15 K\n" + ISOTHERM,
    "T in a title": "Isothermal data at 40 °C, run 2\n" + ISOTHERM,
    "T in cells": "Temperature (K):,313.15,\n" + ISOTHERM,
    "T and its unit in cells": "T,104,degF\n" + ISOTHERM,
    "T among others": "# Tc = 304.2 K; room temperature: 22 C; T_K=313.15; k12=0.16\n" + ISOTHERM,
    "T under the header": ISOTHERM.replace("y1\n", "y1\nT/K = 313.15\n"),
    "T alone under the header": ISOTHERM.replace("y1\n", "y1\n313.15 K\n").replace(",", " "),
    "T with a decimal comma": "T = 313,15 K\n" + ISOTHERM.replace(",", ";").replace(".", ","),
    "T in a footnote": ISOTHERM + "All points at T = 313.15 K.\n",
    "per cent": "T/K,P/kPa,x1 (mol%),100 y1\n313.15,15.5,10,45\n313.15,20.25,30,60\n313.15,1024,70,80",
    "the second component": "T/K,P/kPa,x2,y2\n313.15,15.5,0.9,0.55\n313.15,20.25,0.7,0.4\n313.15,1024,0.3,0.2",
    "side by side": "T = 313.15 K\nP/kPa,x1,y1,P/kPa,x1,y1\n15.5,0.1,0.45,1024,0.7,0.8\n20.25,0.3,0.6,,,",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    assert_clean(read(LAYOUTS[layout]))


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman", "cp437", "gbk", "cp932"],
)
def test_encodings(encoding):
    celsius = "℃" if encoding in ("gbk", "cp932") else "°C"
    assert_clean(read(CLEAN.replace("T/K", f"T ({celsius})").replace("313.15", "40").encode(encoding)))


def test_a_stray_byte_does_not_spoil_the_rest():
    assert_clean(read(b"caf\xe9\n" + CLEAN.replace("T/K", "T (°C)").replace("313.15", "40").encode()))


def test_a_name_in_an_inferred_code_page_is_pointed_out():
    content = ("# citation: Müller\n" + CLEAN).encode("cp1252")
    with pytest.warns(UserWarning, match="read as cp1252.*--encoding"):
        assert read(content).source == "Müller"
    assert read(content, encoding="cp1252").source == "Müller"


SETTLED_BY_OPTION = [
    (under("T,P,x1,y1"), "--T-unit.*--P-unit", {"T_unit": "K", "P_unit": "kPa"}),
    (under("T/K,P/kilo,x1,y1"), "unknown unit 'kilo'.*--P-unit", {"P_unit": "kPa"}),
    (ROWS, "no header.*--columns", {"columns": ["T/K", "P/kPa", "x1", "y1"]}),
    ("Points,3\n" + ROWS, "--columns", {"columns": "T/K,P/kPa,x1,y1"}),
    (under("a,b,c,d"), "'a', 'b'.*--columns", {"columns": "T/K,P/kPa,x1,y1"}),
    (under("T/K,gauge 2,x1,y1"), "no pressure.*gauge 2", {"columns": {"gauge 2": "P/kPa"}}),
    (under("T/K,P/kPa,GC a,GC b"), "no column is a composition", {"columns": {"GC a": "x1", "GC b": "y1"}}),
    (under("T/K,P/kPa,z1,y1"), "'z1' names no phase", {"columns": {"z1": "x1"}}),
    (ISOTHERM, "no temperature.*--T ", {"T": 313.15}),
    ("From data at 300 to 320 K\n" + ISOTHERM, "no temperature", {"T": "40 degC"}),
    ("T = 300 K\nT = 313.15 K\n" + ISOTHERM, "disagrees.*--T ", {"T": 40, "T_unit": "C"}),
    (CLEAN.replace("1024", '"1,024"'), "row 4, column 2.*--decimal", {"decimal": "."}),
    (LAYOUTS["per cent"].replace(" (mol%)", "").replace("100 ", ""), "row 2, column 3.*--basis", {"basis": "mole%"}),
    (CLEAN + "-99,-99,-99,-99\n", "row 5, column 1.*--missing", {"missing": -99}),
]


@pytest.mark.parametrize(("text", "message", "options"), SETTLED_BY_OPTION)
def test_what_the_file_leaves_open_is_asked_for(text, message, options):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert_clean(read(text, **options))


REFUSED = [
    ("", "empty"),
    ("T/K,P/kPa,x1,y1\n", "no rows of numbers"),
    (CLEAN.replace("20.25", "2o.25"), r"row 3, column 2 \(P/kPa\): '2o.25' is not a number"),
    (CLEAN.replace("313.15,20", "about 313,20"), "row 3, column 1"),
    (CLEAN.replace("313.15,20", "#DIV/0!,20"), "row 3, column 1"),
    (CLEAN.replace("313.15,20", "inf,20"), "row 3, column 1"),
    (CLEAN.replace("20.25", "1e999"), "row 3, column 2.*finite"),
    (CLEAN.replace("20.25", "20.25a"), "row 3, column 2"),
    (CLEAN.replace("20.25", "20.25 bar"), "row 3, column 2.*unit"),
    (CLEAN.replace("20.25", "20.2.5"), "row 3, column 2"),
    (CLEAN.replace("20.25", "-20"), "row 3, column 2.*not positive"),
    (CLEAN.replace("0.6", "1.6"), "row 3, column 4"),
    (CLEAN.replace("0.6", "60%"), "column 4.*unit"),
    (CLEAN.replace("0.6", '"0,6"'), "row 3, column 4.*decimal mark"),
    (CLEAN.replace("0.6", '"0.6'), "row 3 opens a quotation mark"),
    (CLEAN.replace("20.25", "20,25"), "row 3 has 5 cells"),
    (CLEAN.replace(",0.3", "").replace(",", " "), "row 3 has 3 cells"),
    (under("T/K,P/kPa,x1,x1"), "column 4.*disagrees"),
    ("T/K;P/bar;x1\n1;300;1;0.1", "row 2 has 4 cells"),
    ("P = 2 bar g\nT/K,x1\n300,0.1", "gauge pressure"),
    (under("T/K,P/kPa,x1,y1,u", ROWS.replace("\n", ",1500\n")), "uncertainty of more than the whole"),
    (under("T/K,P/barg,x1,y1"), "gauge pressure"),
    (under("T/K,P/kPa,x1,y1\n,bar,,"), "unknown unit"),
    (under("T/K,P/kPa,x1,x2"), "row 4, column 4.*sum to 1.5"),
    (under("T/K,P/kPa,w1,y1"), "molar masses.*--components"),
    ("313.15,10,0.05,0.3\n" + CLEAN, "row 1 has numbers above the header"),
    ("# format: fastvle data 3\n" + CLEAN, "later fastvle"),
    ('{"T": [300]}', "JSON"),
    (b"\xd0\xcf\x11\xe0" + bytes(99), "old .xls"),
    (bytes(range(256)) * 4, "not a text table"),
    ("1," * 60_000, "limit"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"P_unit": "bar"}, "is in kPa, but P_unit says bar"),
        ({"T": 300}, "other temperatures"),
        ({"P_unit": "furlong"}, "unknown P_unit"),
        ({"p_unit": "bar"}, "unknown option 'p_unit'"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"encoding": "hex"}, "unknown encoding"),
        ({"columns": {"Temp": "T/K"}}, "renames 'Temp'"),
        ({"columns": ["T/K", "what", "x1", "y1"]}, "columns has 'what'"),
        ({"components": ["water"]}, "do not fit the 1 component"),
        ({"T": "warm"}, "T must be"),
        ({"index": 1}, "no set of index 1"),
        ({"sheet": "a"}, "not a workbook"),
    ],
)
def test_options_that_contradict_the_file_or_make_no_sense(options, message):
    with pytest.raises(ValueError, match=message):
        read(CLEAN, **options)


def test_an_unknown_name_lists_the_examples():
    with pytest.raises(FileNotFoundError, match="co2-butane"):
        fv.read_data("co2-butan")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(65 * 2**20)
    with pytest.raises(ValueError, match="limit of 64 MB"):
        fv.read_data(tmp_path / "big.csv")


def test_blank_cells_make_bubble_and_dew_points():
    padded = """
        T/K     P/kPa   x1    y1
        313.15  15.5    0.1   0.45
        313.15  20.25         0.6
        313.15  1024    0.7
        313.15  1100    0.8   0.9
    """
    for text in (CLEAN.replace("0.3,", "n/a,").replace("0.8", ""), padded):
        data = read(text)[:3]
        np.testing.assert_array_equal([data.x1, data.y1], [[0.1, np.nan, 0.7], [0.45, 0.6, np.nan]])


def test_a_column_may_mark_the_dew_points():
    data = read("T/K,P/MPa,x1,transition\n313,5,0.5,BP\n313,8,0.97,DP")
    np.testing.assert_array_equal([data.x1, data.y1], [[0.5, np.nan], [np.nan, 0.97]])


def test_a_lone_missing_temperature_is_not_filled_in():
    with pytest.warns(UserWarning, match="T is missing in row 3"):
        assert np.isnan(read(CLEAN.replace("313.15,20", ",20")).T[1])


def test_a_subtitle_that_is_not_understood_is_pointed_out():
    with pytest.warns(UserWarning, match="row 4 gives no T or P"):
        read("# T = 300 K\nP/bar,x1\n1,0.1\n# now warmer, 320\n3,0.1")


def test_isotherms_under_their_own_subtitles_are_one_set():
    for text in (
        "P/bar,x1\nT = 300 K\n1,0.1\n2,0.2\nT = 320 K\n3,0.1\n4,0.2",
        "# T = 300 K\nP/bar,x1\n1,0.1\n2,0.2\n\n# T = 320 K\nx1,P/kPa\n0.1,300\n0.2,400",
        "T = 300 K,,T = 320 K,\nP/bar,x1,P/bar,x1\n1,0.1,3,0.1\n2,0.2,4,0.2",
        "T/K,P/bar,x1\n300,,\n,1,0.1\n,2,0.2\n320,,\n,3,0.1\n,4,0.2",
        "T/K,P/bar,x1\n300,1,0.1\n,2,0.2\n320,3,0.1\n,4,0.2",
    ):
        with pytest.warns(UserWarning) if text.startswith("T/K") else contextlib.nullcontext():
            data = read(text)
        assert (data.T.tolist(), data.P.tolist()) == ([300, 300, 320, 320], [1e5, 2e5, 3e5, 4e5])


@pytest.mark.parametrize(
    "text",
    [
        f"Ethanol\n{CLEAN}Methanol\n{ROWS}",
        f"# CO2 + ethanol at 313.15 K\n{ISOTHERM}# CO2 + methanol at 313.15 K\n{ISOTHERM}",
        f"# components: CO2, ethanol\n{CLEAN}# components: CO2, methanol\n{CLEAN}",
        under("system,T/K,P/kPa,x1,y1", "".join(f"CO2 + {name},{row}\n" for name in "AB" for row in ROWS.split())),
        "3\n" + ROWS + "3\n" + ROWS,
    ],
)
def test_different_systems_are_not_merged(text):
    options = {"columns": "T/K,P/kPa,x1,y1"} if text.startswith("3") else {}
    sets = fv.read_datasets(io.StringIO(text), **options)
    assert len(sets) == 2
    for data in sets:
        assert_clean(data)
    with pytest.raises(ValueError, match=r"2 sets.*--index"):
        read(text, **options)


@pytest.mark.parametrize(
    "title",
    [
        "# component 1: ethanol; CAS 64-17-5\n# component 2: water",
        "Component 1,ethanol,,\nComponent 2,water,,",
        "System: ethanol + water",
        "# components: ethanol, water",
        "Table 2. VLE data for ethanol (1) + water (2) at 313.15 K",
        "water(2)/ethanol(1)",
    ],
)
def test_components_in_a_title(title):
    assert read(under(title, CLEAN)).components == ("ethanol", "water")


def test_components_are_matched_by_name_or_substance():
    named = "# component 1: carbon dioxide; CAS 124-38-9\n# component 2: ethanol\n" + CLEAN
    turned = read(named, components=["ethanol", "CO2"])
    assert (turned.components, turned.cas) == (("ethanol", "CO2"), (None, "124-38-9"))
    np.testing.assert_allclose(turned.x1, [0.9, 0.7, 0.3])
    np.testing.assert_allclose(
        read(under("T/K,P/kPa,x_CO2,y_CO2"), components=["water", "carbon dioxide"]).y1, [0.55, 0.4, 0.2]
    )
    assert read(under("T/K,P/kPa,x_CO2,y_CO2")).components == ()
    with pytest.warns(UserWarning, match="'water' is taken to be 'ethanol'"):
        assert read(named, components=["CO2", "water"]).cas == ("124-38-9", None)


def test_the_number_of_components_follows_from_the_sums():
    assert read("T/K,P/bar,x1,x2\n300,1,0.2,0.8\n300,2,0.5,0.5").x.tolist() == [[0.2, 0.8], [0.5, 0.5]]
    assert read("T/K,P/bar,x1,x2\n300,1,0.2,0.3\n300,2,0.5,0.1").x.tolist() == [[0.2, 0.3, 0.5], [0.5, 0.1, 0.4]]


@pytest.mark.parametrize(
    ("title", "heading", "cell", "options"),
    [
        ("", "w1", "0.4 ± 0.01", {}),
        ("", "x1 (wt%)", "40 ± 1", {}),
        ("", "x1", "40 ± 1", {"basis": "wt%"}),
        ("", "w_water", "0.6 ± 0.01", {}),
        ("Compositions are mass fractions", "x1", "0.4 ± 0.01", {}),
    ],
)
def test_mass_fractions(title, heading, cell, options):
    def mole_fraction(w):
        return w / ETHANOL / (w / ETHANOL + (1 - w) / WATER)

    data = read(f"{title}\nT/K,P/bar,{heading}\n300,1,{cell}", components=["ethanol", "water"], **options)
    assert data.x1 == pytest.approx(mole_fraction(0.4), rel=1e-6)
    assert data.u_x[0] == pytest.approx(0.01 * (mole_fraction(0.4 + 1e-6) - mole_fraction(0.4)) / 1e-6, rel=1e-5)


def test_molality_with_a_molar_mass_of_ones_own():
    data = read(
        "T/K,P/bar,m1 (mol/kg)\n300,1,2", components=[fv.Component("gas", M=0.044), fv.Component("oil", M=0.25)]
    )
    assert data.x1 == pytest.approx(2 / (2 + 1 / 0.25))


@pytest.mark.parametrize(
    "text",
    [
        "T/°F,u(T),P/bar,u(P)/kPa,x1 (%),u(x1)\n104,0.18,2,1,10,0.2",
        "T/K,±,P/bar,±,x1,±\n313.15,0.1,2,0.01,0.1,0.002",
        "T/K,P/bar,x1\n313.15 ± 0.1,2+/-0.01,0.1±0.002",
        "T/K P/bar x1\n313.15 ± 0.1 2 ± 0.01 0.1 ± 0.002",
        "T/K,P/bar,x1,u(T)/°C,u(P)/%,u_r(x1)\n313.15,2,0.1,0.1,0.5,0.02",
        "T/K,P/bar,100 x1,u(T),u(P),1000 u(x1)\n313.15,2,10,0.1,0.01,2",
        "t_k,P_bar,x1,U_T_K,U_P_BAR,U_X1\n313.15,2,0.1,0.1,0.01,0.002",
        "T_K,P_BAR,X1,U_T_K,U_P_BAR,U_X1\n313.15,2,0.1,0.1,0.01,0.002",
        "# expanded, k = 2\nT/K,P/bar,x1,U(T),U(P),U(x)\n313.15,2,0.1,0.2,0.02,0.004",
        "T/K,P/bar,x1\n313.15,2,0.1\nStandard uncertainties are u(T) = 0.1 K, u(p) = 1 kPa and u(x1) = u(y1) = 0.002.",
        "# T = (313.15 ± 0.1) K; u_r(P) = 0.005; u(x) = 0.002\nP/bar,x1\n2,0.1",
    ],
)
def test_uncertainties(text):
    data = read(text)
    np.testing.assert_allclose(
        [*data.T, *data.P, *data.u_T, *data.u_P, *data.u_x[0]], [313.15, 2e5, 0.1, 1e3, 0.002, 0.002]
    )


@pytest.mark.parametrize(
    ("heading", "options"), [("U(P)", {"coverage": 2}), ("dP", {"columns": {"dP": "U(P)"}, "coverage": 2})]
)
def test_a_column_that_may_not_be_a_standard_uncertainty_is_left_out(heading, options):
    text = f"T/K,P/bar,x1,{heading}\n300,2,0.1,0.02"
    with pytest.warns(UserWarning, match=f"--{next(iter(options))}"):
        assert np.isnan(read(text).u_P).all()
    assert read(text, **options).u_P == 1000


def test_pure_fluids_and_densities():
    pure = read("Fluid: water\nT/K,Psat/kPa,rho (mol/L)\n300,3.537,55.3")
    assert (pure.components, pure.x.tolist(), pure.P, pure.rho) == (("water",), [[1]], 3537, 55300)
    mixture = read("T = 298.15 K\nx1,rho/g cm-3,VE/cm3 mol-1\n0.5,0.85,-1.05")
    assert (mixture.mass_density, mixture.V_excess, mixture.kind) == (850, -1.05e-6, "density")
    assert np.isnan(mixture.P).all()


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(list(LAYOUTS.values())), st.data())
def test_a_damaged_table_is_read_or_refused_but_never_crashes(text, draw):
    for _ in range(draw.draw(st.integers(1, 3))):
        start = draw.draw(st.integers(0, len(text)))
        inserted = draw.draw(st.sampled_from([*'\n,;\t "#%±=(-0.', "", "x2", "T", "u(P)", "nan", "K", "w1"]))
        text = text[:start] + inserted + text[start + draw.draw(st.integers(0, 12)) :]
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            data = read(text)
    except ValueError as error:
        assert re.search(r"row \d|--\w|column|it has|it is|it holds", str(error))
    else:
        assert len(data)
