"""Models that an earlier release saved or pickled load whole, and give that release's numbers."""

import json
import pickle
from pathlib import Path

import pytest

import fastvle as fv
from tests.models.saved.make import formula_hash, numbers

FOLDER = Path(__file__).with_name("release_0_1")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
CLASSES = """PengRobinson SoaveRedlichKwong PatelTeja Quadratic QQuadratic WongSandler HuronVidal MHV1 LCVM NRTL UNIQUAC
SoftSAFT Crossover IhmSongMason PerturbedHardSphere CombiningRule HardSpheresWithAttraction"""
each_format = pytest.mark.parametrize("suffix", ["json", "pickle"])


def loaded(name, suffix):
    path = FOLDER / f"{name}.{suffix}"
    return fv.load_model(path) if suffix == "json" else pickle.loads(path.read_bytes())


def test_every_class_of_the_release_is_there():
    found = {type(part).__name__ for name in EXPECTED for part in loaded(name, "pickle")._all_parts()}
    assert found == set(CLASSES.split())


@each_format
@pytest.mark.parametrize("name", EXPECTED)
def test_it_loads_whole(name, suffix):
    model, expected = loaded(name, suffix), EXPECTED[name]
    assert list(model.parameters.items()) == list(expected["parameters"].items())
    assert str(model) == expected["printed"]
    assert numbers(model) == pytest.approx(expected["numbers"], rel=1e-10)
    assert model.to_json() == (FOLDER / f"{name}.json").read_text()


@each_format
def test_its_constants_belong_to_its_equation(suffix):
    components = loaded("ism", suffix).components
    assert fv.SoftSAFT(components).parameters == fv.SoftSAFT(["ethane", "propane"]).parameters


def test_an_own_formula_keeps_the_hash_by_which_its_scans_resume():
    assert formula_hash(loaded("own", "json")) == EXPECTED["own"]["formula"]
