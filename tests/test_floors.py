"""Imports run downwards only, and the library loads without what the book needs."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import sirlib

PACKAGE = Path(sirlib.__file__).parent
FLOORS = [
    ["_calendar", "_checks", "_errors", "_new_file"],
    ["_counts"],
    ["_models"],
    ["_inference", "_renewal"],
    ["_studies", "_reading", "_analysis"],
    ["paper", "plots", "notebook"],
    ["_publishing"],
    ["_cli", "__main__"],
]
FLOOR = {name: level for level, names in enumerate(FLOORS) for name in names}
MODULES = sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"})
BOOK_ONLY = {
    "IPython",
    "jupyter_client",
    "matplotlib",
    "nbformat",
    "papermill",
    "seaborn",
    "sphinx",
}


def imported(path):
    """Yield the dotted name of everything that a file imports, inside functions too."""
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def floor(name):
    """Return the floor of ``sirlib.x...``; the bare package reaches as high as its public names."""
    public = {full.split(".")[-1]: full for full in imported(PACKAGE / "__init__.pyi")}
    if name == "sirlib":
        return max(map(floor, public.values()))
    part = name.split(".")[1]
    return FLOOR[part] if part in FLOOR else floor(public[part])


def loaded_by(code):
    program = f"import sys\n{code}\nprint(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split())


def test_imports_run_downwards():
    upwards = [
        f"{path.relative_to(PACKAGE)} imports {name}"
        for path in MODULES
        for name in imported(path)
        if name.partition(".")[0] == "sirlib"
        and floor(name) > FLOOR[path.relative_to(PACKAGE).parts[0].removesuffix(".py")]
    ]
    assert upwards == []


@pytest.mark.parametrize("code", ["from sirlib import *", "from sirlib.paper import *"])
def test_the_library_loads_no_matplotlib_jupyter_or_sphinx(code):
    assert loaded_by(code) & BOOK_ONLY == set()


def test_the_help_waits_for_no_heavy_import():
    modules = loaded_by("from sirlib._cli import build_parser\nbuild_parser().format_help()")
    assert modules & (BOOK_ONLY | {"numpy", "pandas", "scipy"}) == set()


def test_reading_and_analysis_have_no_import_circle():
    """Imports inside functions and those for type checking count too."""
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for folder in ("_reading", "_analysis")
        for path in (PACKAGE / folder).rglob("*.py")
    }
    needs = {
        module: {
            m for name in imported(path) for m in (name, name.rpartition(".")[0]) if m in paths
        }
        for module, path in paths.items()
    }
    order = list(TopologicalSorter(needs).static_order())  # raises CycleError, with the circle
    stages = ["long", "timeline", "columns", "selection", "grid", "totals", "series"]
    places = [order.index(f"sirlib._reading.{stage}") for stage in stages]
    assert places == sorted(places)
