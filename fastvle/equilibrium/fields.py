"""The types of results' fields, which are numbers for one point and arrays for many.

Which of the two depends on the shapes of the arguments, and a type checker cannot see those. A union would make it
refuse both `result.P[0]` and `math.log(result.P)`. So it is shown types that are a number and an array at once.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:

    class Reals(NDArray[np.float64], float):  # type: ignore[misc]
        def __getitem__(self, key: Any) -> "Reals": ...
        def _arithmetic(self, other: Any, /) -> "Reals": ...

        __add__ = __radd__ = __sub__ = __rsub__ = _arithmetic  # type: ignore[assignment]
        __mul__ = __rmul__ = __truediv__ = __rtruediv__ = _arithmetic  # type: ignore[assignment]

    class Counts(NDArray[np.int8], int): ...  # type: ignore[misc]

    class Truths(NDArray[np.bool_], bool): ...  # type: ignore[misc]

else:
    Reals = np.float64 | NDArray[np.float64]
    Counts = np.int8 | NDArray[np.int8]
    Truths = bool | NDArray[np.bool_]
