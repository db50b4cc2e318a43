from pathlib import Path

import pytest

import fastvle as fv
from fastvle.cli import figures
from fastvle.cli.main import main
from tests.plot.looking import assert_readable, texts
from tests.plot.test_fits import points

pytestmark = pytest.mark.usefixtures("in_empty_folder")


@pytest.fixture
def drawn(monkeypatch):
    """The figures that commands have saved, by file name. It also writes two files of data."""
    fv.write_data("_iso$therms$.csv", points(T=[310, 340]))
    fv.write_data("isobar.csv", points(P=[2e6]))
    saved, save = {}, figures.style.save

    def keep(figure, path, force):
        save(figure, path, force)
        saved[str(path)] = figure

    monkeypatch.setattr(figures.style, "save", keep)
    return saved


def test_fit_writes_each_figure_in_vector_formats_and_finds_them_unchanged(run, drawn):
    command = "fit _iso$therms$.csv isobar.csv --mixing q --units bar --overlay --plot a.pdf --plot-xy b.svg"
    run(command)
    run(command + " --plot-residuals c.svg --plot-region d.pdf")
    assert [len(figure.axes) for figure in drawn.values()] == [2, 1, 2, 1]
    assert b"/Type3" not in Path("a.pdf").read_bytes() and Path("b.svg").read_text().rstrip().endswith("</svg>")
    assert r"_iso\$therms\$.csv" in texts(drawn["c.svg"].legends[0])
    assert drawn["a.pdf"].axes[0].get_ylabel() == "$P$ / bar"
    for figure in drawn.values():
        assert_readable(figure)


def test_isotherms_fitted_one_by_one_share_an_axis(run, drawn):
    run("fit _iso$therms$.csv --by-isotherm --overlay --plot all.png --plot-residuals r.png")
    assert sorted(drawn) == ["all.png", "r-310K.png", "r-340K.png"]
    assert texts(drawn["all.png"].axes[0].get_legend())[:2] == ["310 K", "340 K"]


def test_diagram_draws_several_isotherms_and_models(run, drawn):
    record = run("diagram _iso$therms$.csv --set k12=0.13 --versus srk -o a.png")
    names = [f"{model}, {T} K" for model in ("PengRobinson", "SoaveRedlichKwong") for T in (310, 340)]
    assert [diagram["name"] for diagram in record["diagrams"]] == names
    assert len(drawn["a.png"].axes[0].containers) == 4
    run("diagram --components CO2 n-butane --txy 10bar,20bar --xy --units bar -o b.png")
    assert texts(drawn["b.png"].axes[0].get_legend()) == ["10 bar", "20 bar"]


def test_compare_draws_its_models(run, drawn):
    run("compare _iso$therms$.csv isobar.csv --plot a.png --plot-residuals b.png --units degC")
    assert texts(drawn["a.png"].legends[0])[:4] == ["pr q", "pr vdw", r"_iso\$therms\$.csv", "isobar.csv"]
    assert drawn["a.png"].axes[2].get_ylabel() == "$T$ / °C" and len(drawn["b.png"].axes) == 4


def test_saved_fits_are_drawn_alone_and_together(run, drawn):
    run("fit _iso$therms$.csv -o _vdw.json"), run("fit _iso$therms$.csv --mixing q -o q.json")
    run("plot _vdw.json q.json --overlay"), run("plot q.json --show region --axes q12 k12")
    assert texts(drawn["_vdw.png"].axes[0].get_legend())[:4] == ["310 K", "340 K", "q", "_vdw"]
    assert drawn["q.png"].axes[0].get_xlabel() == "q12"
    run("diagram --model q.json --versus _vdw.json --pxy 300 -o both.png")
    assert texts(drawn["both.png"].axes[0].get_legend()) == ["q", "_vdw"]


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("fit co2-butane --overlay --plot-residuals r.png", "--overlay is for a figure of curves"),
        ("fit co2-butane --plot a.png --plot-region a.png", "--plot and --plot-region need different files"),
        ("compare co2-butane --bands", "--bands is for a figure of curves"),
        ("compare co2-butane --units bar", "--units is for figures"),
        ("diagram co2-butane --pxy 300,320", "several diagrams make a figure"),
        ("diagram co2-butane --txy all -o a.png", "isobars, and there is none"),
        ("diagram --components CO2 n-butane --pt --versus srk", "leave out --versus"),
        ("plot a.json b.json --show region", "draws one fit"),
        ("plot a.json --axes k12", "--axes names"),
        ("plot a.h5 --show xy", "for saved fits"),
        ("plot a.h5 b.json", "one scan"),
    ],
)
def test_options_that_would_do_nothing_are_refused(command, reason, capsys):
    assert main(command.split()) == 2
    assert reason in capsys.readouterr().err
