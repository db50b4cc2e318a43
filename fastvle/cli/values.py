"""The small notations within options: NAME=VALUE, LOW:HIGH and lists of names."""

import contextlib
from collections.abc import Sequence

from fastvle.data.tables import condition


def in_si(name: str, text: str, unit: str | None = None) -> float:
    """T or P from a text such as 20bar. A bare number is in `unit`, or else in SI."""
    with contextlib.suppress(ValueError):
        if unit is None:
            return float(text)
    return condition(name, text, unit)


def named(option: str, texts: Sequence[str], example: str) -> dict[str, str]:
    """From texts of the form NAME=VALUE."""
    found = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise ValueError(f"{option} {text} needs a name and a value, as in {option} {example}")
        if name in found:
            raise ValueError(f"{option} names {name} twice")
        found[name] = value
    return found


def named_numbers(option: str, texts: Sequence[str], example: str) -> dict[str, float]:
    numbers = {}
    for name, text in named(option, texts, example).items():
        try:
            numbers[name] = float(text)
        except ValueError:
            raise ValueError(f"{option} {name}={text} must be NAME=NUMBER, as in {option} {example}") from None
    return numbers


def named_ranges(option: str, texts: Sequence[str]) -> dict[str, tuple[float, float]]:
    ranges, example = {}, "k12=0:0.3"
    for name, text in named(option, texts, example).items():
        try:
            low, high = map(float, text.split(":"))
        except ValueError:
            raise ValueError(f"{option} {name}={text} must be NAME=LOW:HIGH, as in {option} {example}") from None
        ranges[name] = low, high
    return ranges


def names_in(words: Sequence[str]) -> list[str]:
    """Names may also be separated by commas."""
    return " ".join(words).replace(",", " ").split()
