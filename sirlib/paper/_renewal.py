"""The claims of Section 6."""

import warnings
from collections.abc import Iterator

import numpy as np

from sirlib._inference.fit import estimate
from sirlib._models.duration import dated_ratio, expected_incidence
from sirlib._renewal.instantaneous import instantaneous_r
from sirlib._renewal.serial_interval import SerialInterval
from sirlib.paper import _renewal_experiments as experiments
from sirlib.paper._design import REPLICATIONS, TORONTO, TORONTO_START
from sirlib.paper._verdict import CORRECTED, DIFFERS, Verdict, agreement, judge, listed, unchecked

_PAGE = "notebooks/05-epiestim-comparison.ipynb#"
_FIGURE_6 = _PAGE + "epiestim-on-an-sir-epidemic"
_BOTH = "for R0 = 1.43 and 2"


def verdicts(seed: int) -> Iterator[Verdict]:
    """Judge the claims."""
    yield from _figure_6(seed)
    yield from _early_days(seed)
    yield from _priors(seed)
    yield from _biases(seed)
    yield from _identities()
    yield from _figure_7(seed)
    yield unchecked(
        "Section 1",
        "The first estimates for Wuhan ranged from 1.9 to 6.4.",
        why="These figures are quoted from other studies, whose data we do not have.",
        evidence=_PAGE + "the-assumed-serial-interval",
    )
    yield unchecked(
        "§6.1, published serial intervals",
        "Three sources give means of 4.5, 4.7 and 3.96 days, with their standard deviations.",
        why="These are quoted from other studies. The errata note a figure that is misquoted.",
        evidence="book/errata.ipynb#smaller-slips",
    )


def _figure_6(seed: int) -> Iterator[Verdict]:
    table = experiments.levels(seed, REPLICATIONS)
    medians = table["median"].unstack("r0")
    errors = (medians / table["predicted"].xs("poisson", level="estimator") - 1).abs()
    yield judge(
        "Figure 6, likelihood estimators",
        "They converge to the true R0.",
        ours=f"On day {experiments.DAY} the Poisson medians are "
        f"{listed(medians.loc['poisson'], '.2f')} {_BOTH}, and the unfeasible Gaussian ones "
        f"{listed(medians.loc['unfeasible_gaussian'], '.2f')}.",
        tolerance="5%.",
        evidence=_FIGURE_6,
        as_printed=(errors.loc[["poisson", "binomial", "unfeasible_gaussian"]] < 0.05).all(
            axis=None
        ),
    )
    short = table.xs("epiestim_short", level="estimator")
    yield judge(
        "Figure 6, 4.5-day interval",
        "EpiEstim settles at a level that is not R0.",
        ours=f"It settles at {listed(short['median'], '.2f')} {_BOTH}; the Euler–Lotka relation "
        f"predicts {listed(short['predicted'], '.2f')}.",
        tolerance="Below R0 in 95% of epidemics, and within 2% of the prediction.",
        evidence=_FIGURE_6,
        as_printed=(short["95%"] < short.index).all()
        and np.allclose(short["median"], short["predicted"], rtol=0.02),
    )
    yield judge(
        "Figure 6, 14-day interval",
        "With a log-normal interval of the true mean and spread, EpiEstim converges to R0.",
        ours=f"Nearly: {listed(medians.loc['epiestim_long'], '.2f')} {_BOTH}. The true geometric "
        f"interval gives {listed(medians.loc['epiestim_geometric'], '.2f')}.",
        tolerance="5%.",
        evidence=_FIGURE_6,
        as_printed=(errors.loc["epiestim_long"] < 0.05).all(),
    )


def _early_days(seed: int) -> Iterator[Verdict]:
    batch = TORONTO.simulate(**TORONTO_START, days=30, replications=REPLICATIONS // 10, rng=seed)
    month = {m: estimate(batch, m).r0 for m in ("poisson", "binomial", "unfeasible_gaussian")}
    early, later = (
        np.median(np.abs(r0 / TORONTO.r0 - 1))
        for r0 in (estimate(batch.window(0, 3)).r0, month["poisson"])
    )
    yield judge(
        "Figure 6, the first days",
        "The estimates are poor at first, and vary little after 30 days.",
        ours=f"The Poisson estimator's median error is {early:.0%} on day 3 and {later:.0%} on "
        "day 30, for R0 = 1.43.",
        tolerance="Under 10% on day 30, and under half that of day 3.",
        evidence=_FIGURE_6,
        as_printed=later < min(0.1, early / 2),
    )
    binomial, unfeasible = (
        np.median(np.abs(month[method] / month["poisson"] - 1))
        for method in ("binomial", "unfeasible_gaussian")
    )
    yield judge(
        "Figure 6 and Appendix 3",
        "The binomial curve cannot be told from the Poisson one; the unfeasible Gaussian one can.",
        ours=f"On day 30 their median gaps from it are {binomial:.3%} and {unfeasible:.1%}.",
        tolerance="Under 0.1%, and over 1%.",
        evidence=_FIGURE_6,
        as_printed=binomial < 0.001 and unfeasible > 0.01,
    )


def _priors(seed: int) -> Iterator[Verdict]:
    evidence, short = _PAGE + "what-the-prior-does", SerialInterval.lognormal(4.5, 2.5)
    batch = TORONTO.simulate(**TORONTO_START, days=100, replications=REPLICATIONS // 10, rng=seed)

    def change(w: SerialInterval, **prior: float) -> float:
        ratio = experiments.epiestim(batch, w, **prior) / experiments.epiestim(batch, short)
        return float(np.median(np.abs(ratio - 1)))

    by_prior = change(short, prior_mean=1, prior_sd=1)
    by_interval = change(SerialInterval.geometric(TORONTO.c))
    yield judge(
        "§6.1, the prior",
        "EpiEstim's level depends strongly on the prior, which weighs heavily in a 7-day window.",
        ours=f"Moving the prior mean of R from 5 to 1 changes it by {by_prior:.1%}. The serial "
        f"interval, which the paper calls a prior, changes it by {by_interval:.0%}.",
        tolerance="A change of more than 5%.",
        evidence=evidence,
        as_printed=by_prior > 0.05,
        once_corrected=by_interval > 0.05,
        recorded=CORRECTED,
    )
    gamma = SerialInterval.shifted_gamma(4.5, 2.5)
    tails = [w.weights[21:].sum() for w in (short, gamma)]
    yield judge(
        "§6.1, tails",
        "A log-normal interval has a thinner tail than a gamma one, which lowers the estimate.",
        ours=f"Beyond 20 days the log-normal has {tails[0] / tails[1]:.1f} times the gamma's "
        f"weight. Swapping them changes the estimate by {change(gamma):.2%}.",
        tolerance="Less weight than the gamma.",
        evidence="book/errata.ipynb#smaller-slips",
        as_printed=tails[0] < tails[1],
        recorded=DIFFERS,
    )
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        empty = instantaneous_r(np.zeros(30), short)["mean"]
    yield agreement(
        "§6.1, no cases",
        "Given only zeros, EpiEstim returns a constant.",
        of="Its output in every window and the prior mean of 5",
        values=(empty, 5),
        evidence=evidence,
    )


def _biases(seed: int) -> Iterator[Verdict]:
    bias = experiments.linearisation(seed, REPLICATIONS)["bias"].unstack("r0")
    yield judge(
        "§6.4.2",
        "Taking everyone as susceptible is harmless at first, and biases the estimate later.",
        ours=f"The bias is {listed(bias.loc['early'], '.2%')} on day 30 and "
        f"{listed(bias.loc['peak'], '.0%')} at the peak, {_BOTH}.",
        tolerance="Under 1%, then over 10%.",
        evidence=_PAGE + "linearisation",
        as_printed=(bias.loc["early"].abs() < 0.01).all() and (bias.loc["peak"] < -0.1).all(),
    )
    table = experiments.causality(seed, REPLICATIONS)
    sir, control = table.loc[50, "SIR"], table.loc[50, "renewal"]
    yield judge(
        "§6.4.3",
        "The errors of the renewal equation are dependent, and correlated with past counts.",
        ours=f"Weakly: {sir['with_last_error']:.3f} with yesterday's error and "
        f"{sir['with_last_count']:.3f} with yesterday's count. The estimate's bias is "
        f"{sir['bias']:.1%}, against {control['bias']:.1%} without the dependence.",
        tolerance="Both correlations beyond 4 Monte-Carlo errors.",
        evidence=_PAGE + "causality",
        as_printed=all(sir[k] > 4 * sir[f"{k}_se"] for k in ("with_last_error", "with_last_count")),
    )
    level = experiments.serial_interval(seed, REPLICATIONS).loc[2.0, "median"]
    yield judge(
        "§6.4.4, the weights",
        "Wrong weights w(s) bias the estimate of R0.",
        ours=f"For R0 = 2, assumed means of {level.index[0]:g} to {level.index[-1]:g} days give "
        f"{level.iloc[0]:.2f} to {level.iloc[-1]:.2f}.",
        tolerance="A range of more than 10%.",
        evidence=_PAGE + "the-assumed-serial-interval",
        as_printed=np.ptp(level) > 0.1 * 2,
    )


def _identities() -> Iterator[Verdict]:
    days = np.arange(60)
    curves = [
        expected_incidence(c + 0.07, (1 - c) ** days, first_share=1e-15, days=60)[1:]
        for c in (0.07, 0.2)
    ]
    yield agreement(
        "§6.4.4, identification",
        "Early new cases reveal only the growth factor 1 + c (R0 − 1), not R0 and c apart.",
        of="Up to their scale, the curves for R0 = 2, c = 0.07 and for R0 = 1.35, c = 0.2",
        values=(curves[0] / curves[0][0], curves[1] / curves[1][0]),
        evidence=_PAGE + "the-ridge",
    )
    a, durations = 0.2, np.arange(5, 16)
    survival = (durations > np.arange(16)[:, None]).mean(axis=1)
    new = expected_incidence(a, survival, first_share=0.05, days=40)
    at_risk = 1 - new.cumsum()
    remaining = np.maximum(durations - np.arange(1, 16)[:, None], 0).mean(axis=1)
    yield agreement(
        "(6.6)",
        "For any duration D, the dated ratio is a E(D) less a sum over future infections.",
        of="For D uniform on 5 to 15 days, this and the definition",
        values=(
            a * durations.mean() - a / at_risk[10] * remaining @ new[11:26],
            dated_ratio(a, at_risk[10:], survival),
        ),
        evidence=_PAGE + "any-duration-of-infectiousness",
    )


def _figure_7(seed: int) -> Iterator[Verdict]:
    table, evidence = experiments.autoregression(seed, REPLICATIONS), _PAGE + "the-autoregression"
    medians = table["median"].unstack("order")
    yield judge(
        "Figure 7, level",
        "The autoregression underestimates R0.",
        ours=f"After 100 days its medians for H = 7, 14 and 21 are "
        f"{listed(medians.iloc[0], '.2f')} for R0 = 1.43, and {listed(medians.iloc[1], '.2f')} "
        "for R0 = 2.",
        tolerance="Each more than 5% too low.",
        evidence=evidence,
        as_printed=medians.lt(0.95 * medians.index, axis=0).all(axis=None),
    )
    widths = (table["95%"] - table["5%"]).unstack("order")
    yield judge(
        "Figure 7, spread",
        "Its variance grows with the order H.",
        ours=f"Its 90% ranges are {listed(widths.iloc[0], '.2f')} wide for R0 = 1.43, and "
        f"{listed(widths.iloc[1], '.2f')} for R0 = 2.",
        tolerance="Each wider than the last.",
        evidence=evidence,
        as_printed=(np.diff(widths) > 0).all(),
    )
