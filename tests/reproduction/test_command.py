"""`fastvle reproduce`: what it writes, what it leaves alone, and how it fails."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from fastvle.cli.main import main
from fastvle.reproduction import souza2015
from fastvle.reproduction.items import PAPERS, Item, paper

DOCS = Path(__file__).parents[2] / "docs" / "validation"
# Counted in the papers, and each one's page of the manual.
CONTENTS = {
    "souza2015": (range(1, 4), range(1, 12), "q-mixing"),
    "han2005": ([1], [], "patel-teja"),
    "belkadi2010": (range(1, 8), range(1, 10), "soft-saft"),
    "fadaei2020": (range(1, 9), [], "hard-sphere"),
    "alvarez2008": ([*range(1, 17), "A1"], [1, "A1"], "consistency"),
}
POINTS = "# component 1: carbon dioxide\n# component 2: styrene\nT_K,P_Pa,x1\n313,6e6,0.6\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def reproduce(words):
    return main(["reproduce", *words.split()])


def written(folder):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.mark.parametrize("name", PAPERS)
def test_the_list_has_every_table_and_figure_and_the_manual_agrees_with_it(name, capsys):
    assert reproduce(f"{name} --list --json") == 0
    items, (tables, figures, page) = json.loads(capsys.readouterr().out)["items"], CONTENTS[name]
    numbered = [item["item"] for item in items if re.match("table-|figure-", item["item"])]
    assert numbered == [*(f"table-{n}" for n in tables), *(f"figure-{n}" for n in figures)]
    assert all(bool(item["limit"]) == (item["reach"] != "computed") for item in items)
    assert written(".") == []

    text, documented = (DOCS / f"{page}.md").read_text("utf-8"), {}
    for names, reach in re.findall(r"^\| (`.*?) \|.*? \| (computed|partly|needs data)\b", text, re.MULTILINE):
        for kind, first, last in re.findall(r"`(\w+)-(\d+)` to `\w+-(\d+)`", names):
            documented |= {f"{kind}-{n}": reach for n in range(int(first), int(last))}
        documented |= dict.fromkeys(re.findall("`(.*?)`", names), reach)
    assert documented == {item["item"]: item["reach"] for item in items}
    assert [line for line in paper(name).differences if line not in " ".join(text.split())] == []


def test_the_index_links_what_is_written_and_names_the_rest(capsys):
    assert reproduce("souza2015 --only table-1 table-2 figure-1 --format svg") == 0
    files = ["figure-1.svg", "table-1.csv", "table-1.md", "table-2.csv", "table-2.md"]
    assert written("souza2015") == sorted([*files, "index.md"])
    index = Path("souza2015/index.md").read_text("utf-8")
    assert sorted(re.findall(r"\]\((.*?)\)", index)) == files
    assert re.search(r"table-1 .* paper's values only .* no measured points", index)
    assert re.search(r"figure-11 .* not asked for", index)
    assert "[3/3] figure-1" in capsys.readouterr().err


def test_an_item_with_nothing_to_show_is_left_out_with_its_reason(capsys):
    assert reproduce("han2005 --only fits --quiet") == 0
    assert written("han2005") == ["index.md"]
    out, err = capsys.readouterr()
    assert out.startswith("fits: left out. The paper prints no measured points.\nwrote 0 of 1 items")
    assert err == ""


@pytest.mark.parametrize("existing", ["index.md", "table-3.csv"])
def test_nothing_is_replaced_without_force(existing, capsys):
    Path("out").mkdir()
    for name in (existing, "notes.txt"):
        Path("out", name).write_text("mine")
    assert reproduce("souza2015 -o out --only table-2 table-3") == 2
    assert "--force" in capsys.readouterr().err
    assert written("out") == sorted([existing, "notes.txt"])
    assert Path("out", existing).read_text() == "mine"
    assert reproduce("souza2015 -o out --only table-2 table-3 --force") == 0
    assert Path("out", existing).read_text() != Path("out/notes.txt").read_text() == "mine"


def test_force_does_not_replace_the_measurements(capsys):
    Path("table-1.csv").write_text(POINTS)
    assert reproduce("souza2015 --data . -o . --force") == 2
    assert "is an input" in capsys.readouterr().err
    assert Path("table-1.csv").read_text() == POINTS


@pytest.mark.parametrize(
    ("error", "status", "files", "told"),
    [
        (ZeroDivisionError("planted"), 2, ["table-2", "table-3"], "failed .*ZeroDivisionError: planted"),
        (KeyboardInterrupt(), 130, ["table-2"], "table-3 .* ended before it"),
    ],
)
def test_a_failure_or_an_interruption_loses_no_other_item(error, status, files, told, monkeypatch):
    def broken(_):
        raise error

    first, last = souza2015.PAPER.items[1:3]
    monkeypatch.setattr(souza2015, "PAPER", souza2015.PAPER._replace(items=[first, Item("table-9", "", broken), last]))
    assert reproduce("souza2015") == status
    assert written("souza2015") == ["index.md", *(f"{name}.{suffix}" for name in files for suffix in ("csv", "md"))]
    assert re.search(told, Path("souza2015/index.md").read_text("utf-8"))


@pytest.mark.filterwarnings("default")
def test_files_that_cannot_be_read_are_listed_and_the_output_is_not_read(capsys):
    Path("lab/deep").mkdir(parents=True)
    Path("lab/deep/good.csv").write_text(POINTS)
    Path("lab/bad.csv").write_bytes(b"%PDF")
    Path("lab/nameless.csv").write_text(POINTS.partition("styrene\n")[2])
    for _ in range(2):
        assert reproduce("souza2015 --data lab -o lab/out --only table-1 --force --json") == 0
        out, err = capsys.readouterr()
        assert (json.loads(out)["sets"], list(json.loads(out)["skipped"])) == (["good"], ["bad", "nameless"])
        assert "2 of the files could not be read" in err
    assert re.search("names no components.*fastvle data", Path("lab/out/index.md").read_text("utf-8"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("souza", "invalid choice"),
        ("souza2015 --only table-4", "no item 'table-4'"),
        ("souza2015 --list -o out", "leave out --output"),
        ("souza2015 --data absent", "No such file"),
        ("souza2015 --data empty", "holds no file"),
        ("souza2015 --data file.csv", "PDF"),
        ("souza2015 -o file.csv", "is a file"),
    ],
)
def test_mistakes(words, message, capsys):
    Path("empty").mkdir()
    Path("file.csv").write_bytes(b"%PDF")
    assert reproduce(words) == 2
    assert message in capsys.readouterr().err
    assert written(".") == ["empty", "file.csv"]


def test_other_commands_do_not_import_it():
    code = "import sys; from fastvle.cli.main import main; main(['data', 'co2-butane']); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "fastvle.cli.data" in modules
    assert "reproduc" not in modules
