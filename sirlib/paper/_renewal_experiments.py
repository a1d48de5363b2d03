"""The experiments of Section 6. The paper states no design, so we take that of its Figure 1."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd
from scipy import signal

from sirlib._checks import Floats
from sirlib._counts import Counts
from sirlib._inference.fit import estimate
from sirlib._models.duration import expected_incidence
from sirlib._models.sir import SIR
from sirlib._renewal.autoregression import autoregression_r
from sirlib._renewal.instantaneous import gamma_posterior
from sirlib._renewal.serial_interval import SerialInterval
from sirlib._studies import summary
from sirlib.paper._design import POPULATION, SECTION_4, TORONTO, TORONTO_START, C

#: Levels are read on this day: the start is forgotten, and under 1% have been infected.
DAY = 70
_MODELS = (TORONTO, SECTION_4)


def _batches(seed: int, replications: int) -> Iterator[tuple[SIR, Counts]]:
    for model in _MODELS:
        paths = max(replications // 10, 10)
        yield model, model.simulate(**TORONTO_START, days=100, replications=paths, rng=seed)


def epiestim(counts: Counts, w: SerialInterval, **prior: float) -> Floats:
    """Return EpiEstim's posterior mean in the week that ends on DAY."""
    shape, rate = gamma_posterior(counts.window(0, DAY).incidence, w, 7, **prior)
    return shape[..., -1] / rate[..., -1]


def _euler_lotka(model: SIR, w: SerialInterval) -> float:
    return w.reproduction_number(np.log(1 + model.a - model.c))


def _spread(draws: Floats) -> dict[str, float]:
    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95], method="nearest")
    undefined = np.count_nonzero(~np.isfinite(draws))
    return {"median": median, "5%": low, "95%": high, "undefined": undefined, "paths": draws.size}


def _table(rows: dict[tuple[float, object], dict[str, float]], second: str) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["r0", second])


@cache
def levels(seed: int, replications: int) -> pd.DataFrame:
    """Return the spread of each estimator of Figure 6, and the level that theory predicts."""
    true = SerialInterval.geometric(C)
    intervals = {
        "epiestim_short": SerialInterval.lognormal(4.5, 2.5),
        "epiestim_long": SerialInterval.lognormal(true.mean, true.sd),
        "epiestim_geometric": true,
    }
    rows: dict[tuple[float, object], dict[str, float]] = {}
    for model, batch in _batches(seed, replications):
        r0 = round(model.r0, 2)
        for method in ("poisson", "binomial", "unfeasible_gaussian"):
            found = estimate(batch.window(0, DAY), method).r0
            rows[r0, method] = {"predicted": model.r0} | _spread(found)
        for name, w in intervals.items():
            rows[r0, name] = {"predicted": _euler_lotka(model, w)} | _spread(epiestim(batch, w))
    return _table(rows, "estimator")


@cache
def serial_interval(seed: int, replications: int) -> pd.DataFrame:
    """Return EpiEstim's level as the log-normal interval of Figure 6 is stretched."""
    rows: dict[tuple[float, object], dict[str, float]] = {}
    for model, batch in _batches(seed, replications):
        for mean in (3, 4.5, 7, 10, 14, 18):
            w = SerialInterval.lognormal(mean, mean * 2.5 / 4.5)
            found = _spread(epiestim(batch, w))
            rows[round(model.r0, 2), mean] = {"predicted": _euler_lotka(model, w)} | found
    return _table(rows, "mean")


def _infectiousness(incidence: Floats) -> Floats:
    """Return Σ w(s) incidence(t − s) for the true, geometric w."""
    return signal.lfilter([0, C], [1, C - 1], incidence)


def linearisation(_seed: int, _replications: int) -> pd.DataFrame:
    """Return the daily ratio (6.12) with the true interval and no chance, by stage of epidemic."""
    rows: dict[tuple[float, object], dict[str, float]] = {}
    for model in _MODELS:
        survival, first = (1 - C) ** np.arange(800), TORONTO_START["infected"] / POPULATION
        new = expected_incidence(model.a, survival, first_share=first, days=800)
        pressure = _infectiousness(new)
        for stage, day in (("early", 30), ("peak", int(pressure.argmax())), ("end", 800)):
            ratio = new[day] / pressure[day]
            rows[round(model.r0, 2), stage] = {
                "day": day,
                "estimate": ratio,
                "bias": ratio / model.r0 - 1,
                "ever_infected": new[:day].sum(),
            }
    return _table(rows, "stage")


def _renewal_process(first: int, days: int, paths: int, rng: np.random.Generator) -> Floats:
    """Simulate the model that EpiEstim assumes: Poisson counts whose errors are fresh each day."""
    new, pressure = np.zeros((days + 1, paths)), np.zeros(paths)
    new[0] = first
    for day in range(days):
        pressure = (1 - C) * pressure + C * new[day]
        new[day + 1] = rng.poisson(SECTION_4.r0 * pressure)
    return new.T


@cache
def causality(seed: int, replications: int) -> pd.DataFrame:
    """Compare the errors u(t) of (6.20) on day 50, in the SIR model and in a renewal process.

    The interval is the true one and the population is vast, so the other two biases are absent.
    """
    rng, rows, days = np.random.default_rng(seed), {}, 50
    paths = 5 * min(replications, 40_000)
    for first in (5, 50):
        sir = SECTION_4.simulate(
            susceptible=10**12, infected=first, days=days, replications=paths, rng=rng
        )
        renewal = _renewal_process(first, days, paths, rng)
        for name, new in (("SIR", sir.incidence.astype(float)), ("renewal", renewal)):
            pressure = _infectiousness(new)
            errors = new - SECTION_4.r0 * pressure
            fitted = new[:, 1:].sum(axis=1) / pressure.sum(axis=1)
            measures = {
                "with_last_error": summary.correlation(errors[:, -1], errors[:, -2]),
                "with_last_count": summary.correlation(errors[:, -1], new[:, -2]),
                "bias": summary.mean(fitted / SECTION_4.r0 - 1),
            }
            rows[first, name] = {
                key: value
                for label, measure in measures.items()
                for key, value in zip((label, f"{label}_se"), measure, strict=True)
            }
    table = pd.DataFrame.from_dict(rows, orient="index")
    return table.rename_axis(["first cases", "process"]).assign(paths=paths)


@cache
def autoregression(seed: int, replications: int) -> pd.DataFrame:
    """Return the spread of the estimator (6.21) after 100 days."""
    rows: dict[tuple[float, object], dict[str, float]] = {
        (round(model.r0, 2), order): _spread(autoregression_r(batch.new_infections, order))
        for model, batch in _batches(seed, replications)
        for order in (7, 14, 21)
    }
    return _table(rows, "order")
