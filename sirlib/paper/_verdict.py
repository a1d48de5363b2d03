"""One line of the scorecard."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

REPRODUCED = "reproduced"
CORRECTED = "reproduced after correction"
DIFFERS = "differs"
NOT_CHECKABLE = "not checkable"


@dataclass(frozen=True)
class Verdict:
    """A claim of the paper, and what became of it.

    Attributes
    ----------
    where, says
        Its place in the preprint, and the claim in our words.
    ours, tolerance
        What we measured, and what would count as agreement.
    evidence
        The page and heading that show it, relative to the book's root.
    verdict
        Computed from the measurement: ``"reproduced"``, ``"reproduced after correction"``,
        ``"differs"`` or ``"not checkable"``.
    recorded
        The verdict that the book's text was written for.
    """

    where: str
    says: str
    ours: str
    tolerance: str
    evidence: str
    verdict: str
    recorded: str

    @property
    def holds(self) -> bool:
        """Whether the computed verdict is still the recorded one."""
        return self.verdict == self.recorded


def judge(
    where: str,
    says: str,
    *,
    ours: str,
    tolerance: str,
    evidence: str,
    as_printed: object,
    once_corrected: object = False,
    recorded: str = REPRODUCED,
) -> Verdict:
    """Derive the verdict from whether the claim holds as printed, or once corrected."""
    verdict = REPRODUCED if as_printed else CORRECTED if once_corrected else DIFFERS
    return Verdict(where, says, ours, tolerance, evidence, verdict, recorded)


def agreement(
    where: str, says: str, *, of: str, values: tuple[ArrayLike, ArrayLike], evidence: str
) -> Verdict:
    """Judge a claim that two exact computations, named in ``of``, give the same numbers."""
    first, second = map(np.asarray, values)
    gap = np.max(np.abs(first - second)) / np.max(np.abs(second))
    # Digits of rounding error differ between machines, so a small gap is not quoted.
    outcome = "agree" if gap < 1e-6 else f"differ by {gap:.2g} of their size"
    return judge(
        where,
        says,
        ours=f"{of} {outcome}.",
        tolerance="One part in a million.",
        evidence=evidence,
        as_printed=gap < 1e-6,
    )


def unchecked(where: str, says: str, *, why: str, evidence: str) -> Verdict:
    """Record a claim that no computation of ours can test."""
    return Verdict(where, says, why, "", evidence, NOT_CHECKABLE, NOT_CHECKABLE)


def listed(values: ArrayLike, style: str) -> str:
    """Format numbers as "1, 2 and 3"."""
    *first, last = (format(value, style) for value in np.ravel(values))
    return f"{', '.join(first)} and {last}" if first else last


def as_markdown(verdicts: Iterable[Verdict]) -> str:
    """Lay out verdicts as a Markdown table, with links that work from any page of the book.

    Examples
    --------
    >>> print(as_markdown([]))
    | The paper says | We find | Verdict |
    |:---|:---|:---|
    """
    lines = ["| The paper says | We find | Verdict |", "|:---|:---|:---|"]
    for row in verdicts:
        tolerance = row.tolerance[:1].lower() + row.tolerance[1:]
        found = f"{row.ours}<br>*Tolerance: {tolerance}*" if tolerance else row.ours
        verdict = f"[{row.verdict}](../{row.evidence})"
        if row.verdict == DIFFERS:
            verdict = f"**{verdict}**"
        if not row.holds:
            verdict += f" (**changed**: the text was written for “{row.recorded}”)"
        lines.append(f"| **{row.where}.** {row.says} | {found} | {verdict} |".replace("R0", "R₀"))
    return "\n".join(lines)
