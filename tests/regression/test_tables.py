"""A fit as tables, from Python and from the command."""

import csv
from pathlib import Path

import numpy as np
import pytest

import fastvle as fv
from fastvle.cli.main import main

pytestmark = pytest.mark.usefixtures("in_empty_folder")
MODEL = fv.PengRobinson(["carbon dioxide", "n-butane"]).replace(k12=0.13)
X1 = np.linspace(0.05, 0.4, 5)


@pytest.fixture
def files(in_empty_folder):
    """Two isotherms and an isobar, whose pressures the model passes by 1, 2 and 3 %."""
    T = np.repeat([310.0, 340.0], 5)
    P = fv.bubble_pressure(MODEL, T=T, x1=np.tile(X1, 2)).P / np.repeat([1.01, 1.02], 5)
    names = [component.name for component in MODEL.components]
    fv.write_data("a.csv", fv.Dataset(T=T, P=P, x1=np.tile(X1, 2), components=names, source="Smith & 100% Jones"))
    T = fv.bubble_temperature(MODEL, P=1.03 * 2e6, x1=X1).T
    fv.write_data("b.csv", fv.Dataset(T=T, P=2e6, x1=1 - X1, components=names[::-1]))
    return ["a.csv", Path("b.csv")]


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_deviations_by_file_and_series(files):
    result = fv.fit(MODEL, files, [], objective="pressure")
    frame = result.to_dataframe("deviations")
    assert frame["series"].tolist() == ["isotherm", "isotherm", "all", "isobar", "all"]
    assert frame["file"].tolist() == ["Smith & 100% Jones"] * 3 + ["b.csv", "all"]
    assert frame["dP"].tolist() == pytest.approx([1, 2, 1.5, 3, 2]) and frame["points"].tolist() == [5, 5, 10, 5, 15]
    np.testing.assert_array_equal(frame[["T", "P"]][:4], [[310, np.nan], [340, np.nan], [np.nan] * 2, [np.nan, 2e6]])
    assert r"Smith \& 100\% Jones" in result.to_table("deviations", units="bar").to_latex()
    assert len(result.to_dataframe()) == 0 and "15 points" in result.to_table().to_markdown()


def test_fit_takes_a_path_and_tabulates_its_parameters():
    model = fv.PengRobinson(["carbon dioxide", "n-butane"], mixing=fv.QQuadratic())
    result, expected = fv.fit(model, "co2-butane"), fv.fit(model, fv.read_data("co2-butane"))
    frame = result.to_dataframe().set_index("parameter")
    assert frame["value"].to_dict() == expected.parameters and frame["value_error"].to_dict() == expected.errors
    assert frame.loc["k12", "r_q12"] == expected.correlation[0, 1]
    assert list(fv.fit_isotherms(model, "co2-butane")) == [344.26]
    residuals = result.to_dataframe("residuals")
    assert (residuals["weighted"] ** 2).sum() == pytest.approx(expected.chi_square)
    assert "carbon dioxide + n-butane" in repr(result) and len(repr(result.residuals)) < 80
    with pytest.raises(ValueError, match="kind must be one of"):
        result.to_table("errors")


def test_the_command_writes_tables_in_the_units_asked_for(files, capsys):
    command = "fit a.csv b.csv --components CO2 butane --objective pressure --units bar,degC --residuals --table"
    assert main([*command.split(), "fit.csv", "--exclude", *map(str, range(1, 11))]) == 0
    assert float(rows("fit.csv")[0]["value_error"]) > 0
    assert [(row["file"], row["P_bar"]) for row in rows("fit-deviations.csv")] == [("b.csv", "20.0")]
    first = rows("fit-residuals.csv")[0]
    assert (first["point"], first["measured"], first["unit"]) == ("11", "20.0", "bar")
    assert float(first["T_degC"]) == pytest.approx(fv.read_data("b.csv").T[0] - 273.15)
    assert "T (degC)" in capsys.readouterr().out
    assert main([*command.split(), "fit.csv"]) == 2 and "--force" in capsys.readouterr().err
    assert main([*command.split(), "fit.tex"]) == 0
    assert Path("fit.tex").read_text().count(r"\begin{table}") == 3


def test_isotherm_by_isotherm(files, run):
    record = run("fit a.csv --by-isotherm --table k.csv --units degC -o k.json --deviations")
    assert [float(row["T_degC"]) for row in rows("k.csv")] == pytest.approx([36.85, 66.85])
    assert [float(row["k12"]) for row in rows("k.csv")] == [one["parameters"]["k12"] for one in record["isotherms"]]
    assert (
        record["isotherms"][0]["deviations_by_series"]["T_K"] == [310] and fv.load_fit("k-310K.json").data.T[0] == 310
    )


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--units bar", "--units is for"),
        ("--units bar --residuals --json", "JSON is in SI"),
        ("--units bar --deviations", "would change nothing"),
        ("--table a.csv --force", "is an input"),
        ("--table a.xlsx", "table format"),
    ],
)
def test_refusals(files, options, reason, capsys):
    assert main(["fit", "a.csv", *options.split()]) == 2
    out, err = capsys.readouterr()
    assert not out and reason in err


def test_a_band_prints_briefly_and_has_a_row_for_each_value():
    result = fv.fit(MODEL, "co2-butane")
    band = result.band(fv.bubble_pressure, "y", T=344.26, x1=X1)
    assert repr(band) == "<Band of y at 95 % for carbon dioxide + n-butane: 10 values>"
    assert band.to_dataframe()["high"].tolist() == band.high.ravel().tolist()
    one = result.band(fv.bubble_pressure, "P", T=344.26, x1=0.3)
    assert f"to {one.high:.6g} Pa" in repr(one) and one.to_dataframe()["status"].tolist() == ["OK"]
