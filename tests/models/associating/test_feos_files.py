import json

import pytest

import fastvle as fv

CHAIN = {"m": 2.4, "sigma": 3.2, "epsilon_k": 200}
SITE = {"na": 1.0, "nb": 2.0, "kappa_ab": 0.03, "epsilon_k_ab": 2600}
NAMED = {"identifier": {"name": "ethanol", "cas": "64-17-5"}, "molarweight": 46.069}


def written(folder, content, name="set.json", encoding="utf-8"):
    (folder / name).write_text(content if isinstance(content, str) else json.dumps(content), encoding=encoding)
    return folder / name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "record", [CHAIN | {"q": 1.5, "association_sites": [SITE]}, {"model_record": CHAIN | SITE | {"q": 1.5, "mu": None}}]
)
def test_both_layouts(tmp_path, record, encoding):
    [(name, found)] = fv.read_parameters(written(tmp_path, [NAMED | record], encoding=encoding)).items()
    expected = fv.Component(
        "ethanol", m=2.4, sigma=3.2, epsilon=200, Q=1.5, donors=1, acceptors=2, kappa_hb=0.03, epsilon_hb=2600
    )
    assert (name, found, found.cas, found.sources["m"]) == ("ethanol", expected, "64-17-5", "parameter file set.json")
    assert fv.SoftSAFT(found).parameters == fv.SoftSAFT("ethanol").parameters


def test_the_first_file_counts(tmp_path):
    first = written(tmp_path, [NAMED | CHAIN], "a.json")
    second = written(tmp_path, [NAMED | CHAIN | {"m": 3}, {"identifier": {"cas": "67-56-1"}} | CHAIN], "b.json")
    assert {name: c.m for name, c in fv.read_parameters(first, second).items()} == {"ethanol": 2.4, "67-56-1": 2.4}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("m,sigma\n1,2", "not a JSON parameter file"),
        ('[{"m": 1, "m": 2}]', "gives m twice"),
        ([], "no list of records"),
        ([3], "record 1: it has no identifier"),
        ([{"id1": {}, "id2": {}, "k_ij": 0.1}], "pair parameters"),
        ([NAMED | {"m": 1}], "lacks sigma and epsilon_k"),
        ([NAMED | CHAIN | {"lr": 12}], "lr, which is no parameter of PC-SAFT"),
        ([NAMED | CHAIN | {"m": "1+1"}], "must be a number"),
        ([NAMED | CHAIN | {"m": float("nan")}], "finite"),
        ([NAMED | CHAIN | {"association_sites": [SITE, SITE]}], "several kinds"),
        ([NAMED | CHAIN | {"association_sites": [{"nc": 1}]}], "bond to their like"),
        ([NAMED | CHAIN | {"association_sites": [{"kappa_ab": 0.03, "epsilon_k_ab": 2600}]}], "no sites"),
        ([NAMED | CHAIN, NAMED | CHAIN | {"m": 3}], "record 2: an earlier record"),
    ],
)
def test_mistakes_are_named(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        fv.read_parameters(written(tmp_path, content))
