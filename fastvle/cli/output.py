"""Printing a command's result, as text or as JSON, and keeping it off the command's inputs."""

import argparse
import json
import math
import os
import re
from typing import Any

import numpy as np

from fastvle.cli.own_model import source_file


def plain(value: Any) -> Any:
    """The value in JSON's types, with null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def printable(text: str) -> str:
    """Control characters in a user's names are not passed on to the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def report(arguments: argparse.Namespace, record: Any, text: str) -> None:
    print(json.dumps(plain(record), indent=1) if arguments.json else printable(text))


def protect_inputs(output: str | None, *inputs: str | None) -> None:
    """Not even --force lets a command replace a file that it reads."""
    if output and os.path.exists(output):
        for source in (*inputs, *map(source_file, inputs)):
            if source and os.path.exists(source) and os.path.samefile(source, output):
                raise ValueError(f"{output} is an input of this command: write to another file")
