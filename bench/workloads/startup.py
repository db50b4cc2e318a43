"""W8: new processes, with an empty compile cache and with a warm one."""

import functools
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from bench.timing import Row

MAIN_JOB = (
    "-m fastvle scan co2-butane --mixing q --grid k12=0:0.25:1000 --grid q12=0.8:1.2:1000 -o scan.h5 --force --json"
)
FIRST_ANSWER = (
    "import fastvle as fv; print(fv.bubble_pressure(fv.PengRobinson(['CO2', 'n-butane']), T=344.0, x1=0.3).P)"
)
THERMOPACK = "from thermopack.cubic import cubic; print(cubic('CO2,NC4', 'PR').bubble_pressure(344.0, [0.3, 0.7])[0])"


def _readme_example() -> str:
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    return re.findall(r"```python\n(.*?)```", readme, re.DOTALL)[0]


def _seconds(folder: str, *arguments: str, prints_json: bool = True) -> float:
    """Of a whole process, whose cache is the folder."""
    start, environment = time.perf_counter(), os.environ | {"FASTVLE_CACHE_DIR": folder, "MPLBACKEND": "Agg"}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, check=True)
    if prints_json:
        json.loads(done.stdout)  # an answer was printed
    return time.perf_counter() - start


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        cold, warm = (_seconds(folder, "-c", _readme_example(), prints_json=False) for _ in range(2))
        yield Row("the README's example, empty cache, all cores", cold, note="whole process; target 15 s")
        yield Row("the README's example, warm cache", warm, note="whole process")

    with tempfile.TemporaryDirectory() as folder:
        seconds = functools.partial(_seconds, folder)
        cold, warm = seconds(*MAIN_JOB.split()), min(seconds(*MAIN_JOB.split()) for _ in range(3))
        yield Row("the main job, 18 million points, all cores", warm, note="whole process, warm cache")
        yield Row("compiling for the main job", cold - warm, note="once; target under 20 s")
        seconds("-c", FIRST_ANSWER)
        ours, theirs = (min(seconds("-c", script) for _ in range(5)) for script in (FIRST_ANSWER, THERMOPACK))
        yield Row("W8 first answer of a new process", ours, "thermopack", theirs, note="constants by name")
