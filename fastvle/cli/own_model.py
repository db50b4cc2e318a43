"""`--model FILE.py:CLASS`. It runs the file, so only a name typed on the command line may come here."""

import contextlib
import functools
import os
import re
import runpy
import sys
import traceback
from collections.abc import Iterator
from typing import Any

from fastvle.models.model import Model
from fastvle.models.part import is_built_in

FORM = re.compile(r"(?P<path>.+\.py)(:(?P<name>\w*))?", re.IGNORECASE | re.DOTALL)


def source_file(model: str | None) -> str | None:
    """The Python file that a value of --model names, if it names one."""
    found = FORM.fullmatch(model or "")
    return found["path"] if found else None


@contextlib.contextmanager
def blaming(path: str) -> Iterator[None]:
    """Turns whatever the user's code raises into one line that says where."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = [
            frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == os.path.abspath(path)
        ]
        if not frames and isinstance(error, ValueError | OSError):
            raise
        place = f"{path}, line {frames[-1].lineno}" if frames else path
        raise ValueError(f"{place}: {type(error).__name__}: {error}") from error


@functools.cache
def _definitions(path: str, contents: bytes) -> dict[str, Any]:
    """Runs the file once, however many models use it. Its classes belong to no module, so Dask sends them whole."""
    sys.path.insert(0, folder := os.path.dirname(path))  # as for a script, which may import its neighbours
    try:
        with contextlib.redirect_stdout(sys.stderr):  # standard output is for the result
            return runpy.run_path(path, run_name="<model file>")
    finally:
        sys.path.remove(folder)


def own_class(model: str) -> type[Model]:
    found = FORM.fullmatch(model)
    assert found
    path, name = found["path"], found["name"]
    if not name:
        raise ValueError(f"name the class too, as in --model {path}:MyModel")
    with blaming(path), open(path, "rb") as file:
        defined = _definitions(os.path.abspath(path), file.read())
    models = {key: kind for key, kind in defined.items() if isinstance(kind, type) and issubclass(kind, Model)}
    if name not in models:
        own = ", ".join(key for key, kind in models.items() if not is_built_in(kind)) or "none"
        raise ValueError(f"{path} defines no subclass of fastvle.Model named {name}: it has {own}")
    return models[name]
