"""The claims of Appendix 4."""

from collections.abc import Iterator

import numpy as np
from scipy import integrate, stats

from sirlib._counts import Counts
from sirlib._inference.bayes import A_PRIOR, C_PRIOR, posterior
from sirlib._inference.fit import log_likelihood
from sirlib.paper._design import REPLICATIONS, SECTION_4, SECTION_4_DESIGN
from sirlib.paper._verdict import Verdict, agreement, judge, listed

_PAGE = "notebooks/06-bayesian-appendix.ipynb#"


def verdicts(seed: int) -> Iterator[Verdict]:
    """Judge the claims."""
    path = SECTION_4.simulate(**SECTION_4_DESIGN, infected=10, rng=seed)
    post, rng = posterior(path), np.random.default_rng(seed)
    a, c = (law.rvs(10 * REPLICATIONS, random_state=rng) for law in (post.a, post.c))
    product = log_likelihood(path, a=a[:20], c=c[:20]) + sum(
        stats.gamma.logpdf(values[:20], shape, scale=1 / rate)
        for values, (shape, rate) in ((a, A_PRIOR), (c, C_PRIOR))
    )
    yield agreement(
        "Appendix 4, Proposition (i), (ii)",
        "Independent gamma priors on a and c give independent gamma posteriors.",
        of="Up to a constant, those laws and prior times likelihood",
        values=(np.diff(post.a.logpdf(a[:20]) + post.c.logpdf(c[:20])), np.diff(product)),
        evidence=_PAGE + "gamma-in-gamma-out",
    )
    p_value = stats.kstest(a / c, post.r0.cdf).pvalue
    yield judge(
        "Appendix 4, Proposition (iii)",
        "The posterior of R0 is a scaled F law.",
        ours=f"Against {a.size:,} ratios of gamma draws, the Kolmogorov–Smirnov p-value is "
        f"{p_value:.2f}.",
        tolerance="Above 0.0001.",
        evidence=_PAGE + "the-law-of-the-ratio",
        as_printed=p_value > 1e-4,
    )
    law = posterior(Counts([995, 993], [5, 7], [0, 0])).r0
    partial = [
        integrate.quad(lambda u: np.exp(2 * u) * law.pdf(np.exp(u)), -20, np.log(limit))[0]
        for limit in (1e3, 1e6, 1e9)
    ]
    yield judge(
        "Appendix 4, no mean",
        "With νc ≤ 1, as before the first recovery, the posterior of R0 has no mean.",
        ours=f"Its integral up to a thousand, a million and a billion is {listed(partial, '.0f')}.",
        tolerance="Steps that do not shrink.",
        evidence=_PAGE + "when-the-mean-does-not-exist",
        as_printed=np.diff(partial, 2)[0] > -1e-6,
    )
