"""Where the book's sources are: in the checkout, or in the copy that the wheel carries."""

from pathlib import Path

from sirlib._errors import InputError

_PACKAGE = Path(__file__).resolve().parent.parent


def root() -> Path:
    """Return the folder that holds ``_config.yml``, ``notebooks/`` and ``book/``."""
    packaged = _PACKAGE / "_book"
    return packaged if packaged.is_dir() else _PACKAGE.parent


def notebooks(folder: Path) -> list[Path]:
    """Return the notebooks of the book in ``folder``: its chapters, then its computed pages."""
    return sorted(folder.glob("notebooks/[0-9][0-9]-*.ipynb")) + [
        path for name in ("scorecard", "errata") if (path := folder / f"book/{name}.ipynb").exists()
    ]


def find(folder: Path, name: str) -> Path:
    """Return the notebook called ``3``, ``03``, ``monte-carlo`` or ``03-monte-carlo.ipynb``."""
    known = notebooks(folder)
    wanted = Path(name).name.lower().removesuffix(".ipynb")
    for path in known:
        number, _, words = path.stem.partition("-")
        if wanted and wanted in (path.stem, number, number.lstrip("0"), words):
            return path
    names = ", ".join(path.stem for path in known)
    raise InputError(f"there is no chapter {name!r}. Give the number or name of one of: {names}")
