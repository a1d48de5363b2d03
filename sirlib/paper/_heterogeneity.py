"""The claims of Section 5."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from sirlib._models.grouped import GroupedSIR
from sirlib._studies import summary
from sirlib.paper._design import REPLICATIONS
from sirlib.paper._verdict import Verdict, agreement, judge, unchecked

_PAGE = "notebooks/04-heterogeneity.ipynb#"
_AGES = GroupedSIR(a=[[0.2, 0.02], [0.04, 0.03]], c=[0.1, 0.05], sizes=[800_000, 200_000])


@cache
def threshold(seed: int, replications: int) -> pd.DataFrame:
    """Scale one contagion matrix to several radii, and count the outbreaks that reach 1%."""
    rng, rows, paths = np.random.default_rng(seed), {}, int(np.clip(replications // 20, 10, 2000))
    for radius in (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.5):
        model = GroupedSIR(_AGES.a * radius / _AGES.r0, _AGES.c, _AGES.sizes)
        run = model.simulate(infected=[16, 4], days=1000, replications=paths, rng=rng)
        rows[radius] = summary.mean(run.pooled.susceptible[:, -1] < 0.99 * model.sizes.sum())
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["large", "se"])
    return table.rename_axis("radius").assign(paths=paths)


def verdicts(seed: int) -> Iterator[Verdict]:
    """Judge the claims."""
    beta, alpha = np.array([1, 2]), np.array([0.1, 0.02])
    model = GroupedSIR.rank_one(
        vulnerability=beta, infectiveness=alpha, c=_AGES.c, sizes=_AGES.sizes
    )
    yield agreement(
        "§5.1, the matrix",
        "With contagion β α′, the reproduction ratio is the matrix β α̃′.",
        of="Its one non-zero eigenvalue and the radius of the next-generation matrix",
        values=(beta @ (alpha / model.c), max(np.linalg.eigvals(model.next_generation_matrix))),
        evidence=_PAGE + "a-matrix-of-ratios",
    )
    below, above = threshold(seed, REPLICATIONS).loc[[0.9, 1.1], "large"]
    yield judge(
        "§5.1, its role",
        "This matrix takes the place of R0.",
        ours=f"Outbreaks reach 1% of the population in {below:.0%} of runs at a spectral radius "
        f"of 0.9, and in {above:.0%} at 1.1.",
        tolerance="Under 1%, and over 50%.",
        evidence=_PAGE + "the-threshold",
        as_printed=below < 0.01 and above > 0.5,
    )
    yield unchecked(
        "§5.1, super-spreaders",
        "With super-spreaders, published ratios go from about 2 to between 4.5 and 11.5.",
        why="These figures are quoted from other studies, whose data we do not have.",
        evidence=_PAGE + "super-spreaders",
    )
    first_days = [
        summary.mean(
            _AGES.simulate(
                infected=first, days=1, replications=REPLICATIONS, rng=seed
            ).pooled.new_infections.ravel()
        )
        for first in ([100, 0], [0, 100])
    ]
    young, old = first_days
    yield judge(
        "§5.2, Markov property",
        "The pooled counts no longer form a Markov process.",
        ours=f"The same pooled counts lead to {young.value:.1f} or {old.value:.1f} infections the "
        "next day, according to who the infected are.",
        tolerance="A difference beyond 4 Monte-Carlo errors.",
        evidence=_PAGE + "ignoring-the-groups",
        as_printed=abs(young.value - old.value) > 4 * np.hypot(young.se, old.se),
    )
    implied = _AGES.simulate(infected=[0, 200], days=250, rng=seed).implied
    ranges = [(np.nanmin(rate), np.nanmax(rate)) for rate in implied]
    a, c, r0 = (f"{low:.3g} to {high:.3g}" for low, high in ranges)
    yield judge(
        "§5.2, drifting rates",
        "Pooling groups with constant rates makes a, c and R0 vary over time.",
        ours=f"In one young and old epidemic a ranges from {a}, c from {c}, and R0 from {r0}.",
        tolerance="Each varies by more than 5%.",
        evidence=_PAGE + "ignoring-the-groups",
        as_printed=all(high > 1.05 * low for low, high in ranges),
    )
