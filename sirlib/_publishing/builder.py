"""The process that runs Jupyter Book, since Sphinx patches docutils for good.

It starts beside the notebooks, does what needs none of their results, and waits for its cue.
"""

import gc
import sys
from importlib import import_module
from pathlib import Path

_MODULES = ("myst_nb", "sphinx.builders.html", "sphinx_book_theme", "sirlib._publishing.site")


def main(folder: Path, seed: int) -> None:
    """Prepare, wait, and build the book in ``folder``, whose first chapter has that ``seed``."""
    gc.set_threshold(100_000)  # Sphinx makes many objects, and keeps nearly all
    from jupyter_book.cli.main import main as jupyter_book

    for name in _MODULES:
        import_module(name)
    if (folder / "book/explorer.md").exists():
        import_module("sirlib._publishing.explorer").data_script(seed)
    if sys.stdin.readline():
        jupyter_book(["build", "--quiet", str(folder)])


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
