"""The README's examples run, and its figures are those of the computation."""

import re
import shlex
from collections import Counter
from pathlib import Path

from sirlib import paper
from sirlib._cli import main

README = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")


def block(language):
    return re.search(rf"```{language}\n(.*?)```", README, re.DOTALL)[1]


def test_library_example():
    names = {}
    exec(block("python"), names)
    low, high = names["fit"].confidence_interval()
    assert low < names["fit"].r0 < high


def test_own_data_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("outbreak.csv").write_text(block("text"))
    command = re.search(r"^sirlib (estimate [^#]+)", README, re.MULTILINE)[1]
    assert main(shlex.split(command)) == 0
    assert "poisson" in capsys.readouterr().out


def test_headline_figures():
    tally = Counter(row.verdict for row in paper.scorecard())
    assert (
        f"Of {tally.total()} claims, {tally['reproduced']} reproduce as printed and "
        f"{tally['reproduced after correction']} after a correction; on {tally['differs']} we "
        f"differ, and {tally['not checkable']} cannot be checked"
    ) in " ".join(README.split())
    assert f"All {len(paper.experiment('tables'))} figures" in README
