"""What the chapters use to talk to their reader: computed sentences and checks of exercises."""

import numpy as np
from IPython.display import Markdown, display
from numpy.typing import ArrayLike

__all__ = ["check", "say"]


def say(text: str) -> None:
    """Show ``text`` as a paragraph of Markdown, so that its numbers come from the computation."""
    display(Markdown(text))


def check(answer: object, expected: ArrayLike, *, hint: str, tolerance: float = 1e-6) -> None:
    """Tell a student whether an answer is right. A wrong one prints a hint and does not raise.

    Parameters
    ----------
    answer
        The student's number or array; ``None`` while the exercise is unsolved.
    expected
        The right answer, computed by another route.
    hint
        What to think about when the answer is missing or wrong.
    tolerance
        The relative error allowed; wider for an answer found by simulation.

    Examples
    --------
    >>> check(0.14 / 0.07, 2, hint="Divide a by c.")
    Correct.
    >>> check(None, 2, hint="Divide a by c.")
    Not yet: there is no answer so far. Hint: Divide a by c.
    """
    fault = _fault(answer, np.asarray(expected, dtype=float), tolerance)
    print(f"Not yet: {fault}. Hint: {hint}" if fault else "Correct.")


def _fault(answer: object, expected: np.ndarray, tolerance: float) -> str:
    if answer is None:
        return "there is no answer so far"
    try:
        given = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        return f"the answer should be made of numbers, and yours is a {type(answer).__name__}"
    if given.shape != expected.shape:
        wanted = f"have shape {expected.shape}" if expected.ndim else "be one number"
        return f"the answer should {wanted}, and yours has shape {given.shape}"
    wrong = ~np.isclose(given, expected, rtol=tolerance, atol=0, equal_nan=True)
    if not wrong.any():
        return ""
    first, right = given[wrong][0], expected[wrong][0]
    if np.isnan(first):
        return "the answer holds nan"
    return f"{first:.6g} is too {'high' if first > right else 'low'}"
