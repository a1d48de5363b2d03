"""The one exception for bad input. It imports little, so that the command line starts quickly."""

from collections.abc import Iterable
from itertools import islice


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


def listing(items: Iterable[str], count: int, most: int = 8) -> str:
    """Join the first few of ``count`` items for a message, with commas and a last "and"."""
    shown = list(islice(items, most))
    if count > len(shown):
        shown.append(f"{count - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
