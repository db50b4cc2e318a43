"""Writes the reference as Markdown: each public name from its docstring, and each command from its parser."""

import argparse
import enum
import functools
import importlib
import inspect
import re
import textwrap
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fastvle as fv
from fastvle.cli.main import COMMANDS

DOCS = Path(__file__).parent
BY_TOPIC = (DOCS / "api.md").read_text("utf-8")
NAMES = sorted((name for name in fv.__all__ if callable(getattr(fv, name))), key=lambda n: BY_TOPIC.find(f"`{n}`"))
# Classes that calls return, and that nobody constructs.
RESULTS = {"Equilibrium", "Flash", "Phases", "State", "Diagram", "CriticalPoint", "ThreePhase", "PTDiagram", "EndPoint"}
RESULTS |= {"Fit", "Band", "Comparison", "Benchmark", "Scan"}
MODELS, CALCULATIONS, STUDIES = "reference/models.md", "reference/calculations.md", "reference/studies.md"
TITLES = {MODELS: "Models", CALCULATIONS: "Calculations", STUDIES: "Data, fits and scans"}
COMMAND_PAGE = "reference/commands.md"
WIDTH = 100  # of a signature's line
FEWEST_SHARING = 3  # commands, for an option to be described once for all


def page_of(name: str) -> str:
    module = getattr(fv, name).__module__
    if module.startswith(("fastvle.models", "fastvle.q_algebra", "fastvle_kernels")):
        return MODELS
    return CALCULATIONS if module.startswith(("fastvle.equilibrium", "fastvle.prepared")) else STUDIES


def links() -> dict[str, str]:
    """Where each name and command is described. An anchor keeps its case, which tells `flash` from `Flash`."""
    commands = {f"fastvle {name}": f"{COMMAND_PAGE}#fastvle-{name}" for name in COMMANDS}
    return {name: f"{page_of(name)}#{name}" for name in NAMES} | commands


def _escaped(text: str) -> str:
    """Prose in which a star or an angle bracket means itself. Code and indented equations stay as they are."""
    return re.sub(r"(?m)(^    .*|`[^`]*`)|[*<]", lambda found: found[1] or f"&#{ord(found[0])};", text)


def _description(thing: Any) -> str:
    """A docstring loses its indent if all but its first line are equations. Their wide gaps tell them from prose."""
    return _escaped(re.sub(r"(?m)^\S.* {8}\S.*", r"    \g<0>", inspect.getdoc(thing) or ""))


def _signature(name: str, function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    shown = [p.replace(annotation=p.empty) for p in parameters if p.name != "self" and not p.name.startswith("_")]
    lines = [name]
    for part in re.split(r"(?<=,) ", str(inspect.Signature(shown))):
        if len(lines[-1]) + len(part) > WIDTH:
            lines.append("   ")
        lines[-1] += part if lines == [name] else f" {part}"
    return "\n".join(lines)


@functools.cache
def _named_in_manual() -> set[str]:
    text = "\n".join(page.read_text("utf-8") for page in DOCS.rglob("*.md"))
    return set(re.findall(r"[`.](\w+)[`(]", text))


def _members(kind: type) -> dict[str, Any]:
    """Those that the manual names; the others are not public. One of a public base class is described there."""
    public_bases = [base for base in kind.__mro__[1:] if base.__name__ in NAMES and base.__name__ not in RESULTS]
    return {
        name: member
        for name, member in inspect.getmembers(kind)
        if name[0] != "_" and name in _named_in_manual() and not any(hasattr(base, name) for base in public_bases)
    }


def _attributes(kind: type) -> str:
    fields = [name for name in inspect.signature(kind).parameters if name[0] != "_"]
    computed = [name for name, member in _members(kind).items() if not callable(member) and name not in fields]
    return f"Attributes: {', '.join(f'`{name}`' for name in fields + computed)}."


def _methods(kind: type, described: dict[Any, str]) -> Iterator[str]:
    """`described` has the class under which each method first stood, so that one which results share stands once."""
    shared = []
    for name, method in _members(kind).items():
        if not (inspect.isfunction(method) or inspect.ismethod(method)):
            continue
        if method in described:
            shared.append(f"[`{name}`](#{described[method]})")
        else:
            described[method] = kind.__name__
            call = " ".join(_signature(f".{name}", method).split())
            yield f"`{call}`\n:   {textwrap.indent(_description(method), '    ').lstrip()}"
    if shared:
        yield f"Methods shared with other results: {', '.join(shared)}."


def _entry(name: str, described: dict[Any, str]) -> Iterator[str]:
    thing = getattr(fv, name)
    yield f"## {name} {{#{name}}}"
    if isinstance(thing, enum.EnumType):
        yield ", ".join(f"`{member.name}` = {member.value}" for member in thing)
    elif name in RESULTS:
        yield _attributes(thing)
    elif not (inspect.isclass(thing) and issubclass(thing, Exception)):
        yield f"```python\n{_signature(f'fv.{name}', thing)}\n```"
    yield _description(thing)
    if inspect.isclass(thing):
        yield from _methods(thing, described)


def _options(command: str) -> list[tuple[str, str]]:
    """Each argument of a command as it is typed, with its help."""
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"fastvle.cli.{command}").add_arguments(parser)
    formatter = argparse.HelpFormatter(command)
    return [
        (formatter._format_action_invocation(action), formatter._expand_help(action) if action.help else "")
        for action in parser._actions
        if action.help != argparse.SUPPRESS
    ]


def _table(options: list[tuple[str, str]]) -> str:
    rows = [(f"`{re.sub(r',(?=[a-z])', ', ', typed)}`", _escaped(meaning)) for typed, meaning in options]
    return "\n".join(
        ["| Argument | Meaning |", "|---|---|", *(f"| {a} | {b.replace('|', '&#124;')} |" for a, b in rows)]
    )


def _commands() -> Iterator[str]:
    options = {command: _options(command) for command in COMMANDS}
    counts = Counter(option for listed in options.values() for option in listed if option[0].startswith("-"))
    shared = [option for option, count in counts.items() if count >= FEWEST_SHARING]
    yield "# Commands\n\nEach also takes `--json` and `--help`. Defaults are in brackets."
    for command, listed in options.items():
        yield f"## fastvle {command}\n\n{COMMANDS[command].capitalize()[0]}{COMMANDS[command][1:]}."
        yield _table([option for option in listed if option not in shared])
        if flags := [f"`{typed.split()[0].rstrip(',')}`" for typed, meaning in listed if (typed, meaning) in shared]:
            yield f"[Shared options](#shared-options): {', '.join(flags)}."
    yield f"## Shared options\n\n{_table(shared)}"


def pages() -> dict[str, str]:
    """The text of each page, by its path in the site."""
    parts = {page: [f"# {title}"] for page, title in TITLES.items()}
    described: dict[str, dict[Any, str]] = {page: {} for page in TITLES}
    for name in NAMES:
        parts[page_of(name)] += _entry(name, described[page_of(name)])
    parts[COMMAND_PAGE] = list(_commands())
    return {page: "\n\n".join(paragraphs) + "\n" for page, paragraphs in parts.items()}
