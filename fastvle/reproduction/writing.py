"""Writes a paper's items into a folder, with an index."""

import dataclasses
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from fastvle.data.messages import Doubt
from fastvle.files import write_text
from fastvle.plot.style import save
from fastvle.reproduction.items import NEEDS_DATA, Item, NoMeasurements, Paper
from fastvle.reproduction.measurements import Measurements
from fastvle.reproduction.rows import tabulate
from fastvle.tables import Table
from fastvle.version import __version__

INDEX = "index.md"
WRITTEN, PAPER_ONLY = "written", "paper's values only"
LEFT_OUT, NOT_ASKED, FAILED = "left out", "not asked for", "failed"


class Outcome(NamedTuple):
    item: Item
    status: str
    files: Sequence[str] = ()
    reason: str = ""
    warnings: Sequence[str] = ()


def file_names(item: Item, figure_format: str) -> list[str]:
    return [f"{item.name}.{suffix}" for suffix in ([figure_format] if item.is_figure else ["md", "csv"])]


def write_item(item: Item, measurements: Measurements, folder: Path, figure_format: str, force: bool) -> Outcome:
    """Whatever goes wrong in making an item is its outcome. A file that cannot be written ends the run."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            made = item.make(measurements)
            if item.is_figure:
                made.draw_without_rendering()
        except NoMeasurements:
            return Outcome(item, LEFT_OUT, reason=item.limit)
        except Exception as error:
            return Outcome(item, FAILED, reason=f"{type(error).__name__}: {error}")
    names, status = file_names(item, figure_format), WRITTEN
    if isinstance(made, Table):
        notes = [*made.notes, *filter(None, [item.limit])]
        for name in names:
            dataclasses.replace(made, title=f"{item.name}: {item.title}", notes=notes).save(folder / name, force=force)
        if item.reach == NEEDS_DATA and not any(column.name == "set" for column in made.columns):
            status = PAPER_ONLY
    else:
        save(made, folder / names[0], force)
    return Outcome(item, status, names, item.limit, list(dict.fromkeys(str(warning.message) for warning in caught)))


def write_paper(
    paper: Paper,
    chosen: Sequence[Item],
    measurements: Measurements,
    folder: Path,
    figure_format: str,
    force: bool,
    announce: Callable[[Item], None],
) -> list[Outcome]:
    """An outcome for each item of the paper. The index is written even if the run is cut short."""
    outcomes = {item.name: Outcome(item, NOT_ASKED) for item in paper.items}
    outcomes |= {item.name: Outcome(item, LEFT_OUT, reason="The run ended before it.") for item in chosen}
    folder.mkdir(parents=True, exist_ok=True)
    try:
        for item in chosen:
            announce(item)
            outcomes[item.name] = write_item(item, measurements, folder, figure_format, force)
    finally:
        write_text(folder / INDEX, _index(paper, list(outcomes.values()), measurements), force=force)
    return list(outcomes.values())


def _index(paper: Paper, outcomes: Sequence[Outcome], measurements: Measurements) -> str:
    listing = [{"item": o.item.name, "shows": o.item.title, "status": o.status, "limit": o.reason} for o in outcomes]
    written = [outcome for outcome in outcomes if outcome.files]
    links = (", ".join(f"[{name}]({name})" for name in o.files) for o in written if not o.item.is_figure)
    used = [
        {"set": name, "source": data.source, "remark": "; ".join(n for n in data.notes if isinstance(n, Doubt))}
        for name, data in sorted(measurements.used.items())
    ]
    warned: dict[str, list[str]] = {}
    for outcome in outcomes:
        for text in outcome.warnings:
            warned.setdefault(text, []).append(outcome.item.name)
    sections = {
        "Where ours differs from the paper": "".join(f"- {text}\n" for text in paper.differences),
        "Items": _markdown(listing),
        "Tables": "".join(f"- {link}\n" for link in links),
        "Figures": "\n".join(f"![{o.item.name}]({o.files[0]})\n" for o in written if o.item.is_figure),
        "Measurements of the paper's systems": _markdown(used) or "None were given or found.\n",
        "Files that were not read": _markdown([{"file": f, "reason": why} for f, why in measurements.skipped.items()]),
        "Warnings": _markdown([{"items": ", ".join(names), "warning": text} for text, names in warned.items()]),
    }
    head = (
        f"# {paper.citation}\n\nRecomputed by fastvle {__version__}. The items named table-N and figure-N have the "
        "paper's numbers, and the others are additions. Titles and notes are ours.\n"
    )
    return "\n".join([head, *(f"## {heading}\n\n{text}" for heading, text in sections.items() if text)])


def _markdown(rows: Sequence[dict[str, str]]) -> str:
    return tabulate(rows).to_markdown() if rows else ""
