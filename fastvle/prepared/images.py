"""A recipe with all of its code loaded, and as an image for threads that Python does not see."""

import functools
from collections.abc import Sequence

from fastvle.equilibrium.caloric import gas_options
from fastvle.equilibrium.records import link_records
from fastvle.prepared.recipes import Recipe
from fastvle_kernels import layout
from fastvle_kernels.compiler.image import Image, make_image
from fastvle_kernels.compiler.workspace import Workspace
from fastvle_kernels.solvers.driving.interface import SETTING


def image_of(recipe: Recipe, kept: Sequence[int], whole_count: int = 0) -> Image:
    """Its records of outputs have the rows that are `kept`, and the last few as integers."""
    model, form = recipe.model, recipe.form
    memory = functools.cache(lambda thermal: Workspace(model._program(thermal)))
    linked, job = link_records(model, form, kept, memory, whole_count)
    linked.set_model(model._vector)
    linked.set(linked.settings, SETTING.parameters, model._vector)
    if form.plan.needs_gases:
        linked.set_options(gas_options(model._gas_table) | {"gas_table": model._gas_table})
    linked.load_all()
    for each in linked.with_inner():
        each.words[layout.ARENA] = 0  # an address of this process, which would make each export differ
    return make_image(linked, job)
