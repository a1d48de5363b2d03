"""How text from a file is compared, and how it is put into a message."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import islice

_LONGEST_QUOTE = 80
# Padding, soft hyphens, zero-width and direction marks, and a byte-order mark that has strayed.
_INVISIBLE = re.compile(r"[\0\xad\u200b-\u200f\u202a-\u202e\ufeff]")


def fold(text: str) -> str:
    """Return ``text`` without its letter case, spare spaces and typographic variants."""
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).casefold().split())


def key(name: str) -> str:
    """Return the letters and digits of a column's name: ``Total Cases`` is ``total_cases``."""
    return re.sub(r"[\W_]+", "", fold(name))


def printable(text: str) -> str:
    """Spell out the characters that could steer a terminal or reorder a line."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def quote(text: str) -> str:
    """Return a name or a cell as it appears in messages: quoted, harmless and short."""
    ending = "..." if len(text) > _LONGEST_QUOTE else ""
    return f"'{printable(text[:_LONGEST_QUOTE])}{ending}'"


def listing(items: Iterable[str], count: int, most: int = 8) -> str:
    """Join the first few of ``count`` items with commas and a last "and"."""
    shown = list(islice(items, most))
    if count > len(shown):
        shown.append(f"{count - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def quotes(names: list[str], most: int = 8) -> str:
    """Quote and join names."""
    return listing(map(quote, names), len(names), most)


def plural(count: float, noun: str) -> str:
    """Return "1 day" or "2 days"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
