"""The homogeneous SIR model of Section 2."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sirlib._checks import Seed, generator, number, one_of, positive, probability, whole
from sirlib._counts import Counts, day_index, require_counts
from sirlib._errors import InputError
from sirlib._models.deterministic import SOLVERS, final_susceptible
from sirlib._models.duration import dated_ratio
from sirlib._models.memory import refuse_beyond_memory
from sirlib._models.scheme import refuse_risk_above_one, simulate_paths

# Futures simulated at a time by dated_ratios: enough to be quick, few enough to be small.
_FUTURES_PER_BLOCK = 10_000


@dataclass(frozen=True)
class SIR:
    """The discrete-time stochastic SIR model of Assumption A.1.

    Parameters
    ----------
    a
        The transmission rate: each day a susceptible person is infected with probability
        ``a * infected / population``.
    c
        The probability that an infected person recovers on a given day.

    Examples
    --------
    >>> model = SIR(a=0.14, c=0.07)
    >>> model.r0
    2.0
    >>> model.simulate(susceptible=3_000_000, infected=100, days=20, replications=500, rng=1)
    <Counts: 500 paths of 20 days>
    """

    a: float
    c: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "a", positive("a", self.a))
        object.__setattr__(self, "c", probability("c", self.c))

    @property
    def r0(self) -> float:
        """The initial reproduction ratio a / c, (2.3)."""
        return self.a / self.c

    def simulate(
        self,
        *,
        susceptible: int,
        infected: int,
        days: int,
        recovered: int = 0,
        replications: int | None = None,
        dispersion: float = 1.0,
        rng: Seed = None,
    ) -> Counts:
        """Simulate the daily counts by the binomial scheme of Proposition 2.

        Parameters
        ----------
        susceptible, infected, recovered
            The counts on day 0.
        days
            The number of days to simulate.
        replications
            The number of paths in a batch; ``None`` gives one path.
        dispersion
            Above 1, each day's infections have this multiple of the Poisson variance and an
            unchanged mean. The paper's model has 1.
        rng
            A seed or a Generator.
        """
        start = starting_counts(susceptible, infected, recovered)
        days, paths = whole("days", days, 1), path_count(replications)
        if number("dispersion", dispersion) < 1:
            raise InputError(f"dispersion must be at least 1, got {dispersion}")
        refuse_beyond_memory(
            3 * 8 * paths * (days + 1),
            "sirlib.monte_carlo works in chunks and keeps only the estimates",
        )
        batch = simulate_paths(
            self.a, self.c, start, paths=paths, days=days, rng=generator(rng), dispersion=dispersion
        )
        return batch[0] if replications is None else batch

    def simulate_histories(
        self,
        *,
        susceptible: int,
        infected: int,
        days: int,
        recovered: int = 0,
        replications: int | None = None,
        rng: Seed = None,
    ) -> NDArray[np.int8]:
        """Simulate every person's state, 1, 2 or 3, on every day (Assumption A.1).

        The arguments are those of :meth:`simulate`. The last two axes of the result are people
        and days; :meth:`Counts.from_histories` aggregates it.

        Examples
        --------
        >>> SIR(a=0.5, c=0.2).simulate_histories(susceptible=8, infected=2, days=5, rng=1).shape
        (10, 6)
        """
        start = starting_counts(susceptible, infected, recovered)
        days, paths, rng = whole("days", days, 1), path_count(replications), generator(rng)
        refuse_beyond_memory(
            paths * sum(start) * (days + 32),
            "simulate gives the counts alone, and sirlib.monte_carlo only the estimates",
        )
        states = np.empty((paths, sum(start), days + 1), dtype=np.int8)
        states[..., 0] = np.repeat([1, 2, 3], start)
        for day in range(days):
            today = states[..., day]
            risk = self.a * (today == 2).mean(axis=-1, keepdims=True)
            refuse_risk_above_one(risk, day + 1)
            chance_to_move = np.where(today == 1, risk, self.c * (today == 2))
            states[..., day + 1] = today + (rng.random(today.shape) < chance_to_move)
        return states[0] if replications is None else states

    def deterministic(
        self,
        *,
        susceptible: int,
        infected: int,
        days: int,
        recovered: int = 0,
        method: str = "mechanistic",
    ) -> pd.DataFrame:
        """Return the three head counts, by day, of the model without chance.

        ``method`` is ``"mechanistic"`` for the daily recursion (3.2), ``"ode"`` for the
        continuous-time system (a.1) with the same a and c, or ``"harko_lobo_mak"`` for that
        system's parametric solution (a.2), whose z(t) is corrected.

        Examples
        --------
        >>> path = SIR(a=0.5, c=0.1).deterministic(susceptible=900, infected=100, days=1)
        >>> path.loc[1].round(6).tolist()
        [855.0, 135.0, 10.0]
        """
        start = np.array(starting_counts(susceptible, infected, recovered))
        solve, days = SOLVERS[one_of("method", method, SOLVERS)], whole("days", days, 1)
        return pd.DataFrame(
            start.sum() * solve(self.a, self.c, start / start.sum(), days),
            index=day_index((), np.arange(days + 1)),
            columns=["susceptible", "infected", "recovered"],
        )

    def final_size(self, *, susceptible: int, infected: int, recovered: int = 0) -> float:
        """Return the share immune in the end, 1 − x(∞), by the equation of Appendix 1 (iv).

        Examples
        --------
        >>> round(SIR(a=0.14, c=0.07).final_size(susceptible=999_999, infected=1), 3)
        0.797
        """
        start = np.array(starting_counts(susceptible, infected, recovered))
        return 1 - final_susceptible(self.r0, start / start.sum())

    def dated_ratios(
        self, counts: Counts, *, horizon: int = 100, futures: int = 100, rng: Seed = None
    ) -> pd.DataFrame:
        """Return the ``effective`` ratio (2.1) and the ``basic`` ratio (2.2) on each day.

        From each day of ``counts``, ``futures`` continuations are simulated and averaged, and
        the infinite sums are cut after ``horizon`` terms.

        Examples
        --------
        >>> model = SIR(a=0.14, c=0.07)
        >>> path = model.simulate(susceptible=3_000_000, infected=10, days=2, rng=1)
        >>> model.dated_ratios(path, horizon=30, rng=2)["basic"].round(2).tolist()
        [1.77, 1.77, 1.77]
        """
        counts, rng = require_counts(counts), generator(rng)
        horizon, futures = whole("horizon", horizon, 1), whole("futures", futures, 1)
        refuse_beyond_memory(3 * 8 * futures * horizon, "use fewer futures or a shorter horizon")
        states = np.stack([counts.susceptible, counts.infected, counts.recovered]).reshape(3, -1)
        survival = (1 - self.c) ** np.arange(horizon)
        dates_per_block = max(1, _FUTURES_PER_BLOCK // futures)
        blocks = []
        for first in range(0, states.shape[1], dates_per_block):
            s, i, r = np.repeat(states[:, first : first + dates_per_block], futures, axis=1)
            ahead = simulate_paths(
                self.a, self.c, (s, i, r), paths=s.size, days=horizon - 1, rng=rng
            )
            expected = ahead.susceptible.reshape(-1, futures, horizon).mean(axis=1)
            blocks.append(dated_ratio(self.a, expected, survival))
        basic, share_at_risk = np.concatenate(blocks), states[0] / states.sum(axis=0)
        return pd.DataFrame(
            {"basic": basic, "effective": np.nan_to_num(basic) * share_at_risk},
            index=day_index(counts.infected.shape[:-1], np.arange(counts.days + 1)),
        )


def starting_counts(susceptible: int, infected: int, recovered: int) -> tuple[int, int, int]:
    """Check the counts of day 0."""
    start = (
        whole("susceptible", susceptible),
        whole("infected", infected),
        whole("recovered", recovered),
    )
    if sum(start) == 0:
        raise InputError("the population is empty: susceptible, infected and recovered are all 0")
    return start


def path_count(replications: int | None) -> int:
    """Check ``replications``, where ``None`` stands for one path."""
    return 1 if replications is None else whole("replications", replications, 1)
