"""The result of a Monte-Carlo study, and its summary."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sirlib._checks import Floats
from sirlib._models.sir import SIR
from sirlib._studies import summary


@dataclass(frozen=True, eq=False)
class Study:
    """What :func:`monte_carlo` returns.

    Attributes
    ----------
    model
        The truth.
    method
        The estimator.
    a, c, r0
        One estimate per replication, ``inf`` and ``nan`` included.
    """

    model: SIR
    method: str
    a: Floats = field(repr=False)
    c: Floats = field(repr=False)
    r0: Floats = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """Return a row each for ``a``, ``c`` and ``r0``.

        The columns are ``truth``, ``replications``, the number ``undefined`` (``inf`` or ``nan``),
        and ``undefined_share``, ``mean``, ``bias``, ``variance``, ``rmse``, ``median`` and
        ``skewness``, each followed by its Monte-Carlo standard error, as in ``mean_se``. The
        moments are those of the finite estimates. The median ranks ``inf`` as the largest.
        """
        rows = {}
        for name in ("a", "c", "r0"):
            draws, truth = getattr(self, name), getattr(self.model, name)
            undefined = ~np.isfinite(draws)
            finite = draws[~undefined]
            measures = {
                "undefined_share": summary.mean(undefined),
                "mean": summary.mean(finite),
                "bias": summary.mean(finite - truth),
                "variance": summary.variance(finite),
                "rmse": summary.root_mean_square(finite - truth),
                "median": summary.median(draws[~np.isnan(draws)]),
                "skewness": summary.skewness(finite),
            }
            rows[name] = {"truth": truth, "replications": draws.size, "undefined": undefined.sum()}
            for label, (value, se) in measures.items():
                rows[name] |= {label: value, f"{label}_se": se}
        return pd.DataFrame.from_dict(rows, orient="index")
