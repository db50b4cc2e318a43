import numpy as np
import pytest

from fastvle_kernels.solvers.driving import calls


def test_a_full_list_refuses_a_further_point(monkeypatch):
    monkeypatch.setattr(calls, "size", calls.size.py_func)
    append, words = calls.append.py_func, np.zeros(4, np.int64)
    points = calls.Points(address=0, words=words, capacity=2)
    append(points, 7)
    append(points, 8)
    with pytest.raises(IndexError):
        append(points, 9)
    assert words.tolist() == [2, 7, 8, 0]
