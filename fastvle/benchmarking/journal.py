"""A benchmark's file, as JSON Lines: what was asked, and then a line for each fit as it ends.

The first line is written whole or not at all, and the others are only appended. So a kill can cost at most the last
line, which is then no JSON, or has no newline.
"""

import contextlib
import hashlib
import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fastvle.benchmarking.systems import Skipped, Systems
from fastvle.benchmarking.trials import Key, Outcome, Trial
from fastvle.benchmarking.workers import Deliver
from fastvle.data.dataset import Dataset
from fastvle.files import sync, write_bytes
from fastvle.models import saving as saved_models
from fastvle.regression import saving as saved_fits
from fastvle.scanning.lock import sole_writer
from fastvle.scanning.target import checked_path
from fastvle.version import __version__

FORMAT, FORMAT_VERSION = "fastvle-benchmark", 1
START = f'{{"format":"{FORMAT}"'.encode()
CREDITS = ("source", "sources")  # they change no result


class Saved(NamedTuple):
    header: dict[str, Any]
    systems: Systems
    skipped: list[Skipped]
    outcomes: dict[Key, Outcome]
    content: bytes  # the lines that are whole


def _line(record: Any) -> bytes:
    return json.dumps(saved_fits.without_nan(record), separators=(",", ":")).encode() + b"\n"


def _without_credits(saved: Any) -> Any:
    if isinstance(saved, dict):
        return {key: _without_credits(value) for key, value in saved.items() if key not in CREDITS}
    return list(map(_without_credits, saved)) if isinstance(saved, list | tuple) else saved


def _described(trial: Trial | Outcome) -> dict[str, Any]:
    """A function cannot be compared with another, so a model is known by what was built, and by its own formula."""
    if isinstance(trial, Outcome):
        return {"failure": trial.failure, "notes": trial.notes}
    text = json.dumps(_without_credits(saved_models.to_dict(trial.model)), sort_keys=True).encode()
    with contextlib.suppress(Exception):  # a formula that cannot be traced is reported by its fit
        text += trial.model._identity.own_formula
    return {"digest": hashlib.sha256(text).hexdigest()[:32], "bounds": trial.bounds}


def header(
    labels: Sequence[str],
    systems: Systems,
    skipped: Sequence[Skipped],
    options: Mapping[str, Any],
    trials: Mapping[Key, Trial | Outcome],
) -> bytes:
    record = {"format": FORMAT, "format_version": FORMAT_VERSION, "fastvle": __version__, "options": options}
    models = {label: {system: _described(trials[system, label]) for system in systems} for label in labels}
    data = {name: [one.to_dict() for one in sets] for name, sets in systems.items()}
    return _line(record | {"models": models, "systems": data, "skipped": skipped})


def _difference(old: dict[str, Any], new: dict[str, Any]) -> str:
    """Empty if the fits of the one are fits of the other."""
    for name, value in old["options"].items():
        if new["options"].get(name) != value:
            return f"{name}={value!r}, not {new['options'].get(name)!r}"
    if old["models"].keys() != new["models"].keys():
        return f"the models {', '.join(old['models'])}"
    for system in (*old["systems"], *new["systems"]):
        if _without_credits(old["systems"].get(system)) != _without_credits(new["systems"].get(system)):
            return f"other data for {system}"
    for label, by_system in old["models"].items():
        for system, model in by_system.items():
            if model.get("digest") != (other := new["models"][label][system]).get("digest"):
                return f"another model as {label} for {system}"
            if model.get("bounds") != other.get("bounds"):
                return f"other parameters or bounds of {label}"
    return ""


def _record(key: Key, outcome: Outcome) -> bytes:
    record = {"system": key[0], "model": key[1], "notes": outcome.notes, "seconds": outcome.seconds}
    if outcome.fit is None:
        return _line(record | {"failure": outcome.failure, "final": outcome.is_final})
    fit = {name: value for name, value in saved_fits.to_dict(outcome.fit).items() if name != "datasets"}
    return _line(record | {"fit": fit})


def _outcome(record: dict[str, Any], sets: list[Any]) -> Outcome:
    fit = saved_fits.from_dict(record["fit"] | {"datasets": sets}) if "fit" in record else None
    return Outcome(
        fit,
        failure=record.get("failure", ""),
        notes=tuple(record["notes"]),
        seconds=record.get("seconds", 0.0),
        is_final=record.get("final", True),
    )


def is_benchmark(path: str | os.PathLike[str]) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(START)) == START


def _parsed(content: bytes, name: str) -> Saved:
    first, *lines = content.split(b"\n")
    head = json.loads(first)
    if head["format_version"] != FORMAT_VERSION:
        raise ValueError(f"it has format {head['format_version']!r}, not {FORMAT_VERSION}: upgrade fastvle to read it")
    systems = {system: tuple(map(Dataset.from_dict, sets)) for system, sets in head["systems"].items()}
    planned = {(system, label): head["models"][label][system] for system in systems for label in head["models"]}
    outcomes = {key: _outcome(model, []) for key, model in planned.items() if "failure" in model}
    whole = [first]
    for number, line in enumerate(lines[:-1], 2):
        try:
            record = json.loads(line)
        except ValueError:
            warnings.warn(f"{name}: line {number} is damaged, and its fit counts as not made", stacklevel=4)
            continue
        outcomes[record["system"], record["model"]] = _outcome(record, head["systems"][record["system"]])
        whole.append(line)
    return Saved(head, systems, [Skipped(*entry) for entry in head["skipped"]], outcomes, b"\n".join([*whole, b""]))


def read(path: str | os.PathLike[str]) -> Saved:
    name, content = os.fspath(path), Path(path).read_bytes()
    if not content.startswith(START):
        raise ValueError(f"{name} is not a benchmark saved by fastvle")
    try:
        return _parsed(content, name)
    except (json.JSONDecodeError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"{name}: the saved benchmark is damaged: {error!r:.100}") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def check_target(path: str | os.PathLike[str], resume: bool, force: bool) -> None:
    """What can be refused before any data is read."""
    target, name = checked_path(path), os.fspath(path)
    if target.exists() and not force and not (resume and is_benchmark(target)):
        go_on = "use --resume (resume=True) to go on with it, or " * is_benchmark(target)
        raise FileExistsError(f"{name} exists: {go_on}use --force (force=True) to replace it")


def _resumed(path: str | os.PathLike[str], first_line: bytes, force: bool) -> tuple[bytes, dict[Key, Outcome]]:
    try:
        saved = read(path)
        if difference := _difference(saved.header, json.loads(first_line)):
            raise ValueError(f"{os.fspath(path)} was made with {difference}, so it cannot be resumed")
    except ValueError as error:
        if force:
            return first_line, {}
        raise ValueError(f"{error}; write to another file, or use --force (force=True) to replace it") from None
    return saved.content, {key: outcome for key, outcome in saved.outcomes.items() if outcome.is_final}


@contextlib.contextmanager
def keeping(
    path: str | os.PathLike[str], first_line: bytes, resume: bool, force: bool
) -> Iterator[tuple[dict[Key, Outcome], Deliver]]:
    """Gives the outcomes that the file has already, and the function that adds one."""
    with sole_writer(Path(path).resolve(), "benchmark"):
        check_target(path, resume, force)
        content, done = _resumed(path, first_line, force) if resume and os.path.exists(path) else (first_line, {})
        write_bytes(path, content, force=True)
        with open(path, "ab") as file:

            def append(key: Key, outcome: Outcome) -> None:
                file.write(_record(key, outcome))
                file.flush()

            yield done, append
            sync(file.fileno())
