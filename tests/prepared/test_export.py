"""C programs that are linked with an export get Python's numbers."""

import os
import platform
import shutil
import subprocess

import numpy as np
import pytest

import fastvle as fv
from fastvle.cli.main import main
from tests.fluids import CO2, CO2_BUTANE, DECANE, METHANE, PROPANE, WATER, allow_failures

CC = shutil.which(os.environ.get("CC", "cc"))
needs_c = pytest.mark.skipif(not CC, reason="there is no C compiler")
STRICT = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
COUNT = 600  # more than one chunk of records

# Reads records, solves them singly in four threads and then as an array, and prints both.
PROGRAM = r"""
#include <pthread.h>
#include <stdio.h>
#include "wet.h"
#include "boils.h"

enum { COUNT = %d, THREADS = 4 };
static wet_input in[COUNT];
static wet_output out[2][COUNT];

static void *some(void *first) {
    for (int k = *(int *)first; k < COUNT; k += THREADS)
        if (wet(&in[k], &out[0][k]) != out[0][k].status) return first;
    return NULL;
}

int main(void) {
    pthread_t threads[THREADS];
    int firsts[THREADS] = {0, 1, 2, 3};
    for (wet_input *p = in; p < in + COUNT; p++) {
        if (scanf("%%lf %%lf %%lf", &p->T, &p->P, &p->k14) != 3) return 1;
        for (int i = 0; i < 4; i++) p->z[i] = 1 + i;
    }
    for (int t = 0; t < THREADS; t++) pthread_create(&threads[t], NULL, some, &firsts[t]);
    for (int t = 0; t < THREADS; t++) {
        void *failed;
        if (pthread_join(threads[t], &failed) || failed) return 2;
    }
    if (wet_array(COUNT, in, out[1]) || wet_array(0, NULL, NULL)) return 3;
    for (int way = 0; way < 2; way++)
        for (wet_output *r = out[way]; r < out[way] + COUNT; r++)
            printf("%%d %%d %%.17g %%.17g %%.17g\n", (int)r->status, (int)r->n_phases, r->beta, r->y[0], r->rho_liquid);
    boils_input pure = {.T = 280, .P = 3e6};
    boils_output state;
    if (boils(&pure, &state) != FASTVLE_OK) return 4;
    printf("0 0 0 %%.17g %%.17g\n", state.rho, state.ln_phi[0]);
    return 0;
}
"""


@needs_c
@allow_failures
def test_a_c_program_gets_pythons_numbers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rude = fv.Component("gas */ #error \\\n??/ α", Tc=METHANE.Tc, Pc=METHANE.Pc, omega=METHANE.omega)  # noqa: RUF001
    model = fv.PengRobinson([rude, PROPANE, DECANE, WATER]).replace(k24=0.5, k34=0.5)
    model.save("model.json")
    (pure := fv.PengRobinson([CO2])).save("pure.json")
    assert main(["export", "model.json", "--calculation", "flash", "--parameters", "k14", "-o", "wet"]) == 0
    assert (
        main(["export", "pure.json", "--calculation", "state", "--given", "T,P", "--cpu", "generic", "-o", "boils"])
        == 0
    )
    (tmp_path / "main.c").write_text(PROGRAM % COUNT)
    subprocess.run([CC, *STRICT, "-pthread", "main.c", "wet.o", "boils.o", "-o", "main"], check=True)
    subprocess.run([CC, "-shared", "wet.o", "-o", "wet.so"], check=True)  # only position-independent code can

    rng = np.random.default_rng(1)
    T, P, k14 = rng.uniform(280, 650, COUNT), 10 ** rng.uniform(4, 7.5, COUNT), rng.uniform(0.4, 0.5, COUNT)
    T[0] = np.nan
    lines = "\n".join(" ".join(map(repr, row)) for row in np.c_[T, P, k14].tolist())
    done = subprocess.run([tmp_path / "main"], input=lines, capture_output=True, text=True, check=True, env={})
    found = np.loadtxt(done.stdout.splitlines())
    r = fv.flash(model, T=T, P=P, z=[1, 2, 3, 4], parameters={"k14": k14})
    assert set(r.n_phases.tolist()) == {0, 1, 2, 3}
    expected = np.c_[r.status, r.n_phases, r.beta, r.y1, r.rho_liquid]
    np.testing.assert_allclose(found[:-1], np.r_[expected, expected], rtol=1e-9)
    state = fv.state(pure, T=280, P=3e6)
    np.testing.assert_allclose(found[-1, 3:], [state.rho, state.ln_phi[0]], rtol=1e-12)


# It flushes tiny numbers to zero, as -ffast-math does, rounds upward and traps every exception.
FAST_MATH = r"""
#include <stdio.h>
#include <xmmintrin.h>
#include "cold.h"

int main(void) {
    const unsigned rude = 0xC040;
    cold_input in = {.T = 1e3, .P = 1e5, .x = {1e-310, 1}};
    cold_output out;
    unsigned usual = _mm_getcsr(), after;
    _mm_setcsr(rude);
    int status = cold(&in, &out);
    after = _mm_getcsr();
    _mm_setcsr(usual);
    printf("%.17g %.17g\n", out.rho, out.x[0]);
    return status || after != rude;
}
"""


@needs_c
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the program sets a register of x86")
def test_the_callers_floating_point_settings_change_nothing_and_are_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CO2_BUTANE.save("model.json")
    codes = set()
    for _ in range(2):
        assert main(["export", "model.json", "--calculation", "state", "-o", "cold", "--force"]) == 0
        codes.add((tmp_path / "cold.o").read_bytes())
    assert len(codes) == 1
    (tmp_path / "main.c").write_text(FAST_MATH)
    subprocess.run([CC, "main.c", "cold.o", "-o", "main"], check=True)
    done = subprocess.run([tmp_path / "main"], capture_output=True, text=True, check=True)
    np.testing.assert_allclose(
        np.loadtxt([done.stdout]), [fv.state(CO2_BUTANE, T=1e3, P=1e5, x1=0).rho, 1e-310], rtol=1e-12
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--calculation pxy -o a", "invalid choice: 'pxy'"),
        ("--calculation flash -o my-flash", "'my-flash' cannot be used in C"),
        ("--calculation flash -o double", "no word of the language"),
        ("--calculation flash -o pipe", "a function of C's library"),
        ("--calculation flash -o a --cpu pentium99", "'pentium99' is no processor"),
        ("--calculation flash -o a --no-stability", "not stability"),
        ("--calculation flash -o a --given T h z", "flash is given"),
        ("--calculation saturation -o a", "is for a pure fluid"),
        ("--calculation flash -o a --parameters k13", "unknown parameter"),
        ("--calculation flash -o a --model pr", "give the model once"),
        ("--calculation flash -o kept", "kept.o exists: use --force"),
        ("--calculation flash -o nowhere/a", "its folder does not exist"),
    ],
)
def test_refusals_write_nothing(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    CO2_BUTANE.save("model.json")
    (tmp_path / "kept.o").write_text("mine")
    assert main(["export", "model.json", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert sorted(os.listdir()) == ["kept.o", "model.json"] and (tmp_path / "kept.o").read_text() == "mine"
