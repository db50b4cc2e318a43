"""Saving and resuming, and the command."""

import csv
import json
import shutil
from pathlib import Path
from unittest.mock import Mock

import pytest
from pytest import approx

import fastvle as fv
from fastvle.benchmarking.trials import Trial
from fastvle.cli.main import main
from fastvle.scanning.lock import sole_writer
from tests.benchmarking.cases import MODELS, TRUTHS, all_sets, measured, numbers, reporting, swapped

FORMAT_1 = Path(__file__).with_name("format_1.jsonl")  # of `all_sets(seed=1)`, killed in its fifth fit's line
FILE = Path("run.jsonl")
pytestmark = [reporting, pytest.mark.usefixtures("in_empty_folder")]


def benchmark(models=MODELS, data=None, path=FILE, **options):
    return fv.benchmark(models, data or all_sets(seed=1), path=path, threads=1, **options)


@pytest.fixture
def made(monkeypatch):
    """The trials that are run."""
    trials, call = [], Trial.__call__
    monkeypatch.setattr(Trial, "__call__", lambda self, threads=1: (trials.append(self), call(self, threads))[1])
    return trials


def test_a_file_cut_anywhere_after_its_first_line_is_finished(made):
    expected, content = numbers(benchmark()), FILE.read_bytes()
    assert numbers(fv.load_benchmark(FILE)) == expected
    ends = [place + 1 for place, byte in enumerate(content) if byte == ord("\n")]
    for length in (ends[0], ends[0] + 1, ends[2] - 1, ends[2], ends[3] + 500, len(content)):
        FILE.write_bytes(content[:length])
        missing = sum(end > length for end in ends)
        assert len(fv.load_benchmark(FILE).failures) == missing
        made.clear()
        assert numbers(benchmark(resume=True)) == expected
        assert len(made) == missing
        assert numbers(fv.load_benchmark(FILE)) == expected


def test_a_damaged_line_is_made_again(made):
    expected, lines = numbers(benchmark()), FILE.read_bytes().splitlines(keepends=True)
    FILE.write_bytes(b"".join([*lines[:2], bytes(100) + lines[2][100:], *lines[3:]]))
    with pytest.warns(UserWarning, match="line 3 is damaged"):
        assert numbers(benchmark(resume=True)) == expected
    assert len(made) == 7


def test_format_1_opens_and_is_finished(made):
    shutil.copy(FORMAT_1, FILE)
    saved = fv.load_benchmark(FILE)
    assert (len(saved.fits), len(saved.failures)) == (4, 2)
    data = [one for sets in saved.systems.values() for one in sets]
    finished = benchmark(data=data, generations=15, resume=True)
    assert len(made) == 2
    for key, fit in benchmark(data=data, path=None).fits.items():
        assert finished.fits[key].parameters == approx(fit.parameters, abs=1e-5)


def with_factor(factor):
    class Scaled(fv.PengRobinson):
        def helmholtz(self, T, rho, x):
            return factor * super().helmholtz(T, rho, x)

    return Scaled


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"models": MODELS | {"vdw": fv.SoaveRedlichKwong}}, "another model as vdw"),
        ({"models": MODELS | {"vdw": lambda c: fv.PengRobinson(c).replace(l12=0.01)}}, "another model as vdw"),
        ({"models": MODELS | {"vdw": lambda c: fv.PengRobinson(c).replace(Tc1=300)}}, "another model as vdw"),
        ({"models": MODELS | {"q": lambda c: 1 / 0}}, "another model as q"),
        ({"models": {"vdw": fv.PengRobinson}}, "the models vdw, q"),
        ({"data": all_sets(seed=2)}, "other data for carbon dioxide"),
        ({"data": all_sets(seed=1)[:2]}, "other data for ethane"),
        ({"objective": "pressure"}, "objective='weighted', not 'pressure'"),
        ({"seed": 1}, "seed=0"),
        ({"parameters": ["k12"]}, "other parameters or bounds of q"),
        ({"bounds": {"k12": (-0.1, 0.2)}}, "other parameters or bounds of vdw"),
    ],
)
def test_another_benchmark_is_not_resumed(change, message):
    benchmark()
    content = FILE.read_bytes()
    with pytest.raises(ValueError, match=message):
        benchmark(resume=True, **change)
    assert FILE.read_bytes() == content


def test_an_edited_formula_is_another_model(monkeypatch):
    monkeypatch.setattr(Trial, "__call__", Mock(side_effect=KeyboardInterrupt))
    for resume in (False, True):
        with pytest.raises(KeyboardInterrupt, match="--resume"):
            benchmark({"own": with_factor(1.01)}, resume=resume)
    with pytest.raises(ValueError, match="another model as own"):
        benchmark({"own": with_factor(1.02)}, resume=True)


def test_a_resumed_fit_has_its_own_class_among_several_of_one_name():
    class Mine(fv.PengRobinson):
        pass

    first = Mine

    class Mine(fv.PengRobinson):
        pass

    for resume in (False, True):
        fits = benchmark({"first": first, "second": Mine}, resume=resume).fits
        assert [type(fit.model) for fit in fits.values()] == [first, Mine] * 3


def test_a_passing_fault_is_tried_again_and_a_refusal_is_not(monkeypatch, made):
    errors = [MemoryError(), *[ValueError("hopeless")] * 5]
    with monkeypatch.context() as patch:
        patch.setattr("fastvle.regression.fitting.fit", Mock(side_effect=errors))
        assert len(benchmark().failures) == 6
    assert list(benchmark(resume=True).failures.values()) == ["hopeless"] * 5
    assert (len(made), len(fv.load_benchmark(FILE).fits)) == (7, 1)


def test_nothing_is_replaced_without_force():
    FILE.write_text("my notes")
    for options in ({}, {"resume": True}):
        with pytest.raises(FileExistsError, match="force"):
            benchmark(**options)
    assert FILE.read_text() == "my notes"
    benchmark(force=True)
    with pytest.raises(FileExistsError, match="resume"):
        benchmark()
    with sole_writer(FILE.resolve()), pytest.raises(BlockingIOError, match="another benchmark"):
        benchmark(resume=True)
    assert benchmark(seed=1, resume=True, force=True).fits["methane + ethane", "q"].search["seed"] == 1


def test_a_later_format_or_a_damaged_start_is_refused():
    content = FORMAT_1.read_bytes()
    for changed, message in (
        (content.replace(b'"format_version":1', b'"format_version":2', 1), "upgrade"),
        (content[:300], "damaged"),
        (b"T,P\n", "not a benchmark"),
    ):
        FILE.write_bytes(changed)
        with pytest.raises(ValueError, match=message):
            fv.load_benchmark(FILE)


@pytest.fixture
def folder():
    Path("data").mkdir()
    for number, data in enumerate(all_sets(seed=1)):
        fv.write_data(f"data/{number}.csv", data)


def test_the_command_writes_resumes_and_shows(folder, run, made):
    command = "benchmark data --threads 1 -o data/run.jsonl --table data/rows.csv --summary all.tex --plot all.png"
    record = run(command)
    expected = fv.benchmark(MODELS, "data", threads=1)
    assert [row["dP_percent"] for row in record["rows"]] == [fit.dP for fit in expected.fits.values()]
    assert (record["common"], record["skipped"]) == ({"systems": 3, "points": 24}, [])
    assert len(Path("data/rows.csv").read_text().splitlines()) == 7
    assert r"\begin{tabular}" in Path("all.tex").read_text() and Path("all.png").stat().st_size
    made.clear()
    assert main(command.split()) == 2
    assert run(f"{command} --resume") == record == run("benchmark data/run.jsonl --summary all.md")
    assert main(["benchmark", "data/run.jsonl", "--only", "pr q", "--summary", "q.csv"]) == 0
    assert [line.split(",")[0] for line in Path("q.csv").read_text().splitlines()] == ["model", "pr q"]
    assert not made


def test_units_convert_dT_and_no_parameter(folder, run, capsys):
    command = "benchmark data --mixing vdw --fit k12 Tc1 --objective temperature --method least-squares --threads 1"
    rows = run(f"{command} -o run.jsonl")["rows"]
    assert main(["benchmark", "run.jsonl", "--units", "degF", "--table", "rows.csv", "--plot", "a.svg"]) == 0
    assert "dT (degF)" in capsys.readouterr().out and "°F" in Path("a.svg").read_text("utf-8")
    shown = list(csv.DictReader(Path("rows.csv").read_text().splitlines()))
    assert [float(row["dT_degF"]) for row in shown] == approx([1.8 * row["dT_K"] for row in rows])
    assert [float(row["Tc1_K"]) for row in shown] == [row["Tc1_K"] for row in rows]


def test_the_command_reports_a_component_that_it_does_not_know(folder, run):
    fv.write_data("data/odd.csv", swapped(measured("methane + ethane"), ["ethane", "unobtainium"]))
    rows = run("benchmark data --model pr srk --mixing vdw --fit k12 l12 --threads 1")["rows"]
    assert [row["model"] for row in rows if "unobtainium" in row["failure"]] == ["pr vdw", "srk vdw"]
    assert sum(row["l12"] is not None for row in rows) == 6


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("benchmark nowhere", "neither a file"),
        ("benchmark data --model best", "cannot build"),
        ("benchmark data --model pr --mixing best", "unknown mixing rule"),
        ("benchmark data --model pcsaft --alpha twu", "option of pr and srk"),
        ("benchmark data --resume", "needs the file"),
        ("benchmark data --only q", "for a saved benchmark"),
        ("benchmark data --index 0", "every set"),
        ("benchmark data --fit k12 --fit q12", "once"),
        ("benchmark data --table rows.doc", "table format"),
        ("benchmark data --plot no/figure.png", "folder does not exist"),
        ("benchmark data --table a.csv --summary a.csv", "file of their own"),
        ("benchmark data --table data/1.csv", "--force"),
        ("benchmark data --table data/1.csv --force", "is data of"),
        ("benchmark data -o data/1.csv --force", "is data of"),
        (f"benchmark {FORMAT_1} --mixing q", "as it is"),
        ("compare data --exclude 1", "not for a folder"),
        ("compare data --set k12=0.1", "for one system"),
    ],
)
def test_mistakes_cost_no_fit(folder, capsys, made, command, message):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
    assert not made


def test_compare_takes_a_folder(folder, run, capsys):
    assert [row["systems"] for row in run("compare data --threads 1 --table data/t.md")["summary"]] == [3, 3]
    assert "ethane + propane" in Path("data/t.md").read_text()

    system = next(iter(TRUTHS))
    Path("one").mkdir()
    fv.write_data("one/a.csv", measured(system))
    fv.write_data("one/b.csv", swapped(measured(system, colder=30), ["butane", "CO2"]))
    Path("one/notes.pdf").write_bytes(b"%PDF")
    assert main(["compare", "one", "--json", "--plot", "one.png"]) == 0
    assert Path("one.png").stat().st_size
    printed = capsys.readouterr()
    best = json.loads(printed.out)["ranking"][0]["fit"]
    assert (best["n_points"], best["parameters"]) == (16, approx(TRUTHS[system][2], abs=1e-6))
    assert "notes.pdf is left out" in printed.err

    Path("fits").mkdir()
    for rule in ("vdw", "q"):
        run(f"fit one/a.csv --mixing {rule} -o fits/{rule}.json")
    assert Path(run("compare fits")["ranking"][0]["name"]).name == "q.json"
