"""The compile cache, in fresh processes that run a copy of the kernels."""

import os
import pkgutil
import platform
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import fastvle_kernels
from fastvle_kernels.compiler import cache, shortcuts
from fastvle_kernels.compiler.target import host

# `outer` reaches its constant through two files, which is where Numba's own cache goes stale.
OUTER = """from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.inner import inner

@njit
def outer(job):
    job[0] = inner()
"""
INNER = """from fastvle_kernels import (
    answer,
)
from fastvle_kernels.numbers.jit import njit

@njit
def inner():
    return answer.VALUE
"""
SCRIPT = """import sys, numpy
from fastvle_kernels.compiler.program import address, entry_point
job = numpy.zeros(1, "int64")
entry_point("fastvle_kernels.outer:outer")(address(job))
print(job[0], "numba" in sys.modules)
"""


@pytest.fixture
def package(tmp_path):
    copy = tmp_path / "fastvle_kernels"
    shutil.copytree(Path(fastvle_kernels.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in {"outer": OUTER, "inner": INNER, "answer": "VALUE = 1\n"}.items():
        (copy / f"{name}.py").write_text(text)
    return copy


def start(package, cache="cache", script=SCRIPT):
    environment = {"PYTHONPATH": str(package.parent), "FASTVLE_CACHE_DIR": str(package.parent / cache)}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "env": os.environ | environment}
    return subprocess.Popen([sys.executable, "-B", "-c", script], cwd=package.parent, **options)


def outcome(process):
    """The kernel's answer, and whether it had to be compiled."""
    out, err = process.communicate()
    value, imported_numba = out.split() or pytest.fail(err)
    assert ("compiling" in err) == (imported_numba == "True")
    return int(value), "compiling" in err


def test_two_at_once_then_cached_then_edited_then_damaged(package):
    assert [outcome(process)[0] for process in (start(package), start(package))] == [1, 1]
    assert outcome(start(package)) == (1, False)
    (package / "answer.py").write_text("VALUE = 2\n")
    assert outcome(start(package)) == (2, True)
    for entry in (package.parent / "cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:-20])
    assert outcome(start(package)) == (2, True)


def test_an_edit_while_a_process_runs_leaves_nothing_stale(package):
    edit = "from fastvle_kernels import answer; open(answer.__file__, 'w').write('VALUE = 3')\njob ="
    assert outcome(start(package, script=SCRIPT.replace("job =", edit))) == (1, True)
    assert outcome(start(package)) == (3, True)


def test_a_cache_that_cannot_be_written(package):
    assert outcome(start(package, cache="fastvle_kernels/answer.py/cache")) == (1, True)


def test_every_import_among_the_kernels_is_one_that_the_cache_follows():
    for path in Path(fastvle_kernels.__file__).parent.rglob("*.py"):
        unseen = r"^\s*(import|from) " if path.name == "__init__.py" else r"^\s*(import fastvle|from fastvle[. ])"
        assert not re.search(unseen, path.read_text(encoding="utf-8"), re.MULTILINE), path


@pytest.mark.parametrize("arguments", [["-c", "import fastvle"], ["-m", "fastvle", "--help"]])
def test_starting_compiles_nothing_and_imports_nothing_heavy(arguments):
    done = subprocess.run([sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "fastvle" in imported and not imported & {"numba", "scipy", "pandas", "matplotlib", "chemicals", "h5py"}


@pytest.mark.parametrize(
    "move", ["del numba.core.codegen.JITCodeLibrary", "del numba.core.callconv.CPUCallConv.return_value"]
)
def test_a_numba_whose_insides_have_moved_is_named(package, move):
    script = f"import numba.core.callconv; numba.__version__ = '0.99.1'; {move}\n{SCRIPT}"
    last_line = start(package, script=script).communicate()[1].splitlines()[-1]
    assert last_line.startswith("ImportError: fastvle cannot compile with Numba 0.99.1")
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert last_line.split('"')[-2] in project["dependencies"]


def test_shortcuts_are_undone_and_a_moved_one_is_passed_over(monkeypatch):
    def in_use():
        return [getattr(pkgutil.resolve_name(place), name) for place, name in places]

    places = list(shortcuts.SHORTCUTS)
    before = in_use()
    monkeypatch.setitem(shortcuts.SHORTCUTS, ("numba.core.base:Gone", "gone"), None)
    with shortcuts.shortcuts():
        assert not set(in_use()) & set(before)
    assert in_use() == before


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names an x86 processor")
def test_code_for_another_processor_is_kept_apart():
    recipe = cache.kernel_recipe("fastvle_kernels.compiler.player:play")
    codes = [cache.object_code(recipe, host()._replace(name=n, features="")) for n in ("x86-64", "x86-64-v3")]
    assert codes[0].symbol != codes[1].symbol and all(each.symbol.encode() in each.code for each in codes)
    assert len(codes[0].code) > 1.3 * len(codes[1].code)  # its vectors are half as wide
