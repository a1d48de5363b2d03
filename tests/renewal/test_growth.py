import numpy as np
import pytest
from scipy import optimize, stats

from sirlib import InputError, SerialInterval, growth_rate_r

W = SerialInterval.shifted_gamma(mean=4.5, sd=2.5)
DAYS = np.arange(25)
TREND = 30 * np.exp(0.08 * DAYS)


def test_rate_maximises_the_poisson_likelihood():
    cases = np.random.default_rng(1).poisson(TREND)
    best = optimize.minimize(
        lambda line: -stats.poisson.logpmf(cases, np.exp(line[0] + line[1] * DAYS)).sum(),
        [3, 0],
        method="Nelder-Mead",
        options={"xatol": 1e-9},
    )
    fit = growth_rate_r(cases, W)
    assert fit.growth_rate == pytest.approx(best.x[1], rel=1e-6)
    assert fit.r == pytest.approx(W.reproduction_number(best.x[1]))


def test_interval_covers_with_five_times_the_poisson_variance():
    paths = np.random.default_rng(1).negative_binomial(TREND / 4, 1 / 5, (400, DAYS.size))
    fits = [growth_rate_r(path, W, confidence_level=0.9) for path in paths]
    covered = sum(fit.low < W.reproduction_number(0.08) < fit.high for fit in fits)
    assert stats.binomtest(covered, len(fits), 0.9).pvalue > 0.001


def test_a_perfect_fit_keeps_its_poisson_error():
    fit = growth_rate_r([100] * 5, SerialInterval([0, 1]))
    assert np.log(fit.high) == pytest.approx(stats.t.ppf(0.975, 3) / np.sqrt(100 * 10))


def test_a_fall_steeper_than_the_tail_warns():
    with pytest.warns(UserWarning, match="falls too fast"):
        growth_rate_r([800, 400, 200, 100], SerialInterval.lognormal(4.5, 2.5))


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ([0, 0, 0], "zero on every day"),
        ([4, 0, 0], "only on its first day"),
        ([0, 0, 4], "only on its last day"),
        ([1, 2], "at least 3 days, got 2"),
    ],
)
def test_bad_input(cases, message):
    with pytest.raises(InputError, match=message):
        growth_rate_r(cases, W)
