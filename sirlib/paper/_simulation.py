"""The claims of Section 2, §3.2 and Appendix 1."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from sirlib._counts import Counts
from sirlib._inference.fit import log_likelihood
from sirlib._models.sir import SIR
from sirlib.paper._design import POPULATION, REPLICATIONS, TORONTO, TORONTO_START, C
from sirlib.paper._slips import log_probability_of_histories
from sirlib.paper._verdict import CORRECTED, DIFFERS, Verdict, agreement, judge, listed

_PAGE = "notebooks/01-simulation.ipynb#"
_DAYS = 800


def verdicts(seed: int) -> Iterator[Verdict]:
    """Judge the claims."""
    yield from _aggregation(seed)
    yield from _figure_1(seed)
    yield from _dated_ratios(seed)
    yield from _without_chance(seed)
    yield from _sensitivity()


def _aggregation(seed: int) -> Iterator[Verdict]:
    model, evidence = SIR(a=0.5, c=0.2), _PAGE + "counting-is-enough"
    people = model.simulate_histories(
        susceptible=57, infected=3, days=10, replications=REPLICATIONS, rng=seed
    )
    village, counts = people[0], Counts.from_histories(people[0])
    moves = [((village[:, :-1] == j) & (village[:, 1:] == j + 1)).sum(axis=0) for j in (1, 2)]
    yield agreement(
        "Table 1",
        "The daily transitions can be recovered from the three head counts.",
        of="Transitions counted person by person and differences of the head counts",
        values=(moves, [counts.new_infections, counts.new_recoveries]),
        evidence=evidence,
    )
    a, c = [0.2, 0.5, 0.8], [0.3, 0.1, 0.2]
    yield agreement(
        "Proposition 1",
        "The head counts hold all the information on a and c.",
        of="The log-likelihoods of the individual histories and of the head counts",
        values=(
            [log_probability_of_histories(village, *pair) for pair in zip(a, c, strict=True)],
            log_likelihood(counts, a=a, c=c, method="binomial"),
        ),
        evidence=evidence,
    )
    direct = model.simulate(
        susceptible=57, infected=3, days=10, replications=REPLICATIONS, rng=seed + 1
    )
    p_values = [
        stats.ks_2samp((people[..., -1] == state).sum(axis=1), last, method="asymp").pvalue
        for state, last in ((1, direct.susceptible[:, -1]), (2, direct.infected[:, -1]))
    ]
    yield judge(
        "Proposition 2, Table 2",
        "Two binomial draws a day give the same law as following each person.",
        ours=f"Kolmogorov–Smirnov p-values of {listed(p_values, '.2f')} for the last day's "
        "susceptible and infected.",
        tolerance="Both above 0.0001.",
        evidence=evidence,
        as_printed=min(p_values) > 1e-4,
    )


def _figure_1(seed: int) -> Iterator[Verdict]:
    batch = TORONTO.simulate(**TORONTO_START, days=_DAYS, replications=REPLICATIONS // 10, rng=seed)
    peak = np.median(batch.infected.argmax(axis=1))
    immune = np.median(batch.recovered[:, -1]) / POPULATION
    yield judge(
        "Figure 1",
        "The infected peak after about a year, and about 55% end up immune.",
        ours=f"With a = 0.1, the median peak is on day {peak:.0f} and {immune:.1%} end up immune.",
        tolerance="Two months, and 3 percentage points.",
        evidence=_PAGE + "many-epidemics",
        as_printed=abs(peak - 365) < 61 and abs(immune - 0.55) < 0.03,
    )
    first = TORONTO.deterministic(**TORONTO_START, days=1)["susceptible"]
    yield agreement(
        "§2.4, first day",
        "With c = 0.07 an infection lasts about 14 days, and the first day's risk is 1 in 600,000.",
        of="The model's values, to whole days and whole people, and the printed ones",
        values=([round(1 / C), round(first[0] / (first[0] - first[1])) / 600_000], [14, 1]),
        evidence=_PAGE + "one-epidemic",
    )


def _dated_ratios(seed: int) -> Iterator[Verdict]:
    path, evidence = TORONTO.simulate(**TORONTO_START, days=_DAYS, rng=seed), _PAGE + "three-ratios"
    ratios = TORONTO.dated_ratios(path, horizon=100, futures=100, rng=seed + 1)
    basic, effective = ratios["basic"].to_numpy(), ratios["effective"].to_numpy()
    yield judge(
        "(2.3)",
        "At the outset the basic and effective ratios both equal a/c.",
        ours=f"{listed([basic[0], effective[0]], '.3f')}, for a/c = {TORONTO.r0:.3f}.",
        tolerance="0.5%.",
        evidence=evidence,
        as_printed=np.allclose([basic[0], effective[0]], TORONTO.r0, rtol=0.005),
    )
    yield judge(
        "Figure 2",
        "Even the basic ratio changes during the epidemic.",
        ours=f"It dips from {basic[0]:.2f} to {basic.min():.2f}.",
        tolerance="A dip of more than 2%.",
        evidence=evidence,
        as_printed=basic.min() < 0.98 * basic[0],
    )
    yield judge(
        "§2.4, below Figure 2",
        "The effective ratio ends where it began.",
        ours=f"It goes from {effective[0]:.2f} to {effective[-1]:.2f}. The basic ratio is the one "
        f"that returns: {basic[0]:.2f} to {basic[-1]:.2f}.",
        tolerance="1%.",
        evidence="book/errata.ipynb#which-ratio-returns",
        as_printed=np.isclose(effective[-1], effective[0], rtol=0.01),
        once_corrected=np.isclose(basic[-1], basic[0], rtol=0.01),
        recorded=CORRECTED,
    )
    starts = [
        TORONTO.dated_ratios(path.window(0, 1), horizon=horizon, rng=seed + 1).loc[0, "basic"]
        for horizon in (30, 60, 100)
    ]
    yield judge(
        "Figure 3",
        "Cutting the sum after 30, 60 or 100 days changes the ratio.",
        ours=f"It starts at {listed(starts, '.3f')}.",
        tolerance="Each more than 1% above the last.",
        evidence=evidence,
        as_printed=(np.diff(np.log(starts)) > 0.01).all(),
    )


def _without_chance(seed: int) -> Iterator[Verdict]:
    evidence, huge = _PAGE + "the-model-without-chance", 10**6
    daily = TORONTO.deterministic(**TORONTO_START, days=_DAYS)
    scaled = {name: count * huge for name, count in TORONTO_START.items()}
    large = TORONTO.simulate(**scaled, days=_DAYS, rng=seed).infected / huge
    gap = np.max(np.abs(large - daily["infected"])) / large.max()
    yield judge(
        "(3.1), (3.2)",
        "The mechanistic model is the limit of a large population.",
        ours=f"With a million times the people, the curves differ by {gap:.3%} of the peak.",
        tolerance="0.1%.",
        evidence=evidence,
        as_printed=gap < 0.001,
    )
    ode = TORONTO.deterministic(**TORONTO_START, days=3000, method="ode")
    exact = TORONTO.deterministic(**TORONTO_START, days=3000, method="harko_lobo_mak")
    yield agreement(
        "(a.2)",
        "An integral equation gives x(t) in the continuous-time model.",
        of="It and a numerical solution of the system",
        values=(exact["susceptible"], ode["susceptible"]),
        evidence=evidence,
    )
    paths = daily, ode.loc[:_DAYS]
    turns = [np.count_nonzero(np.diff(np.sign(np.diff(path["infected"])))) for path in paths]
    monotone = all(
        path["susceptible"].is_monotonic_decreasing and path["recovered"].is_monotonic_increasing
        for path in paths
    )
    yield judge(
        "Appendix 1 (i)–(iii)",
        "In continuous and in discrete time the susceptible fall, the recovered rise, and the "
        "infected have one peak.",
        ours=f"The first two {'hold' if monotone else 'fail'}. Turning points of the infected, "
        f"in discrete and in continuous time: {listed(turns, 'd')}.",
        tolerance="Exact, on every day.",
        evidence=evidence,
        as_printed=monotone and turns == [1, 1],
    )
    yield agreement(
        "Appendix 1 (iv)",
        "One equation gives the final size, and some people are never infected.",
        of=f"Its root, {TORONTO.final_size(**TORONTO_START):.2%} immune, and the system's limit",
        values=(TORONTO.final_size(**TORONTO_START), ode["recovered"].iloc[-1] / POPULATION),
        evidence=evidence,
    )
    infected = ode["infected"].to_numpy()[:1001]
    fastest = np.max(-np.diff(np.log(infected)))
    yield judge(
        "Appendix 1 (v)",
        "In continuous time the final state can be reached in a finite time.",
        ours=f"The infected share decays at a rate of at most {fastest:.3f} a day here, and "
        "never above c, so it stays positive. Only the threshold x = c/a is crossed in finite "
        "time.",
        tolerance="Reaching zero needs a rate of decay without bound.",
        evidence="book/errata.ipynb#chaos-and-finite-time",
        as_printed=not fastest <= C,
        recorded=DIFFERS,
    )


def _sensitivity() -> Iterator[Verdict]:
    def infected(model: SIR, first: int) -> np.ndarray:
        path = model.deterministic(susceptible=POPULATION * 20_000, infected=first, days=3000)
        return path["infected"].to_numpy()

    base, nudged = infected(TORONTO, 10**6), infected(TORONTO, 10**6 + 1)
    growth = np.max(np.abs(nudged / base - 1)) * 1e6
    yield judge(
        "§3.1 (i), chaos",
        "The model has chaotic properties.",
        ours="One part in a million more first cases changes the infected by at most "
        f"{growth:.1f} parts in a million, over 3,000 days.",
        tolerance="Chaos would magnify the change at least tenfold.",
        evidence="book/errata.ipynb#chaos-and-finite-time",
        as_printed=growth > 10,
        recorded=DIFFERS,
    )
    faster = infected(SIR(1.01 * TORONTO.a, C), 10**6)
    yield judge(
        "§3.1 (i), sensitivity",
        "A small error in a has a large effect in the medium run.",
        ours=f"Raising a by 1% raises the infected of day 200 by {faster[200] / base[200] - 1:.0%} "
        f"and brings the peak forward by {base.argmax() - faster.argmax()} days.",
        tolerance="An effect at least ten times the error.",
        evidence=_PAGE + "the-model-without-chance",
        as_printed=faster[200] / base[200] > 1.1,
    )
