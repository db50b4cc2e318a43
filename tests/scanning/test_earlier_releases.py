"""Each file in unfinished-0.1.0, -0.3.0 and -0.4.0 was begun by that release with the call below.

It was stopped after its first block. Never write them again.
"""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import fastvle as fv
from tests.fluids import BUTANE, CO2_BUTANE
from tests.scanning.cases import DATA, GRID, Q_RULE, contents, van_der_waals

WET = fv.PengRobinson([fv.Component("water", Tc=647.1, Pc=22.064e6, omega=0.344), BUTANE])
CALLS = {  # the call, and what that release did where it says nothing
    "data": ({"model": Q_RULE, "grid": GRID, "data": DATA}, {"unreachable": "penalty"}),
    "bubble": (
        {"model": WET, "grid": {"T": "330:370:3", "x1": "0.01:0.3:20"}, "calculation": fv.bubble_pressure},
        {"stability": False},
    ),
    "flash": (
        {"model": CO2_BUTANE, "grid": {"P": "1e6:4e6:6", "z1": "0.1:0.6:8"}, "calculation": "flash", "T": 300},
        {},
    ),
    "own-model": (
        {"model": van_der_waals(), "grid": {"k12": "0:0.1:40"}, "calculation": "bubble_pressure", "T": 280, "x1": 0.2},
        {"stability": False},
    ),
}
pytestmark = pytest.mark.filterwarnings("ignore::fastvle.EquilibriumWarning")


def unfinished(name, folder, release="0.1.0"):
    return Path(shutil.copyfile(Path(__file__).with_name(f"unfinished-{release}") / f"{name}.h5", folder / "scan.h5"))


@pytest.mark.parametrize(
    ("release", "spelled_out"), [("0.1.0", False), ("0.1.0", True), ("0.3.0", False), ("0.4.0", False)]
)
@pytest.mark.parametrize("name", CALLS)
def test_the_call_that_began_a_scan_finishes_it(tmp_path, name, release, spelled_out):
    call, path = CALLS[name][0], unfinished(name, tmp_path, release)
    begun, implied = fv.open_scan(path), CALLS[name][1] if release == "0.1.0" else {}
    assert begun.description["fastvle_version"] == release != fv.__version__
    kept = {output: begun[output].ravel()[: begun.block_size] for output in begun.outputs}
    finished = fv.scan(path=path, resume=True, **call, **(implied if spelled_out else {}))
    afresh = fv.scan(path=tmp_path / "afresh.h5", outputs=list(begun.outputs), **call, **implied)
    assert finished.complete and 0 < finished.points < afresh.points
    assert finished.description == begun.description == fv.open_scan(path).description
    for output, values in kept.items():
        np.testing.assert_array_equal(finished[output].ravel()[: len(values)], values)
        np.testing.assert_allclose(finished[output], afresh[output], rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "option", "output", "named"),
    [
        ("data", {"unreachable": "nearest"}, "objective", "penalty in the file and nearest here"),
        ("bubble", {"stability": True}, "status", "stability is False in the file and True here"),
    ],
)
def test_another_rule_would_change_the_results_and_is_refused(tmp_path, name, option, output, named):
    call, path = CALLS[name][0], unfinished(name, tmp_path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"cannot resume.*{named}"):
        fv.scan(path=path, resume=True, **call, **option)
    with pytest.raises(FileExistsError, match="version differs"):
        fv.scan(path=path, **call)
    assert path.read_bytes() == before
    other = fv.scan(path=tmp_path / "other.h5", **call, **option)
    assert not np.allclose(fv.scan(path=path, resume=True, **call)[output], other[output])


def test_another_model_or_other_data_is_still_refused(tmp_path):
    for name, change in (
        ("data", {"data": DATA[1:]}),
        ("data", {"model": Q_RULE.replace(l12=0.01)}),
        ("own-model", {"model": van_der_waals(0.4)}),
        ("flash", {"T": 301}),
    ):
        with pytest.raises(ValueError, match=r"cannot resume.*differs"):
            fv.scan(path=unfinished(name, tmp_path), resume=True, **CALLS[name][0] | change)


def test_the_command_finishes_it(tmp_path, run):
    Q_RULE.save(tmp_path / "model.json")
    path, grid = unfinished("data", tmp_path), "--grid k12=0.05:0.2:7 --grid q12=0.9:1.1:11"
    record = run(f"scan co2-butane --model {tmp_path / 'model.json'} {grid} -o {path} --resume --quiet")
    assert record["points"] == (77 - 32) * len(DATA)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("data", {"outputs": ["dP"], "dtype": "float32", "block_size": 5, "unreachable": "penalty"}),
        ("bubble", {"outputs": ["y"], "block_size": 7, "stability": True}),
        ("bubble", {"stability": False, "branch": "normal"}),
    ],
)
def test_options_that_are_not_given_are_the_files(tmp_path, name, options):
    path = fv.scan(path=tmp_path / "scan.h5", **CALLS[name][0], **options).path
    whole = contents(path)
    with h5py.File(path, "r+") as file:
        file["blocks/done"][1:] = 0
    assert fv.scan(path=path, resume=True, **CALLS[name][0]).points > 0
    assert contents(path) == whole
