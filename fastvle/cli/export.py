"""`fastvle export`: a model and a calculation as a C header and an object file."""

import argparse
from pathlib import Path

from fastvle.cli.model_options import add_model_arguments, model_from
from fastvle.cli.output import check_output, report
from fastvle.cli.values import names_in, underscored
from fastvle.equilibrium.arguments import BRANCHES
from fastvle.equilibrium.results import warn_of_unset_pairs
from fastvle.equilibrium.state import PHASES
from fastvle.files import write_bytes
from fastvle.prepared.export import export
from fastvle.prepared.recipes import KINDS, make_recipe
from fastvle_kernels.compiler.standalone import NATIVE

CALCULATIONS = {calculation.__name__: calculation for calculation in KINDS}
OPTIONS = ("stability", "branch", "phase", "max_phases")
EXAMPLES = ("fastvle export fit.json --calculation bubble_pressure -o bubble",)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("saved", nargs="?", metavar="MODEL.json", help="a saved model or fit; or use the options below")
    parser.add_argument(
        "--calculation",
        required=True,
        type=underscored,
        choices=CALCULATIONS,
        metavar="NAME",
        help=", ".join(CALCULATIONS),
    )
    parser.add_argument("-o", "--output", required=True, metavar="NAME", help="of the functions, NAME.h and NAME.o")
    parser.add_argument("--force", action="store_true", help="replace those files")
    parser.add_argument("--given", nargs="+", metavar="NAME", help="the inputs, such as P h z (the usual ones)")
    parser.add_argument("--parameters", nargs="+", metavar="NAME", help="of the model, which are inputs too")
    parser.add_argument("--extra", nargs="+", metavar="NAME", help="further outputs of a flash or state, such as h")
    processors = f"LLVM's name of the processor, such as x86-64-v3; generic runs on any of this family ({NATIVE})"
    parser.add_argument("--cpu", default=NATIVE, help=processors)
    group = parser.add_argument_group("options of the calculation")
    group.add_argument("--stability", action=argparse.BooleanOptionalAction, help="the tangent-plane test")
    group.add_argument("--branch", choices=BRANCHES, help="of two solutions (normal)")
    group.add_argument("--phase", choices=PHASES, help="the density root of a state (stable)")
    group.add_argument("--max-phases", type=int, metavar="N", help="of a flash, 2 to 4 (4)")
    add_model_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.saved and arguments.model:
        raise ValueError("give the model once: as MODEL.json or with --model")
    arguments.model = arguments.saved or arguments.model
    stem = Path(arguments.output.removesuffix(".o").removesuffix(".h"))
    paths = [stem.parent / f"{stem.name}{suffix}" for suffix in (".h", ".o")]
    for path in paths:  # before the wait for the compiler
        check_output(str(path), arguments.model)
        if path.exists() and not (arguments.force and path.is_file()):
            raise FileExistsError(
                f"{path} exists: " + ("use --force to replace it" if path.is_file() else "it is no file")
            )
    model = model_from(arguments)
    options = {name: value for name in OPTIONS if (value := getattr(arguments, name)) is not None}
    lists = arguments.given, arguments.parameters, arguments.extra
    given, parameters, extra = (words and names_in(words) for words in lists)
    recipe = make_recipe(CALCULATIONS[arguments.calculation], model, given, parameters, extra, options)
    warn_of_unset_pairs(model, parameters)
    header, code = export(recipe, stem.name, arguments.cpu)
    for path, content in zip(paths, (header.encode(), code), strict=True):
        write_bytes(path, content, force=arguments.force)
    record = {"header": str(paths[0]), "object": str(paths[1]), "functions": [stem.name, f"{stem.name}_array"]}
    report(
        arguments, record, f"wrote {paths[0]} and {paths[1]}, with the functions {' and '.join(record['functions'])}"
    )
