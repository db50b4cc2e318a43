import json
import pickle

import numpy as np
import pytest

import fastvle as fv


def test_scalars_and_shorthand_are_written_out():
    data = fv.Dataset(T=300, P=[1e5, 2e5], x1=[0.25, 0.5], y1=[0.75, None], u_y1=0.01, components=["a", "b"])
    assert data.T.tolist() == [300, 300]
    np.testing.assert_array_equal(data.y, [[0.75, 0.25], [np.nan, np.nan]])
    assert data.u_y.tolist() == [[0.01, 0.01]] * 2
    assert np.isnan(data.u_P).all()
    assert repr(data) == "<Dataset of a + b: 2 TPxy points, 300 K, 100000 to 200000 Pa>"
    assert repr(data[1]) == "<Dataset of a + b: 1 TPx point, 300 K, 200000 Pa>"


def test_selecting_and_replacing_keep_the_rest():
    data = fv.read_data("co2-butane")
    chosen = data[data.P > 7e6].replace(u_P=1e4, y1=0.7)
    assert (chosen.x1.tolist(), chosen.y1.tolist()) == ([0.618, 0.661, 0.713], [0.7] * 3)
    assert (chosen.cas, chosen.source, chosen.u_P[0]) == (data.cas, data.source, 1e4)
    assert len(data[data.P < 0]) == 0
    with pytest.raises(ValueError, match="read-only"):
        data.P[0] = 1


def test_it_survives_json_and_pickle():
    data = fv.Dataset(T=300, P=[1e5, 2e5], y=[[0.2, 0.3, 0.5], [np.nan] * 3], source="ours")
    for copy in (fv.Dataset.from_dict(data.to_dict()), pickle.loads(pickle.dumps(data))):
        np.testing.assert_array_equal(copy.y, data.y)
        assert copy.to_dict() == data.to_dict()


def test_constants_and_critical_points_travel_with_the_set():
    plain = fv.Dataset(T=300, P=[1e5, 2e5], x1=[0.2, 0.5], components=["a", "b"])
    data = plain.replace(constants=[{"Tc": 500}, {}], critical=[False, True])
    for copy in (data, fv.Dataset.from_dict(json.loads(json.dumps(data.to_dict()))), pickle.loads(pickle.dumps(data))):
        assert copy.replace(u_T=0.1)[::-1].critical.tolist() == [True, False]
        assert copy.as_components() == [fv.Component("a", Tc=500), fv.Component("b")]
    assert data.replace(components=["c", "d"]).constants == ({}, {})
    assert list(plain.to_dict()) == ["components", "cas", "source", "T", "P", "x"]


def test_a_pickle_without_constants_and_critical_points_opens():
    older = fv.Dataset(T=300, P=[1e5, 2e5], x1=[0.2, 0.5], components=["a", "b"])
    expected = older.to_dict()
    del older.constants, older.critical
    assert pickle.loads(pickle.dumps(older))[:].to_dict() == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"T": -20}, "T must be positive, in K; at index 0"),
        ({"P": [1e5, np.inf]}, "P must be finite.*index 1"),
        ({"P": [1, 2, 3]}, "P has 3, x has 2"),
        ({"P": [[1, 2]]}, "one entry for each point"),
        ({"P": "high"}, "P must be a number"),
        ({"x1": [20, 50]}, "between 0 and 1"),
        ({"x": [0.5, 0.5]}, "either x or x1"),
        ({"y": [0.2, 0.4]}, "sum to 1.*give y1"),
        ({"y": [0.2, 0.3, 0.5]}, "2 components on its last axis"),
        ({"components": ["a", "b", "c"]}, "3 components on its last axis"),
        ({"components": "water"}, "list of names"),
        ({"cas": ["64-17-5"]}, "cas needs"),
        ({"constants": [{"Tc": 300}]}, "constants needs"),
        ({"components": ["a", "b"], "constants": [{"Tc": -1}, {}]}, "Tc of a must be positive"),
        ({"critical": [0, 1]}, "critical must be True or False"),
        ({"critical": [True] * 3}, "each of the 2 points"),
        ({"u_P": -1}, "cannot be negative"),
        ({"p": 1}, "no quantity 'p'"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        fv.Dataset(**{"T": 300, "P": [1e5, 2e5], "x1": [0.2, 0.5]} | changes)
