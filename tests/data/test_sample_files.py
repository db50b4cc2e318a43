"""The small files in tables/, each with one feature of a layout."""

import numpy as np
import pytest

import fastvle as fv
from tests.data.typed_tables import (
    AT_300,
    AT_320,
    ATM,
    BY_MASS,
    COUNTED,
    DEW,
    ETHANOL,
    ISOPLETHS,
    MATRIX,
    MEASURED,
    METHANOL,
    PARTIAL,
    PLAIN,
    SOLVENTS,
    STAGGERED,
    TABLES,
    TEXTBOOK,
    _,
    check,
)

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


@pytest.mark.parametrize(("name", "u_x1", "u_y1"), [("brackets", 0.0012, 0.003), ("heading", 0.001, 0.002)])
def test_uncertainties_of_files(name, u_x1, u_y1):
    data = fv.read_data(TABLES / f"uncertainty-in-{name}-a.csv")
    np.testing.assert_allclose(np.c_[data.u_T, data.u_P, data.u_x1, data.u_y1], [[0.05, 200, u_x1, u_y1]] * 2)
