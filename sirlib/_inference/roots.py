"""Root finding for a whole batch at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import elementwise

from sirlib._checks import Floats


def falling_root(function: Callable[[Floats, Any], Floats], low: Floats, high: Floats) -> Floats:
    """Find where a falling function crosses zero on each path, or the nearer end if it does not.

    ``function(x, paths)`` is evaluated for the paths, by index, that have not yet converged.
    """
    if low.size == 0:
        return low

    def evaluate(x: Floats, paths: Any) -> Floats:
        # A slice spares a copy of the data while every path is still open.
        return function(x, slice(None) if paths.size == low.size else paths)

    with np.errstate(all="ignore"):
        found = elementwise.find_root(
            evaluate,
            (low, high),
            args=(np.arange(low.size),),
            tolerances={"xatol": 1e-11, "xrtol": 0},
        )
    return np.where(found.success, found.x, np.where(found.f_bracket[0] > 0, high, low))
