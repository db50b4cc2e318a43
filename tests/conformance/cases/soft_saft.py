import fastvle as fv
from tests.conformance.case import Case


def case(name, components, T, x, **options):
    pure_options = {key: value for key, value in options.items() if key not in ("xi", "eta")}
    model, backward = (fv.SoftSAFT(order, **options) for order in (components, components[::-1]))
    return Case(name, model, T, x, fv.SoftSAFT(components[-1], **pure_options), backward)


CASES = [
    case("soft-SAFT, polar and 1A", ["carbon dioxide", "acetonitrile"], 330.0, (0.3, 0.7), eta=1.05),
    case("soft-SAFT, azeotropic", ["benzene", "acetonitrile"], 350.0, (0.2, 0.8), xi=0.96),
    case(
        "crossover soft-SAFT, azeotropic",
        ["benzene", "acetonitrile"],
        350.0,
        (0.2, 0.8),
        xi=0.96,
        crossover=fv.Crossover(nodes=100),
    ),
    case("soft-SAFT, unlike chains", ["methane", "octane"], 350.0, (0.3, 0.7)),
    case("soft-SAFT, cross-associating", ["methanol", "ethanol", "water"], 400.0, (0.5, 0.3, 0.2), xi=1.05),
    case(
        "crossover soft-SAFT",
        ["carbon dioxide", "acetonitrile"],
        330.0,
        (0.3, 0.7),
        eta=1.05,
        crossover=fv.Crossover(nodes=250),  # on 100, this vapor's ripples lose the curves
    ),
]
