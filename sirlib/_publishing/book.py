"""``sirlib book``: run every notebook in a copy of the sources, and build the site from that."""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from sirlib._publishing import destination, parameters, sources
from sirlib._publishing.execute import Job, execute_all


class SiteError(RuntimeError):
    """Jupyter Book failed, and has printed why."""


def build_book(root: Path, out: Path, settings: Mapping[str, int]) -> None:
    """Build the book in ``root`` into ``out``; each notebook gets the ``settings`` it declares."""
    destination.check(out)
    with TemporaryDirectory(prefix="sirlib-book-", ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch).resolve() / "source"
        copy_sources(root, copy)
        jobs = []
        for path in sources.notebooks(copy):
            known = parameters.declared(sources.read(path), path.stem)
            jobs.append(Job(path, {k: v for k, v in settings.items() if k in known}, path.parent))
        print(f"Running {len(jobs)} notebooks", file=sys.stderr)
        for job, notebook in zip(jobs, execute_all(jobs, progress=True), strict=True):
            nbformat.write(notebook, job.source)
        print("Building the site", file=sys.stderr)
        destination.install(_jupyter_book(copy), out)


def copy_sources(root: Path, copy: Path) -> None:
    """Copy what the book is built from. The copy is writable even where ``root`` is not."""
    paths = [root / "_config.yml", root / "_toc.yml", *root.glob("book/**/*")]
    for path in [*paths, *root.glob("notebooks/**/*")]:
        relative = path.relative_to(root)
        if path.is_file() and not any(part.startswith(".") for part in relative.parts):
            (copy / relative).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy / relative)


def _jupyter_book(folder: Path) -> Path:
    """Build in a process of its own, since Sphinx patches docutils for good."""
    program = "from jupyter_book.cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-P", "-c", program, "build", "--quiet", str(folder)],
        stdout=subprocess.DEVNULL,
        env=os.environ | {"PYTHONUTF8": "1"},
    )
    if done.returncode:
        raise SiteError("Jupyter Book could not build the site")
    return folder / "_build" / "html"
