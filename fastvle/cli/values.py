"""The small notations within options: NAME=VALUE, LOW:HIGH, compositions and lists of names."""

import logging
import re
from collections.abc import Sequence

from fastvle.units import UnitError, all_in_si, in_si

# A bare T or P below this was probably meant in the second unit, and not in the first.
DOUBTFUL = {"T": (100.0, "K", "degC"), "P": (1000.0, "Pa", "bar")}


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
            numbers[name] = in_si(name, text)
        except UnitError as error:
            raise ValueError(f"{option} {name}={text} must be NAME=NUMBER: {error}") from None
        except ValueError:
            raise ValueError(f"{option} {name}={text} must be NAME=NUMBER, as in {option} {example}") from None
    return numbers


def named_ranges(option: str, texts: Sequence[str]) -> dict[str, tuple[float, float]]:
    ranges, example = {}, "k12=0:0.3"
    for name, text in named(option, texts, example).items():
        try:
            low, high = all_in_si(name, text.split(":"))
        except UnitError as error:
            raise ValueError(f"{option} {name}={text} must be NAME=LOW:HIGH: {error}") from None
        except ValueError:
            raise ValueError(f"{option} {name}={text} must be NAME=LOW:HIGH, as in {option} {example}") from None
        ranges[name] = low, high
    return ranges


def amounts(option: str, words: Sequence[str]) -> list[float] | dict[str, float]:
    """A composition, as numbers in the components' order or as NAME=AMOUNT. Commas may separate them too."""
    pairs = None
    if any("=" in word for word in words):
        # A name such as 1,3-butadiene has commas of its own, so only the one after an amount separates.
        items = [item for word in words for item in re.findall(r"([^=]*=[^,]*|[^=]+),?", word)]
        pairs = named(option, items, "methane=0.8 ethane=0.2")
    try:
        return [float(item) for item in names_in(words)] if pairs is None else {k: float(v) for k, v in pairs.items()}
    except ValueError:
        raise ValueError(f"{option} takes numbers, or NAME=NUMBER for each component, not {' '.join(words)}") from None


def names_in(words: Sequence[str]) -> list[str]:
    """Names may also be separated by commas."""
    return " ".join(words).replace(",", " ").split()


def note_missing_unit(name: str, text: str) -> None:
    """Says how a doubtful number was taken. The text is one value, a list, or START:STOP:COUNT."""
    if name not in DOUBTFUL:
        return
    limit, si, usual = DOUBTFUL[name]
    items = text.split(":")[:2] if ":" in text else text.split(",")
    if low := [item for item in items if re.fullmatch(r"\d+\.?\d*|\.\d+", item) and float(item) < limit]:
        message = f"{name} = {low[0]} is taken in {si}: for another unit, write it as {low[0]}{usual}"
        logging.getLogger("fastvle").info(message)


def underscored(name: str) -> str:
    """A function's name may be typed with hyphens."""
    return name.replace("-", "_")


def is_saved(name: str | None) -> bool:
    """Whether it is the file of a saved model or fit."""
    return (name or "").lower().endswith(".json")
