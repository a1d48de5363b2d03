"""The tables and claims of Section 4 and Appendix 3."""

from collections.abc import Iterator
from functools import cache
from importlib import resources

import numpy as np
import pandas as pd

from sirlib._models.sir import SIR
from sirlib._studies import summary
from sirlib._studies.monte_carlo import monte_carlo
from sirlib._studies.study import Study
from sirlib.paper._design import POPULATION, REPLICATIONS, SECTION_4, SECTION_4_DESIGN
from sirlib.paper._verdict import DIFFERS, REPRODUCED, Verdict, judge, listed

_PAGE = "notebooks/03-monte-carlo.ipynb#"


@cache
def tables(seed: int, replications: int) -> pd.DataFrame:
    """Recompute Tables 3–5 with the Poisson estimator, in a row per printed figure."""
    with resources.files(__package__).joinpath("tables.csv").open() as file:
        printed = pd.read_csv(file)
    # We take the print to rest on REPLICATIONS epidemics. The difference of the two studies then
    # has the error of one study of this size.
    size = 1 / (1 / replications + 1 / REPLICATIONS)
    rng, rows = np.random.default_rng(seed), []
    for (infected, days, a, c), lines in printed.groupby(["infected", "days", "a", "c"]):
        study = monte_carlo(
            SIR(a, c),
            susceptible=POPULATION,
            infected=infected,
            days=days,
            replications=replications,
            rng=rng,
        )
        for line in lines.itertuples():
            draws = getattr(study, line.parameter)
            finite = draws[np.isfinite(draws)]
            measures = {
                "mean": summary.mean(finite),
                "variance": summary.variance(finite),
                "median": summary.median(finite),
                "correlation": summary.correlation(study.a, study.c),
            }
            place = (line.table, line.parameter, infected, days, line.r0)
            for name, (ours, se) in measures.items():
                if name == "median":
                    combined = summary.median(finite, size).se
                else:
                    combined = se * np.sqrt(replications / size)
                found = (getattr(line, name), ours, combined, draws.size - finite.size)
                rows.append((*place, name, *found))
    design = ["table", "parameter", "infected", "days", "r0"]
    frame = pd.DataFrame(rows, columns=[*design, "statistic", "printed", "ours", "se", "undefined"])
    frame["z"] = (frame["ours"] - frame["printed"]) / frame["se"]
    return frame.dropna(subset="printed").sort_values(design, kind="stable", ignore_index=True)


def _study(infected: int, seed: int, replications: int, method: str = "poisson") -> Study:
    return monte_carlo(
        SECTION_4,
        **SECTION_4_DESIGN,
        infected=infected,
        replications=replications,
        method=method,
        rng=seed,
    )


@cache
def skewness(seed: int, replications: int) -> pd.DataFrame:
    """Return the skewness in Figure 4's design, also with â and ĉ from different epidemics."""
    study = _study(100, seed, 20 * min(replications, 50_000))
    draws = {"a": study.a, "c": study.c, "r0": study.r0, "unpaired": study.a / np.roll(study.c, 1)}
    rows = {name: summary.skewness(values) for name, values in draws.items()}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["skewness", "se"])
    return table.assign(paths=study.a.size)


def verdicts(seed: int) -> Iterator[Verdict]:
    """Judge the claims."""
    for table, rows in tables(seed, REPLICATIONS).groupby("table"):
        worst = np.abs(rows["z"].to_numpy()).max()
        name = {"a": "â", "c": "ĉ", "r0": "the estimated R0"}[rows["parameter"].iloc[0]]
        yield judge(
            f"Table {table}",
            f"Summary statistics of {name} in ten designs.",
            ours=f"The largest of the {len(rows)} differences is {worst:.1f} standard errors.",
            tolerance="4 combined Monte-Carlo standard errors.",
            evidence=_PAGE + "tables-3-to-5",
            as_printed=worst < 4,
        )
    yield from _figures(seed, 100, "Figure 4", 0.2, "Figure a.1", DIFFERS)
    yield from _figures(seed, 1000, "Figure 5", 0.1, "Figure a.2", REPRODUCED)
    skew, se = skewness(seed, REPLICATIONS)[["skewness", "se"]].T.to_dict("records")
    yield judge(
        "Section 4, skewness",
        "â is skewed, and the estimate of R0 much less so.",
        ours=f"Skewness {skew['a']:.2f} and {skew['r0']:.2f}, with 100 first cases.",
        tolerance="The first beyond 4 Monte-Carlo errors, the second under half its size.",
        evidence=_PAGE + "skewness",
        as_printed=abs(skew["a"]) > max(4 * se["a"], 2 * abs(skew["r0"])),
    )
    yield judge(
        "Section 4, dependence",
        "The dependence between â and ĉ is part of the reason.",
        ours=f"Taking them from different epidemics raises the ratio's skewness from "
        f"{skew['r0']:.2f} to {skew['unpaired']:.2f}, although they are almost uncorrelated.",
        tolerance="A rise of more than 4 Monte-Carlo errors.",
        evidence=_PAGE + "skewness",
        as_printed=skew["unpaired"] - abs(skew["r0"]) > 4 * np.hypot(se["r0"], se["unpaired"]),
    )


def _figures(
    seed: int, infected: int, figure: str, margin: float, twin: str, twin_verdict: str
) -> Iterator[Verdict]:
    poisson = _study(infected, seed, REPLICATIONS)
    errors = np.abs(poisson.r0 / SECTION_4.r0 - 1)
    yield judge(
        figure,
        f"With {infected:,} first cases, R0 is known to ±{margin:.0%}.",
        ours=f"{np.mean(errors <= margin):.1%} of estimates are that close, and 95% are within "
        f"±{np.quantile(errors, 0.95):.1%}: the claim is cautious.",
        tolerance="At least 95% of estimates, as the paper states no level.",
        evidence=_PAGE + "the-distributions",
        as_printed=np.mean(errors <= margin) >= 0.95,
    )
    unfeasible = _study(infected, seed, REPLICATIONS, "unfeasible_gaussian")
    usual, other = (np.array([study.a, study.c, study.r0]) for study in (poisson, unfeasible))
    shift = (other.mean(axis=1) - usual.mean(axis=1)) / usual.std(axis=1)
    spread = other.std(axis=1) / usual.std(axis=1)
    yield judge(
        twin,
        f"With {infected:,} first cases, the unfeasible Gaussian estimators are distributed like "
        "the Poisson ones.",
        ours=f"For a, c and R0 the centre moves by {listed(shift, '+.2f')} standard deviations, "
        f"and the spread is {listed(spread, '.2f')} times as large.",
        tolerance="Half a standard deviation, and 25%.",
        evidence=_PAGE + "the-unfeasible-gaussian-estimator",
        as_printed=np.abs(shift).max() < 0.5 and np.abs(spread - 1).max() < 0.25,
        recorded=twin_verdict,
    )
