"""The numbers and curves of the papers' items."""

import numpy as np
import pytest

import fastvle as fv
from fastvle.reproduction import salts, souza2015
from fastvle.reproduction.items import paper
from fastvle.reproduction.measurements import Measured, Measurements
from tests.fluids import CO2

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BY_ORDER = pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)], ids=["as printed", "reversed"])


def made(name, item, *paths):
    (found,) = [one for one in paper(name).items if one.name == item]
    return found.make(Measurements(paths))


def rows(name, item, *paths, **wanted):
    columns = made(name, item, *paths).to_dict()
    found = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    return [row for row in found if all(row[key] == value for key, value in wanted.items())]


@pytest.fixture
def saved(tmp_path):
    def save(components, order, x, y=None, source="", **columns):
        fractions = {"x": x[:, order], "y": None if y is None else y[:, order]}
        fv.write_data(
            tmp_path / "lab.csv", fv.Dataset(components=components[order], source=source, **fractions, **columns)
        )
        return tmp_path

    return save


def fractions(*x1):
    return np.column_stack([x1, 1 - np.array(x1)])


def test_souzas_mixed_attraction():
    """The first two are from an independent implementation, and the limits are the paper's eqs 15 and 16."""
    found = [souza2015.mixed_attraction(0.4, 0.0, q) for q in (0.8, 1.17, 0.0, np.inf)]
    assert found == pytest.approx([1.56638923496, 1.55388920951, 0.88 / 0.52, (0.88 + 0.8 * 2**0.5) / 1.32], rel=1e-10)
    straight = made("souza2015", "figure-1").axes[0].lines[-1]
    np.testing.assert_allclose(straight.get_ydata(), 2 - straight.get_xdata())


@BY_ORDER
def test_souza_finds_a_planted_deviation_and_draws_its_points(order, saved):
    model = fv.PengRobinson(["CO2", "H2S"], fv.QQuadratic(k=0.0959, q=1.0884))
    exact = fv.bubble_pressure(model, T=273.15, x=fractions(0, 0.2, 0.4, 0.6, 0.8))
    shifted = exact.y + np.array([0.01, -0.01])
    folder = saved(["CO2", "H2S"], order, exact.x, shifted, "Chapoy et al.", T=273.15, P=exact.P / 1.02)
    (row,) = rows("souza2015", "table-1", folder, set="lab", T_K=273.15)
    assert (row["N"], row["same authors"], row["q dP paper_percent"]) == (4, "yes", 0.2)
    assert (row["q dP ours_percent"], row["q dy ours"]) == pytest.approx((2, 0.01), rel=1e-6)
    liquid = made("souza2015", "figure-10", folder).axes[0].containers[0][0]
    np.testing.assert_allclose(liquid.get_xydata().astype(float), np.column_stack([exact.x1, exact.P / 1.02e6])[1:])


def test_souzas_statistics_are_beside_the_printed_ones():
    for row in rows("souza2015", "table-2"):
        assert (row["AIC q ours"], row["AIC vdW ours"]) == pytest.approx((row["AIC q paper"], row["AIC vdW paper"]))
    assert all(abs(row["ratio ours"] - row["ratio paper"]) < 0.06 for row in rows("souza2015", "table-3"))


@pytest.mark.parametrize(
    ("name", "item", "curves"),
    [
        *(("souza2015", f"figure-{n}", curves) for n, curves in ((2, 6), (5, 8), (6, 12), (11, 8))),
        ("belkadi2010", "figure-3", 4),
        ("belkadi2010", "figure-8", 4),
        ("alvarez2008", "figure-1", 7),
        ("alvarez2008", "figure-A1", 4),
    ],
)
def test_a_figure_has_its_curves(name, item, curves):
    ax = made(name, item).axes[0]
    assert sum(np.isfinite(line.get_ydata().astype(float)).sum() > 15 for line in ax.lines) >= curves
    assert ax.get_xlabel() and ax.get_ylabel()


@BY_ORDER
def test_han_recovers_planted_parameters_in_the_papers_order(order, saved):
    model = fv.PatelTeja(["acetone", "methanol"], fv.LCVM()).replace(tau12=0.8, tau21=-0.2)
    exact = fv.bubble_pressure(model, T=400, x=fractions(0.1, 0.3, 0.5, 0.7, 0.9))
    folder = saved(["propanone", "67-56-1"], order, exact.x, exact.y, T=400, P=exact.P)
    (row,) = rows("han2005", "fits", folder, rule="LCVM")
    assert (row["tau12"], row["tau21"]) == pytest.approx((0.8, -0.2), abs=1e-4)
    (row,) = rows("han2005", "table-1", folder, set="lab")
    assert row["LCVM dP paper_percent"] == 6.0683
    assert row["LCVM dP ours_percent"] < 1e-4 < row["vdW dP ours_percent"]


def test_belkadi_agrees_for_classical_benzene_and_not_for_the_nitriles():
    (benzene,) = rows("belkadi2010", "table-5", fluid="benzene", form="classical")
    assert benzene["dP ours_percent"] == pytest.approx(benzene["dP paper_percent"], abs=0.3)
    assert all(row["dP ours_percent"] > 3 * row["dP paper_percent"] for row in rows("belkadi2010", "table-1"))
    assert all(0.10 < 1 - row["phi equation"] / row["phi table"] < 0.16 for row in rows("belkadi2010", "correlations"))


def test_belkadi_finds_a_planted_deviation_on_an_isobar_at_one_atmosphere(saved):
    names = ["benzene", "acetonitrile"]
    model = fv.SoftSAFT(names, xi=0.96, crossover=fv.Crossover(nodes=200), parameter_set="paper")
    exact = fv.bubble_temperature(model, P=101325, x=fractions(0.2, 0.7), stability=False)
    folder = saved(names, slice(None, None, -1), exact.x, T=exact.T / 1.01, P=101325)
    (row,) = rows("belkadi2010", "table-7", folder, set="lab")
    assert (row["P_MPa"], row["deviation ours_percent"], row["squared ours_percent"]) == pytest.approx((0.1, 1, 0.01))


def test_the_group_method_gives_known_estimates():
    """Valderrama's for [emim][OTf], as recalled, and Alvarez and Aznar's Pc of [bmim][BF4]."""
    triflate = salts.Salt("145022-44-2", "C7H11N2F3SO3", (), (), 2, {"C": 1, "F": 3, "SO2": 1, "O": 1})
    found = salts.estimated("triflate", triflate)
    assert (found.Tc, found.Pc, found.Vc, found.omega) == pytest.approx((992.3, 3.58e6, 636.4e-6, 0.3255), rel=2e-3)
    borate = salts.SALTS["[omim][BF4]"]._replace(formula="C8H15N2BF4", carbons=4)
    assert salts.estimated("borate", borate).Pc == pytest.approx(2.04e6, abs=5e3)


@pytest.mark.parametrize("liquid", salts.SALTS.values(), ids=salts.SALTS)
def test_a_salts_groups_add_up_to_its_formula_and_its_cas_number_is_well_formed(liquid):
    from chemicals.elements import simple_formula_parser
    from chemicals.identifiers import check_CAS

    cation = f"C{liquid.carbons + 4}H{2 * liquid.carbons + 7}N2"
    atoms = cation + "".join(group * count for group, count in liquid.anion_groups.items())
    assert simple_formula_parser(atoms) == simple_formula_parser(liquid.formula)
    assert check_CAS(liquid.cas)


@pytest.mark.parametrize(("number", "count"), [(2, 18), (3, 15), (4, 6), (5, 36), (6, 12), (7, 10), (8, 19)])
def test_fadaei_has_ours_for_every_mixture_that_exists(number, count):
    found = rows("fadaei2020", f"table-{number}")
    assert len(found) == count
    columns = ["LB", "HHG", "TT", "WH", "fifth"] if number < 5 else ["ours without", "ours with"]
    lacking = [row for row in found if not np.isfinite(np.array([row[key] for key in columns], dtype=float)).all()]
    assert [row["printed as"] for row in lacking] == ["C6H6+C12H30"] * (number == 8)


def test_fadaeis_densities_lie_between_those_of_the_pure_liquids():
    """Toluene has 862 kg/m3 and hexane 655. Propylene carbonate, with 1200, is in none of the usual tables."""
    ideal = (92.14 + 86.18) / (92.14 / 862 + 86.18 / 655)
    for row in rows("fadaei2020", "table-6", K=0.1298):
        assert row["ours without"] == pytest.approx(ideal, rel=0.01)
        assert row["ours with"] < row["ours without"]
    assert [row["ours without"] for row in rows("fadaei2020", "table-5", K=-0.236)] == pytest.approx(
        [1226] * 2, rel=0.03
    )


@BY_ORDER
def test_fadaei_matches_an_ionic_liquid_by_its_full_name_and_uses_its_measured_density(order, saved):
    names = ["1-ethyl-3-methylimidazolium ethyl sulfate", "ethanol"]
    folder = saved(names, order, fractions(0, 0.5, 1), T=298.15, P=101325, mass_density=np.array([785, 1100, 1200]))
    predicted, measured = rows("fadaei2020", "table-5", folder, K=-0.046, by="PHS")
    assert measured["N"] == 1
    assert measured["ours without"] == pytest.approx(100 * abs(predicted["ours without"] / 1100 - 1), rel=1e-3)
    (liquid,) = rows("fadaei2020", "ionic-liquids", folder, liquid="[emim][EtSO4]")
    assert (liquid["density_kg_m3"], liquid["source of the density"]) == (pytest.approx(1200), "lab")


def test_alvarezs_table_7_reproduces_where_it_has_points_and_takes_the_users_for_another_row(saved):
    rule = fv.WongSandler(fv.UNIQUAC(A=[[0, -441.908], [2382.438, 0]]), 0.0825, "orbey-sandler")
    names = ["carbon dioxide", "[bmim][NO3]"]
    exact = fv.bubble_pressure(fv.PengRobinson([CO2, names[1]], rule), T=313.15, x=fractions(0.1, 0.15, 0.2, 0.25, 0.3))
    folder = saved(names, slice(None, None, -1), exact.x, source="S. Aki and others", T=313.15, P=exact.P / 1.03)
    found = rows("alvarez2008", "table-7", folder)
    (own,) = [row for row in found if row["set"] == "lab"]
    assert (own["measured by"], own["dP ours_percent"]) == ("Aki et al. 2004", pytest.approx(3, abs=0.02))
    listed = [row for row in found if str(row["set"]).startswith("Table")]
    assert (len(found), len(listed)) == (27, 9)
    for row in listed:
        assert row["dP ours_percent"] == pytest.approx(row["dP paper_percent"], abs=0.25)
        assert row["verdict ours"] == row["verdict paper"]


@pytest.mark.parametrize("number", range(2, 6))
def test_alvarezs_inventories_say_how_many_sets_are_not_printed(number):
    found = rows("alvarez2008", f"table-{number}")
    limit = paper("alvarez2008").items[number - 1].limit
    assert f"{sum(row['set'] is None for row in found)} of its {len(found)} sets" in limit


def test_alvarezs_columns_stand_beside_ours():
    for row in rows("alvarez2008", "table-11"):
        assert row["P ours_MPa"] == pytest.approx(row["P paper_MPa"], abs=5e-3)
        assert (row["dA ours_percent"] or 0) == pytest.approx(row["dA paper_percent"] or 0, abs=0.1)
    assert all(row["Tc paper_K"] in (None, row["Tc ours_K"]) for row in rows("alvarez2008", "table-1"))


@pytest.mark.parametrize(
    ("name", "source", "author", "expected"),
    [
        ("lab", "E. T. Tenório Neto et al.", "Tenorio Neto", True),
        ("co2_liu2003", "", "Liu", True),
        ("lab", "Yamazaki and Julius", "Aki", False),
    ],
)
def test_authors_are_whole_words(name, source, author, expected):
    assert Measured(name, fv.Dataset(T=300, source=source)).is_by(author) == expected
