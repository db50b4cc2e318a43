import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastvle as fv
from fastvle.scanning.grid import Grid

seeded = settings(derandomize=True, deadline=None, max_examples=40)


@seeded
@given(st.floats(-1e3, 1e3).map(lambda v: round(v, 6)), st.floats(1e-3, 1e3), st.integers(2, 500))
def test_a_linear_axis_is_numpys(start, stop, count):
    grid = Grid.of({"T": f"{start}:{stop}:{count}"})
    assert np.array_equal(grid.at(range(count))["T"], np.linspace(start, stop, count))


def test_a_logarithmic_axis_has_exact_ends():
    values = Grid.of({"P": "3e2:7e6:40:log"}).at(range(40))["P"]
    assert (values[0], values[-1]) == (3e2, 7e6)
    np.testing.assert_allclose(values, np.geomspace(3e2, 7e6, 40), rtol=1e-14)


@seeded
@given(st.lists(st.integers(1, 5), min_size=1, max_size=4))
def test_nodes_are_in_c_order(shape):
    axes = {f"a{i}": np.arange(length) + 10.0 * i for i, length in enumerate(shape)}
    grid = Grid.of(axes)
    assert list(zip(*grid.at(range(grid.size)).values(), strict=True)) == list(itertools.product(*axes.values()))


@seeded
@given(st.integers(0, 23), st.integers(1, 24), st.booleans())
def test_a_cropped_grid_gives_the_same_nodes(first, count, paired):
    axes = {"T": "1:9:24", "x1": np.linspace(0, 1, 24)}
    grid = Grid.of(fv.Samples(axes) if paired else axes | {"x1": [0, 0.5, 1]})
    nodes = range(first, min(first + count, grid.size))
    part, renumbered = grid.around(nodes)
    assert part.size <= len(nodes) + 4
    np.testing.assert_equal(part.at(renumbered), grid.at(nodes))


def test_a_huge_grid_is_never_built():
    grid = Grid.of({"T": "200:300:1e9", "x1": "0:1:1000001"})
    assert grid.at(range(grid.size - 2, grid.size - 1)) == {"T": [300], "x1": [pytest.approx(1 - 1e-6, abs=1e-15)]}


@pytest.mark.parametrize(
    "values",
    ["0:1", "0:1:0", "0:1:1", "0:1:2.5", "0:1:5:cubic", "0:1:5:log", "0:inf:5", "0:1:nan", "0:1:1e30", "0:0,25:5", "a",
     "1,,2", "1,nan", [], 0.1, [[0.1]], [np.inf], None, ["0.1"]],
)  # fmt: skip
def test_a_malformed_axis_is_refused_by_name(values):
    with pytest.raises(ValueError, match="k12"):
        Grid.of({"k12": values})


def test_a_sobol_design_has_one_sample_in_each_stratum():
    values = fv.Samples.sobol({"k12": (0, 0.25), "T": (300, 364)}, 64, seed=3).values
    assert sorted((values["k12"] * 256).astype(int)) == sorted((values["T"] - 300).astype(int)) == list(range(64))


def test_samples_must_be_of_one_length():
    with pytest.raises(ValueError, match="k12 has 2, q12 has 1"):
        fv.Samples({"k12": [0, 1], "q12": [1]})
