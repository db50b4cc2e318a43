"""For tests of tables that are typed on one line. Points are (T, P, x1, y1), and all numbers are invented."""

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
ROWS = "350,100,0.1,0.4|345,100,0.5,0.7"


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


def each(cases):
    """One case on each line of a text, in which | ends a row."""
    return pytest.mark.parametrize("text", [line.strip() for line in cases.strip().split("\n")])
