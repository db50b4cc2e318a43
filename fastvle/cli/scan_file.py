"""A scan described in TOML. Its keys are the options of `fastvle scan`, so both are checked by the same code."""

import argparse
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from fastvle.cli.own_model import source_file
from fastvle.cli.values import is_saved, underscored
from fastvle.files import read_text
from fastvle.scanning.calculation import FRACTIONS

FORMAT_VERSION = 1
TABLES = ("grid", "set", "fixed")  # each entry is one use of the option, as NAME=VALUE


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message.replace("argument --", ""))


def _text(value: Any) -> str:
    if isinstance(value, dict):
        raise ValueError(f'a table such as {value} cannot stand for a value; an axis is "START:STOP:COUNT" or a list')
    return ",".join(map(_text, value)) if isinstance(value, list) else str(value)


def _by_name(value: Any) -> Any:
    return [f"{name}={_text(amount)}" for name, amount in value.items()] if isinstance(value, dict) else value


def _component(value: Any) -> str:
    if not isinstance(value, dict):
        return _text(value)
    if "name" not in value:
        raise ValueError("each component needs a name")
    constants = ",".join(f"{key}={_text(item)}" for key, item in value.items() if key != "name")
    return f"{value['name']}:{constants}" if constants else str(value["name"])


def _words(key: str, value: Any, action: argparse.Action) -> list[str]:
    """One key as a command line."""
    option = action.option_strings[-1]
    if key in TABLES:
        if not isinstance(value, dict):
            raise ValueError(f"{key} must be a table, headed [{key}]")
        if key == "fixed":  # a composition may be a table of amounts by name
            value = {name: _by_name(item) if name in FRACTIONS else item for name, item in value.items()}
        return [f"{option}={name}={_text(item)}" for name, item in value.items()]
    if action.nargs == 0:
        if not isinstance(value, bool):
            raise ValueError(f"{key} must be true or false")
        return [option] if value else []
    items = value if isinstance(value, list) else [value]
    if action.nargs is not None:
        texts = list(map(_component if key == "components" else _text, items))
        if any(text.startswith("-") for text in texts):
            raise ValueError(f"an entry of {key} cannot start with a hyphen")
        return [option, *texts]
    if isinstance(action, argparse._AppendAction):
        return [f"{option}={_text(item)}" for item in items]
    return [f"{option}={_text(value)}"]


def _described(path: Path, parser: argparse.ArgumentParser) -> argparse.Namespace:
    table = {underscored(key): value for key, value in tomllib.loads(read_text(path)).items()}
    if (version := table.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise ValueError(f"it has format {version}: upgrade fastvle to read it")
    actions = {underscored(a.option_strings[-1].removeprefix("--")): a for a in parser._actions if a.option_strings}
    # Replacing a file and sending work elsewhere are for the one who runs the scan to decide.
    if personal := table.keys() & {"force", "scheduler"}:
        raise ValueError(f"--{min(personal)} can only be given on the command line")
    data = table.pop("data", None)
    if unknown := table.keys() - actions.keys():
        raise ValueError(f"unknown key {min(unknown)!r}: the keys are data and the options of fastvle scan --help")
    found = parser.parse_args([word for key, value in table.items() for word in _words(key, value, actions[key])])
    if source_file(found.model):
        raise ValueError("a model in a Python file runs code, so it can only be given on the command line, as --model")
    if data is not None:
        found.data = str(nearby) if (nearby := path.parent / _text(data)).exists() else _text(data)
    if is_saved(found.model):
        found.model = str(path.parent / found.model)
    found.output = str(path.parent / (found.output or path.with_suffix(".h5").name))
    return found


def with_description(
    arguments: argparse.Namespace, add_arguments: Callable[[argparse.ArgumentParser], None]
) -> argparse.Namespace:
    """The options in the file that `arguments.data` names, overruled by those on the command line."""
    parser, path = _Parser(add_help=False), Path(arguments.data)
    add_arguments(parser)
    try:
        merged = _described(path, parser)
    except (ValueError, RecursionError) as error:
        raise ValueError(error if str(path) in str(error) else f"{path}: {error}") from None
    for key, value in vars(arguments).items():
        if key in TABLES:
            entries = {text.partition("=")[0].strip(): text for text in (*getattr(merged, key), *value)}
            setattr(merged, key, list(entries.values()))
        elif key != "data" and (key not in merged or value != parser.get_default(key)):
            setattr(merged, key, value)
    return merged
