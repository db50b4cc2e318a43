"""Runs the examples in the README and the manual, page by page, in an empty folder, and checks their output."""

import re
import runpy
import shlex
from decimal import Decimal
from pathlib import Path

import pytest

import fastvle as fv
from fastvle.cli.main import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=[page.relative_to(ROOT).as_posix() for page in PAGES])


NUMBER = re.compile(r"(-?\d+\.\d*(?:e[-+]?\d+)?)")


def same_line(shown, printed):
    """But for spacing and versions, to a part in 10,000, or two units of the last digit but 0.02 at most."""
    ours, theirs = (NUMBER.split(re.sub(r"chemicals [\d.]+", "", line)) for line in (shown, printed))
    if ["".join(words.split()) for words in ours[::2]] != ["".join(words.split()) for words in theirs[::2]]:
        return False
    return all(
        float(b) == pytest.approx(float(a), rel=1e-4, abs=2 * 10.0 ** min(Decimal(a).as_tuple().exponent, -2))
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )


def not_printed(shown, printed):
    """The lines of an `output` block that are missing from what was printed, or out of order. It may leave some out."""
    lines = iter(printed.splitlines())
    wanted = [line for line in shown.splitlines() if line.strip() not in ("", "...")]
    return [line for line in wanted if not any(same_line(line, other) for other in lines)]


def test_a_wrong_output_is_noticed():
    assert not_printed("P = 32.60 bar\n...\nOK", "P =  32.61 bar\ny = 0.8\nOK") == []
    for shown in ("P = 32.70 bar", "P = 32.60 Pa", "OK\nP = 32.60 bar", "P = 32.60e-3 bar"):
        assert not_printed(shown, "P = 32.60 bar\nOK")


@each_page
@pytest.mark.filterwarnings("default")
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for language, code in re.findall(r"(?ms)^```(python|sh|output)\n(.*?)^```", page.read_text("utf-8")):
        if language == "output":
            assert not_printed(code, printed) == [], printed
        elif language == "python":
            exec(compile(code, str(page), "exec"), names)
        else:
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("fastvle "):
                    assert main(shlex.split(line, comments=True)[1:]) == 0, line
        printed = capsys.readouterr().out


def anchors(page):
    prose = re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose)}


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_site_has_every_page_and_describes_every_name_and_option():
    made = runpy.run_path(str(ROOT / "docs" / "reference.py"))["pages"]()
    written = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]]
    assert sorted(re.findall(r"[-:] (\S+\.md)", (ROOT / "mkdocs.yml").read_text("utf-8"))) == sorted([*written, *made])
    assert [name for name in fv.__all__ if callable(thing := getattr(fv, name)) and not thing.__doc__] == []
    assert re.findall(r"(?m)^\| (.*) \|  \|$", made["reference/commands.md"]) == []
    assert "fv.pxy(model, *, T, P_max=" in made["reference/calculations.md"]


def test_the_reference_lists_every_public_name_and_command():
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    names = [*fv.__all__, *(f"fastvle {command}" for command in COMMANDS)]
    assert [name for name in names if not re.search(rf"`{name}\b", reference)] == []


def test_a_model_of_ones_own_scans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = runpy.run_path(str(ROOT / "examples" / "own_model.py"), run_name="__main__")["model"]
    best = fv.fit(model, fv.read_data("co2-butane"), ["k12"])
    assert fv.open_scan("own_model.h5").best["k12"] == pytest.approx(best.parameters["k12"], abs=1e-3)


def test_a_command_remakes_the_pictures(tmp_path):
    script = runpy.run_path(str(ROOT / "docs" / "make_figures.py"))
    assert all((ROOT / "docs" / f"{name}.png").exists() for name in script["PICTURES"])
    script["write"]("isotherm", tmp_path)
    assert (tmp_path / "isotherm.png").read_bytes().startswith(b"\x89PNG")
