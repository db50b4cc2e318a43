"""argparse, with shorter help, and with a word on how to mend the usual slips."""

import argparse
import difflib
import re
import textwrap
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from fastvle.units import QUANTITIES, unit_of

LEAST_LIKENESS = 0.75  # of a mistyped option to the one that is suggested


class _Formatter(argparse.RawDescriptionHelpFormatter):
    """Leaves the examples as they are, and names such as soft-saft in one piece."""

    def _split_lines(self, text: str, width: int) -> list[str]:
        return textwrap.wrap(text, width, break_on_hyphens=False)


class Parser(argparse.ArgumentParser):
    """A mistake raises ValueError."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=_Formatter, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # or -40degC and -4e3 would be taken for options

    def error(self, message: str) -> NoReturn:
        if re.search("are required: (DATA|FILE)", message):  # an option with several values may have taken it
            message += ", before the options"
        raise ValueError(f"{message} (see {self.prog} --help)")

    def head_help(self, examples: Iterable[str]) -> None:
        """With the examples, and a usage that leaves out the many options. Call it once all arguments are added."""
        needed = [action for action in self._actions if action.required or not action.option_strings]
        formatter = self._get_formatter()
        formatter.add_usage(None, needed, [], prefix="")
        self.usage = f"{formatter.format_help().strip()} [options]"
        self.description = "\n  ".join([f"{self.description}\n\nexamples:", *examples])

    def _option(self, word: str) -> argparse.Action | None:
        return self._option_string_actions.get(word.partition("=")[0])

    def typed_options(self, words: Sequence[str]) -> list[str]:
        """The full names of the options among the words. Warns of one that overrules an earlier use of itself."""
        uses = Counter(filter(None, map(self._option, words)))
        names = {action: max(action.option_strings, key=len) for action in uses}
        for action, count in uses.items():
            if count > 1 and isinstance(action, argparse._StoreAction):
                advice = "" if action.nargs is None else ": list all the values after one"
                warnings.warn(f"{names[action]} is given {count} times, and only the last counts{advice}", stacklevel=1)
        return list(names.values())

    def refuse(self, unknown: Sequence[str], words: Sequence[str]) -> NoReturn:
        """Of the words, those that belong to no argument."""
        advice = self._advice(unknown[0], words[: words.index(unknown[0])])
        self.error(f"unrecognized arguments: {' '.join(unknown)}" + (advice and f"; {advice}"))

    def _advice(self, word: str, before: Sequence[str]) -> str:
        if word.startswith("-"):
            options = {name.lstrip("-").lower(): name for name in self._option_string_actions}
            alike = difflib.get_close_matches(word.partition("=")[0].lstrip("-").lower(), options, 1, LEAST_LIKENESS)
            return f"did you mean {options[alike[0]]}?" if alike else ""
        if before and re.search(r"\d$", before[-1]) and any(unit_of(si, word) for si in QUANTITIES):
            return f"write the unit without a space, as {before[-1]}{word}"
        last = next((earlier for earlier in reversed(before) if self._option(earlier)), "")
        if isinstance(self._option(last), argparse._AppendAction):
            return f"repeat the option for each value, as {last.partition('=')[0]} {word}"
        return ""


def warn_of_unused(arguments: argparse.Namespace, options: Iterable[str], reason: str) -> None:
    """Of those options that were typed. Refusing them would break the scripts that pass them."""
    for option in options:
        if option in arguments.typed:
            warnings.warn(f"{option} has no effect, as {reason}", stacklevel=1)
