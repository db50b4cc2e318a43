import json

import numpy as np
import pytest

import fastvle as fv
from fastvle.cli.main import main
from tests.consistency.synthetic import changed, isobar, isotherm, with_volatility, write
from tests.fluids import CO2_BUTANE, SHARED_DATA, needs_shared_data

ALCOHOL, GAS = ("ethanol", "water"), ("carbon dioxide", "n-butane")


def joined(*parts, components):
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in ("T", "P", "x1", "y1")}
    return fv.Dataset(components=components, **columns)


def bubble_points(T, x1):
    bubble = fv.bubble_pressure(CO2_BUTANE, T=T, x1=x1)
    return fv.Dataset(components=GAS, T=bubble.T.ravel(), P=bubble.P.ravel(), x1=bubble.x1.ravel())


def check(capsys, *words):
    assert main(["check", *map(str, words)]) == 0
    output = capsys.readouterr().out
    return json.loads(output)["datasets"] if "--json" in words else output


def test_isotherms_and_isobars_are_found_in_shuffled_rows():
    data = joined(isotherm(T=323.15), isobar(), isotherm(T=353.15), isotherm(T=300)[:2], components=ALCOHOL)
    order = np.random.default_rng(0).permutation(len(data))
    checks = fv.check_data(data[order])
    labels = ["isotherm at 323.15 K", "isotherm at 353.15 K", "isobar at 50 kPa", "remaining points"]
    assert [check.label for check in checks] == labels
    assert sorted(order[checks[2].points]) == list(range(19, 38))
    assert [check.findings["van-ness"].outcome for check in checks] == ["pass"] * 3 + ["not applicable"]
    assert not any(check.area for check in checks)


def test_suspects_are_numbered_in_the_whole_set_and_repeats_are_set_aside():
    data = bubble_points([[320], [344]], [0.1, 0.2, 0.2, 0.3, 0.35, 0.4, 0.5, 0.6])
    first, second = fv.check_data(changed(data, P=data.P * np.where(np.arange(16) == 13, 1.2, 1)), CO2_BUTANE)
    assert (first.area.verdict, second.area.verdict, second.suspects) == ("TC", "NFC", [13])
    assert second.notes[0].endswith("point 11")
    assert "suspect: point 14" in str(second)


def test_isopleths_are_interpolated_to_round_temperatures():
    T = np.linspace(310, 350, 6)[:, None] + np.random.default_rng(0).uniform(-0.6, 0.6, (6, 5))
    data = bubble_points(T, np.linspace(0.1, 0.5, 5))
    checks = fv.check_data(data, CO2_BUTANE)
    assert [(check.data.T[0], check.area.verdict) for check in checks] == [(T, "TC") for T in (313.15, 333.15, 348.15)]
    (chosen,) = fv.check_data(data, CO2_BUTANE, isotherms=[320])
    np.testing.assert_allclose(chosen.data.P, bubble_points(320, chosen.data.x1).P, rtol=1e-3)


def test_one_temperature_needs_no_list_and_bad_options_are_refused_though_no_test_takes_them():
    lines = bubble_points(np.linspace(310, 350, 6)[:, None], np.linspace(0.1, 0.5, 5))
    assert [check.data.T[0] for check in fv.check_data(lines, CO2_BUTANE, isotherms=320)] == [320]
    for name, value in (("isotherms", []), ("area_limits", {"dP": 5}), ("parameters", 3)):
        with pytest.raises(ValueError, match=f"{name.removeprefix('area_')} must be"):
            fv.check_data(changed(isobar(), ALCOHOL), **{name: value})


def test_the_predicted_vapor_catches_a_bias_that_the_area_test_sees_in_one_point():
    data = fv.read_data("co2-butane")
    assert fv.check_data(data)[0].vapor.values["dy"] == pytest.approx(0.0054, abs=1e-4)
    (good,), (biased,) = fv.check_data(data[:17]), fv.check_data(changed(data[:17], y1=data.y1[:17] + 0.015))
    assert (good.vapor.outcome, good.vapor.values["dy"]) == ("pass", pytest.approx(0.0036, abs=1e-4))
    assert (biased.vapor.outcome, biased.area.verdict) == ("fail", "NFC")
    assert biased.area.removed == [0]  # whose y1 is small, so the bias is a large share of it
    assert fv.check_data(data, CO2_BUTANE.replace(k12=0), fit=False)[0].vapor.outcome == "not applicable"


def test_hydrogen_gets_a_model_without_a_pole():
    x1 = np.linspace(0.01, 0.12, 7)
    P = fv.bubble_pressure(fv.PengRobinson(["hydrogen", "n-decane"], fv.Quadratic(k=0.3)), T=350, x1=x1).P
    (check,) = fv.check_data(fv.Dataset(components=("hydrogen", "n-decane"), T=350, P=P, x1=x1))
    assert check.area.verdict == "TC"
    assert check.area.model.parameters["k12"] == pytest.approx(0.3, abs=1e-3)


def test_densities_are_not_taken_for_bubble_points():
    data = fv.Dataset(components=ALCOHOL, T=298.15, P=1e5, x1=np.linspace(0, 1, 9), mass_density=900)
    with pytest.raises(ValueError, match="densities of one phase"):
        fv.check_data(data)


def test_the_command_prints_the_verdict_both_parts_and_the_scope(capsys):
    text = check(capsys, "co2-bmimpf6-shariati-313", "--method", "published", "--steps")
    for expected in ("NFC", "suspect: point 8", "classical tests: not applicable", "systematic error passes"):
        assert expected in text
    assert text.count("dA_quad/%  dA_data/%") == 2
    (series,) = check(capsys, "co2-bmimpf6-shariati-313", "--json")[0]["series"]
    assert (series["verdict"], series["quality"]) == ("TC", None)
    assert {test["outcome"] for test in series["tests"].values()} == {"not applicable"}


def test_the_command_takes_a_model_and_limits(capsys):
    words = ("co2-butane", "--model", "pr", "--set", "k12=0.13", "--no-fit", "--json", "--area-limit", "dP=0.01")
    test = check(capsys, *words)[0]["series"][0]["area_test"]
    assert (test["verdict"], test["steps"][0]["parameters"]) == ("other model", {})


def test_a_folder_is_screened_past_files_that_cannot_be_read(tmp_path, capsys):
    (tmp_path / "a-broken.csv").write_bytes(b"\x00\x01 nothing")
    (tmp_path / ".hidden").write_text("")
    (tmp_path / "more").mkdir()
    write(tmp_path / "b-good.csv", changed(isotherm(), ALCOHOL))
    write(tmp_path / "c-unnamed.csv", isotherm())
    write(tmp_path / "more" / "bad.csv", changed(with_volatility(isotherm(), 1.3), ALCOHOL))
    _, broken, good, unnamed, bad = check(capsys, tmp_path).splitlines()
    assert "a-broken.csv" in broken
    assert "van-ness" not in good
    assert "--components" in unnamed
    assert "van-ness" in bad
    assert [bool(dataset["error"]) for dataset in check(capsys, tmp_path, "--json")] == [True, False, True, False]


def test_a_figure_is_drawn_and_replaces_nothing(tmp_path, capsys):
    figure = tmp_path / "check.svg"
    check(capsys, write(tmp_path / "set.csv", joined(isotherm(), isobar(), components=ALCOHOL)), "--plot", figure)
    drawn = figure.read_text()
    assert "isobar at 50 kPa" in drawn
    assert main(["check", "co2-bmimno3-blanchard-313", "--plot", str(figure)]) == 2
    assert figure.read_text() == drawn
    check(capsys, "co2-bmimno3-blanchard-313", "--plot", figure, "--force", "--parameters", "k12", "A12", "A21")
    assert "thermodynamically inconsistent (TI)" in figure.read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--area-limit", "area=3"], "unknown limit"),
        (["--sP", "-1"], "sP must be"),
        (["--plot", "figure.doc"], "figure format"),
        (["--isotherms", "300"], "3 or more temperatures"),
        (["--parameters", "q12"], "unknown parameter"),
        (["--components", "methane"], "component"),
        (["co2-butane", "--plot", "figure.png"], "one file"),
    ],
)
def test_a_mistake_gives_one_line(words, message, capsys):
    assert main(["check", "co2-butane", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@needs_shared_data
def test_the_isopleths_of_kroon_have_the_error_and_verdict_that_alvarez_and_aznar_found():
    data = fv.read_data(SHARED_DATA / "vle" / "co2_bmim-bf4_kroon2005.csv")
    (check,) = fv.check_data(data, isotherms=[298.15], method="published")
    assert check.area.verdict == "TC"
    assert fv.Isopleths(data).error == pytest.approx(0.33, abs=0.1)
