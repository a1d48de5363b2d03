"""The misprinted formulas that change a number.

Each is evaluated as printed and as corrected, beside a reference found by another route.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import integrate, optimize, stats

from sirlib._counts import Counts
from sirlib._inference.bayes import Posterior
from sirlib._inference.fit import estimate, log_likelihood
from sirlib._models.duration import dated_ratio, expected_incidence
from sirlib._models.grouped import GroupedSIR
from sirlib._models.sir import SIR
from sirlib.paper._design import POPULATION, SECTION_4, SECTION_4_DESIGN, TORONTO, TORONTO_START, C
from sirlib.paper._verdict import CORRECTED, Verdict, judge

_TOLERANCE = 1e-4


class Slip(NamedTuple):
    """A quantity computed three ways, and the heading of the errata page that explains it."""

    where: str
    chapter: int
    heading: str
    quantity: str
    printed: float
    corrected: float
    reference: float
    route: str


def numerical_maximum(path: Counts, method: str) -> tuple[float, float]:
    """Find the a and c that maximise a log-likelihood, by searching."""

    def search(name: str) -> float:
        def loss(rate: float) -> float:
            return -log_likelihood(path, **{"a": 0.1, "c": 0.1, name: rate}, method=method)

        return optimize.minimize_scalar(loss, bounds=(1e-3, 0.9), options={"xatol": 1e-12}).x

    return search("a"), search("c")


def log_probability_of_histories(histories: NDArray[np.int8], a: float, c: float) -> float:
    """Multiply the transition probabilities of Assumption A.1, person by person and day by day."""
    total = 0.0
    for today, tomorrow in zip(histories.T[:-1], histories.T[1:], strict=True):
        risk = a * np.mean(today == 2)
        matrix = np.array([[1 - risk, risk, 0], [0, 1 - c, c], [0, 0, 1]])
        total += np.log(matrix[today - 1, tomorrow - 1]).sum()
    return total


def _model(seed: int) -> Iterator[Slip]:
    lowest = optimize.brentq(lambda a: SIR(a, C).r0 - 0.5, 1e-6, 1)
    yield Slip(
        "§2.4", 1, "the-range-of-a", "the a that gives R0 = 0.5", 0.095, 0.5 * C, lowest, "a search"
    )
    ode, exact = (
        TORONTO.deterministic(**TORONTO_START, days=320, method=method).iloc[-1] / POPULATION
        for method in ("ode", "harko_lobo_mak")
    )
    u = exact["susceptible"] * POPULATION / TORONTO_START["susceptible"]
    yield Slip(
        "Appendix 1, z(t)",
        1,
        "the-recovered-in-continuous-time",
        "the share recovered on day 320",
        -TORONTO.r0 * u,
        exact["recovered"],
        ode["recovered"],
        "an ODE solver",
    )
    people = SIR(0.5, 0.2).simulate_histories(susceptible=170, infected=30, days=10, rng=seed)
    counts = Counts.from_histories(people)
    risk = 0.5 * counts.infected[-2] / counts.population  # The print leaves t free: we take T.
    stayed = counts.infected[:-1] - counts.new_recoveries
    moves = counts.susceptible[1:], counts.new_infections, stayed, counts.new_recoveries
    yield Slip(
        "Appendix 2",
        2,
        "the-likelihood-of-the-histories",
        "the log-likelihood of 200 histories",
        np.log([1 - risk, risk, 0.8, 0.2]) @ np.sum(moves, axis=1),
        log_likelihood(counts, a=0.5, c=0.2, method="binomial"),
        log_probability_of_histories(people, 0.5, 0.2),
        "a product over people and days",
    )


def _estimators(seed: int) -> Iterator[Slip]:
    path = SECTION_4.simulate(**SECTION_4_DESIGN, infected=100, rng=seed)
    n, n1, n2 = path.population, path.susceptible[:-1], path.infected[:-1]
    n12, n23, search = path.new_infections, path.new_recoveries, "numerical maximisation"
    best_a, best_c = numerical_maximum(path, "poisson")
    printed = n * n2.sum() / (n1 * n2).sum()  # The printed ΣN12 above and below cancel.
    found = printed, estimate(path).r0, best_a / best_c
    yield Slip("(3.11)", 2, "the-poisson-ratio", "the estimate of R0", *found, search)

    fit, (best_a, best_c) = (
        estimate(path, "poisson_gaussian"),
        numerical_maximum(path, "poisson_gaussian"),
    )
    root_a = np.roots([np.mean(n1 * n2 / n), 1, -n12.mean()]).max()
    root_c = np.roots([np.mean(n2) * n, 1, -n23.mean()]).max()
    heading = "the-two-quadratics"
    yield Slip("§3.3.5, a", 2, heading, "the estimate of a", root_a, fit.a, best_a, search)
    yield Slip("§3.3.5, c", 2, heading, "the estimate of c", root_c, fit.c, best_c, search)

    fit, step = estimate(path, "binomial"), 1e-4
    curve = log_likelihood(path, a=fit.a + step * np.arange(-1, 2), c=C, method="binomial")
    information = np.sum((n1 - n12) * (n2 / n) / (1 - fit.a * n2 / n) ** 2) + n12.sum() / fit.a**2
    yield Slip(
        "(3.20)",
        2,
        "the-variance-of-the-binomial-estimator",
        "the variance of â",
        1 / information,
        fit.standard_error("a") ** 2,
        -(step**2) / np.diff(curve, 2)[0],
        "the numerical curvature of the log-likelihood",
    )

    new = np.arange(200)[:, None]
    second_day = Counts(
        n1[[0, 1, 1]] - new * [0, 0, 1],
        n2[[0, 1, 1]] + new * [0, 0, 1],
        0 * new + n23[0] * np.array([0, 1, 1]),
    )
    chance = stats.binom.pmf(new.ravel(), n1[1], SECTION_4.a * n2[1] / n)
    yield Slip(
        "Remark 1, formula",
        2,
        "the-expectation-after-two-days",
        "the expectation of â given day 1",
        n * (n12[0] + SECTION_4.a * n1[1] * n2[1]) / (n1[0] * n2[0] + n2[1] ** 2),
        (n * n12[0] + SECTION_4.a * n1[1] * n2[1]) / (n1[0] * n2[0] + n1[1] * n2[1]),
        chance @ estimate(second_day).a,
        "a sum over every second day",
    )


def _groups(seed: int) -> Iterator[Slip]:
    beta, alpha, sizes = np.array([1, 2]), np.array([0.1, 0.02]), np.array([800_000, 200_000])
    model = GroupedSIR.rank_one(vulnerability=beta, infectiveness=alpha, c=[0.1, 0.05], sizes=sizes)
    one_case = model.simulate(infected=[0, 1], days=1, rng=seed)
    daily = one_case.implied.a[0] * (sizes.sum() - 1) / sizes.sum()
    yield Slip(
        "§5.1, entries",
        4,
        "what-the-matrix-counts",
        "the number infected by one case of group 2",
        model.ratio_matrix[:, 1].sum(),
        model.next_generation_matrix[:, 1].sum(),
        daily / model.c[1],
        "expected daily infections times the days infectious",
    )
    infected = np.array([300, 200])
    at_risk = sizes - infected
    scale = (beta @ at_risk / at_risk.sum()) * sizes.sum() / infected.sum()
    yield Slip(
        "§5.2, formula",
        4,
        "the-pooled-rate",
        "the pooled rate of transmission",
        float(scale * alpha @ ([at_risk[0], infected[1]] / sizes)),
        float(scale * alpha @ (infected / sizes)),
        model.simulate(infected=infected, days=1, rng=seed).implied.a[0],
        "the average risk of a susceptible person",
    )


def _renewal(_: int) -> Iterator[Slip]:
    a, r0, lags = TORONTO.a, TORONTO.r0, np.arange(800)
    survival, model = (1 - C) ** lags, "the mechanistic model"
    path = TORONTO.deterministic(**TORONTO_START, days=1200)
    at_risk, peak = path["susceptible"].to_numpy(), int(path["infected"].idxmax())
    new = -np.diff(at_risk, prepend=POPULATION)
    day = 30
    pressure = C * survival[:day] @ new[day - 1 :: -1]
    yield Slip(
        "(6.1)",
        5,
        "the-lag-in-the-renewal-estimator",
        "the instantaneous ratio on day 30",
        new[day] / (new[day - 1] * C * survival[:day].sum()),
        new[day] / pressure,
        r0 * at_risk[day - 1] / POPULATION,
        "R0 times the share susceptible",
    )
    yield Slip(
        "(6.2), (6.3)",
        5,
        "the-survival-function",
        "the ratio at the outset",
        dated_ratio(a, np.ones(lags.size + 1), np.append(1, survival)),
        dated_ratio(a, np.ones(lags.size), survival),
        a * stats.geom(C).mean(),
        "the product a E(D)",
    )
    future = survival[1:] @ new[peak + 1 : peak + lags.size]
    yield Slip(
        "Remark 3",
        5,
        "the-missing-divisor",
        "the basic ratio at the peak",
        r0 * (1 - future),
        r0 * (1 - future / at_risk[peak]),
        dated_ratio(a, at_risk[peak:], survival),
        "the definition (2.2)",
    )
    without = np.zeros(day + 1)
    for t in range(1, day + 1):
        without[t] = a * (1 - without.sum()) * survival[:t] @ without[t - 1 :: -1]
    shares = expected_incidence(a, survival, first_share=new[0] / POPULATION, days=day)
    found = POPULATION * without[day], POPULATION * shares[day], new[day]
    yield Slip("(6.14)–(6.19)", 5, "the-first-cluster", "the incidence of day 30", *found, model)
    early = expected_incidence(a, survival, first_share=1e-12, days=day) * 50e12
    expected = float(r0 * C * survival[:day] @ early[day - 1 :: -1])
    heading, vast = "a-sign-and-a-lag", "the recursion (6.18) in a vast population"
    yield Slip(
        "(6.20)", 5, heading, "the incidence of day 30", -expected, expected, early[day], vast
    )
    factor = 1 + C * (r0 - 1)
    found = factor * early[day], factor * early[day - 1], early[day]
    yield Slip("§6.4.4, last line", 5, heading, "the incidence of day 30", *found, vast)


def _bayes(_: int) -> Iterator[Slip]:
    post = Posterior(a_shape=12, a_rate=80, c_shape=6, c_rate=90)
    yield Slip(
        "Appendix 4, mean",
        6,
        "the-posterior-mean",
        "the posterior mean of R0 for νa = 12, λa = 80, νc = 6, λc = 90",
        post.c_rate * post.a_shape / post.a_rate * post.c_shape / (post.c_shape - 1),
        post.r0.mean(),
        post.a.mean() * integrate.quad(lambda c: post.c.pdf(c) / c, 0, 2)[0],
        "numerical integration",
    )


@cache
def _slips(seed: int) -> list[Slip]:
    return [
        slip for part in (_model, _estimators, _groups, _renewal, _bayes) for slip in part(seed)
    ]


def table(seed: int, _replications: int) -> pd.DataFrame:
    """Return a row per slip."""
    return pd.DataFrame(_slips(seed)).set_index("where").drop(columns=["chapter", "heading"])


def _digits(value: float) -> str:
    return np.format_float_positional(value, precision=4, fractional=False, trim="-")


def verdicts(seed: int, chapter: int) -> Iterator[Verdict]:
    """Judge the formulas that belong to a chapter."""
    for slip in _slips(seed):
        if slip.chapter == chapter:
            yield judge(
                slip.where,
                f"As printed, {slip.quantity} comes out as {_digits(slip.printed)}.",
                ours=f"{_digits(slip.corrected)} once corrected, and {_digits(slip.reference)} by "
                f"{slip.route}.",
                tolerance="0.01%.",
                evidence=f"book/errata.ipynb#{slip.heading}",
                as_printed=np.isclose(slip.printed, slip.reference, rtol=_TOLERANCE, atol=0),
                once_corrected=np.isclose(slip.corrected, slip.reference, rtol=_TOLERANCE, atol=0),
                recorded=CORRECTED,
            )
