"""Decide which parts of a chapter go on slides, and which become the speaker's notes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from myst_parser.mdit_to_docutils.base import default_slugify
from nbformat import NotebookNode

from sirlib._publishing.course import html
from sirlib._publishing.sources import tags

# A fenced block matches as a whole, so that a comment in it is not taken for a heading.
_HEADING = re.compile(r"^```.*?^```|^(#{2,3}) +([^\n]+)$", re.MULTILINE | re.DOTALL)
# In the first cell: lines such as "**Time:** an hour", and a bold line above the objectives.
_FACT = re.compile(r"^\*\*[^*\n]+:\*\* .+(?:\n(?!\*\*).+)*", re.MULTILINE)
_OBJECTIVES = re.compile(r"^\*\*([^*\n]+)\*\*$", re.MULTILINE)
_EQUATION = re.compile(r"^\$\$\n[^$]*\\tag\{(\d+)\}\s*\$\$", re.MULTILINE)
_MENTION = re.compile(r"[Ee]quation\s\((\d+)\)(?!\s(?:of|in|from)\s\[?Chapter)")
# A call of say() would show its sentence twice. It is one line, or runs to a line holding ")".
_SAY = re.compile(r"^say\((?:.+\)|(?:\n.*)+?\n\))$\n?", re.MULTILINE)
_LAST_PARAGRAPH = re.compile(r"<p>((?:(?!<p>).)*)</p>\s*\Z", re.DOTALL)
_NEVER_SHOWN = {"parameters", "setup", "starter", "solution", "check"}


@dataclass
class Slide:
    """One slide, as HTML. ``kind`` is title, section, text, figure or exercise."""

    kind: str
    title: str
    body: str = ""
    notes: str = ""
    picture: str | None = None
    alt: str = ""
    anchor: str = ""


def outline(chapter: NotebookNode, targets: Mapping[str, str]) -> list[Slide]:
    """Return the slides of a chapter. They hold no solution, so they can be shared."""
    first, *rest = chapter.cells
    deck = _Deck(_opening(first.source, targets), targets)
    equations: dict[str, str] = {}
    for cell in rest:
        if tags(cell) & _NEVER_SHOWN:
            continue
        if "exercise" in tags(cell):
            # A class cannot turn back to an equation, so the exercise brings it along.
            named = [equations.get(n, "") for n in sorted(set(_MENTION.findall(cell.source)))]
            deck.add_text("\n\n".join([cell.source, *named]), tags(cell))
        elif cell.cell_type == "markdown":
            equations |= {match[1]: match[0] for match in _EQUATION.finditer(cell.source)}
            deck.add_text(cell.source, tags(cell))
        elif cell.cell_type == "code":
            deck.add_code(cell)
    return deck.slides


def _opening(text: str, targets: Mapping[str, str]) -> list[Slide]:
    """Return the title with the chapter's facts, its question, and its objectives."""
    title, _, text = text.removeprefix("# ").partition("\n")
    facts = html.prose("\n\n".join(_FACT.findall(text)), targets)
    parts = ["The question", *_OBJECTIVES.split(_FACT.sub("", text))]
    return [Slide("title", html.heading(title), facts)] + [
        Slide("text", html.heading(heading), html.prose(body, targets))
        for heading, body in zip(parts[::2], parts[1::2], strict=True)
        if body.strip()
    ]


@dataclass
class _Deck:
    """The slides so far, and the heading that the next one stands under."""

    slides: list[Slide]
    targets: Mapping[str, str]
    heading: str = ""

    def add_text(self, text: str, marks: set[str]) -> None:
        done = 0
        for match in _HEADING.finditer(text):
            if match[1]:
                self._place(html.prose(text[done : match.start()], self.targets), marks)
                self.heading, done = html.heading(match[2]), match.end()
                if match[1] == "##" and self.heading != "Summary":
                    anchor = default_slugify(match[2])
                    self.slides.append(Slide("section", self.heading, anchor=anchor))
        self._place(html.prose(text[done:], self.targets), marks)

    def add_code(self, cell: NotebookNode) -> None:
        alt, marks, results = cell.metadata.get("alt", ""), tags(cell), ""
        figures = []
        for output in cell.outputs:
            if picture := html.picture(output):
                figures.append(Slide("figure", self.heading, picture=picture, alt=alt))
            else:
                results += html.result(output, self.targets)
        if "slide" in marks and "hide-input" not in marks:
            results = html.code(_SAY.sub("", cell.source)) + results
        elif "<table" in results and not figures:
            marks, results = marks | {"slide"}, self._lead(results) + results
        if figures:
            self.slides += figures
            self.slides[-1].notes += results
        else:
            self._place(results, marks)

    def _lead(self, table: str) -> str:
        """A table has no caption, so unless it comes with words, repeat those that lead to it."""
        match = _LAST_PARAGRAPH.search(self.slides[-1].notes)
        return f'<p class="lead">{match[1]}</p>' if match and table.startswith("<div") else ""

    def _place(self, body: str, marks: set[str]) -> None:
        """Put ``body`` where the tags of its cell send it."""
        last = self.slides[-1]
        if not body:
            return
        if "caption" in marks and last.picture:
            last.body += body
        elif "exercise" in marks:
            self.slides.append(Slide("exercise", self.heading, body))
        elif "slide" in marks or self.heading == "Summary":
            self.slides.append(Slide("text", self.heading or self.slides[0].title, body))
        else:
            last.notes += body
