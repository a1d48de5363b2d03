"""The real notebooks keep the conventions of CONTRIBUTING.md."""

import re

import pytest

from sirlib._publishing import parameters, sources

ROOT = sources.root()
PATHS = sources.notebooks(ROOT)
CHAPTERS = [path for path in PATHS if path.parent.name == "notebooks"]
ROLES = {"exercise": "E", "starter": "T", "solution": "S", "check": "C"}
TAGS = {"parameters", "setup", "hide-input", "caption", "slide", "report", *ROLES}

each_notebook = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
each_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)


def cells(path, kind=None):
    return [cell for cell in sources.read(path).cells if kind in (None, cell.cell_type)]


def tags(cell):
    return set(cell.metadata.get("tags", ()))


def pictures(cell):
    return sum("image/png" in output.get("data", {}) for output in cell.get("outputs", ()))


def prose(path):
    """Return the Markdown that was typed and the Markdown that was computed."""
    outputs = [output for cell in cells(path, "code") for output in cell.outputs]
    said = [output.get("data", {}).get("text/markdown", "") for output in outputs]
    return "\n\n".join([cell.source for cell in cells(path, "markdown")] + said)


def test_every_chapter_is_in_the_contents_under_its_number():
    stored = [path for path in ROOT.glob("notebooks/*.ipynb") if "-run-" not in path.stem]
    assert sorted(stored) == CHAPTERS
    assert [int(path.stem[:2]) for path in CHAPTERS] == list(range(1, len(CHAPTERS) + 1))


@each_notebook
def test_one_title_comes_first(path):
    assert re.match(r"# (?!Chapter|\d)", cells(path)[0].source)
    assert len(re.findall(r"(?m)^# ", re.sub(r"(?s)```.*?```", "", prose(path)))) == 1


@each_notebook
def test_the_first_code_is_the_parameters_and_each_is_explained(path):
    assert "parameters" in tags(cells(path, "code")[0])
    known = parameters.declared(sources.read(path), path.stem)
    assert known
    assert [name for name, parameter in known.items() if not parameter.meaning] == []


@each_notebook
def test_no_tag_is_unknown_or_takes_a_cell_from_nbval(path):
    assert set().union(*map(tags, cells(path))) <= TAGS
    assert not any("NBVAL_" in cell.source for cell in cells(path))


@each_notebook
def test_equations_count_from_one(path):
    numbers = re.findall(r"\\tag\{(.*?)\}", prose(path))
    assert numbers == [str(number) for number in range(1, len(numbers) + 1)]
    assert len(re.findall(r"\\tag\{\d+\}\s*\n *\$\$", prose(path))) == len(numbers)


@each_chapter
def test_each_picture_has_alternative_text_and_a_numbered_caption(path):
    every = cells(path)
    drawn = [index for index, cell in enumerate(every) if pictures(cell)]
    assert drawn
    assert [i for i, cell in enumerate(every) if "caption" in tags(cell)] == [i + 1 for i in drawn]
    for number, index in enumerate(drawn, start=1):
        assert every[index + 1].source.startswith(f"**Figure {int(path.stem[:2])}.{number}.** ")
        assert pictures(every[index]) == 1, number
        assert every[index].metadata.get("alt", "").strip(), number


@each_chapter
def test_at_least_four_exercises_are_solved_and_their_code_is_checked(path):
    roles = "".join(
        "".join(ROLES.get(tag, "") for tag in tags(cell)) or "." for cell in cells(path)
    )
    assert re.fullmatch(r"(\.|ES+|ET+S+C)+", roles), roles
    exercises = [cell.source for cell in cells(path) if "exercise" in tags(cell)]
    assert len(exercises) >= 4
    kinds = set()
    for number, text in enumerate(exercises, start=1):
        heading = rf"### Exercise {int(path.stem[:2])}\.{number}: .+\s+"
        match = re.match(
            heading + r"\*(By hand|By code|Interpretation), (easy|medium|hard)\.\*", text
        )
        assert match, text
        kinds.add(match[1])
    assert len(kinds) == 3
    for cell in cells(path):
        if "check" in tags(cell):
            assert {line for o in cell.outputs for line in o.text.splitlines()} == {"Correct."}
        if "solution" in tags(cell) and cell.cell_type == "markdown":
            assert not re.search(r"(?m)^#+ ", cell.source), "a heading would end the fold"


@each_notebook
def test_the_text_holds_no_directive(path):
    assert not cells(path, "raw")
    assert re.findall(r"(?m)^\s*(?:```|:::)+\{.*|\{[a-z:]+\}`|^\(.+\)=$", prose(path)) == []


@each_notebook
def test_the_stored_run_is_whole_small_and_of_no_particular_machine(path):
    code = cells(path, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"] == []
    assert path.stat().st_size < 800_000
    text = re.sub(r'"image/png": ".*"', "", path.read_text(encoding="utf-8"))
    machine = rf"{re.escape(str(ROOT))}/|/home/|/Users/|/tmp/|site-packages|\"papermill\"| at 0x"
    assert re.findall(machine, text) == []
