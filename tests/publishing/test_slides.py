"""What goes on a slide, and the decks as Chromium shows them from disk."""

from base64 import b64encode
from contextlib import contextmanager
from io import BytesIO

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from playwright.sync_api import expect

from sirlib._publishing import sources
from sirlib._publishing.course.decks import deck_files
from sirlib._publishing.course.pack import write_pack
from sirlib._publishing.course.slides import outline

CHAPTERS = [path for path in sources.notebooks(sources.root()) if path.name[0].isdigit()]
SCREEN = {"width": 1280, "height": 720}
OPENING = """# First

Why?

**You will learn to**

- divide.

**Prerequisites:** a little
arithmetic.
**Time:** an hour."""

FAULTS = r"""() => Reveal.getSlides().flatMap((slide, index) => {
  Reveal.slide(index);
  const faults = [];
  const report = (what, nodes) =>
    nodes.forEach((node) => faults.push(`slide ${index + 1}, ${what}: ${node.textContent}`));
  const all = (selector) => [...slide.querySelectorAll(selector)];

  const frame = slide.querySelector(".frame").getBoundingClientRect();
  report("overflow", all(".frame :is(h1, h2, p, li, table, pre, img)").filter((node) => {
    const box = node.getBoundingClientRect();
    return box.top < frame.top || box.bottom > frame.bottom - 20 || box.right > frame.right;
  }));
  report("too wide", all(".body, .body pre, .body .math.block").filter(
    (node) => node.scrollWidth > node.clientWidth + 1));
  report("too small", all(".body :is(p, li, td, pre, .math)").filter(
    (node) => parseFloat(getComputedStyle(node).fontSize) < 17));
  report("tiny picture", all("img").filter((node) => !node.naturalWidth || node.height < 380));
  report("bad TeX", all("[data-mml-node=merror], [data-mml-node=mtext][fill=red]"));

  const prose = slide.cloneNode(true);
  prose.querySelectorAll("mjx-container, pre, code, style").forEach((node) => node.remove());
  return faults.concat(prose.textContent.match(/.{0,30}(\$|\\[a-z(]|\*\*|\]\().{0,30}/g) ?? []);
})"""


def text(source, *tags):
    return new_markdown_cell(source, metadata={"tags": list(tags)})


def code(source, *tags, gives=None):
    outputs = [new_output("display_data", gives)] if gives else []
    return new_code_cell(source, metadata={"tags": list(tags)}, outputs=outputs)


def words(html):
    return " ".join(BeautifulSoup(html, "html.parser").text.split())


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    out = tmp_path_factory.mktemp("course")
    write_pack(sources.root(), out)
    return out / "slides"


@pytest.fixture
def deck(opened, tmp_path):
    @contextmanager
    def show(*cells):
        chapter = new_notebook(cells=[text("# First"), *cells])
        (tmp_path / "assets").mkdir()
        for name, content in deck_files("A book", {"01-first.ipynb": chapter}).items():
            (tmp_path / name).write_bytes(content)
        with opened(tmp_path, "01-first.html", viewport=SCREEN) as page:
            page.wait_for_selector(".reveal.ready")
            yield page

    return show


def test_each_cell_goes_to_a_slide_or_to_the_notes():
    cells = [
        text(OPENING),
        code("seed = 1", "parameters"),
        text("## An idea\n\nSay this.\n\n```\n## no heading\n```"),
        text("Show\n\n$$\na < c \\tag{1}\n$$", "slide"),
        text("Explain it.\n\n### In code\n\nAnd this."),
        code("x = 1 + 1\nsay(\n    f'{x}'\n)\nsay('')", "slide", gives={"text/markdown": "2"}),
        code("plot()", gives={"image/png": "AAAA"}),
        text("**Figure 1.1.** A line.", "caption"),
        code("say('It rises.')", gives={"text/markdown": "It rises."}),
        code("warnings", gives={"text/html": "<p>Beware.</p>", "text/plain": "<HTML object>"}),
        text("It should.\n\nIn numbers:"),
        code("frame", gives={"text/html": "<div><table><tr><td>$R_0$</td></tr></table></div>"}),
        text("## Summary\n\n- Divide.\n\n## Exercises"),
        text("### Exercise 1.1: Try\n\nUse equation (1).", "exercise"),
        text("Like so.", "solution"),
    ]
    slides = outline(new_notebook(cells=cells), {})
    assert [(s.kind, s.title, words(s.body), words(s.notes)) for s in slides] == [
        ("title", "First", "Prerequisites: a little arithmetic. Time: an hour.", ""),
        ("text", "The question", "Why?", ""),
        ("text", "You will learn to", "divide.", ""),
        ("section", "An idea", "", "Say this. ## no heading"),
        ("text", "An idea", r"Show \[a < c \tag{1}\]", "Explain it. And this."),
        ("text", "In code", "x = 1 + 1 2", ""),
        ("figure", "In code", "Figure 1.1. A line.", "It rises. Beware.It should. In numbers:"),
        ("text", "In code", r"In numbers:\(R_0\)", ""),
        ("text", "Summary", "Divide.", ""),
        ("section", "Exercises", "", ""),
        ("exercise", "Exercise 1.1: Try", r"Use equation (1). \[a < c \tag{1}\]", ""),
    ]


def test_what_is_too_large_is_divided_or_fitted_and_nothing_is_lost(deck):
    items = [f"Item {i}" for i in range(1, 31)]
    lines = [f"x{i} = {i}" for i in range(50)]
    table = pd.DataFrame({"n": range(40)}, pd.MultiIndex.from_product([["p", "q"], range(20)]))
    with deck(
        text("\n".join(f"1. {item}" for item in items), "slide"),
        code("\n".join(lines), "slide"),
        code("table", gives={"text/html": table.to_html()}),
        code("warn()", "slide", "hide-input", gives={"text/plain": "Beware. " * 30}),
        text("Wide:\n\n$$\n" + " + ".join(["a_{12}"] * 18) + " \\tag{1}\n$$", "slide"),
        text("\n\n".join(["Long. " * 100] * 5), "slide"),
    ) as page:
        assert page.evaluate(FAULTS) == []
        assert page.locator(".body li").all_text_contents() == items
        assert page.locator(".body ol").last.evaluate("ol => ol.start + ol.children.length") == 31
        assert "".join(page.locator("pre.code").all_text_contents()).splitlines() == lines
        rows = [row.split() for row in page.locator(".body tbody tr").all_text_contents()]
        assert [row[-1] for row in rows] == list(map(str, range(40)))
        assert page.locator(".body thead").count() == page.locator(".body table").count() > 1
        assert page.locator(".body tbody tr:first-child").last.text_content().split()[0][0] == "q"


def test_only_a_tall_picture_is_followed_by_close_ups(deck):
    def figure(width, height):
        Figure((width, height)).savefig(png := BytesIO())
        return code("plot()", gives={"image/png": b64encode(png.getvalue()).decode()})

    with deck(figure(7, 9), figure(7, 4)) as page:
        places = page.locator("img").evaluate_all("all => all.map(i => i.style.objectPosition)")
        assert places == ["", "50% 0%", "50% 100%", ""]


def test_the_check_notices_a_faulty_slide(deck):
    with deck(text("Endless. " * 2000, "slide"), text(r"$\nonsense$ and $5", "slide")) as page:
        faults = " ".join(page.evaluate(FAULTS))
        assert all(fault in faults for fault in ("overflow", "too small", "bad TeX", "$5"))


def test_a_link_to_a_heading_turns_to_its_slide(deck):
    with deck(text("[Onwards](01-first.ipynb#an-idea)", "slide"), text("## An idea")) as page:
        page.keyboard.press("ArrowRight")
        page.get_by_role("link", name="Onwards").click()
        expect(page.locator("section.present h2")).to_have_text("An idea")


def test_the_speakers_window_follows_the_slides(deck):
    with deck(text("## An idea\n\nMention $R_0$ here.")) as page:
        with page.expect_popup() as popup:
            page.keyboard.press("s")
        page.keyboard.press("ArrowRight")
        notes = popup.value.locator(".speaker-controls-notes .value")
        expect(notes).to_contain_text("Mention", timeout=120_000)
        expect(notes.locator("mjx-container svg")).to_be_visible()


def test_every_link_of_the_decks_leads_to_a_deck(real):
    def links(path):
        page = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
        return [a["href"] for a in page.select("a") if not a["href"].startswith("http")]

    decks = [f"{path.stem}.html" for path in CHAPTERS]
    assert links(real / "index.html") == decks
    assert {link.partition("#")[0] for deck in decks for link in links(real / deck)} <= set(decks)


def test_the_licences_travel_with_the_slides(real):
    for name, kind in ("reveal", "Permission"), ("mathjax", "Apache"), ("source-sans-pro", "FONT"):
        assert kind in (real / f"assets/{name}-LICENSE.txt").read_text(encoding="utf-8")


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapters_deck_is_whole_and_readable(opened, real, chapter):
    marks = [tag for cell in sources.read(chapter).cells for tag in cell.metadata.get("tags", ())]
    with opened(real, f"{chapter.stem}.html", viewport=SCREEN) as page:
        page.wait_for_selector(".reveal.ready")
        assert page.evaluate(FAULTS) == []
        assert page.locator("section:not(.close-up) .caption:has(p)").count() == marks.count(
            "caption"
        )
        titles = page.locator("section h2").all_text_contents()
        assert len({t for t in titles if t.startswith("Exercise ")}) == marks.count("exercise")
        assert {"You will learn to", "Summary"} <= set(titles)
