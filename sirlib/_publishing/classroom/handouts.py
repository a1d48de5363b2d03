"""The brief, the rubric and the two notebooks of the project, from the Markdown in ``assets``."""

import json
import re
from pathlib import Path
from typing import Any

_ASSETS = Path(__file__).parent / "assets"
_CODE = re.compile(r"^```python ?([\w-]*)\n(.*?)\n```$", re.MULTILINE | re.DOTALL)
_FIELD = re.compile(r"\{\{(\w+)\}\}")
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def page(title: str, /, **fields: object) -> str:
    """Return the Markdown of a handout, with each ``{{field}}`` filled in."""
    return _filled((_ASSETS / f"{title}.md").read_text(encoding="utf-8"), fields)


def notebook(title: str, /, **fields: object) -> bytes:
    """Return a handout as a notebook. A fenced block is a cell, and a word after it its tag."""
    # Fields are filled in after the cutting, so that none can start a cell.
    first, *rest = _CODE.split((_ASSETS / f"{title}.md").read_text(encoding="utf-8"))
    parts: list[tuple[str, dict[str, Any]]] = [(first, {})]
    for tag, code, text in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        unrun: dict[str, Any] = {"cell_type": "code", "execution_count": None, "outputs": []}
        parts += [(code, unrun | {"metadata": {"tags": [tag]} if tag else {}}), (text, {})]
    cells = [
        {"cell_type": "markdown", "id": f"cell-{place}", "metadata": {}}
        | {"source": _filled(source.strip(), fields)}
        | more
        for place, (source, more) in enumerate(parts)
        if source.strip()
    ]
    metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    whole = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return (json.dumps(whole, indent=1) + "\n").encode()


def verbatim(text: str) -> str:
    """Return one line as Markdown in which no character means anything."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if "`" in text else f"`{text}`"


def _filled(text: str, fields: dict[str, object]) -> str:
    return _FIELD.sub(lambda field: str(fields[field[1]]), text)
