import json

import h5py
import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st

import fastvle as fv
from tests.fluids import CO2, CO2_BUTANE, ETHANE, METHANE, PROPANE, allow_failures, binary_components, reference
from tests.regression.synthetic import cost_at_critical_ends
from tests.scanning.cases import DATA, GRID, Q_RULE, contents, van_der_waals


@pytest.fixture
def path(tmp_path):
    return tmp_path / "scan.h5"


def assert_scores_of_cold_starts(scan, unreachable, k12, q12):
    """Souza's eq 19, written out over points that are each solved alone."""
    parameters = {"k12": k12[..., None], "q12": q12[..., None]}
    r = fv.bubble_pressure(Q_RULE, T=DATA.T, x=DATA.x, parameters=parameters, stability=False)
    u_P, u_y = np.where(DATA.u_P > 0, DATA.u_P, 0.01 * DATA.P), np.where(DATA.u_y[:, 0] > 0, DATA.u_y[:, 0], 0.01)
    F = np.nansum(((r.P - DATA.P) / u_P) ** 2, axis=-1) + np.nansum(((r.y1 - DATA.y1) / u_y) ** 2, axis=-1)
    failed = np.isnan(r.P).sum(axis=-1)
    assert np.array_equal(scan["n_failed"], failed)
    if unreachable == "penalty":
        F += failed * scan.description["penalty"]
    else:
        F += (cost_at_critical_ends(Q_RULE, DATA, {"k12": k12, "q12": q12}, u_P, u_y) * np.isnan(r.P)).sum(axis=-1)
    np.testing.assert_allclose(scan["objective"], F, rtol=1e-6)
    np.testing.assert_allclose(scan["dP"], 100 * np.nanmean(np.abs(r.P / DATA.P - 1), axis=-1), rtol=1e-6)
    np.testing.assert_allclose(scan["dy"], np.nanmean(np.abs(r.y1 - DATA.y1), axis=-1), rtol=1e-5)


@allow_failures
@settings(derandomize=True, deadline=None, max_examples=12)
@given(st.integers(1, 70), st.integers(1, 70), st.none() | st.integers(1, 3000))
def test_a_scan_over_data_of_any_shape_agrees_with_cold_starts(tmp_path_factory, rows, columns, block_size):
    grid = {"k12": np.linspace(0.05, 0.2, rows), "q12": np.linspace(0.9, 1.1, columns)}
    for rule in ("nearest", "penalty"):
        path = tmp_path_factory.mktemp("scan") / "scan.h5"
        scan = fv.scan(Q_RULE, grid, path, data=DATA, block_size=block_size, unreachable=rule)
        assert_scores_of_cold_starts(scan, rule, *np.meshgrid(*grid.values(), indexing="ij"))


@allow_failures
@pytest.mark.parametrize("unreachable", ["nearest", "penalty"])
def test_samples_are_scanned_side_by_side(path, unreachable):
    samples = fv.Samples.sobol({"k12": (0.05, 0.2), "q12": (0.9, 1.1)}, 100)
    scan = fv.scan(Q_RULE, samples, path, data=DATA, unreachable=unreachable)
    assert_scores_of_cold_starts(scan, unreachable, *samples.values.values())
    assert scan.best == {name: values[scan["objective"].argmin()] for name, values in samples.values.items()}
    with xarray.open_dataset(path, engine="h5netcdf") as opened:
        assert opened.objective.dims == ("sample",)
        assert np.array_equal(opened.objective.q12, samples.values["q12"])


def test_the_best_node_is_where_the_data_was_made(path):
    made = fv.bubble_pressure(Q_RULE.replace(k12=0.1, q12=1.04), T=320, x1=np.linspace(0.1, 0.5, 6))
    scan = fv.scan(Q_RULE, GRID, path, data=fv.Dataset(T=made.T, P=made.P, x=made.x, y=made.y))
    assert scan.best == pytest.approx({"k12": 0.1, "q12": 1.04})
    assert scan.points == 7 * 11 * 6


def test_threads_change_no_bit(tmp_path):
    grid = {"k12": "0:0.25:70", "q12": "0.8:1.2:40"}
    one, three = (fv.scan(Q_RULE, grid, tmp_path / f"{n}.h5", data=DATA, threads=n).path for n in (1, 3))
    assert contents(one) == contents(three)


def test_xarray_sees_named_axes_in_the_grids_order(path):
    fv.scan(CO2_BUTANE, {"x1": [0.1, 0.2, 0.3], "T": "300:310:2"}, path, calculation=fv.bubble_pressure)
    with xarray.open_dataset(path, engine="h5netcdf") as opened:
        assert set(opened.data_vars) == {"P", "y1", "rho_liquid", "rho_vapor", "status"}
        assert opened.P.dims == ("x1", "T")
        assert (opened.P.units, opened["T"].units, opened.format_version) == ("Pa", "K", 1)
        assert opened.P.sel(T=310, x1=0.2) == pytest.approx(fv.bubble_pressure(CO2_BUTANE, T=310, x1=0.2).P, rel=1e-12)
        xarray.testing.assert_equal(opened, fv.open_scan(path).to_xarray())


@allow_failures
def test_reference_bubble_points_as_samples(path):
    rows = reference("pr_bubble.csv")
    columns = {"T": "T_K", "x1": "x1", "k12": "kij"}
    columns |= {
        f"{key}{i}": f"{key}{i}{unit}" for key, unit in (("Tc", "_K"), ("Pc", "_Pa"), ("omega", "")) for i in "12"
    }
    samples = fv.Samples({name: [row[column] for row in rows] for name, column in columns.items()})
    scan = fv.scan(fv.PengRobinson(binary_components(rows[0])), samples, path, calculation=fv.bubble_pressure)
    np.testing.assert_allclose(scan["P"], [row["P_Pa"] for row in rows], rtol=1e-5)


@allow_failures
@pytest.mark.parametrize(
    ("name", "grid", "fixed", "stored"),
    [
        ("bubble_temperature", {"P": [1e5, 1e6]}, {"x": [1, 3]}, "T y1 rho_liquid rho_vapor"),
        ("dew_pressure", {"y1": [0.2, 0.6]}, {"T": 330, "branch": "normal"}, "P x1 rho_liquid rho_vapor"),
        ("state", {"P": [1e5, 1e7]}, {"T": 300, "x1": 0.4, "phase": "liquid"}, "rho Z ln_phi1 ln_phi2 a_res"),
        ("critical_point", {"z1": [0.2, 0.7]}, {}, "T P rho"),
        ("azeotrope", {"T": [250, 260]}, {}, "P x1 y1 rho_liquid rho_vapor"),
        ("flash", {"P": [1e5, 2e6, 1e7]}, {"T": 320, "z1": 0.5}, "x1 y1 rho_liquid rho_vapor n_phases beta"),
    ],
)
def test_a_calculations_results_are_stored(path, name, grid, fixed, stored):
    calculation = getattr(fv, name)
    scan, direct = (
        fv.scan(CO2_BUTANE, grid, path, calculation=calculation, **fixed),
        calculation(CO2_BUTANE, **grid, **fixed),
    )
    assert set(scan.outputs) == {*stored.split(), "status"}
    for output in scan.outputs:
        expected = (
            getattr(direct, output[:-1])[:, int(output[-1]) - 1] if output[-1].isdigit() else getattr(direct, output)
        )
        np.testing.assert_allclose(scan[output], expected, rtol=1e-12)


def test_a_pure_fluid_stores_no_fractions(path):
    scan = fv.scan(fv.PengRobinson([CO2]), {"T": [250, 280]}, path, calculation=fv.saturation)
    assert scan.outputs == ("P", "rho_liquid", "rho_vapor", "status")


def test_outputs_and_precision_can_be_chosen(path):
    state = {"T": 300, "x1": 0.4}
    scan = fv.scan(
        CO2_BUTANE, {"P": [1e7]}, path, calculation=fv.state, outputs=["h_res", "gamma2"], dtype="f4", **state
    )
    direct = fv.state(CO2_BUTANE, P=1e7, **state)
    assert scan.units == {"P": "Pa", "h_res": "J/mol", "gamma2": "1", "status": "1"}
    assert (scan["h_res"].dtype, scan["h_res"], scan["gamma2"]) == (
        "f4",
        np.float32(direct.h_res),
        np.float32(direct.gamma[1]),
    )


def test_a_ternary_is_scanned_over_its_triangle(path):
    model = fv.PengRobinson([METHANE, ETHANE, PROPANE])
    with pytest.warns(fv.EquilibriumWarning, match="1 of 4 points are not OK: 1 INVALID"):
        scan = fv.scan(model, {"x1": [0.1, 0.3], "x3": [0.7, 0.9]}, path, calculation=fv.bubble_pressure, T=200)
    direct = fv.bubble_pressure(model, T=200, x=[[0.1, 0.2, 0.7], [0.1, 0, 0.9], [0.3, 0, 0.7]])
    np.testing.assert_allclose(scan["y2"].ravel(), [*direct.y[:, 1], np.nan], rtol=1e-9, atol=1e-15)


def test_one_warning_counts_the_failures_of_all_blocks(path):
    x1 = np.linspace(0, 1, 200)
    with pytest.warns(fv.EquilibriumWarning) as direct:
        fv.bubble_pressure(CO2_BUTANE, T=380, x1=x1)
    with pytest.warns(fv.EquilibriumWarning) as scanned:
        fv.scan(CO2_BUTANE, {"x1": x1}, path, calculation=fv.bubble_pressure, T=380, block_size=16)
    assert [(str(w.message), w.filename) for w in scanned] == [(str(direct[0].message), __file__)]


@pytest.mark.parametrize("job", [{"data": DATA}, {"calculation": fv.bubble_pressure, "T": 300, "x1": 0.1}])
def test_a_models_own_caution_is_given_once(path, monkeypatch, job):
    monkeypatch.setattr(fv.PengRobinson, "_caution", lambda self, T, two_phases: "beware")
    with pytest.warns(fv.EquilibriumWarning) as given:
        fv.scan(CO2_BUTANE, {"k12": "0:0.1:50"}, path, block_size=16, **job)
    assert [str(warning.message) for warning in given] == ["beware"]


def test_the_file_holds_enough_to_repeat_the_scan(path):
    fv.scan(Q_RULE.replace(l12=0.01), GRID | {"k12_T": [0, 1e-4]}, path, data=DATA)
    found = fv.open_scan(path)
    assert contents(fv.scan(found.model, found.grid, path.with_name("again.h5"), data=found.data).path) == contents(
        path
    )
    with h5py.File(path) as file:
        assert json.loads(file.attrs["data"])["source"] == DATA.source
        assert fv.Model.from_json(file.attrs["model"]).components[0].sources == CO2.sources


def test_a_users_model_scans_and_an_edited_formula_is_another_scan(path):
    options = {"calculation": fv.state, "T": 400, "rho": 1000, "x1": 1}
    scan = fv.scan(van_der_waals(), {"k12": [0]}, path, **options)
    R = 8.31446261815324
    a, b = 27 / 64 * (R * CO2.Tc) ** 2 / CO2.Pc, R * CO2.Tc / (8 * CO2.Pc)
    assert scan["P"] == pytest.approx(R * 400 / (1e-3 - b) - a * 1e6, rel=1e-12)
    assert fv.scan(van_der_waals(), {"k12": [0]}, path, resume=True, **options).points == 0
    with pytest.raises(ValueError, match="formula of the model differs"):
        fv.scan(van_der_waals(0.42), {"k12": [0]}, path, resume=True, **options)


BUBBLES = {"calculation": fv.bubble_pressure}


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({"q12": [1]}, {"data": DATA}, "unknown parameter 'q12'"),
        ({}, {"data": DATA}, "the grid must be a dict"),
        ({"k12": [0]}, {}, "either data or calculation"),
        ({"k12": [0]}, {"data": DATA, **BUBBLES}, "not both"),
        ({"k12": [0]}, {"data": "co2-butane"}, "read_data"),
        ({"k12": [0]}, {"data": DATA, "T": 300}, "takes no T"),
        ({"k12": [0]}, {"data": DATA, "outputs": ["P"]}, "unknown output 'P'"),
        ({"k12": [0]}, {"data": DATA, "dtype": "int8"}, "float64 or float32"),
        ({"k12": [0]}, {"data": DATA, "threads": 0}, "threads"),
        ({"k12": [0]}, {"data": DATA, "block_size": 0}, "block_size"),
        ({"k12": [0]}, {"data": DATA, "client": "tcp://127.0.0.1:1"}, "Client"),
        ({"k12": [0]}, {"data": DATA, "unreachable": "ignore"}, "unreachable must be one of"),
        ({"k12": [0]}, {"data": DATA, "objective": "best"}, "objective must be one of"),
        ({"T": [300]}, {**BUBBLES, "x1": 0.1, "unreachable": "penalty"}, "unreachable is for a scan over data"),
        ({"T": [300]}, {**BUBBLES, "x1": 0.1, "objective": "y"}, "objective is for a scan over data"),
        ({"k12": [0]}, {"calculation": len}, "pointwise"),
        ({"x1": [0.1]}, BUBBLES, "needs T"),
        ({"T": [300]}, BUBBLES, "x or x1"),
        ({"T": [300, -1, 310]}, {**BUBBLES, "x1": 0.1}, "T must be positive"),
        ({"x1": "0:1.1:12"}, {**BUBBLES, "T": 300}, "between 0 and 1"),
        ({"T": [300]}, {**BUBBLES, "T": 300, "x1": 0.1}, "both an axis of the grid and fixed"),
        ({"T": [300]}, {**BUBBLES, "x1": [0.1, 0.2]}, "make it an axis"),
        ({"T": [300]}, {**BUBBLES, "x1": 0.1, "k12": 0.1}, "not k12"),
        ({"T": [300], "P": [1e5]}, {**BUBBLES, "x1": 0.1}, "not P"),
        ({"T": [300], "x": [0.4, 0.6]}, BUBBLES, "x cannot be an axis"),
        ({"T": [300], "x1": [0.1], "x2": [0.9]}, BUBBLES, "all but one"),
        ({"T": [300]}, {**BUBBLES, "x1": 0.1, "outputs": ["y3"]}, "unknown output 'y3'"),
    ],
)
def test_a_malformed_call_is_refused_before_any_file_is_made(path, grid, options, message):
    with pytest.raises(ValueError, match=message):
        fv.scan(CO2_BUTANE, grid, path, **options)
    assert not list(path.parent.iterdir())


def test_a_scan_is_repeated_from_what_its_file_records(tmp_path):
    model = fv.PengRobinson(["carbon dioxide", "n-butane"])
    first = fv.scan(model, {"x1": [0.1, 0.3]}, tmp_path / "a.h5", calculation=fv.bubble_pressure, T=344.26)
    again = fv.scan(first.model, first.grid, tmp_path / "b.h5", calculation=first.calculation, **first.fixed)
    assert again["P"].tolist() == first["P"].tolist()


def test_the_best_node_warns_if_it_solves_no_point(tmp_path):
    supercritical = fv.Dataset(T=900, P=2e6, x1=[0.1, 0.2])
    found = fv.scan(fv.PengRobinson(["CO2", "n-butane"]), {"k12": [0, 0.1]}, tmp_path / "a.h5", data=supercritical)
    with pytest.warns(fv.EquilibriumWarning, match="means nothing"):
        assert found.best_node()["n_failed"] == 2


@pytest.mark.parametrize("names", ["T", ("T", "k12")])
def test_derivatives_are_refused(tmp_path, names):
    with pytest.raises(ValueError, match="a scan stores no derivatives"):
        fv.scan(Q_RULE, GRID, tmp_path / "scan.h5", calculation=fv.bubble_pressure, T=300, x1=0.2, derivatives=names)
    assert not list(tmp_path.iterdir())
