import csv
import io
import math

import numpy as np
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastvle as fv
from fastvle.tables import Column, Table, rounded, save_tables
from fastvle.units import QUANTITIES, Units

TABLE = Table(
    [
        Column("name", ["a_b & c|d", "=1+1"]),
        Column("T", np.array([298.15, math.nan]), "K", errors=[0.123, None], latex="$T$"),
        Column("dT", [1.5, -2e-9], "K", is_difference=True),
        Column("points", np.array([3, 12345678])),
    ]
)


def test_each_format():
    assert TABLE.to_text().splitlines() == [
        "name                T (K)  dT (K)    points",
        "a_b & c|d  298.15 +- 0.12     1.5         3",
        "=1+1                       -2e-09  12345678",
    ]
    assert TABLE.to_csv() == "name,T_K,T_error_K,dT_K,points\na_b & c|d,298.15,0.123,1.5,3\n'=1+1,,,-2e-09,12345678\n"
    assert TABLE.to_markdown().splitlines()[1:3] == [
        "| ----------- | ------------: | -----: | -------: |",
        r"| a_b \& c\|d | 298.15 ± 0.12 |    1.5 |        3 |",
    ]
    latex = " ".join(TABLE.to_latex().split())
    assert r"{lrrr} \hline name & $T$ (K) &" in latex
    assert r"a\_b \& c\textbar{}d & 298.15 $\pm$ 0.12 &" in latex and r"$-2 \times 10^{-9}$" in latex
    frame = TABLE.to_dataframe()
    assert list(frame) == ["name", "T", "T_error", "dT", "points"] and frame["name"][1] == "=1+1"
    assert frame.attrs["units"] == {"T": "K", "T_error": "K", "dT": "K"}


def test_errors_and_differences_have_no_offset():
    columns = TABLE.in_units("degF").to_dict()
    assert [columns[name][0] for name in ("T_degF", "T_error_degF", "dT_degF")] == pytest.approx([77, 0.2214, 2.7])


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (0.123456, 0.00996, ("0.123", "0.010")),
        (12345.6, 234, ("12350", "230")),
        (-1e-5, 0.5, ("0.00", "0.50")),
        (1.23456e-10, 2e-13, ("1.2346e-10", "2.0e-13")),
        (0.5, math.inf, ("0.5", "inf")),
    ],
)
def test_a_value_has_the_digits_of_its_error(value, error, shown):
    assert rounded(value, error) == shown


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("ab \t\n\r,;\"'=+-@|\\&%$#_{}[]*`<", min_size=1))
def test_a_users_text_stays_one_inert_cell(text):
    table = Table([Column(text, [text]), Column("n", [1])])
    rows = list(csv.reader(io.StringIO(table.to_csv())))
    assert [len(row) for row in rows] == [2, 2]
    assert not any(part.lstrip('" ').startswith(tuple("=+-@")) for row in rows for part in row[0].split(";"))
    bare = table.to_markdown().replace("\\\\", "").replace("\\|", "")
    assert [line.count("|") for line in bare.splitlines()] == [3, 3, 3]
    row = table.to_latex().splitlines()[4]
    for sign in "&%$#_{}":
        row = row.replace("\\" + sign, "")
    assert row.count("&") == 1 and not set(row) & set("%$#_") and row.count("{") == row.count("}")


def test_the_suffix_chooses_the_format_and_no_file_is_lost(tmp_path):
    TABLE.save(path := tmp_path / "t.TEX")
    assert path.read_text() == TABLE.to_latex()
    with pytest.raises(FileExistsError):
        TABLE.in_units("degC").save(path)
    TABLE.in_units("degC").save(path, force=True)
    assert r"($^\circ$C)" in path.read_text()
    with pytest.raises(ValueError, match=r"end it in \.csv, \.md"):
        TABLE.save(tmp_path / "t.xlsx")
    with pytest.raises(ValueError, match="holds one table"):
        save_tables(tmp_path / "t.csv", [TABLE, TABLE])


def test_every_unit_agrees_with_pint():
    registry = pint.UnitRegistry()

    def spelled(name):
        return name.replace("3", "**3").replace("mol K", "mol*K").replace("Torr", "torr")

    for si, (_, names) in QUANTITIES.items():
        for name in names:
            units = Units.parse(name)
            assert units.name(si) == name
            assert units.convert(321.0, si) == pytest.approx(registry.Quantity(321.0, spelled(si)).m_as(spelled(name)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bar,kPa", "both units of pressure"),
        ("barg", "unknown unit"),
        ("", "unknown unit"),
        ("kJ/mol", "none is shown"),
    ],
)
def test_units_that_would_do_nothing_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        Units.parse(text, ("K", "Pa"))


def test_a_list_of_paths_is_joined_whatever_the_order_of_components(tmp_path):
    data = fv.read_data("co2-butane")
    fv.write_data(turned := tmp_path / "turned.csv", fv.read_data("co2-butane", components=["butane", "CO2"]))
    both = fv.read_data(["co2-butane", turned])
    assert both.components == data.components
    np.testing.assert_allclose(both.x, np.tile(data.x, (2, 1)), atol=1e-15)
    assert [len(one) for one in fv.read_datasets(("co2-butane", turned))] == [len(data)] * 2
    with pytest.raises(ValueError, match="only files of one system"):
        fv.read_data(["co2-butane", "co2-bmimpf6-kamps-313"])
    (bare := tmp_path / "bare.csv").write_text("T/K,P/bar,x1\n344.26,20,0.1\n344.26,30,0.2\n")
    with pytest.warns(UserWarning, match="bare.csv: it names no components"):
        assert fv.read_data([bare, "co2-butane"]).components == data.components
    assert fv.read_data([["T/K", "P/bar", "x1"], [300, 2, 0.1], [300, 3, 0.2]]).P.tolist() == [2e5, 3e5]


def test_a_datasets_frame_is_read_back():
    data = fv.read_data("co2-butane")
    data = data.replace(u_T=0.1, critical=np.arange(len(data)) == 17, mass_density=500.0)
    frame = data.to_dataframe()
    assert frame["P"].tolist() == data.P.tolist() and frame["y_n-butane"].tolist() == data.y[:, 1].tolist()
    back = fv.read_data(frame)
    assert back.components == data.components
    for name in (*data.measured, "critical"):
        np.testing.assert_allclose(getattr(back, name), getattr(data, name), rtol=1e-14)
    frame["P"] /= 1e5
    np.testing.assert_allclose(fv.read_data(frame, P_unit="bar").P, data.P)
    assert len(data[:0].to_dataframe()) == 0
