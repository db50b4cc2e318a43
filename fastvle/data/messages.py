"""Telling the user how a file was understood, and which option settles what it leaves open."""

import re
import shlex
import textwrap
from collections.abc import Collection, Iterable, Sequence

LONGEST_SOURCE = 60  # letters


class Doubt(str):
    """A note that the user must not miss: reading its dataset gives a warning. Pickled datasets name this class."""


class NoTable(ValueError):
    """A table or a sheet holds nothing that a Dataset does. It is left out if the file has others."""


class Incomplete(ValueError):
    """A table lacks T or P. Its sheet is left out if the workbook has others."""


def option(name: str, example: object) -> str:
    """An option as the command and as Python spell it."""
    if isinstance(example, dict):
        words = [f"{key}={value}" for key, value in example.items()]
    else:
        words = [str(word) for word in example] if isinstance(example, list) else [str(example)]
    return f"--{name.replace('_', '-')} {shlex.join(words)} ({name}={example!r})"


def listed(items: Iterable[object], most: int = 8) -> str:
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def numbered(points: Collection[int]) -> str:
    """Such as "points 3, 4". Messages count points from 1, as the rows of a table are counted."""
    return f"point{'s' * (len(points) > 1)} {listed((point + 1 for point in points), 20)}"


def numbered_apart(names: Sequence[str]) -> list[str]:
    return [n if names.count(n) == 1 else f"{n} #{names[: i + 1].count(n)}" for i, n in enumerate(names)]


def short_source(source: str) -> str:
    """A citation's first author and year, or else the start of the text."""
    author = re.match(r"(?:\w\.[ -]?)*([^\W\d][\w' -]{1,30}?)(?:[,;]| and )", source)
    year = re.search(r"\((\d{4})\)", source)
    if author and year:
        return f"{author[1]} {year[1]}"
    return textwrap.wrap(source or "measured", LONGEST_SOURCE, max_lines=1, placeholder="…")[0]
