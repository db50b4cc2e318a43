"""What a result offers whose calculation takes `derivatives=`."""

from typing import Any


class Differentiable:
    def derivative(self, field: str, name: str) -> Any:
        """The exact derivative of a field, in its shape, by one of the names that were given in `derivatives=`.

        The other arguments and parameters stay fixed, and the phases stay in equilibrium. A fraction such as "x1"
        rises while the others keep their proportions. It is NaN where the field is.
        """
        held = getattr(self, "_sensitivities", None)
        if held is None:
            raise ValueError(
                f"this result has no derivatives: give derivatives=({name!r},) to a bubble or dew point, "
                "saturation, state or flash"
            )
        if type(field) is type(name) is str and (cell := held.cells.get((field, name))):
            return held.rows[cell]
        return held.of(self, field, name)
