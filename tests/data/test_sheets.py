"""Workbooks, data frames and arrays."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import fastvle as fv

HEADER = ["T (°C)", "P/bar", "x1"]
ROWS = [[25, 1.5, 0.1], [35, 2.5, 0.2]]


def workbook(change=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        change(sheet)
    book.save(content := io.BytesIO())
    return io.BytesIO(content.getvalue())


def assert_rows(data):
    np.testing.assert_allclose([data.T, data.P, data.x1], [[298.15, 308.15], [1.5e5, 2.5e5], [0.1, 0.2]], rtol=1e-14)


def raised(before, above, after=""):
    return CellRichText(before, TextBlock(InlineFont(vertAlign="superscript"), above), *filter(None, [after]))


@pytest.mark.parametrize(
    "table",
    [
        [[HEADER[0], raised("P/10", "5", " Pa"), HEADER[2]], *ROWS],
        [[*HEADER[:2], raised("10", "2", "x1")], [25, 1.5, 10], [35, 2.5, 20]],
        [HEADER, [25, raised("1.5", "2"), 0.1], ROWS[1]],
        [[HEADER[0], "P/Pa", HEADER[2]], [25, raised("1.5\N{MULTIPLICATION SIGN}10", "5"), 0.1], [35, 2.5e5, 0.2]],
    ],
    ids=["unit", "multiplier", "footnote", "power"],
)
def test_a_number_that_is_raised_by_its_format(table):
    assert_rows(fv.read_data(workbook(data=table)))


def test_the_one_sheet_with_measurements_is_found():
    table = [
        ["Logged", datetime.date(2020, 1, 2)],
        [],
        *([None, *row] for row in [HEADER, ROWS[0], ["35", "2,5", 0.2]]),
    ]
    assert_rows(fv.read_data(workbook(about=[["name", "Tc", "Pc"], ["water", 647, 220]], data=table)))


def test_several_sheets_need_a_choice():
    sheets = {"first": [HEADER, ROWS[0]], "Second run": [HEADER, *ROWS]}
    assert [len(data) for data in fv.read_datasets(workbook(**sheets))] == [1, 2]
    assert_rows(fv.read_data(workbook(**sheets), sheet="second run"))
    assert len(fv.read_data(workbook(**sheets), index=[0, 1])) == 3
    with pytest.raises(ValueError, match=r"2 sets.*--sheet 'Second run'"):
        fv.read_data(workbook(**sheets))
    with pytest.raises(ValueError, match=r"no sheet 'third', only.*'first'"):
        fv.read_data(workbook(**sheets), sheet="third")


@pytest.mark.parametrize("heading", ["x1", "x1 (%)"])
def test_cells_shown_as_per_cent(heading):
    def show(sheet):
        sheet["C2"].number_format = sheet["C3"].number_format = "0.0%"

    assert_rows(fv.read_data(workbook(show, data=[[*HEADER[:2], heading], *ROWS])))


@pytest.mark.parametrize(
    ("cell", "message"), [("=1+1", "formula"), ("#REF!", ""), (datetime.date(2020, 5, 2), ""), (True, "")]
)
def test_a_bad_cell_is_placed(cell, message):
    with pytest.raises(ValueError, match=f"sheet 'data': row 3, column 2.*{message}"):
        fv.read_data(workbook(data=[HEADER, ROWS[0], [35, cell, 0.2]]))


def test_a_format_on_the_last_row_is_no_data():
    def show(sheet):
        sheet["A1048576"].number_format = "0.00"

    assert_rows(fv.read_data(workbook(show, data=[HEADER, *ROWS])))


@pytest.mark.parametrize(
    "rows",
    [
        [["T/K", "viscosity/mPa s"], [300, 1.2]],
        [["T/K", "Mass"], [300, 1.2]],
        [["x1", "y1"], [0.1, 0.2]],
        [["a", "b"], [1, 2]],
        [["T = 300 K"], ["x1", "HE/(J/mol)"], [0.1, 250]],
        [["Liquid-liquid equilibrium"], HEADER, *ROWS],
    ],
)
def test_a_sheet_of_something_else_is_left_out(rows):
    with pytest.warns(UserWarning, match="left out: .*sheet 'other'.*sheet 'more'") as caught:
        assert_rows(fv.read_data(workbook(other=rows, data=[HEADER, *ROWS], more=rows)))
    assert len(caught) == 1


def test_the_name_of_a_sheet_may_say_what_it_holds():
    sheets = {name: [HEADER, *ROWS] for name in ("VLE", "LLE", "NRTL", "dew points")}
    with pytest.warns(UserWarning, match="two liquids.*'LLE'.*calculated.*'NRTL'"):
        assert [data.kind for data in fv.read_datasets(workbook(**sheets))] == ["TPx", "TPy"]
    assert_rows(fv.read_data(workbook(**sheets), sheet="LLE"))


def test_constants_on_a_sheet_of_their_own_go_to_each_system():
    constants = [["Name", "Tc/K", "Pc/bar"], ["a", 500, 40], ["b", 600, 30], ["c", 700, 20]]
    sheets = {"constants": constants} | {name: [[f"System: a + {name}"], HEADER, *ROWS] for name in "bc"}
    first, second = fv.read_datasets(workbook(**sheets))
    assert first.as_components() == [fv.Component("a", Tc=500, Pc=4e6), fv.Component("b", Tc=600, Pc=3e6)]
    assert second.constants[1] == {"Tc": 700, "Pc": 2e6}
    turned = fv.read_data(workbook(**sheets), components=["c", "a"])
    assert [component.Tc for component in turned.as_components()] == [700, 500]


def test_damaged_and_oversized_archives_are_refused():
    whole = workbook(data=[HEADER, *ROWS])
    with pytest.raises(ValueError, match="damaged"):
        fv.read_data(io.BytesIO(whole.getvalue()[:-200]))
    with zipfile.ZipFile(whole, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("big", "w") as big:
        for _ in range(129):
            big.write(bytes(2**20))
    with pytest.raises(ValueError, match="unpacks to more than"):
        fv.read_data(io.BytesIO(whole.getvalue()))


FRAME = pd.DataFrame(ROWS, columns=HEADER)


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME.set_index(HEADER[0]),
        FRAME.convert_dtypes(),
        FRAME.astype("float32"),
        FRAME.astype(str),
        FRAME.set_axis(pd.MultiIndex.from_tuples([("T", "degC"), ("P", "bar"), ("x1", "Unnamed: 2")]), axis=1),
        FRAME.to_dict("list"),
        FRAME.to_dict("records"),
        FRAME.to_records(index=False),
        [HEADER, *ROWS],
        {"T": [298.15, 308.15], "P": [1.5e5, 2.5e5], "x1": [0.1, 0.2]},
        {"T/degC": [25, 35], "P/bar": [1.5, 2.5], "x": [[0.1, 0.9], [0.2, 0.8]]},
    ],
)
def test_tables_in_memory(table):
    assert_rows(fv.read_data(table))


def test_arrays_need_headings_and_frames_need_units():
    assert_rows(fv.read_data(np.array(ROWS), columns=HEADER))
    assert_rows(fv.read_data(pd.DataFrame(ROWS), columns=HEADER))
    assert_rows(fv.read_data({"T": [25, 35], "P": [1.5, 2.5], "x1": [0.1, 0.2]}, T_unit="C", P_unit="bar"))
    for table, message in [
        (np.array(ROWS), "columns="),
        (pd.DataFrame(ROWS, columns=["T", "P", "x1"]), "T_unit="),
        ({"T/K": [1, 2], "P/Pa": [1, 2, 3]}, "same length"),
        (FRAME.assign(x1=[0.1, "high"]), r"row 1, column 3 \(x1\)"),
        (3.5, "must be a path"),
    ]:
        with pytest.raises(ValueError, match=message):
            fv.read_data(table)
