"""Other people's files, against what was noted of them independently of this reader."""

import csv

import numpy as np
import openpyxl
import pytest

import fastvle as fv
from fastvle.data.physics_check import physical_doubts
from tests.fluids import SHARED_DATA, needs_shared_data

pytestmark = [needs_shared_data, pytest.mark.filterwarnings("ignore::UserWarning")]


def rows_of(path):
    return list(csv.DictReader(line for line in path.read_text("utf-8").splitlines() if not line.startswith("#")))


def test_tidy_files():
    paths = sorted(SHARED_DATA.glob("vle/**/*.csv"))
    assert len(paths) == 60
    for path in paths:
        data, rows = fv.read_data(path, coverage=1), rows_of(path)
        ours = {"T_K": data.T, "P_Pa": data.P, "u_T_K": data.u_T, "u_P_Pa": data.u_P}
        ours |= {"rho_kg_m3": data.mass_density, "U_rho_kg_m3": data.u_mass_density}
        ours |= {f"{name}{i + 1}": getattr(data, name)[:, i] for name in ("x", "y", "u_x", "u_y") for i in (0, 1)}
        for heading in rows[0]:
            np.testing.assert_array_equal(
                ours[heading], [float(row[heading] or "nan") for row in rows], f"{path} {heading}"
            )
        assert len(data.components) == (3 if path.parent.name == "ternary" else 2)
        assert all(data.cas)


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("bubble_point.csv", {"T_unit": "K", "P_unit": "Pa"}, 12),
        ("binary_vle.csv", {"T_unit": "K", "P_unit": "bar"}, None),
        ("CO2_C6.csv", {"T_unit": "K", "P_unit": "bar"}, 17),
        ("r32_bmimbf4_full.csv", {"T_unit": "K", "P_unit": "Pa"}, 31),
        ("VLE_data_propane_dodecane.csv", {}, 20),
        ("HEAR_VLE.CSV", {}, 654),
        ("Kamihama2012.tsv", {}, 21),
        ("H2O-MEOH.dat", {"columns": "x1,y1,T/K", "P": "1 atm"}, 21),
        ("water_acetone_P1.txt", {"columns": "T/K,x1,y1", "P": 1e5}, 13),
        ("VleAmines.txt", {"columns": "T/K,P/MPa,x1,y1", "missing": -86, "index": 1}, 18),
        ("expdata.xlsx", {"sheet": "elv"}, 20),
    ],
)
def test_tables_as_found(name, options, count):
    path = SHARED_DATA / "as-found" / name
    data = fv.read_data(path, **options)
    assert len(data) == (count or len(path.read_text().splitlines()) - 1)
    for left_out in options:
        with pytest.raises(ValueError, match=f"{left_out}="):
            fv.read_data(path, **{key: value for key, value in options.items() if key != left_out})
    if name in PLAIN_COLUMNS:
        skipped, delimiter, columns, pressure_unit = PLAIN_COLUMNS[name]
        T, P, x1 = np.genfromtxt(path, skip_header=skipped, delimiter=delimiter, usecols=columns)[: len(data)].T
        np.testing.assert_allclose([data.T, data.P, data.x1], [T, P * pressure_unit, x1], rtol=1e-14)


# Header lines, delimiter, the columns of T, P and x1, and the unit of P.
PLAIN_COLUMNS = {
    "bubble_point.csv": (3, ",", (2, 0, 1), 1),
    "binary_vle.csv": (1, "\t", (3, 0, 1), 1e5),
    "CO2_C6.csv": (1, ",", (1, 2, 3), 1e5),
    "r32_bmimbf4_full.csv": (1, ",", (0, 1, 2), 1),
    "VLE_data_propane_dodecane.csv": (1, ",", (1, 12, 6), 1e6),
    "HEAR_VLE.CSV": (1, ",", (1, 0, 2), 1e6),
    "Kamihama2012.tsv": (1, "\t", (1, 0, 2), 1e3),
    "VleAmines.txt": (15, "\t", (0, 1, 2), 1e6),
}


def benchmark_points(rows):
    """(T, P, x1, y1, critical) of one sheet of the benchmark workbook, by its own plain layout."""
    for row in rows:
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in row if cell is not None]
        if cells and isinstance(cells[0], str):
            if cells[0].endswith("="):
                condition = {cells[0][0]: cells[1]}
            elif len(cells) > 1:
                symbols = [cell[0] if "/" in cell else cell for cell in cells]
            elif len(cells[0]) < 40 and cells[0][0] not in "-_":
                section, condition = cells[0], {}
        elif cells and "mixing" not in section:
            point = condition | {key: cell for key, cell in zip(symbols, cells, strict=False) if cell != "-"}
            liquids = [point[key] for key in point if key.startswith("x")]
            if len(liquids) < 2 and ("y₁" in symbols or "x₁" in symbols):
                x = liquids[0] if liquids else np.nan
                y = x if section.endswith("point") else point.get("y₁", np.nan)
                yield point["T"], 1e5 * point["P"], x, y, section == "Critical point" or "CRIT" in cells


def test_the_benchmark_workbook():
    path = SHARED_DATA / "jaubert2020.xlsx"
    with pytest.warns(UserWarning, match="left out: enthalpies.*two liquids") as caught:
        sets = fv.read_datasets(path)
    assert (len(sets), len(caught)) == (200, 1)
    for data, sheet in zip(sets, openpyxl.load_workbook(path, read_only=True).worksheets[1:], strict=True):
        names, cas, _, Tc, Pc, omega, *rows = sheet.values
        assert (data.components, data.cas) == tuple(tuple(map(str.strip, row[1:3])) for row in (names, cas))
        stated = [[Tc[i], 1e5 * Pc[i], omega[i]] for i in (1, 2)]
        np.testing.assert_allclose([[c.Tc, c.Pc, c.omega] for c in data.as_components()], stated, rtol=1e-14)
        ours = np.c_[data.T, data.P, data.x1, data.y1, data.critical]
        np.testing.assert_allclose(ours, list(benchmark_points(rows)), rtol=1e-14, err_msg=sheet.title)


def test_good_files_pass_the_check_on_physics():
    for path in [*SHARED_DATA.glob("vle/**/*.csv"), *SHARED_DATA.glob("thermoml/*.xml")]:
        for data in fv.read_datasets(path, kind="all"):
            assert not physical_doubts(data), path


def test_thermoml_sets():
    expected = rows_of(SHARED_DATA / "thermoml" / "expected.csv")
    for name in {row["file"] for row in expected}:
        rows = [row for row in expected if row["file"] == name and row["set"] != "0"]
        for data, row in zip(fv.read_datasets(SHARED_DATA / "thermoml" / name), rows, strict=True):
            assert data.components == tuple(filter(None, (row[f"component{i}"] for i in (1, 2, 3))))
            assert (data.kind, len(data)) == (row["kind"], int(row["n_points"]))
            first = [float(row[key] or "nan") for key in ("T_K", "P_Pa", "x1", "x2", "y1", "y2")]
            tolerance = 1e-5 if row["composition_as_stated"] else 1e-12
            np.testing.assert_allclose([data.T[0], data.P[0], *data.x[0, :2], *data.y[0, :2]], first, 1e-9, tolerance)


@pytest.mark.parametrize(
    ("record", "table"),
    [
        ("j.fluid.2006.10.021", "co2_r123_jeong2007"),
        ("s10765-010-0718-8", "dimethyl-ether_diisopropyl-ether_wu2010"),
        ("s10765-013-1483-2", "methyl-acetate_1-propanol_susial2013"),
        ("acs.jced.6b00264", "water_ethylene-glycol_zhang2016"),
        ("s10765-015-1922-3", "ternary/benzene_cyclohexane_1-propanol_andrade2015"),
    ],
)
def test_thermoml_agrees_with_an_independent_conversion(record, table):
    theirs = fv.read_data(SHARED_DATA / "vle" / f"{table}.csv")
    ours = fv.read_data(SHARED_DATA / "thermoml" / f"{record}.xml", components=theirs.as_components())
    for name in ("T", "P", "x", "y", "u_T", "u_P", "u_x", "u_y"):
        stated = ~np.isnan(getattr(theirs, name))  # the conversion drops the uncertainties of variables
        np.testing.assert_allclose(getattr(ours, name)[stated], getattr(theirs, name)[stated], atol=1e-12, err_msg=name)
