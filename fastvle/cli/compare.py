"""`fastvle compare`: several models fitted to the same data and ranked, or one model under each combining rule."""

import argparse
import dataclasses
import logging
import os
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from fastvle.benchmarking.systems import Collected, collect, folder_entries
from fastvle.cli import benchmark
from fastvle.cli.candidates import add_candidate_arguments, candidates
from fastvle.cli.data_options import given_data_options, reading_options
from fastvle.cli.figures import (
    OF_COMPARISONS,
    add_figure_arguments,
    asked_figures,
    check_figures,
    figure_of,
    write_figure,
)
from fastvle.cli.fit_options import SEARCH_SIZE, add_fit_arguments, fit_options_from, measurements_from
from fastvle.cli.model_options import add_model_arguments, model_from, settings_from
from fastvle.cli.output import UNITS_OF_FITS, add_units_argument, check_output, printable, report
from fastvle.cli.parser import warn_of_unused
from fastvle.cli.values import is_saved, names_in
from fastvle.data.dataset import Dataset
from fastvle.models.combining import COMBINING_RULES
from fastvle.models.cubic.equations import OPTIONS
from fastvle.models.model import Model
from fastvle.regression.comparison import CHOICES, SHOWN_UNITS, Comparison, compare
from fastvle.regression.fitting import fit
from fastvle.regression.matching import labelled, named_dataset
from fastvle.regression.parameters import default_values, has_parameter, usual_parameters
from fastvle.regression.result import Fit
from fastvle.regression.saving import load_fit, summary
from fastvle.regression.tabulation import deviation_column, parameter_columns
from fastvle.tables import FORMATS, Column, Table, table_format

EXAMPLES = ("fastvle compare co2-butane --model pr srk --mixing vdw q --plot models.png",)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", metavar="DATA", help="files, folders or examples; or saved fits (.json)")
    parser.add_argument("--by", choices=CHOICES, default=CHOICES[0], help="the criterion that ranks (auto)")
    parser.add_argument("--table", metavar="FILE", help=f"write the ranking as {', '.join(FORMATS)}")
    parser.add_argument("--force", action="store_true", help="replace a file that holds something else")
    add_figure_arguments(group := parser.add_argument_group("figures"), OF_COMPARISONS)
    add_units_argument(group, UNITS_OF_FITS, "of the figures")
    add_model_arguments(parser)
    group = parser.add_argument_group("what to compare", conflict_handler="resolve")
    add_candidate_arguments(group, "saved models, or FILE.py:CLASS (pr; ism with --combining)")
    group.add_argument(
        "--combining",
        nargs="*",
        metavar="RULE",
        help=f"tabulate {', '.join(COMBINING_RULES)} (all), without and with a fitted pair parameter",
    )
    add_fit_arguments(parser, "the parameters, of which each model fits those it has; repeat it to compare sets")


def _check_known(names: Iterable[str], models: Iterable[Model]) -> None:
    for name in names:
        if not any(has_parameter(model, name) for model in models):
            raise ValueError(f"none of the models compared has a parameter {name!r}")


def _models(arguments: argparse.Namespace, datasets: Sequence[Dataset]) -> dict[str, Model]:
    chosen = candidates(arguments, "pr" if arguments.combining is None else "ism")
    models = {label: model_from(options, named_dataset(datasets)) for label, options in chosen.items()}
    values = settings_from(arguments)
    _check_known([*values, *(name for words in arguments.fit for name in names_in(words))], models.values())
    return {label: m.replace(**{n: v for n, v in values.items() if has_parameter(m, n)}) for label, m in models.items()}


def _variants(model: Model, arguments: argparse.Namespace) -> list[list[str]]:
    """The sets of parameters to fit: of each --fit, those that the model has."""
    asked = [[name for name in names_in(words) if has_parameter(model, name)] for words in arguments.fit]
    return asked or [usual_parameters(model)]


def _fitted(label: str, model: Model, datasets: Sequence[Dataset], names: list[str], options: dict[str, Any]) -> Fit:
    own: dict[str, Any] = {"bounds": {name: span for name, span in options["bounds"].items() if name in names}}
    own["progress"] = options["progress"] and printable(label)
    with labelled(label):
        return fit(model, datasets, names, **options | own)


def _record(comparison: Comparison) -> dict[str, Any]:
    return {
        "by": comparison.by,
        "reason": comparison.reason,
        "ranking": [{**row._asdict(), "fit": summary(row.fit)} for row in comparison],
        "f_tests": [{"simple": s, "full": f, **test._asdict()} for (s, f), test in comparison.f_tests.items()],
        "untested": [{"simple": s, "full": f, "reason": reason} for (s, f), reason in comparison.untested.items()],
    }


def _compare_rules(
    model: Model, datasets: Sequence[Dataset], arguments: argparse.Namespace, options: dict[str, Any]
) -> None:
    """The deviation under each combining rule, without and with its pair parameter fitted."""
    names, defaults = _variants(model, arguments)[0], default_values(model)
    model = model.replace(**{name: defaults[name] for name in names if name in defaults})
    own = getattr(model, "combining")  # noqa: B009 (the base class has no such field)
    chosen = names_in(arguments.combining or [])
    rules = COMBINING_RULES if chosen in ([], ["all"]) else chosen
    # The model's own rule keeps the inputs that it was saved with.
    changes: dict[str, dict[str, Any]] = {rule: {"combining": own if rule == own.name else rule} for rule in rules}
    models = {rule: dataclasses.replace(model, **change) for rule, change in changes.items()}
    plain = {rule: _fitted(f"{rule}, unfitted", models[rule], datasets, [], options) for rule in models}
    ranked = compare({rule: _fitted(rule, models[rule], datasets, names, options) for rule in models}, by=arguments.by)

    def figures(fits: list[Fit], prefix: str = "") -> list[Column]:
        means = [deviation_column(name, [one.deviations[name] for one in fits], prefix) for name in fits[0].deviations]
        return [*means, Column(f"{prefix}_failed".lstrip("_"), [one.n_failed for one in fits])]

    order, fitted = [row.name for row in ranked], [row.fit for row in ranked]
    before, after = figures([plain[rule] for rule in order], "unfitted"), figures(fitted)
    title = f"{ranked.best.n_points} points: deviations without and with {', '.join(names)} fitted; best first"
    columns = [Column("combining rule", order), *before, *parameter_columns(fitted), *after]
    record, table = _record(ranked), Table(columns, title, [f"Ranked by {ranked.by}, since {ranked.reason}."])
    for row in record["ranking"]:
        row["unfitted"] = summary(plain[row["name"]])
    _report(arguments, record, str(table.in_units(SHOWN_UNITS)), table)
    _draw(ranked, arguments)


def _draw(comparison: Comparison, arguments: argparse.Namespace) -> None:
    """The points are named by their files, where each dataset of the fits is one of several."""
    is_by_file = 1 < len(arguments.data) == len(comparison.best.datasets)
    files = [os.path.basename(path) for path in arguments.data if os.path.isfile(path) and not is_saved(path)]
    names = files if is_by_file and len(files) == len(arguments.data) else ()
    for kind, path in asked_figures(arguments).items():
        write_figure(figure_of(comparison, kind, arguments, names), path, arguments.force)


def _report(arguments: argparse.Namespace, record: dict[str, Any], text: str, table: Table) -> None:
    report(arguments, record, text)
    if arguments.table:
        table.save(arguments.table, force=arguments.force)


def _collected(arguments: argparse.Namespace) -> Collected:
    if arguments.components or arguments.exclude or arguments.data_index:
        raise ValueError("--components, --exclude and --index are not for a folder: name its files, as FOLDER/*.csv")
    return collect(arguments.data, reading_options(arguments), not arguments.quiet)


def _benchmark(arguments: argparse.Namespace, found: Collected) -> None:
    if arguments.set or arguments.combining is not None:
        raise ValueError("--set and --combining are for one system, and the folder has several: name the files of one")
    if asked_figures(arguments).keys() - {"curves"} or arguments.overlay or arguments.bands or arguments.units:
        raise ValueError("the folder has several systems, whose one figure is that of --plot, without further options")
    logging.getLogger("fastvle").info("there are several systems, so this is a benchmark: see fastvle benchmark --help")
    benchmark.run(argparse.Namespace(**benchmark.defaults() | vars(arguments)), found)


def _rank(fits: dict[str, Fit], arguments: argparse.Namespace) -> None:
    comparison = compare(fits, by=arguments.by)
    _report(arguments, _record(comparison), str(comparison), comparison.to_table())
    _draw(comparison, arguments)


def _compare_saved(files: Sequence[str], arguments: argparse.Namespace) -> None:
    steering = ("model", "mixing", "components", "set", "fit", "bounds", "objective", "unreachable", "exclude")
    if any(getattr(arguments, name) for name in (*steering, *OPTIONS)) or arguments.combining is not None:
        raise ValueError("saved fits are compared as they are: leave out the options for models and fitting")
    unused = *SEARCH_SIZE, "--method", "--seed", *given_data_options(arguments)
    warn_of_unused(arguments, unused, "saved fits are compared as they are")
    _rank({path: load_fit(path) for path in files}, arguments)


def _compare_models(datasets: Sequence[Dataset], arguments: argparse.Namespace) -> None:
    options, models = fit_options_from(arguments, datasets), _models(arguments, datasets)
    variants = {label: _variants(model, arguments) for label, model in models.items()}
    if unused := options["bounds"].keys() - {n for sets in variants.values() for names in sets for n in names}:
        raise ValueError(f"{min(unused)} has bounds, but no model fits it")
    first, *others = models.values()
    if not others and len(arguments.fit) < 2 and hasattr(first, "combining"):
        return _compare_rules(first, datasets, arguments, options)
    if arguments.combining is not None:
        raise ValueError("--combining needs one model that has combining rules, such as --model ism or phs")
    fits = {}
    for label, model in models.items():
        for names in variants[label]:
            name = f"{label} [{', '.join(names)}]" if len(arguments.fit) > 1 else label
            fits[name] = _fitted(name, model, datasets, names, options)
    _rank(fits, arguments)


def run(arguments: argparse.Namespace) -> None:
    files = [str(file) for path in arguments.data for file in (folder_entries(path) if os.path.isdir(path) else [path])]
    if arguments.table:
        table_format(arguments.table)
        check_output(arguments.table, *files, *arguments.model)
    check_figures(arguments, *files, *arguments.model)
    if arguments.units and not asked_figures(arguments):
        raise ValueError("--units is for figures, and none is asked for")
    if files and all(map(is_saved, files)):
        _compare_saved(files, arguments)
    elif files == arguments.data:
        _compare_models(measurements_from(arguments), arguments)
    elif len((found := _collected(arguments)).systems) > 1:
        _benchmark(arguments, found)
    else:
        for source, reason in found.skipped:
            warnings.warn(f"{source} is left out: {reason}", stacklevel=1)
        _compare_models(list(*found.systems.values()), arguments)
