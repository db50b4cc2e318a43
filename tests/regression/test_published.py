"""Souza, Borges and Pessoa (2015), and every measured binary at hand."""

import numpy as np
import pytest

import fastvle as fv
from fastvle.regression import statistics
from fastvle.reproduction import souza2015 as paper
from fastvle.reproduction.measurements import Measurements
from fastvle.reproduction.rows import printed
from tests.fluids import SHARED_DATA, needs_shared_data
from tests.regression.synthetic import lenient

pytestmark = lenient
# From an independent implementation, by T: N, dP of each rule at the paper's parameters, and refitted k12, q12, dP.
INDEPENDENT = {
    313.21: (12, 6.2, 2.3, 0.1230, 1.0464, 2.1),
    333.12: (9, 10.7, 4.1, 0.1217, 1.0599, 3.6),
    363.06: (9, 9.8, 5.1, 0.1053, 1.0480, 4.0),
    303.0: (6, 5.3, 2.6, -0.0534, 0.7703, 2.7),
    313.0: (6, 5.1, 2.5, -0.0560, 0.7691, 2.3),
    323.0: (5, 5.6, 3.0, -0.0449, 0.7941, 2.7),
    258.41: (5, 1.3, 0.9, 0.1022, 0.8832, 0.9),
    273.15: (5, 1.2, 1.0, 0.0945, 1.1389, 1.0),
    293.47: (8, 1.1, 0.6, 0.1030, 0.8877, 0.5),
    348.4: (8, 6.4, 5.5, 0.0891, 1.0418, 1.8),
    373.0: (8, 7.7, 5.1, 0.0891, 1.0617, 1.8),
}
UNSOLVED_THERE = {348.4: 7}  # a point that those dP at the paper's parameters leave out
MISPRINTED_AIC_RATIOS = {"carbon dioxide + ethanol": 0.37}
FILES = {
    "2-butanol": "co2_2-butanol_elizalde-solis2010.csv",
    "styrene": "co2_styrene_tenorio-neto2013.csv",
    "hydrogen sulfide": "co2_h2s_chapoy2013.csv",
    "ethanol": "co2_ethanol_galicia-luna2000.csv",
}


@needs_shared_data
@pytest.mark.parametrize("T", INDEPENDENT)
def test_table_1(T):
    (row,) = [row for row in printed("souza2015", 1) if row["T_K"] == T]
    (measured,) = paper.points_of(row, Measurements([SHARED_DATA / "vle" / FILES[row["component2"]]]))
    data, (N, dP_vdw, dP_q, k12, q12, dP) = measured.data, INDEPENDENT[T]
    published, refit = map(paper.models(row).get, ("vdW", "q")), paper.refit(row, data)
    assert (len(data), refit.n_failed) == (N, 0)
    at_published = [fv.fit(model, data, [], exclude=UNSOLVED_THERE.get(T, [])).dP for model in published]
    assert [*at_published, refit.dP] == pytest.approx([dP_vdw, dP_q, dP], abs=0.051)
    assert refit.parameters == pytest.approx({"k12": k12, "q12": q12}, abs=3e-4)


@pytest.mark.parametrize(("sums", "ratios"), list(zip(printed("souza2015", 2), printed("souza2015", 3), strict=True)))
def test_tables_2_and_3(sums, ratios):
    system, N, F_q, F_vdw = "{component1} + {component2}".format(**sums), sums["N"], sums["F_q"], sums["F_vdw"]
    aic_ratio, f_ratio = sums["AIC_ratio"], ratios["F_ratio"]
    critical = [ratios[f"critical_{level}"] for level in paper.SIGNIFICANCES]
    ratio = statistics.criteria(F_q, 2, N).aic / statistics.criteria(F_vdw, 1, N).aic
    assert ratio == pytest.approx(MISPRINTED_AIC_RATIOS.get(system, aic_ratio), abs=0.006)
    test = statistics.f_test(F_vdw, 1, F_q, 2, N)
    assert test.ratio == pytest.approx(f_ratio, abs=0.06)
    assert [test.critical(level) for level in paper.SIGNIFICANCES] == pytest.approx(critical, abs=0.1)
    assert (test.p_value > 0.01) == (system == "carbon dioxide + acetic acid")


@needs_shared_data
@pytest.mark.parametrize("path", sorted((SHARED_DATA / "vle").glob("*.csv")), ids=lambda path: path.stem)
def test_the_q_rule_never_fits_worse_than_the_rule_that_it_contains(path):
    """Nor does either fit worse for being free to lose a point."""
    data = fv.read_data(path)
    models = [fv.PengRobinson(data.as_components(), rule) for rule in (fv.Quadratic(), fv.QQuadratic())]
    penalised, free = ([fv.fit(m, data, unreachable=rule) for m in models] for rule in ("penalty", "nearest"))
    for vdw, q in (penalised, free):
        assert q.objective <= vdw.objective
        assert np.isfinite(list(q.errors.values())).all()
    for held, result in zip(penalised, free, strict=True):
        assert held.n_failed == 0
        assert result.objective <= held.objective * (1 + 1e-6)


@needs_shared_data
def test_kays_critical_points_need_not_be_excluded():
    data = fv.read_data(SHARED_DATA / "vle" / "ethane_heptane_kay1938.csv")
    result = fv.fit(fv.PengRobinson(data.as_components()), data)
    assert result.n_points == len(data)
    assert result.parameters["k12"] == pytest.approx(0.008, abs=0.002)
