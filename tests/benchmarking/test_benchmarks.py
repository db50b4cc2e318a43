import csv
import io

import numpy as np
import pytest
from pytest import approx

import fastvle as fv
from tests.benchmarking.cases import MODELS, TRUTHS, all_sets, measured, reporting, swapped
from tests.fluids import SHARED_DATA, needs_shared_data

CO2_BUTANE, METHANE_ETHANE, ETHANE_PROPANE = TRUTHS
pytestmark = reporting


def benchmark(models=MODELS, data=None, **options):
    return fv.benchmark(models, all_sets() if data is None else data, threads=1, **options)


def picky(components):
    if components[0].name == "methane":
        raise KeyError("no constants")
    return MODELS["q"](components)


@pytest.mark.filterwarnings("error")
def test_the_true_parameters_are_found_and_the_simplest_true_model_wins():
    result = benchmark()
    for system, (_, _, truth) in TRUTHS.items():
        assert result.fits[system, "q"].parameters == approx(truth, abs=1e-6)
    assert result.wins == {"vdw": 2, "q": 1}
    assert (result.failures, result.skipped, len(result)) == ({}, (), 6)


def test_each_row_is_what_fit_and_compare_give():
    result = benchmark(data=all_sets(seed=1))
    frame = result.to_dataframe().set_index(["system", "model"])
    for system, data in zip(TRUTHS, all_sets(seed=1), strict=True):
        comparison = fv.compare({label: fv.fit(build(data.as_components()), data) for label, build in MODELS.items()})
        assert result.compare(system).f_tests["vdw", "q"][:2] == approx(comparison.f_tests["vdw", "q"][:2], rel=1e-4)
        for rank, row in enumerate(comparison, 1):
            expected = [rank, row.aic_unknown_variance, row.fit.dP, row.fit.dy, row.fit.errors["k12"]]
            assert frame.loc[(system, row.name), ["rank", "aic", "dP", "dy", "k12_error"]].tolist() == approx(
                expected, rel=1e-3
            )


@pytest.mark.parametrize("names", [["butane", "CO2"], ["N-Butane", "124-38-9"], ["n butane", "Carbon-Dioxide"]])
def test_sets_are_joined_whatever_their_order_and_spelling(names):
    other = swapped(measured(CO2_BUTANE, colder=30), names)
    result = benchmark(data=[measured(CO2_BUTANE), other])
    assert list(result.systems) == [CO2_BUTANE]
    fit = result.fits[CO2_BUTANE, "q"]
    assert (fit.n_points, fit.parameters) == (16, approx(TRUTHS[CO2_BUTANE][2], abs=1e-6))

    (reverse,) = benchmark({"q": MODELS["q"]}, [other, measured(CO2_BUTANE)]).fits.values()
    assert reverse.model.components[1].Tc == 304.21  # though only the second set states it
    assert reverse.parameters == approx(fit.parameters, abs=1e-6)


def test_which_names_are_one_substance():
    def count(*pairs, cas=()):
        sets = [fv.Dataset(components=p, T=300 + i, P=1e5, x1=0.1, cas=() if i else cas) for i, p in enumerate(pairs)]
        return len(benchmark({"none": lambda _: None}, sets).systems)

    assert count(["CO2", "[bmim][PF6]"], ["1-butyl-3-methylimidazolium hexafluorophosphate", "carbon dioxide"]) == 1
    assert count(["CO2", "My oil"], ["my-oil", "CO2"]) == 1
    assert count(["CO2", "my fuel"], ["my fuel", "CO2"], ["CO2", "butane"], cas=[None, "106-97-8"]) == 1
    assert count(["CO2", "1-butanol"], ["CO2", "2-butanol"], ["CO2", "oil 1,2"], ["CO2", "oil 12"]) == 4


def test_conflicting_constants_are_not_passed_over():
    other = measured(CO2_BUTANE, colder=30).replace(constants=[{"Tc": 300.0}, {}])
    with pytest.warns(UserWarning, match="differ in Tc of carbon dioxide"):
        result = benchmark(data=[measured(CO2_BUTANE), other])
    assert result.fits[CO2_BUTANE, "q"].model.components[0].Tc == 304.21


def test_whatever_a_folder_holds_is_used_or_reported(tmp_path):
    good, state = measured(CO2_BUTANE), {"T": [250.0, 260.0], "P": [1.8e6, 2.4e6]}
    files = {
        "a.csv": good,
        "copy.csv": swapped(good, ["butane", "CO2"]),
        "density.csv": fv.Dataset(components=["ethanol", "water"], T=300, P=1e5, x1=[0.2, 0.4], rho=[4e4, 3e4]),
        "pure.csv": fv.Dataset(components=["CO2"], **state),
        "ternary.csv": fv.Dataset(components=["CO2", "ethane", "propane"], x=[0.2, 0.3, 0.5], **state),
        "twice.csv": fv.Dataset(components=["CO2", "carbon dioxide"], x1=0.5, **state),
        "unnamed.csv": fv.Dataset(x1=[0.1, 0.2], **state),
    }
    for name, data in files.items():
        fv.write_data(tmp_path / name, data)
    (tmp_path / "paper.pdf").write_bytes(b"%PDF-1.4")
    (tmp_path / "empty.csv").touch()
    (tmp_path / "gone.csv").symlink_to("nowhere")
    (tmp_path / "inner").mkdir()
    with pytest.warns(fv.FitWarning, match="10 of the files or sets"):
        result = benchmark(data=[tmp_path, tmp_path / "a.csv"])
    assert [fit.n_points for fit in result.fits.values()] == [8, 8]
    reasons = {source.removeprefix(f"{tmp_path}/"): reason for source, reason in result.skipped}
    assert reasons.keys() == {path.name for path in tmp_path.iterdir()} - {"a.csv"}
    expected = {"copy.csv": "repeats", "density.csv": "density", "pure.csv": "pure", "ternary.csv": "3 components"}
    expected |= {"twice.csv": "same substance", "unnamed.csv": "name its", "paper.pdf": "PDF", "inner": "folder"}
    assert all(words in reasons[name] and name in str(result) for name, words in expected.items())


def test_a_failure_is_reported_and_the_rest_go_on():
    too_hot = measured(ETHANE_PROPANE).replace(T=900.0)
    models = MODELS | {"picky": picky, "reversed": lambda components: fv.PengRobinson(components[::-1])}
    with pytest.warns(fv.FitWarning, match="7 of 12 fits failed"):
        result = benchmark(models, [*all_sets()[:2], too_hot])
    assert result.failures[METHANE_ETHANE, "picky"] == "KeyError: 'no constants'"
    assert "no solution at any" in result.failures[ETHANE_PROPANE, "vdw"]
    assert "in the data's order" in result.failures[CO2_BUTANE, "reversed"]
    assert result.wins == {"vdw": 1, "q": 1, "picky": 1, "reversed": 0}  # the same model twice is a tie
    assert result.to_dataframe()["failure"].astype(bool).sum() == 7
    assert "KeyError" in str(result) and "No overall deviations" in str(result)
    assert len(result.plot().axes) == 1


def test_overall_deviations_are_over_common_systems_and_points():
    """With k12 = 0.16 the isotherm ends before the last point. Neither that, nor the system that one lacks, counts."""
    sets = [fv.read_data("co2-butane"), measured(METHANE_ETHANE, seed=2), measured(ETHANE_PROPANE, seed=3)[:5]]
    models = {"vdw": fv.PengRobinson, "picky": picky, "fixed": lambda c: fv.PengRobinson(c).replace(k12=0.16)}
    result = benchmark(models, sets, parameters={"fixed": []})
    names = list(result.systems)

    def deviation(label, system, data):
        found = fv.bubble_pressure(result.fits[system, label].model, T=data.T, x1=data.x1)
        return 100 * np.abs(found.P / data.P - 1).mean()

    summary = result.summary().to_dataframe().set_index("model")
    for label in models:
        assert summary["dP"][label] == approx(
            (deviation(label, names[0], sets[0][:-1]) + deviation(label, names[2], sets[2])) / 2
        )
    assert summary.loc["fixed", ["systems", "points", "unreached"]].tolist() == [3, 31, 1]
    assert "the 2 systems that all models describe, at the 22 points" in str(result)

    pair = result.against("vdw").to_dataframe().set_index("model").loc["fixed"]
    assert pair[["systems", "points", "better", "worse"]].tolist() == [3, 30, 0, 3]
    reached = [sets[0][:-1], *sets[1:]]
    assert pair["ref_dP"] == approx(np.mean([deviation("vdw", *one) for one in zip(names, reached, strict=True)]))
    assert result.select(["fixed"], names[:1]).wins == {"fixed": 1}


def test_a_predictive_model_is_only_judged():
    models = MODELS | {"ppr78": lambda components: fv.PengRobinson(components, fv.PPR78(), alpha="pr78")}
    data = [measured(CO2_BUTANE), measured(CO2_BUTANE, colder=30)]

    def fitted(**options):
        return [list(fit.parameters) for fit in benchmark(models, data, **options).fits.values()]

    assert fitted() == [["k12"], ["k12", "q12"], []]
    assert fitted(parameters=["k12", "k12_T", "q12"]) == [["k12", "k12_T"], ["k12", "k12_T", "q12"], []]
    assert fitted(parameters={"ppr78": ["k12"], "q": "q12"}) == [["k12"], ["q12"], ["k12"]]


def test_the_options_reach_the_fits():
    options = {"objective": "temperature", "unreachable": "penalty", "method": "evolution", "population": 8, "seed": 3}
    result = benchmark(data=measured(ETHANE_PROPANE), bounds={"q12": (0.9, 1.1)}, generations=2, by="aic", **options)
    fit = result.fits[ETHANE_PROPANE, "q"]
    assert (fit.objective_names, fit.unreachable, fit.bounds["q12"]) == (("temperature",), "penalty", (0.9, 1.1))
    assert fit.search == {"method": "evolution", "population": 8, "generations": 2, "seed": 3}
    frame = result.to_dataframe()
    assert "dT" in frame and "dP" not in frame and set(frame["by"]) == {"aic"}


def test_names_stay_text_in_tables_and_figures():
    names = ["=1+1|*a*", r"$\oops$ & 100%"]
    data = measured(CO2_BUTANE, seed=1)
    result = benchmark(
        {r"@sum $\bad{$": fv.PengRobinson, "_q": MODELS["q"]}, data.replace(components=names, constants=data.constants)
    )
    assert not result.failures
    for table in (result.to_table(warnings=True), result.summary(), result.against("_q")):
        cells = [cell for row in csv.reader(io.StringIO(table.to_csv())) for cell in row]
        assert not any(cell.startswith(("=", "@")) for cell in cells)
        assert r"$\bad" not in table.to_latex() and "|*a*" not in table.to_markdown()
    result.plot().savefig(io.BytesIO())  # mathtext would refuse the label


def test_the_figure_has_a_dot_for_each_system():
    result = benchmark(data=all_sets(seed=1))
    pressure, _, wins = result.plot().axes
    for label, dots in zip(MODELS, pressure.collections, strict=True):
        assert dots.get_offsets()[:, 0].tolist() == approx([result.fits[system, label].dP for system in TRUTHS])
    assert [text.get_text() for text in wins.texts] == [f"{count} of 3" for count in result.wins.values()]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": [fv.PengRobinson]}, "dict by label"),
        ({"models": {1: fv.PengRobinson}}, "label must be text"),
        ({"models": {"vdw": fv.PengRobinson(TRUTHS[CO2_BUTANE][0])}}, "function from components"),
        ({"data": []}, "no files or sets"),
        ({"data": 3}, "a folder, a file"),
        ({"data": fv.Dataset(T=300, P=1e5, x1=0.5)}, "does not name"),
        ({"data": "co2-butane", "reading": {"unit": "bar"}}, "options of read_datasets"),
        ({"data": "co2-butane", "reading": {"P_unit": "ell"}}, "unknown P_unit"),
        ({"parameters": ["z12"]}, "none of the models"),
        ({"parameters": {"vdw": ["q12"]}}, "vdw: unknown parameter"),
        ({"parameters": {"srk": []}}, "the models are"),
        ({"bounds": {"l12": (0, 1)}}, "none of the models"),
        ({"bounds": {"k12": (1, 0)}}, "lower first"),
        ({"objective": "density"}, "objective"),
        ({"method": "luck"}, "method"),
        ({"by": "taste"}, "by"),
        ({"seed": -1}, "seed"),
        ({"resume": True}, "give its path"),
    ],
)
def test_a_mistake_is_an_error_and_not_a_failure_of_every_system(options, message):
    with pytest.raises(ValueError, match=message):
        benchmark(**options)


@needs_shared_data
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_published_files_lose_no_point():
    paths = [*sorted((SHARED_DATA / "vle").glob("*.csv")), SHARED_DATA / "thermoml" / "j.tca.2005.11.023.xml"]
    result = benchmark({"vdw": fv.PengRobinson}, paths, parameters=[])
    points = {name: sum(map(len, sets)) for name, sets in result.systems.items()}
    assert sum(points.values()) == sum(len(data) for path in paths for data in fv.read_datasets(path))
    assert points["ethanol + water"] == 91 + 35 + 6 + 45 + 34
    assert points["carbon dioxide + 1-butyl-3-methylimidazolium tetrafluoroborate"] == 104 + 9 + 40
