"""The SIR model with several groups of people (Section 5)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sirlib._checks import (
    Floats,
    Integers,
    Seed,
    count_array,
    generator,
    numbers,
    refuse_where,
    whole,
)
from sirlib._counts import Counts, trusted_counts
from sirlib._errors import InputError
from sirlib._models.memory import refuse_beyond_memory
from sirlib._models.scheme import refuse_risk_above_one
from sirlib._models.sir import path_count


class ImpliedRates(NamedTuple):
    """The rates ``a``, ``c`` and their ratio ``r0`` on days 1 to T, time on the last axis."""

    a: Floats
    c: Floats
    r0: Floats


@dataclass(frozen=True, eq=False)
class GroupedCounts:
    """What :meth:`GroupedSIR.simulate` returns.

    Attributes
    ----------
    groups
        The counts of each group.
    pooled
        Their sum, which is all that an observer who ignores the groups sees.
    implied
        The a_t, c_t and R0,t of §5.2, as fields ``a``, ``c`` and ``r0``: the rates at which a
        plain SIR model would expect the same events on each day. They are ``nan`` on a day that
        starts with nobody infected.
    """

    groups: tuple[Counts, ...]
    pooled: Counts
    implied: ImpliedRates


@dataclass(frozen=True, init=False, eq=False)
class GroupedSIR:
    """The SIR model for any number of groups (§5.1).

    Parameters
    ----------
    a
        The contagion matrix: each day a susceptible person of group ``j`` is infected with
        probability ``sum(a[j][k] * infected[k] / sizes[k])``. Groups that differ in nothing from
        a plain SIR with rate ``a`` have ``a * sizes[k] / sum(sizes)`` throughout column ``k``.
    c
        Each group's daily probability of recovery, or one for all.
    sizes
        The number of people in each group.

    Examples
    --------
    >>> model = GroupedSIR(a=[[0.2, 0.02], [0.05, 0.06]], c=[0.07, 0.1], sizes=[800_000, 200_000])
    >>> round(model.r0, 3)
    2.919
    >>> model.simulate(infected=[80, 20], days=30, rng=1).pooled
    <Counts: 30 days in a population of 1,000,000>
    """

    a: Floats
    c: Floats
    sizes: Integers

    def __init__(self, a: ArrayLike, c: ArrayLike, sizes: ArrayLike) -> None:
        people, contagion, recovery = count_array("sizes", sizes), numbers("a", a), numbers("c", c)
        if people.ndim != 1 or people.size == 0:
            raise InputError(f"sizes must list one number per group, got {sizes!r}")
        refuse_where(people == 0, "sizes must be positive", people)
        if contagion.shape != (people.size, people.size):
            raise InputError(
                f"a must have a row and a column for each of the {people.size} groups, "
                f"got shape {contagion.shape}"
            )
        if not contagion.any():
            raise InputError("a must have a positive entry, got only zeros")
        if recovery.ndim == 0:
            recovery = np.full(people.size, recovery)
        _require_one_per_group("c", recovery, people)
        refuse_where(
            (recovery <= 0) | (recovery >= 1), "c must lie strictly between 0 and 1", recovery
        )
        for name, values in (("a", contagion), ("c", recovery), ("sizes", people)):
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    @classmethod
    def rank_one(
        cls, *, vulnerability: ArrayLike, infectiveness: ArrayLike, c: ArrayLike, sizes: ArrayLike
    ) -> GroupedSIR:
        """Build the model with contagion matrix β α′: vulnerability β times infectiveness α.

        Examples
        --------
        >>> beta, alpha = [1, 2], [0.1, 0.2]
        >>> GroupedSIR.rank_one(vulnerability=beta, infectiveness=alpha, c=0.5, sizes=[9, 9]).a
        array([[0.1, 0.2],
               [0.2, 0.4]])
        """
        people = count_array("sizes", sizes)
        beta = numbers("vulnerability", vulnerability)
        alpha = numbers("infectiveness", infectiveness)
        _require_one_per_group("vulnerability", beta, people)
        _require_one_per_group("infectiveness", alpha, people)
        return cls(np.outer(beta, alpha), c, people)

    @property
    def ratio_matrix(self) -> Floats:
        """The paper's matrix R0,0, with entries ``a[j, k] / c[k]``. They count shares of groups."""
        return self.a / self.c

    @property
    def next_generation_matrix(self) -> Floats:
        """Entry ``[j, k]`` is the number of people of group j infected by one of group k."""
        return self.ratio_matrix * self.sizes[:, None] / self.sizes

    @property
    def r0(self) -> float:
        """The spectral radius, which the two matrices share: the epidemic threshold is 1."""
        return float(np.abs(np.linalg.eigvals(self.ratio_matrix)).max())

    def simulate(
        self, *, infected: ArrayLike, days: int, replications: int | None = None, rng: Seed = None
    ) -> GroupedCounts:
        """Simulate from ``infected`` first cases in each group, everyone else being susceptible.

        The other arguments are those of :meth:`SIR.simulate`.
        """
        first = count_array("infected", infected)
        _require_one_per_group("infected", first, self.sizes)
        refuse_where(first > self.sizes, "infected must not exceed the group's size", first)
        days, paths, rng = whole("days", days, 1), path_count(replications), generator(rng)
        refuse_beyond_memory(
            8 * paths * (days + 1) * (6 * first.size + 6), "simulate fewer replications at a time"
        )
        s, i = np.empty((2, days + 1, paths, first.size), dtype=np.int64)
        s[0], i[0] = self.sizes - first, first
        risk = np.empty((days, paths, first.size))
        for day in range(days):
            risk[day] = (i[day] / self.sizes) @ self.a.T
            refuse_risk_above_one(risk[day], day + 1)
            infections = rng.binomial(s[day], risk[day])
            s[day + 1] = s[day] - infections
            i[day + 1] = i[day] + infections - rng.binomial(i[day], self.c)
        if replications is None:
            s, i, risk = s[:, 0], i[:, 0], risk[:, 0]
        return self._gather(s.T, i.T, risk.T)

    def _gather(self, s: Integers, i: Integers, risk: Floats) -> GroupedCounts:
        """Pool arrays whose first axis is the group and whose last is time."""
        groups = tuple(
            trusted_counts(s[k], i[k], size - s[k] - i[k]) for k, size in enumerate(self.sizes)
        )
        population, at_risk, ill = self.sizes.sum(), s.sum(axis=0), i.sum(axis=0)
        with np.errstate(invalid="ignore"):
            mean_risk = (s[..., :-1] * risk).sum(axis=0) / at_risk[..., :-1]
            a = mean_risk * population / ill[..., :-1]
            c = np.tensordot(self.c, i[..., :-1], axes=1) / ill[..., :-1]
        pooled = trusted_counts(at_risk, ill, population - at_risk - ill)
        return GroupedCounts(groups, pooled, ImpliedRates(a, c, a / c))


def _require_one_per_group(name: str, values: Floats | Integers, sizes: Integers) -> None:
    if values.shape != sizes.shape:
        raise InputError(f"{name} needs one entry for each of the {sizes.size} groups: {values}")
