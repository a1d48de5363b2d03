"""Binder and Colab buttons, which appear only once the book has a repository address."""

import os
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms import SphinxTransform


def add_buttons(_: Sphinx, config: Config) -> None:
    """Take the address from ``_config.yml``, or else from ``SIRLIB_REPOSITORY``."""
    theme = config.html_theme_options
    address = theme.get("repository_url") or os.environ.get("SIRLIB_REPOSITORY", "")
    if not address:
        return
    theme["repository_url"] = address.rstrip("/").removesuffix(".git")
    theme["use_repository_button"] = True
    buttons = theme["launch_buttons"]
    buttons["binderhub_url"] = buttons.get("binderhub_url") or "https://mybinder.org"
    if address.startswith("https://github.com/"):  # Colab reads from nowhere else
        buttons["colab_url"] = "https://colab.research.google.com"


class ColabNote(SphinxTransform):
    """Colab opens a bare notebook, so the page says how to install sirlib there."""

    default_priority = 200

    def apply(self, **_: Any) -> None:
        """Put the command above the first code cell."""
        theme = self.config.html_theme_options
        cell = self.document.next_node(
            lambda node: isinstance(node, nodes.container) and "cell" in node["classes"]
        )
        if cell is None or not theme["launch_buttons"].get("colab_url"):
            return
        command = f"%pip install git+{theme['repository_url']}@{theme['repository_branch']}"
        note = nodes.admonition(
            "",
            nodes.title(text="On Colab"),
            nodes.paragraph(text="Run this in a new cell first. Binder needs nothing."),
            nodes.literal_block(command, command, language="text"),
            classes=["call-out"],
        )
        cell.parent.insert(cell.parent.index(cell), note)
