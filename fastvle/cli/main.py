"""The entry point: finds the subcommand, and turns a user's mistake into one line."""

import argparse
import atexit
import contextlib
import gc
import importlib
import io
import logging
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from fastvle.cli.output import printable
from fastvle.cli.parser import Parser
from fastvle.version import __version__

# Each is a module of fastvle.cli with `EXAMPLES`, `add_arguments(parser)` and `run(arguments)`, which may return an
# exit status.
COMMANDS = {
    "scan": "evaluate a model over a grid of parameters or states, into an HDF5 file",
    "flash": "find the phases that a feed forms, with their K-values and properties",
    "fit": "fit a model's parameters to measured data",
    "compare": "fit several models to the same data and rank them",
    "benchmark": "fit several models to many systems, and tabulate their deviations",
    "check": "test measured data for thermodynamic consistency",
    "diagram": "draw or tabulate a phase diagram",
    "data": "show what is understood of a data file, or convert it to tidy CSV",
    "plot": "draw the objective surface of a scan, or saved fits",
    "export": "write a calculation as a C header and an object file that needs no Python",
    "compile": "compile ahead of time into the cache, as for a container or a cluster",
    "reproduce": "write the tables and figures of a paper behind the models, beside its values",
}
FURTHER = "fastvle COMMAND --help shows examples and options. A bare number is in SI, so write 20bar or 25degC."
MISTAKE, INTERRUPTED = 2, 130


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = Parser(prog="fastvle", description="Vapor-liquid equilibrium at vector speed.", epilog=FURTHER)
    parser.add_argument("--version", action="version", version=f"fastvle {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if name in words[:1]:  # only the command in use is imported
            module = importlib.import_module(f"fastvle.cli.{name}")
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print the result as JSON")
            command.head_help(module.EXAMPLES)
            command.set_defaults(run=module.run)
    if not words:
        parser.print_help(sys.stderr)
    arguments, unknown = parser.parse_known_args(words)
    command = commands.choices[arguments.command]
    if unknown:
        command.refuse(unknown, words)
    arguments.typed = command.typed_options(words)
    return arguments


def _say(kind: str, message: Any) -> None:
    print(f"fastvle: {kind}: {' '.join(printable(str(message)).split())}", file=sys.stderr)


class _Notes(logging.Handler):
    """Prints each note once, such as what a formula was taken for."""

    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.said:
            self.said.add(message)
            _say("note", message)


@contextlib.contextmanager
def _showing_notes() -> Iterator[None]:
    logger, handler = logging.getLogger("fastvle"), _Notes()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def main(words: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the console cannot show must not stop the command
        sys.stdout.reconfigure(errors="backslashreplace")
    atexit.register(gc.freeze)  # Python's last search for garbage takes longer than many a command
    try:
        with warnings.catch_warnings(), _showing_notes():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            arguments = _parse(sys.argv[1:] if words is None else words)
            return arguments.run(arguments) or 0
    except BrokenPipeError:
        return 1
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return MISTAKE
    except (ValueError, ImportError) as error:
        _say("error", error)
        return MISTAKE
    except KeyboardInterrupt as interruption:
        _say("interrupted", str(interruption) or "nothing was written")
        return INTERRUPTED
