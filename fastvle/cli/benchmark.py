"""`fastvle benchmark`: several models over many systems."""

import argparse
import contextlib
import dataclasses
import os
from typing import Any

from fastvle.benchmarking import journal, trials
from fastvle.benchmarking.result import Benchmark
from fastvle.benchmarking.running import benchmark, load_benchmark
from fastvle.benchmarking.systems import Collected, collect
from fastvle.cli.candidates import add_candidate_arguments, candidates
from fastvle.cli.data_options import add_data_arguments, reading_options
from fastvle.cli.figures import write_figure
from fastvle.cli.fit_options import add_objective_arguments, add_search_arguments, warn_of_unused_search
from fastvle.cli.model_options import add_cubic_arguments, cubic_options, model_from, takes_options
from fastvle.cli.output import add_units_argument, protect_inputs, report
from fastvle.cli.own_model import source_file
from fastvle.cli.values import named_ranges, names_in
from fastvle.equilibrium.status import quietly
from fastvle.models.catalogue import EQUATIONS, MIXING_RULES
from fastvle.plot.benchmark import plot_benchmark
from fastvle.plot.style import file_format
from fastvle.regression.comparison import CHOICES
from fastvle.regression.kinds import KINDS
from fastvle.scanning.cluster import connected
from fastvle.tables import FORMATS, Table, save_tables, table_format
from fastvle.units import Units

FOR_SAVED = ("data", "by", "units", "table", "summary", "plot", "only", "force", "quiet")  # these need no fitting
WITH_DT = [name for name in trials.OBJECTIVES if "T" in KINDS[name].compared]
EXAMPLES = (
    "fastvle benchmark co2-butane co2-bmimpf6-kamps-313 --model pr srk -o run.jsonl",
    "fastvle benchmark run.jsonl --table systems.csv --plot wins.png",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "folders, workbooks, tables or ThermoML records; or one saved benchmark"
    parser.add_argument("data", nargs="+", metavar="DATA", help=about)
    parser.add_argument("--by", choices=CHOICES, default=CHOICES[0], help="the criterion that ranks (auto)")
    add_units_argument(parser, ["K"], "of dT in the text, the tables and the figure")
    add_candidate_arguments(group := parser.add_argument_group("models"), "or FILE.py:CLASS (pr)")
    add_cubic_arguments(group)

    add = (group := parser.add_argument_group("fitting")).add_argument
    about = "the parameters, of which each model that is not predictive fits those it has (its pair parameters)"
    add("--fit", "--parameters", nargs="+", action="append", default=[], metavar="NAME", help=about)
    add("--bounds", action="append", default=[], metavar="NAME=LOW:HIGH", help="such as k12=0:0.3")
    add_objective_arguments(group, trials.OBJECTIVES)
    add_search_arguments(group, trials.MEMBERS_PER_PARAMETER, trials.GENERATIONS)
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")

    add = parser.add_argument_group("files").add_argument
    add("-o", "--output", metavar="FILE.jsonl", help="save each fit as it ends")
    add("--resume", action="store_true", help="make only the fits that this file lacks")
    add("--table", metavar="FILE", help=f"write a row for each system and model, as {', '.join(FORMATS)}")
    add("--summary", metavar="FILE", help="write a row for each model, likewise")
    add("--plot", metavar="FILE", help="draw the deviations and the wins, as .png, .pdf or .svg")
    add("--only", nargs="+", metavar="LABEL", help="show only these models of a saved benchmark")
    add("--force", action="store_true", help="replace files that hold something else")
    add_data_arguments(parser)


def defaults() -> dict[str, Any]:
    add_arguments(parser := argparse.ArgumentParser())
    return vars(parser.parse_args(["DATA"]))


def _builders(arguments: argparse.Namespace) -> dict[str, trials.Builder]:
    """A mistake in the names is refused here, or it would be reported as a failure of every system."""
    chosen = candidates(arguments)
    for options in chosen.values():
        if options.model not in EQUATIONS and not source_file(options.model):
            choices = f"choose from {', '.join(EQUATIONS)}, or give FILE.py:CLASS"
            raise ValueError(f"a benchmark cannot build {options.model!r} for each system: {choices}")
        if options.mixing not in (None, *MIXING_RULES):
            raise ValueError(f"unknown mixing rule {options.mixing!r}: choose from {', '.join(MIXING_RULES)}")
        if (cubic := cubic_options(options)) and not takes_options(options.model):
            raise ValueError(f"--{min(cubic)} is an option of pr and srk")

    def builder(options: argparse.Namespace) -> trials.Builder:
        return lambda components: model_from(argparse.Namespace(**vars(options) | {"components": components}))

    return {label: builder(options) for label, options in chosen.items()}


def _check_outputs(arguments: argparse.Namespace, may_repeat: bool) -> list[str]:
    """Before the fits, which may take an hour. A run that is repeated may find its own files unchanged."""
    for path in filter(None, (arguments.table, arguments.summary)):
        table_format(path)
    if arguments.plot:
        file_format(arguments.plot)
    reports = list(filter(None, (arguments.table, arguments.summary, arguments.plot)))
    outputs = reports + [arguments.output] * bool(arguments.output)
    if len(set(map(os.path.realpath, outputs))) < len(outputs):
        raise ValueError("-o, --table, --summary and --plot each need a file of their own")
    for path in outputs:
        protect_inputs(path, *arguments.data, *arguments.model)
        journal.check_target(path, arguments.resume, arguments.force or (may_repeat and path in reports))
    return outputs


def _check_units(arguments: argparse.Namespace, has_dT: bool) -> None:
    if arguments.units and not has_dT:
        raise ValueError(f"--units would change nothing: only the objectives {' and '.join(WITH_DT)} give a dT")
    if arguments.units and arguments.json and not (arguments.table or arguments.summary or arguments.plot):
        raise ValueError("--units is for the text, the tables and the figure: the JSON is in SI")


def _fitted(arguments: argparse.Namespace, found: Collected | None) -> Benchmark:
    if arguments.resume and not arguments.output:
        raise ValueError("--resume needs the file to go on with, as -o FILE.jsonl")
    if arguments.only:
        raise ValueError("--only is for a saved benchmark: choose the models to fit with --model and --mixing")
    if len(arguments.fit) > 1:
        raise ValueError("a benchmark takes --fit once; in Python, `parameters` may differ from model to model")
    if arguments.data_index:
        raise ValueError("--index chooses within one file, and a benchmark takes every set: leave it out")
    _check_units(arguments, has_dT=arguments.objective in WITH_DT)
    warn_of_unused_search(arguments)
    models, outputs = _builders(arguments), _check_outputs(arguments, may_repeat=arguments.resume)
    plain = ("objective", "unreachable", "method", "population", "generations", "seed", "threads", "by")
    options: dict[str, Any] = {name: value for name in plain if (value := getattr(arguments, name)) is not None}
    options |= {"bounds": named_ranges("--bounds", arguments.bounds), "progress": not arguments.quiet}
    published: dict[str, list[str]] = {label: [] for label in models if label.endswith("-chemsep")}
    options["parameters"] = names_in(arguments.fit[0]) if arguments.fit else published
    if arguments.output:
        options |= {"path": arguments.output, "resume": arguments.resume, "force": arguments.force}
    with connected(arguments.scheduler) if arguments.scheduler else contextlib.nullcontext() as client:
        found = found or collect(arguments.data, reading_options(arguments), not arguments.quiet)
        return benchmark(models, found.apart_from(outputs), client=client, **options)


def _loaded(arguments: argparse.Namespace) -> Benchmark:
    steered = any(getattr(arguments, name) != value for name, value in defaults().items() if name not in FOR_SAVED)
    if steered or len(arguments.data) > 1:
        raise ValueError("a saved benchmark is shown as it is: give it alone, without options for models or fitting")
    _check_outputs(arguments, may_repeat=True)
    return load_benchmark(arguments.data[0], by=arguments.by).select(arguments.only)


def _in_units(table: Table, units: Units) -> Table:
    """Only the deviations: a parameter keeps its own unit, even if that is K."""
    columns = [column.in_units(units) if column.name.endswith("dT") else column for column in table.columns]
    return dataclasses.replace(table, columns=columns)


def _rows(table: Table) -> list[dict[str, Any]]:
    columns = table.to_dict()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _record(result: Benchmark) -> dict[str, Any]:
    return {
        "summary": _rows(result.summary()),
        "common": {"systems": len(result._common), "points": result._common_points},
        "against_first": _rows(result.against(result.models[0])),
        "rows": _rows(result.to_table(warnings=True)),
        "skipped": [entry._asdict() for entry in result.skipped],
        "seconds": result.seconds,
    }


def run(arguments: argparse.Namespace, found: Collected | None = None) -> None:
    """`found` is the data, if it has been read."""
    with quietly():  # what failed is printed in full
        result = _loaded(arguments) if any(map(journal.is_benchmark, arguments.data)) else _fitted(arguments, found)
    units = arguments.units
    _check_units(arguments, has_dT="T" in result._quantities or not result.fits)
    overview = [_in_units(table, units) for table in result._overview()]
    text = "\n\n".join([*map(str, overview), *result._problems()])
    report(arguments, _record(result) if arguments.json else None, text)
    if path := arguments.table:
        _in_units(result.to_table(warnings=table_format(path) == "csv"), units).save(path, force=arguments.force)
    if path := arguments.summary:
        save_tables(path, overview[:1] if table_format(path) == "csv" else overview, force=arguments.force)
    if not result.fits:
        raise ValueError("no model could be fitted to any system")
    if arguments.plot:
        write_figure(plot_benchmark(result, units), arguments.plot, arguments.force)
