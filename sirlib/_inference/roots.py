"""Root finding for a whole batch at once, by the method of Chandrupatla (1997).

SciPy has it as ``optimize.elementwise.find_root``, and the tests compare the two. But importing
that would add nearly half to the time of ``sirlib estimate``, and its bookkeeping costs more than
our functions do.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sirlib._checks import Floats

_TOLERANCE = 1e-11
# A guard only: halving alone would need 43 steps for the widest bracket that we use.
_MOST_STEPS = 500


def falling_root(function: Callable[[Floats, Any], Floats], low: Floats, high: Floats) -> Floats:
    """Find where a falling function crosses zero on each path, or the nearer end if it does not.

    ``function(x, paths)`` is evaluated for the paths, by index, that have not yet converged.
    """
    if low.size == 0:
        return low
    with np.errstate(all="ignore"):
        f_low, f_high = function(low, slice(None)), function(high, slice(None))
        root = np.where((f_low > 0) | (f_high == 0), high, low).astype(float)
        crosses = (np.sign(f_low) != np.sign(f_high)) & (f_low != 0) & (f_high != 0)
        defined = np.isfinite(high - low) & ~(np.isnan(f_low) & np.isnan(f_high))
        paths = np.flatnonzero(crosses & defined)
        # The root lies between the newest point and the other. Each is a row of x and one of f.
        newest, other = np.array([low, f_low])[:, paths], np.array([high, f_high])[:, paths]
        share: Floats | float = 0.5
        for _ in range(_MOST_STEPS):
            if paths.size == 0:
                break
            x = newest[0] + share * (other[0] - newest[0])
            # A slice spares a copy of the data while every path is still open.
            point = np.array([x, function(x, slice(None) if paths.size == low.size else paths)])
            same_side = np.sign(point[1]) == np.sign(newest[1])
            dropped = np.where(same_side, newest, other)
            newest, other = point, np.where(same_side, other, newest)
            share = _next_share(newest, other, dropped)
            done = (np.abs(other[0] - x) < _TOLERANCE) | (point[1] == 0)
            if done.any():
                best = np.where(np.abs(point[1]) < np.abs(other[1]), x, other[0])
                root[paths[done]] = best[done]
                going = ~done
                paths, share = paths[going], share[going]
                newest, other = newest[:, going], other[:, going]
    return root


def _next_share(newest: Floats, other: Floats, dropped: Floats) -> Floats:
    """Return how far to go from ``newest`` towards ``other``.

    That is to the zero of the parabola x(f) through the three points if it is monotone between
    them, and otherwise half way.
    """
    (x1, f1), (x2, f2), (x3, f3) = newest, other, dropped
    along, rise = (x1 - x2) / (x3 - x2), (f1 - f2) / (f3 - f2)
    monotone = (rise**2 < along) & ((1 - rise) ** 2 < 1 - along)
    zero = f1 / (f3 - f2) * ((x3 - x1) / (x2 - x1) * f2 / (f3 - f1) - f3 / (f2 - f1))
    margin = _TOLERANCE / 2 / np.abs(x2 - x1)
    return np.clip(np.where(monotone, zero, 0.5), margin, 1 - margin)
