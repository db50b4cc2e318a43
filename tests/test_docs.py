"""Runs the examples in the README and the manual, page by page, in an empty folder."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import fastvle as fv
from fastvle.cli.main import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=[page.relative_to(ROOT).as_posix() for page in PAGES])


@each_page
@pytest.mark.filterwarnings("default")
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("fastvle "):
                assert main(shlex.split(line, comments=True)[1:]) == 0, line


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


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
