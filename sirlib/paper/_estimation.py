"""The claims of Section 3."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from sirlib._checks import Floats
from sirlib._counts import Counts
from sirlib._inference.fit import estimate
from sirlib._inference.likelihoods import LIKELIHOODS
from sirlib._models.sir import SIR
from sirlib._studies import summary
from sirlib._studies.monte_carlo import monte_carlo
from sirlib.paper._design import POPULATION, REPLICATIONS, SECTION_4, SECTION_4_DESIGN, C
from sirlib.paper._slips import numerical_maximum
from sirlib.paper._verdict import Verdict, agreement, judge, listed

_PAGE = "notebooks/02-aml-estimators.ipynb#"
_EQUATIONS = {
    "binomial": ("binomial", "(3.3)–(3.6)"),
    "poisson": ("Poisson", "(3.7)–(3.10)"),
    "gaussian": ("Gaussian", "(3.12), (3.13)"),
    "unfeasible_gaussian": ("unfeasible Gaussian", "(3.14), (3.15)"),
    "poisson_gaussian": ("Poisson/Gaussian", "(3.16), (3.17)"),
}


def approximations(_seed: int, _replications: int) -> pd.DataFrame:
    """Return the total-variation distance of each approximation from the binomial law."""
    rows = {}
    for mean in (1, 2, 5, 10, 20, 30, 45, 50, 70, 100, 200, 500, 1000):
        events = np.arange(-10, 2 * mean + 50)
        for kind, at_risk in (("infections", POPULATION), ("recoveries", round(mean / C))):
            p = mean / at_risk if kind == "infections" else C
            exact = stats.binom(at_risk, p)
            normal = stats.norm(exact.mean(), exact.std())
            laws = {
                "poisson": stats.poisson.pmf(events, exact.mean()),
                "gaussian": normal.cdf(events + 0.5) - normal.cdf(events - 0.5),
            }
            rows[kind, mean] = {k: np.abs(v - exact.pmf(events)).sum() / 2 for k, v in laws.items()}
    return pd.DataFrame(rows).T.rename_axis(["events", "mean"]).sort_index()


@cache
def consistency(seed: int, replications: int) -> pd.DataFrame:
    """Return the standard deviation of â as n grows, with and without the first cluster."""
    rows = {}
    for population in (10**5, 10**6, 10**7, 10**8):
        clusters = {"100 first cases": 100, "1 in 1,000 infected": population // 1000}
        rows[population] = {
            label: monte_carlo(
                SECTION_4,
                susceptible=population - first,
                infected=first,
                days=5,
                replications=replications,
                rng=seed,
            ).a.std()
            for label, first in clusters.items()
        }
    return pd.DataFrame(rows).T.rename_axis("population")


def verdicts(seed: int) -> Iterator[Verdict]:
    """Judge the claims."""
    errors = approximations(seed, REPLICATIONS)
    small = errors.index.get_level_values("mean") < 50
    worst = errors.loc[small, "poisson"].max(), errors.loc[~small, "gaussian"].max()
    yield judge(
        "§3.1 (iii)",
        "The Poisson law serves below 45 to 50 events a day, and the Gaussian law above.",
        ours=f"Their largest errors there are {listed(worst, '.3f')}. For early infections the "
        "Poisson law stays the better one far above 50.",
        tolerance="No event's probability wrong by more than 0.025.",
        evidence=_PAGE + "when-the-approximations-hold",
        as_printed=max(worst) < 0.025,
    )
    yield from _maximisers(seed)
    yield from _poisson_asymptotics(seed)
    yield from _gaussian_asymptotics(seed)


def _maximisers(seed: int) -> Iterator[Verdict]:
    path = SECTION_4.simulate(**SECTION_4_DESIGN, infected=100, rng=seed)
    fits = {method: estimate(path, method) for method in LIKELIHOODS}
    for method, (name, where) in _EQUATIONS.items():
        yield agreement(
            where,
            f"Maximising the {name} log-likelihood estimates a and c.",
            of=f"Our estimates, with R0 = {fits[method].r0:.4f}, and a numerical search",
            values=([fits[method].a, fits[method].c], numerical_maximum(path, method)),
            evidence=_PAGE + "four-approximations",
        )
    values = [fit.r0 for fit in fits.values()]
    yield judge(
        "§3.3, last paragraph",
        "The same counts give as many estimates of R0 as there are likelihoods.",
        ours=f"From {min(values):.3f} to {max(values):.3f} on one epidemic.",
        tolerance="Five different values.",
        evidence=_PAGE + "four-approximations",
        as_printed=len(set(values)) == len(values),
    )


def _exact_moments(infected: int, days: int, of: Callable[[Counts], Floats]) -> tuple[float, float]:
    """Return the mean and variance of a statistic, by listing every course of one or two days."""
    events = np.array(np.meshgrid(*[np.arange(14)] * 2 * days)).reshape(2, days, -1)
    new, gone = np.pad(events, ((0, 0), (1, 0), (0, 0))).cumsum(axis=1).transpose(0, 2, 1)
    s, i = POPULATION - new, infected + new - gone
    possible = (np.diff(gone) <= i[:, :-1]).all(axis=1)
    courses = Counts(s[possible], i[possible], gone[possible])
    at_risk, ill = courses.susceptible[:, :-1], courses.infected[:, :-1]
    chance = np.prod(
        stats.binom.pmf(
            courses.new_infections, at_risk, SECTION_4.a * ill / (POPULATION + infected)
        )
        * stats.binom.pmf(courses.new_recoveries, ill, C),
        axis=1,
    )
    values = of(courses)
    return chance @ values, chance @ (values - chance @ values) ** 2


def _poisson_asymptotics(seed: int) -> Iterator[Verdict]:
    evidence, first = _PAGE + "bias-and-consistency", 5
    mean_a, variance_a = _exact_moments(first, 1, lambda counts: estimate(counts).a)
    mean_c, variance_c = _exact_moments(first, 1, lambda counts: estimate(counts).c)
    yield agreement(
        "(3.18)",
        "From one day's data the Poisson estimators of a and c are unbiased.",
        of="Their exact means, with 5 first cases, and the true values",
        values=([mean_a, mean_c], [SECTION_4.a, C]),
        evidence=evidence,
    )
    printed = np.array([SECTION_4.a * (POPULATION + first) / POPULATION, C]) / first
    ratios = np.array([variance_a, variance_c]) / printed
    yield judge(
        "(3.19)",
        "Their variances are then a·n / (N₁N₂) and c / N₂.",
        ours=f"The exact variances are {listed(ratios, '.3f')} times these.",
        tolerance="The factor 1 − p that the Poisson law leaves out, to one part in a million.",
        evidence=_PAGE + "standard-errors",
        as_printed=np.allclose(ratios, [1 - SECTION_4.a * first / POPULATION, 1 - C], rtol=1e-6),
    )
    later, _ = _exact_moments(first, 2, lambda counts: estimate(counts).a)
    yield judge(
        "Remark 1",
        "From two days' data the estimator of a is biased.",
        ours=f"Its exact mean is {later:.4f} for a = {SECTION_4.a}, with 5 first cases.",
        tolerance="A bias above 0.1%.",
        evidence=evidence,
        as_printed=abs(later / SECTION_4.a - 1) > 0.001,
    )
    share, _ = _exact_moments(first, 1, lambda counts: ~np.isfinite(estimate(counts).r0) * 1.0)
    yield judge(
        "§3.4.1, no recovery",
        "Before the first recovery there is no finite estimate of R0.",
        ours=f"With 5 first cases, that is so after one day in {share:.1%} of epidemics.",
        tolerance="The probability of no recovery, to one part in a million.",
        evidence=_PAGE + "awkward-days",
        as_printed=np.isclose(share, (1 - C) ** first, rtol=1e-6),
    )
    spread = consistency(seed, REPLICATIONS)
    fixed, growing = spread.iloc[0] / spread.iloc[-1]
    yield judge(
        "§3.4.1, consistency",
        "With a fixed first cluster, a larger population does not improve the estimates.",
        ours=f"A thousand times the people divide the spread of â by {fixed:.2f}.",
        tolerance="1, within 5%.",
        evidence=evidence,
        as_printed=abs(fixed - 1) < 0.05,
    )
    yield judge(
        "§3.4.2, consistency",
        "If the infected grow with the population, the error falls as 1/√n.",
        ours=f"A thousand times the people divide the spread of â by {growing:.1f}.",
        tolerance="√1000, within 5%.",
        evidence=evidence,
        as_printed=abs(growing / np.sqrt(1000) - 1) < 0.05,
    )


def _gaussian_asymptotics(seed: int) -> Iterator[Verdict]:
    batch = SIR(a=0.9, c=0.4).simulate(
        susceptible=30_000, infected=10_000, days=4, replications=REPLICATIONS, rng=seed
    )
    exact, poisson = estimate(batch, "binomial"), estimate(batch, "poisson")
    rho = summary.correlation(exact.a, exact.c)
    skews = summary.skewness(exact.a), summary.skewness(exact.c)
    ratio = exact.standard_error("c").mean() / exact.c.std()
    yield judge(
        "§3.4.2, (3.21)",
        "With large counts â and ĉ are independent and normal, and (3.21) is the variance of ĉ.",
        ours=f"Correlation {rho.value:.3f}; skewness {listed([s.value for s in skews], 'z.2f')}; "
        f"claimed over actual spread of ĉ {ratio:.2f}.",
        tolerance="Zero within 4 Monte-Carlo errors, and 1 within 3%.",
        evidence=_PAGE + "standard-errors",
        as_printed=all(abs(m.value) < 4 * m.se for m in (rho, *skews)) and abs(ratio - 1) < 0.03,
    )
    plain, sandwich = (
        poisson.standard_error("a", sandwich=choice).mean() / poisson.a.std()
        for choice in (False, True)
    )
    yield judge(
        "Remark 2",
        "When the probabilities are not small, the Poisson estimator needs a sandwich variance.",
        ours=f"Claimed over actual spread of â: {plain:.2f} without it, {sandwich:.2f} with it.",
        tolerance="1 within 3%, with the sandwich only.",
        evidence=_PAGE + "standard-errors",
        as_printed=abs(sandwich - 1) < 0.03 < abs(plain - 1),
    )
