"""Tables 6 and 8-16 of Alvarez and Aznar. Figures beyond the paper's come from an independent implementation."""

import numpy as np
import pytest

import fastvle as fv
from fastvle.reproduction.area_tables import PARTS
from tests.consistency.paper import EXAMPLES, Table

TOLERANCES = {"P": 0.15, "y2": 0.5, "A_P": 1.5, "A_phi": 0.6, "dA": 1.5, "large dA": 1}
TABLE_14_TOLERANCES = {"P": 0.5, "y2": 2, "A_P": 3.5, "A_phi": 2, "dA": 2.5, "large dA": 1}
# At the printed parameters, and the least that is known.
OBJECTIVES = {
    "06a": (3037.5, 1738.3), "06b": (1653.6, 707.3), "08a": (172.3, 171.7), "08b": (38.3, 37.05),
    "09a": (172.2, 171.8), "09b": (102.4, 81.95), "10a": (389.0, 384.3), "10b": (18.7, 18.13),
    "11": (3339.2, 3339.0), "12": (565.9, 542.9), "13a": (58499.3, 58499.2), "13b": (15464.5, 15464.4),
    "14": (7033.3, 6852.3), "15a": (2045.1, 2026.5), "15b": (1288.4, 1266.6), "16a": (20679.2, 17085.2),
    "16b": (494.3, 493.1),
}  # fmt: skip
# The published method's verdict and removals, counted from 1, and the corrected method's verdict.
VERDICTS = {
    "06a": ("TC", [], "TC"),
    "08a": ("NFC", [8], "TC"),
    "09a": ("NFC", [8], "TC"),
    "10a": ("NFC", [8, 7], "TC"),
    "11": ("TC", [], "TC"),
    "12": ("TC", [], "TC"),
    "13a": ("TI", [1], "TI"),
    "14": ("TC", [], "TC"),
    "15a": ("NFC", [1], "NFC"),
    "16a": ("NFC", [12, 11, 10, 9, 8], "NFC"),
}


@pytest.mark.parametrize("part", PARTS)
def test_the_calculated_columns(part):
    table = Table(part)
    tolerances = TABLE_14_TOLERANCES if part == "14" else TOLERANCES
    assert {name: error for name, error in table.errors().items() if not error <= tolerances[name]} == {}

    test = table.at_printed_parameters()
    step = test.steps[0]
    assert step.objective == pytest.approx(OBJECTIVES[part][0], rel=2e-4, abs=0.06)
    assert (step.status == fv.Status.OK).all()
    assert np.array_equal(np.abs(step.dA) > 20, np.abs(table["dA_pct"][:-1]) > 20)
    if table["removed"].any():
        assert table["removed"][step.removed]
    else:
        assert (test.verdict, test.removed) == ("TI" if part == "13b" else "TC", [])


def test_reference_values():
    """They were made with the rounded 0.457235 and 0.077796 of the paper, which moves y2 by some 1e-5."""
    step = Table("11").at_printed_parameters().steps[0]
    assert step.P[2:4] == pytest.approx([2.8140627e6, 4.1500100e6], rel=5e-6)
    assert step.y2[2:4] == pytest.approx([1.4478273e-6, 1.3408254e-6], rel=5e-5)
    assert (step.A_P[2], step.A_phi[2]) == pytest.approx((279621.23, 283290.37), rel=5e-5)


@pytest.mark.parametrize(("part", "P", "y2", "dA"), [("06a", 8.256e6, 0.2463, 35.0), ("16a", 28.746e6, 0.0418, 51.8)])
def test_the_near_critical_rows_are_converged(part, P, y2, dA):
    step = Table(part).at_printed_parameters().steps[0]
    assert step.P[-1] == pytest.approx(P, abs=1e3)
    assert step.y2[-1] == pytest.approx(y2, abs=5e-5)
    assert step.dA[-1] == pytest.approx(dA, abs=0.1)


@pytest.mark.parametrize(
    ("part", "interval", "quadrature", "from_data"),
    [("08a", 6, 202.1, 2.7), ("10a", 6, 901.4, 2.8), ("12", 8, -0.1, 17.9), ("13a", 4, 0.7, 77.7)],
)
def test_the_two_parts_of_an_area_deviation(part, interval, quadrature, from_data):
    step = Table(part).at_printed_parameters().steps[0]
    assert (step.dA_quad[interval], step.dA_data[interval]) == pytest.approx((quadrature, from_data), abs=0.1)
    np.testing.assert_allclose(1 + step.dA / 100, (1 + step.dA_quad / 100) * (1 + step.dA_data / 100))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("part", PARTS)
def test_objectives_and_verdicts_from_a_cold_start(part):
    table = Table(part)
    published = fv.area_test(table.unfitted, table.data, "published", **table.weights)
    assert published.steps[0].objective == pytest.approx(OBJECTIVES[part][1], rel=5e-3)
    if part in VERDICTS:
        corrected = fv.area_test(table.unfitted, table.data, **table.weights)
        assert (published.verdict, [point + 1 for point in published.removed], corrected.verdict) == VERDICTS[part]


@pytest.mark.parametrize("part", EXAMPLES)
def test_the_bundled_examples_are_the_tables_and_get_their_verdicts_with_no_options(part):
    data, table = fv.read_data(EXAMPLES[part]), Table(part)
    for name in ("T", "P", "x1", "y1"):
        np.testing.assert_allclose(getattr(data, name), getattr(table.data, name), rtol=1e-12)
    assert f"Table {table.number}" in data.source
    (check,) = fv.check_data(data, method="published")
    assert (check.area.verdict, [point + 1 for point in check.area.removed]) == VERDICTS[part][:2]
