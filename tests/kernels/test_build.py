"""Our own code for variables, loops, calls and errors against Python's, and kernels of several units."""

import ctypes
import itertools
from typing import NamedTuple

import numpy as np
import pytest

from fastvle_kernels.compiler import assembler, build, cache, units
from fastvle_kernels.compiler.program import address
from fastvle_kernels.numbers.jit import njit, njit_inline


class Pair(NamedTuple):
    flag: bool
    numbers: tuple


@njit_inline
def _span(job):
    return range(job[0], job[1], job[2])


@njit
def _checked(value, limit=40):
    if value > limit:
        raise IndexError
    return Pair(value % 2 == 0, (value, 0.5 * value))


@njit
def _folded(pair, total):
    return (3 * total + pair.numbers[0] if pair.flag else total - int(pair.numbers[1])) % 1009


@njit
def loops(job):
    total, before, last = 1, 0, -1
    for i in _span(job):
        total = _folded(_checked(i), total)
        before, last = last, i
        for j in range(i):
            if j == 2:
                continue
            if j > 4:
                break
            total += j
        for j in range(i, job[0], -1):
            total += j
    for place, k in enumerate(range(job[1], 3)):
        total += place * k
    job[3], job[4], job[5] = total, before, last


def loaded(code):
    return ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(cache._load(code, "loops"))


@pytest.fixture
def in_units(monkeypatch):
    """Every function that is not inline is a unit, and none has been assembled."""
    monkeypatch.setattr(build, "LEAST_UNIT", 0)
    monkeypatch.setattr(assembler, "_assembled", {})
    yield
    build._length.cache_clear()


@pytest.mark.parametrize("split", [False, True])
def test_answers_and_failures_are_those_of_python(request, monkeypatch, split):
    if split:
        request.getfixturevalue("in_units")
    code = build.build(loops, "loops")
    assert len(units.objects_in(code)) == (3 if split else 1)
    compiled, plain = loaded(code), loops.py_func
    for function in (_span, _checked, _folded):
        monkeypatch.setitem(globals(), function.__name__, function.py_func)
    for given in itertools.product((-7, 0, 5, 41), (-9, 0, 6, 44), (-3, -1, 0, 1, 16)):
        job, expected, fails = np.array([*given, 0, 0, 0], np.int64), [*given, 0, 0, 0], False
        try:
            plain(expected)
        except (IndexError, ValueError):
            fails = True
        assert (compiled(address(job)), job.tolist()) == (fails, expected)


@pytest.mark.parametrize("helper", ["works", "prints first", "dies"])
def test_the_code_is_the_same_whatever_becomes_of_the_helper(in_units, monkeypatch, tmp_path, helper):
    alone = build.build(loops, "loops")
    assembler._assembled.clear()
    text = {"works": "", "prints first": "print('site\\nnews', end='', flush=True)", "dies": "import os; os._exit(1)"}
    (tmp_path / "sitecustomize.py").write_text(text[helper])
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    finish, helped = assembler.Assembler.finish, []

    def patient(self, needed):
        helped.extend(not asked.exception() for asked in self._asked.values())
        return finish(self, needed)

    monkeypatch.setattr(assembler.Assembler, "finish", patient)
    together = build.build(loops, "loops", with_helper=True)
    assert units.objects_in(together) == units.objects_in(alone) and helped == [helper != "dies"] * 2
