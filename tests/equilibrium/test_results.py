"""Names, text, tables and K-values of results."""

import dataclasses
import pickle

import numpy as np
import pytest

import fastvle as fv
from fastvle.equilibrium.status import quietly

NAMES = ("methane", "n-hexane")
BINARY = fv.PengRobinson(NAMES)
WET = fv.PengRobinson(["methane", "n-hexane", "water", "ethane"]).replace(k13=0.5, k23=0.5, k34=0.5)
CALLS = {
    "bubble": lambda: fv.bubble_pressure(BINARY, T=300, x1=0.2),
    "many": lambda: fv.dew_temperature(BINARY, P=[[1e5], [1e6], [np.nan]], y1=np.linspace(0, 0.9, 300)),
    "none": lambda: fv.bubble_pressure(BINARY, T=[], x1=0.2),
    "state": lambda: fv.state(BINARY, T=300, P=1e5, x1=0.2),
    "states": lambda: fv.state(BINARY, T=np.full((2, 3), 300), P=1e5, x1=0.2),
    "flash": lambda: fv.flash(BINARY, T=300, P=1e6, z1=0.5),
    "failed flash": lambda: fv.flash(BINARY, T=300, P=np.nan, z1=0.5),
    "flashes": lambda: fv.flash(BINARY, T=300, P=np.geomspace(1e3, 1e8, 99), z1=0.5),
    "no flashes": lambda: fv.flash(BINARY, T=300, P=[], z1=0.5),
    "critical": lambda: fv.critical_point(BINARY, z1=0.3),
    "azeotrope": lambda: fv.azeotrope(BINARY, T=300),
    "pxy": lambda: fv.pxy(BINARY, T=300),
    "empty diagram": lambda: fv.pxy(BINARY, T=900),
    "envelope": lambda: fv.envelope(BINARY, z1=0.3),
    "cricondenbar": lambda: fv.envelope(BINARY, z1=0.3).cricondenbar,
    "three phases": lambda: fv.three_phase(BINARY, T=[190, 300]),
    "end point": lambda: fv.pt_diagram(BINARY).end_points[0],
    "critical line": lambda: fv.pt_diagram(BINARY).critical_lines[0],
}


@pytest.mark.parametrize("name", CALLS)
def test_a_result_prints_briefly_and_has_a_row_for_each_point(name):
    with quietly():
        result = CALLS[name]()
    assert result.components == NAMES
    assert "methane + n-hexane" in repr(result) and len(repr(result)) < 200 and len(str(result).splitlines()) < 10
    frame = result.to_dataframe()
    np.testing.assert_array_equal(frame["P"], np.ravel(result.P))
    assert frame.attrs["units"]["P"] == "Pa"
    for column in frame:
        field, _, component = column.rpartition("_")
        if component in NAMES and hasattr(result, field):
            np.testing.assert_array_equal(frame[column], getattr(result, field)[..., NAMES.index(component)].ravel())
    if hasattr(result, "status"):
        assert [fv.Status[word] for word in frame["status"]] == np.ravel(result.status).tolist()
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    rebuilt = type(result)(*(getattr(result, field.name) for field in dataclasses.fields(result)))
    assert str(rebuilt).startswith(type(result).__name__) and len(rebuilt.to_dataframe()) == len(frame)


def test_the_names_are_no_field_and_a_pickle_needs_no_model():
    class Local(fv.PengRobinson):
        pass

    result = fv.bubble_pressure(Local(NAMES), T=300, x1=0)
    fields = ["T", "P", "x", "y", "rho_liquid", "rho_vapor", "status"]
    assert np.isfinite(result.K).all() and list(dataclasses.asdict(result)) == list(vars(result)) == fields
    loaded = pickle.loads(pickle.dumps(result))
    assert loaded.components == NAMES and np.isnan(loaded.K[0]) and loaded.K[1] == 1
    old = object.__new__(fv.Equilibrium)
    old.__setstate__(vars(result))  # what an earlier release pickled
    assert old.components == () and "x1" in old.to_dataframe()


def test_a_flash_lists_its_phases_and_further_properties():
    result = fv.flash(WET, T=[300, 600], P=2e6, z=[1, 1, 1, 1])
    frame, phases = result.to_dataframe("h", "mass_density"), result.phases.to_dataframe()
    np.testing.assert_array_equal(frame["phase3_x_water"], result.phases.x[:, 2, 2])
    assert "phase4_rho" not in frame and frame["h"].tolist() == result.h.tolist()
    assert phases["point"].tolist() == [0, 0, 0, 1] and phases["phase"].tolist() == [1, 2, 3, 1]
    assert (phases["beta"] * phases["x_water"]).groupby(phases["point"]).sum().tolist() == pytest.approx([0.25] * 2)
    with pytest.raises(ValueError, match=r"no property 'H': choose from .*cp"):
        result.to_dataframe("H")


def test_a_pt_diagram_lists_its_lines():
    diagram = fv.pt_diagram(BINARY)
    frame = diagram.to_dataframe()
    assert frame["T"][frame["kind"] == "three phases"].tolist() == diagram.three_phase_lines[0].T.tolist()
    assert "type V" in repr(diagram) and len(str(diagram).splitlines()) == 3


@pytest.mark.parametrize(("call", "given"), [(fv.bubble_pressure, "x1"), (fv.dew_pressure, "y1")])
def test_k_at_infinite_dilution_is_the_limit_of_y_over_x(call, given):
    k12, T = np.array([[0.0], [0.1]]), [120, 300, 480]  # the coldest liquid is at 1e-9 Pa
    none, trace = (call(BINARY, T=T, parameters={"k12": k12}, **{given: x1}) for x1 in (0, 1e-30))
    k12[:] = 0.5  # the result has its own copy
    np.testing.assert_allclose(none.K, trace.y / trace.x, rtol=1e-8)
    ends = fv.pxy(BINARY, T=300).K[0]
    np.testing.assert_allclose(ends, none.K[0, 1], rtol=1e-8)


def test_k_of_a_flash_with_an_absent_component():
    none, trace = (fv.flash(WET, T=[300, 420, 600], P=2e6, z=[1, 1, 1, z]) for z in (0, 1e-13))
    assert none.n_phases.tolist() == [3, 2, 1] and np.isnan(none.K[2]).all() and np.isnan(trace.K[2]).all()
    np.testing.assert_allclose(none.K[:2], (trace.y / trace.x)[:2], rtol=1e-7)
    none, trace = (fv.flash(WET, T=300, beta=[0, 0.3, 1], z=[1, 9, 0, z]) for z in (0, 1e-13))
    np.testing.assert_allclose(none.K[:, 3], (trace.y[:, 3] / trace.x[:, 3]), rtol=1e-7)


def test_anything_built_by_hand_prints_and_so_do_many_components():
    assert repr(fv.Phases(None, [[0.1, 0.9]], "?")) == "Phases(beta=None, x=[[0.1, 0.9]], rho='?')"
    assert "x=[0.1, 0.9]" in str(fv.Equilibrium(300, 1e5, [0.1, 0.9], [0.2, 0.8], 1e4, 40, 0))
    many = fv.CriticalPoint(300.0, 1e6, 1e3, np.full(64, 1 / 64), fv.Status.OK)
    assert len(str(many).splitlines()) < 20 and "and 52 more" in str(many)
