"""`fastvle check`: the consistency tests that apply to a file, or one table for many files."""

import argparse
import dataclasses
import math
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fastvle.cli.data_options import add_data_arguments, datasets_from
from fastvle.cli.model_options import add_model_arguments, components_from, cubic_options, model_from, settings_from
from fastvle.cli.output import add_units_argument, check_output, report
from fastvle.cli.parser import warn_of_unused
from fastvle.cli.values import named_numbers, names_in
from fastvle.consistency.area import METHODS
from fastvle.consistency.area_results import SCOPE
from fastvle.consistency.candidates import default_model
from fastvle.consistency.checks import SeriesCheck
from fastvle.consistency.classical import ClassicalLimits
from fastvle.consistency.findings import NOT_APPLICABLE
from fastvle.consistency.limits import Limits
from fastvle.consistency.screening import check_data
from fastvle.consistency.series import require_binary
from fastvle.consistency.verdict import MEANINGS, AreaLimits
from fastvle.data.dataset import Dataset
from fastvle.data.reading import located
from fastvle.plot.style import file_format, save
from fastvle.tables import table
from fastvle.units import Units, all_in_si, in_si

SomeLimits = TypeVar("SomeLimits", bound=Limits)
HEADINGS = ("file", "series", "points", "area test", "passed", "quality", "suspect points", "model", "cause")
EXAMPLES = ("fastvle check co2-butane --plot check.png", "fastvle check co2-bmimpf6-kamps-313 co2-bmimpf6-kamps-333")


def _limit_names(kind: type[Limits]) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Unless a model is chosen, it is Peng-Robinson with the Wong-Sandler rule, or another that fits."
    parser.add_argument("paths", nargs="+", metavar="FILE|FOLDER", help="measurements, or a bundled example")
    parser.add_argument("--all-tests", action="store_true", help="also the area test where the classical tests apply")
    parser.add_argument("--isotherms", nargs="+", metavar="T", help="interpolate isopleths to these, in K or as 40degC")
    parser.add_argument("--plot", metavar="FILE", help="draw a figure, as .png, .pdf, .svg or .jpg")
    parser.add_argument("--force", action="store_true", help="replace the figure if it exists")
    add_units_argument(parser, what="of the text and the figure (JSON is in SI)")
    group = parser.add_argument_group("tests")
    group.add_argument("--method", choices=METHODS, default=METHODS[0], help="of the area test (corrected)")
    group.add_argument("--steps", action="store_true", help="print every fit of the area test, with its table")
    fitted = group.add_mutually_exclusive_group()
    fitted.add_argument("--parameters", "--fit", nargs="+", metavar="NAME", help="to fit (the model's pair parameters)")
    fitted.add_argument("--no-fit", action="store_true", help="take the model as it is")
    weight = group.add_mutually_exclusive_group()
    weight.add_argument("--sP", metavar="P", help="weight of the pressures, in Pa or as 5kPa (u_P, or 0.1 %%)")
    weight.add_argument("--sP-percent", type=float, metavar="PERCENT", help="the same, relative")
    for option, kind in (("--area-limit", AreaLimits), ("--classical-limit", ClassicalLimits)):
        group.add_argument(
            option, action="append", default=[], metavar="NAME=VALUE", help=", ".join(_limit_names(kind))
        )
    add_model_arguments(parser)
    add_data_arguments(parser)


class Checked(NamedTuple):
    """One dataset of a file, with its checks or with the reason that there are none."""

    name: str
    data: Dataset | None
    checks: list[SeriesCheck]
    error: str = ""

    def to_dict(self) -> dict[str, Any]:
        about = {"components": self.data.components, "source": self.data.source} if self.data else {}
        return {"file": self.name, **about, "error": self.error or None, "series": [c.to_dict() for c in self.checks]}


def _limits(kind: type[SomeLimits], option: str, texts: Sequence[str]) -> SomeLimits:
    values = named_numbers(option, texts, f"{_limit_names(kind)[0]}=5")
    if unknown := values.keys() - set(_limit_names(kind)):
        raise ValueError(f"unknown limit {min(unknown)!r}: choose from {', '.join(_limit_names(kind))}")
    return kind(**values)


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    passed_on = ("method", "sP_percent", "all_tests")
    isotherms = [T for text in arguments.isotherms or () for T in all_in_si("T", text.split(","))]
    return {name: getattr(arguments, name) for name in passed_on} | {
        "parameters": arguments.parameters and names_in(arguments.parameters),
        "isotherms": isotherms or None,
        "sP": None if arguments.sP is None else in_si("P", arguments.sP),
        "fit": not arguments.no_fit,
        "area_limits": _limits(AreaLimits, "--area-limit", arguments.area_limit),
        "classical_limits": _limits(ClassicalLimits, "--classical-limit", arguments.classical_limit),
    }


def _model(arguments: argparse.Namespace, data: Dataset) -> dict[str, Any]:
    """The model, if anything was said of it, or else the components to choose one for."""
    if arguments.model or arguments.mixing or arguments.combining or cubic_options(arguments):
        return {"model": model_from(arguments, data)}
    components, settings = components_from(arguments, data), settings_from(arguments)
    return {"model": default_model(components, data).replace(**settings)} if settings else {"components": components}


def _checked(path: str, arguments: argparse.Namespace, options: dict[str, Any]) -> Iterator[Checked]:
    """A set that cannot be tested does not stop the file's other sets."""
    datasets = datasets_from(path, arguments)
    for number, data in enumerate(datasets, 1):
        name = f"{path}, set {number}" if len(datasets) > 1 else path
        try:
            require_binary(data)
            yield Checked(name, data, check_data(data, **_model(arguments, data), **options))
        except ValueError as error:
            yield Checked(name, data, [], str(error))


def _files(paths: Sequence[str]) -> Iterator[str]:
    for path in paths:
        if not Path(path).is_dir():
            located(path)  # a mistyped name is the user's mistake, not a finding about the data
            yield path
            continue
        for file in sorted(Path(path).rglob("*")):
            if file.is_file() and not any(part.startswith(".") for part in file.relative_to(path).parts):
                yield str(file)


def _rows(checked: Checked, units: Units) -> Iterator[list[str]]:
    if checked.error:
        yield [checked.name, *["-"] * (len(HEADINGS) - 2), checked.error]
    for check in checked.checks:
        run = {name: finding.outcome for name, finding in check.findings.items() if finding.outcome != NOT_APPLICABLE}
        failed, area = check.failed, check.area
        causes = [area.cause] if area and area.verdict != "TC" else []
        yield [
            checked.name,
            check.label_in(units),
            str(len(check.points)),
            area.verdict if area else "-",
            f"{len(run) - len(failed)} of {len(run)}" if run else "-",
            "-" if math.isnan(check.classical.quality) else f"{check.classical.quality:.2f}",
            " ".join(str(point + 1) for point in check.suspects) or "-",
            area.model._title() if area else "-",
            "; ".join([*causes, *failed]) or ("-" if run or area else NOT_APPLICABLE),
        ]


def _screen(arguments: argparse.Namespace, options: dict[str, Any]) -> None:
    from tqdm import tqdm

    if arguments.plot:
        raise ValueError("--plot draws one file: name that file alone")
    warn_of_unused(arguments, ["--steps"], "several files get one table: name a file alone")
    if not (files := list(_files(arguments.paths))):
        raise ValueError(f"there are no files in {', '.join(arguments.paths)}")
    results: list[Checked] = []
    for file in tqdm(files, unit="file", file=sys.stderr, disable=None, leave=False):
        try:
            results += _checked(file, arguments, options)
        except (ValueError, OSError) as error:
            results.append(Checked(file, None, [], str(error).removeprefix(f"{file}: ")))
    rows = [[" ".join(cell.split()) for cell in row] for checked in results for row in _rows(checked, arguments.units)]
    text = table(HEADINGS, rows, left=len(HEADINGS))
    if areas := [check.area for checked in results for check in checked.checks if check.area]:
        counts = Counter(area.verdict for area in areas)
        text += "\n\nArea test: " + ", ".join(f"{counts[name]} {MEANINGS[name]}" for name in MEANINGS if counts[name])
    report(arguments, {"datasets": [checked.to_dict() for checked in results]}, text)
    if all(checked.error for checked in results):
        raise ValueError("no file could be tested")


def _details(checked: Checked, every_step: bool, units: Units) -> str:
    components = " + ".join(checked.data.components if checked.data else ())
    title = f"{checked.name}: {components}" if components else checked.name
    if checked.error:
        return f"{title}\nnot tested: {checked.error}"
    return "\n\n".join([title, *(check.summary(every_step, units) for check in checked.checks)])


def run(arguments: argparse.Namespace) -> None:
    options, path = _options(arguments), arguments.paths[0]
    if arguments.units and arguments.json and not arguments.plot:
        raise ValueError("--units is for the text and the figure: the JSON is in SI")
    if len(arguments.paths) > 1 or Path(path).is_dir():
        return _screen(arguments, options)
    if arguments.plot:
        file_format(arguments.plot)
        check_output(arguments.plot, path)
    results = list(_checked(path, arguments, options))
    if not (checks := [check for checked in results for check in checked.checks]):
        raise ValueError(f"{results[0].name}: {results[0].error}")
    if arguments.plot:
        from fastvle.plot.consistency import plot_checks

        save(plot_checks(checks, arguments.units), arguments.plot, arguments.force)
    parts = [_details(checked, arguments.steps, arguments.units) for checked in results]
    if any(check.area for check in checks):
        parts.append(SCOPE)
    report(arguments, {"datasets": [checked.to_dict() for checked in results]}, "\n\n".join(parts))
