"""The parts of a chapter that are also shown elsewhere: its question, its answer and its pauses."""

import re

from nbformat import NotebookNode

from sirlib._publishing.sources import tags

QUESTION = re.compile(r"^\*\*The question:\*\* (.+(?:\n(?!\*\*).+)*)", re.MULTILINE)
PAUSE = re.compile(
    r"> \*\*Two minutes\.\*\* (?P<question>.+?)\n\n"
    r"<details><summary>Answer</summary>\n\n(?P<answer>.+)\n\n</details>\s*",
    re.DOTALL,
)


def question(chapter: NotebookNode) -> str:
    """Return the Markdown of the opening question, or nothing."""
    match = QUESTION.search(chapter.cells[0].source)
    return _sentence(match[1].replace("\n", " ")) if match else ""


def answer(chapter: NotebookNode) -> str:
    """Return the Markdown of the answer to the opening question, or nothing."""
    texts = (cell.source for cell in chapter.cells if "answer" in tags(cell))
    return _sentence(next(texts, "").removeprefix("**The answer:**").strip())


def _sentence(text: str) -> str:
    """After a colon the words may start small, but here they stand alone."""
    return text[:1].upper() + text[1:]
